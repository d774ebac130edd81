package daemon

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

// violation is the protocol's -ERR for a missing permission. Nothing else names its subject.
var violation = regexp.MustCompile(`for (Publish|Subscription) to "([^"]*)"(?: using queue "([^"]*)")?`)

// denial is a permission that the broker withheld.
type denial struct {
	publish        bool // or else subscribe
	subject, queue string
}

func (d *denial) Error() string {
	action := "subscribe"
	if d.publish {
		action = "publish"
	}
	return fmt.Sprintf("the NATS user has no permission to %s to %q", action, d.subject)
}

// parseDenial returns nil for any other error.
func parseDenial(err error) *denial {
	if !errors.Is(err, nats.ErrPermissionViolation) {
		return nil
	}
	parts := violation.FindStringSubmatch(err.Error())
	if parts == nil {
		return nil
	}
	return &denial{publish: parts[1] == "Publish", subject: parts[2], queue: parts[3]}
}

// denials are the lasting ones of a session.
type denials struct {
	claim atomic.Pointer[denial] // of either use of the claim subject

	mu              sync.Mutex
	subscriptions   map[string]*denial // by subject
	publishDeniedAt time.Time          // when a claim was last not let out
}

// add reports whether the denial is news.
func (d *denials) add(denied *denial) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if denied.publish {
		d.publishDeniedAt = time.Now()
		return true
	}
	if d.subscriptions == nil {
		d.subscriptions = map[string]*denial{}
	}
	known := d.subscriptions[denied.subject] != nil
	d.subscriptions[denied.subject] = denied
	return !known
}

func (d *denials) list() (subscriptions []*denial, publishDeniedAt time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.SortedFunc(maps.Values(d.subscriptions), func(a, b *denial) int { return strings.Compare(a.subject, b.subject) }), d.publishDeniedAt
}

// claimDenied reports whether the session is shut out of the election. It then sends no
// commands, because it could not find a second daemon, or could not turn one away.
func (s *session) claimDenied() bool { return s.denials.claim.Load() != nil }

// optional reports whether the hand can do without a subscription: discovery, and the viewer's.
func (s *session) optional(subject string) bool {
	return subject == s.subjects.Scene || strings.HasPrefix(subject, "$")
}

// fault returns what the broker withholds that the daemon needs, if anything.
func (s *session) fault() error {
	subscriptions, _ := s.denials.list()
	var faults []error
	if denied := s.denials.claim.Load(); denied != nil {
		faults = append(faults, fmt.Errorf("no commands go out, since a second daemon would go unnoticed: %w", denied))
	}
	for _, denied := range subscriptions {
		if !s.optional(denied.subject) && denied.subject != s.subject(claimInput) {
			faults = append(faults, denied)
		}
	}
	return joinInLine(append(faults, s.subscriptionLimit))
}

// joinInLine is errors.Join for a message that must be one line.
func joinInLine(errs []error) error {
	if err := errors.Join(errs...); err != nil {
		return errors.New(strings.ReplaceAll(err.Error(), "\n", "; "))
	}
	return nil
}

// regained reports whether a new session may be allowed more than this one. Each try
// in vain is a line in the broker's log, so optional subjects get few.
func (s *session) regained(round int) bool {
	const optionalEvery, limitsEvery = 20, 6
	// A connection keeps the limits that it began with, whatever a reload or another node allows.
	if round%limitsEvery == limitsEvery-1 && (s.subscriptionLimit != nil || errors.Is(s.publishFault(), nats.ErrMaxPayload)) {
		return true
	}
	subscriptions, publishDeniedAt := s.denials.list()
	if !publishDeniedAt.IsZero() && time.Since(publishDeniedAt) > 3*recheckEvery/2 {
		return true
	}
	return slices.ContainsFunc(subscriptions, func(denied *denial) bool {
		return (!s.optional(denied.subject) || round%optionalEvery == optionalEvery-1) && s.link.MaySubscribe(denied.subject, denied.queue)
	})
}

// regainedClaims reports whether a session that may not hear claims now could.
func (s *session) regainedClaims() bool {
	subscriptions, _ := s.denials.list()
	return slices.ContainsFunc(subscriptions, func(denied *denial) bool {
		return denied.subject == s.subject(claimInput) && s.link.MaySubscribe(denied.subject, denied.queue)
	})
}

// onAsyncError hears of the faults that no call returns. None of them ends a session.
func (s *session) onAsyncError(_ *nats.Conn, sub *nats.Subscription, err error) {
	if denied := parseDenial(err); denied != nil {
		s.onDenial(denied)
	} else if sub != nil && errors.Is(err, nats.ErrSlowConsumer) {
		s.drops.watch(sub)
		s.faults.Event("flood", s.log.Warn).Str("subject", sub.Subject).Msg("messages arrive too fast; some are dropped")
	} else {
		s.faults.Event("nats", s.log.Warn).Err(err).Msg("NATS error")
	}
}

func (s *session) onDenial(denied *denial) {
	claim := denied.subject == s.subject(claimInput)
	if !s.hasServed() && (claim || denied.subject == s.subject(s.streams()[0])) {
		s.stop(denied) // A daemon that could never command the hand had better not start.
		return
	}
	if (claim || !denied.publish) && !s.denials.add(denied) {
		return
	}
	switch {
	case claim:
		s.denials.claim.Store(denied)
		s.resign(s)
	case denied.publish && s.isCommandSubject(denied.subject):
		s.notePublishError(denied)
	}
	kind := denied.subject
	if !strings.HasPrefix(kind, s.cfg.NATS.Prefix+".") {
		kind, _, _ = strings.Cut(kind, ".") // Inboxes are without number.
	}
	if denied.subject == s.subjects.Scene {
		s.sceneDenied.Do(func() {
			s.log.Info().Str("subject", denied.subject).Msg("graspd view will get no scene: the NATS user may not subscribe to it")
		})
		return
	}
	s.outages.Event(fmt.Sprint(denied.publish, kind), s.log.Error).Str("subject", denied.subject).Err(denied).Msg("permission denied")
}

func (d *Daemon) isCommandSubject(subject string) bool {
	return strings.HasPrefix(subject, d.subjects.Forces) || subject == d.subjects.Torques
}
