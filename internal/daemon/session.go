package daemon

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/internal/daemon/broker"
)

const (
	// recheckEvery paces the repeated claim, which finds a rival once a split
	// cluster has healed, and the search for permissions that have come back.
	recheckEvery = 500 * time.Millisecond
	// reclaimEvery paces the search for the right to hear claims, which must be found while a newcomer still listens.
	reclaimEvery = newcomerWait / 2
	// spreadTime is how long a cluster gets to learn of a successor's subscriptions. A request that
	// comes in that time may be carried out twice, which changes nothing; a lost one would.
	spreadTime = 10 * time.Millisecond
	// drainTime is how long a session that has been replaced gets to send its last replies.
	drainTime = 100 * time.Millisecond

	// With more than readingBacklog readings waiting, the oldest are skipped unread.
	readingBacklog = broker.PacedMessages / 2
	// Past these bounds, further requests are dropped.
	requestQueue = 4096
	queueBytes   = 4 << 20
)

var errReplaced = errors.New("a new connection has taken over")

// session is the daemon's life on one link.
type session struct {
	*Daemon
	number     int // a later session has a higher one
	link       *broker.Link
	maxPayload int64 // as the link began; asking it may block
	ctx        context.Context
	end        context.CancelCauseFunc

	readings          []*nats.Subscription
	heard             [numInputs]atomic.Bool // a reading has come while it served
	denials           denials
	subscriptionLimit error // set before it serves, if the broker allows too few subscriptions

	// A broker that grants a permission again does not restore the subscription, so the session is replaced.
	outdated    atomic.Bool
	outdatedNow chan struct{}
	replaced    chan struct{}
}

func (d *Daemon) newSession(number int, link *broker.Link) *session {
	s := &session{
		Daemon: d, number: number, link: link, maxPayload: link.MaxPayload(),
		outdatedNow: make(chan struct{}, 1), replaced: make(chan struct{}),
	}
	s.ctx, s.end = context.WithCancelCause(d.ctx)
	link.ValidFor = d.cfg.ValidFor()
	link.SetErrorHandler(s.onAsyncError)
	d.running.Go(func() {
		s.end(link.Monitor(s.ctx))
		d.resign(s)
		if err := context.Cause(s.ctx); d.ctx.Err() == nil && !errors.Is(err, errReplaced) {
			d.faults.Event("disconnected", d.log.Warn).Str("server", link.Server).Err(err).Msg("disconnected")
		}
	})
	return s
}

// open reports whether the session came to serve, in the place of previous, which may be nil.
func (s *session) open(previous *session, dialled time.Duration) bool {
	if err := s.begin(s.rivalWait(previous, dialled)); err != nil {
		if !s.link.IsClosed() { // Otherwise the monitor has a better reason.
			s.end(err)
		}
		return false
	}
	if previous != nil {
		close(previous.replaced)
	}
	return true
}

func (s *session) begin(wait time.Duration) error {
	if err := s.listen(); err != nil {
		return err
	}
	if err := s.claimPrefix(wait); err != nil {
		return err
	}
	stopService, err := s.addService()
	if err != nil {
		return err
	}
	if err := s.takeOver(s); err != nil {
		stopService()
		return err
	}
	s.running.Go(func() { s.maintain(stopService) })
	return nil
}

// maintain runs until the session ends.
func (s *session) maintain(stopService func()) {
	recheck, reclaim := time.NewTicker(recheckEvery), time.NewTicker(reclaimEvery)
	defer recheck.Stop()
	defer reclaim.Stop()
	_ = s.announce() // The monitor sees a dead link.
	for round := 0; ; {
		var regained bool
		select {
		case <-s.ctx.Done():
			stopService()
			return
		case <-s.replaced:
			pause(s.ctx, spreadTime)
			stopService()
			pause(s.ctx, drainTime)
			s.awaitReadings()
			s.end(errReplaced)
			return
		case <-reclaim.C:
			regained = !s.outdated.Load() && s.regainedClaims()
		case <-recheck.C:
			if s.outdated.Load() { // No successor came, as when the user may have only one connection.
				s.end(errors.New("reconnecting, to take up a permission or a higher limit"))
				continue
			}
			regained = s.regained(round)
			round++
			_ = s.announce()
		}
		if regained {
			s.outdated.Store(true)
			notify(s.outdatedNow)
			recheck.Reset(recheckEvery)
		}
	}
}

// troubled reports whether the session needs a successor.
func (s *session) troubled() bool {
	return s.ctx.Err() != nil || s.outdated.Load() || s.link.Failing()
}

func (s *session) awaitTrouble() {
	for !s.troubled() {
		select {
		case <-s.ctx.Done():
		case <-s.outdatedNow:
		case <-s.link.Alerts():
		}
	}
}

// pause reports false if ctx ends first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}

// listen subscribes to claims first, so that no limit on subscriptions can keep them out.
func (s *session) listen() error {
	claims, err := s.link.Subscribe(s.subject(claimInput), s.onClaim)
	if err != nil {
		return err
	}
	if err := claims.SetPendingLimits(requestQueue, queueBytes); err != nil {
		return err
	}
	for _, from := range s.streams() {
		sub, err := s.link.Subscribe(s.subject(from), func(m *nats.Msg) { s.onReading(from, m) })
		if err != nil {
			return err
		}
		s.readings = append(s.readings, sub)
	}
	s.link.Pace(s.readings)
	return nil
}

// streams returns the subjects that carry readings. There are no forces without the first.
func (d *Daemon) streams() []input {
	if d.hasHand() {
		return []input{jointsInput, wrenchInput}
	}
	return []input{wrenchInput}
}

func (s *session) onReading(from input, m *nats.Msg) {
	if !s.speaksFor(from) {
		return
	}
	// A wrench's contacts outlast it, so no later one makes up for them.
	if waiting, _, _ := m.Sub.Pending(); waiting > readingBacklog && !bytes.Contains(m.Data, []byte(`"contacts"`)) {
		s.counters.dropped.Add(1)
	} else if err := s.read(from, m.Data); err != nil {
		s.refuse(from, err)
	}
}

// speaksFor reports whether a reading from this session is to be used. While two overlap, both get
// the new readings. The older also has those sent before the overlap, which count until a newer one is in.
func (s *session) speaksFor(from input) bool {
	serving := s.serving.Load()
	if serving == s {
		s.heard[from].Store(true)
	}
	return serving == s || serving == nil || s.number < serving.number && !serving.heard[from].Load()
}

// awaitReadings returns once the readings that have arrived are taken in. Each subject has
// a goroutine of its own, so a hold or a tare could overtake the reading sent just before it.
func (s *session) awaitReadings() {
	for _, sub := range s.readings {
		waiting, _, _ := sub.Pending() // They fail, with -1, once the link has closed.
		begun, _ := sub.Delivered()
		for enough := begun + int64(waiting); waiting > 0 && begun <= enough; begun, _ = sub.Delivered() {
			time.Sleep(50 * time.Microsecond)
			waiting, _, _ = sub.Pending()
		}
	}
}

func (s *session) onClaim(m *nats.Msg) {
	rival, err := decodeClaim(m.Data)
	if err != nil {
		s.refuse(claimInput, err)
		return
	}
	answer, err := s.election.hear(rival)
	if err != nil {
		s.stop(err)
	} else if answer != nil {
		s.faults.Event("rival", s.log.Warn).Str("host", fmt.Sprintf("%.64s", rival.Host)).Int("pid", rival.PID).Msg("another graspd wants this prefix")
		_ = s.link.Publish(m.Subject, answer.encode()) // The monitor sees a dead link.
	}
}

func (s *session) announce() error {
	subject, claim := s.subject(claimInput), s.election.current().encode()
	err := s.link.Publish(subject, claim)
	if errors.Is(err, nats.ErrMaxPayload) {
		err = overPayload(s.maxPayload, subject, len(claim))
		s.notePublishError(err)
	}
	return err
}

// rivalWait returns how long to listen for a rival, after dialling for the given time.
func (s *session) rivalWait(previous *session, dialled time.Duration) time.Duration {
	switch {
	case s.server != nil: // Nobody can have been on the embedded server before its own daemon.
		return 0
	case previous == nil: // A broker that was hard to reach may have shut out a daemon that had served.
		return newcomerWait + min(dialled, outageWait)
	case !previous.claimDenied() && previous.link.Quiet() < newcomerWait/2: // Nobody has had time to take its place.
		return 0
	}
	return formerHolderWait
}

// claimPrefix returns once no rival has objected for the given time.
func (s *session) claimPrefix(wait time.Duration) error {
	// A cluster takes a moment to spread a subscription, so one claim could go unheard.
	const rounds = 4
	for i := 0; i < rounds && wait > 0; i++ {
		if err := s.announce(); err != nil {
			return err
		}
		if err := s.link.Flush(); err != nil {
			return err
		}
		if !pause(s.ctx, wait/rounds) {
			return s.ctx.Err()
		}
	}
	return nil
}
