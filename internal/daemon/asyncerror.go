package daemon

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

var violation = regexp.MustCompile(`for (Publish|Subscription) to "([^"]*)"`)

// denial is a permission that the broker withheld.
type denial struct {
	action, subject string
	at              time.Time
}

func (d *denial) Error() string {
	return fmt.Sprintf("the NATS user has no permission to %s to %q", d.action, d.subject)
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
	action := map[string]string{"Publish": "publish", "Subscription": "subscribe"}[parts[1]]
	return &denial{action: action, subject: parts[2], at: time.Now()}
}

// onAsyncError hears of the faults that no call returns. None of them ends a session.
func (d *Daemon) onAsyncError(_ *nats.Conn, sub *nats.Subscription, err error) {
	if denied := parseDenial(err); denied != nil {
		d.onDenial(denied)
	} else if sub != nil && errors.Is(err, nats.ErrSlowConsumer) {
		d.drops.watch(sub)
		d.faults.Event("flood", d.log.Warn).Str("subject", sub.Subject).Msg("messages arrive too fast; some are dropped")
	} else {
		d.faults.Event("nats", d.log.Warn).Err(err).Msg("NATS error")
	}
}

func (d *Daemon) onDenial(denied *denial) {
	if denied.subject == d.subjects.Wrench {
		d.denied.Store(true)
	}
	if denied.subject == d.subjects.Wrench || strings.HasPrefix(denied.subject, d.subjects.Forces) {
		d.denial.Store(denied)
	}
	kind := denied.subject
	if !strings.HasPrefix(kind, d.cfg.NATS.Prefix+".") {
		kind, _, _ = strings.Cut(kind, ".") // Inboxes are without number.
	}
	d.outages.Event(denied.action+kind, d.log.Error).Str("subject", denied.subject).Err(denied).Msg("permission denied")
}

// dropCounter adds up what overflowed from subscriptions, which forget it when their link closes.
type dropCounter struct {
	mu      sync.Mutex
	total   uint64
	counted map[*nats.Subscription]int
}

func (c *dropCounter) watch(sub *nats.Subscription) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.counted == nil {
		c.counted = map[*nats.Subscription]int{}
	}
	c.counted[sub] += 0
}

func (c *dropCounter) count() uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	for sub, before := range c.counted {
		if n, err := sub.Dropped(); err != nil {
			delete(c.counted, sub)
		} else {
			c.total, c.counted[sub] = c.total+uint64(n-before), n
		}
	}
	return c.total
}
