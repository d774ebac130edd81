package daemon

import (
	"errors"
	"time"

	"github.com/graspd/graspd/internal/daemon/broker"
)

// dialEvery keeps a broker that drops every connection from being hammered.
const dialEvery = 20 * time.Millisecond

var errRecovered = errors.New("the link has recovered")

// stayConnected opens one session after another, and returns why the daemon must stop. A session
// that is failing serves on until its successor is ready, so a planned move leaves no gap.
// Once the daemon has served, it may be holding an object, and only a rival stops it.
func (d *Daemon) stayConnected(dialer *broker.Dialer) error {
	var current *session
	for number, began := 0, (time.Time{}); ; number++ {
		if current != nil {
			current.awaitTrouble()
		}
		if !pause(d.ctx, dialEvery-time.Since(began)) {
			return d.ctx.Err()
		}
		began = time.Now()
		link, err := dialer.Dial(d.ctx, func(err error) error { return d.dialFailed(current, err) })
		switch {
		case errors.Is(err, errRecovered):
		case err != nil:
			return err
		case current != nil && !current.troubled():
			link.Close()
		default:
			if next := d.newSession(number, link); next.open(current, time.Since(began)) {
				current = next
			}
		}
	}
}

// dialFailed returns an error if the dialling should end.
func (d *Daemon) dialFailed(current *session, err error) error {
	kind, message := "unreachable", "no broker; still trying"
	if errors.Is(err, broker.ErrRefused) {
		if kind = "refused"; !d.hasServed() {
			return err
		}
	}
	if current != nil && current.ctx.Err() == nil {
		if !current.troubled() {
			return errRecovered
		}
		message = "no other node to move to; still trying"
	}
	d.outages.Event(kind+message, d.log.Warn).Err(err).Msg(message)
	return nil
}

func (d *Daemon) hasServed() bool {
	select {
	case <-d.served:
		return true
	default:
		return false
	}
}

// takeOver makes s the session that serves, unless it has ended or a rival has won.
func (d *Daemon) takeOver(s *session) error {
	d.switching.Lock()
	defer d.switching.Unlock()
	if err := s.ctx.Err(); err != nil {
		return err
	}
	standing := holder
	if s.claimDenied() {
		standing = formerHolder
	}
	if err := d.election.become(standing); err != nil {
		return err
	}
	d.serving.Store(s)
	notify(d.news)
	if d.hasServed() {
		d.counters.reconnects.Add(1)
	} else {
		defer close(d.served)
	}
	d.faults.Event("connected", d.log.Info).Str("server", s.link.Server).Str("prefix", d.cfg.NATS.Prefix).Msg("connected")
	return nil
}

// resign gives up the prefix, if s holds it.
func (d *Daemon) resign(s *session) {
	d.switching.Lock()
	defer d.switching.Unlock()
	if d.serving.Load() != s {
		return
	}
	_ = d.election.become(formerHolder) // A lost election has stopped the daemon already.
	if s.ctx.Err() != nil {
		d.serving.Store(nil)
	}
}

// usableLink returns nil unless the daemon holds its prefix on a broker that is reading.
func (d *Daemon) usableLink() *broker.Link {
	if s := d.serving.Load(); s != nil && !s.claimDenied() && !s.link.Stalled() {
		return s.link
	}
	return nil
}
