package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/internal/daemon/broker"
)

const (
	// upkeepEvery paces the repeated claim, which finds a rival once a split cluster has healed.
	upkeepEvery = 500 * time.Millisecond
	// sessionPause keeps a broker that drops every connection from being hammered.
	sessionPause = 20 * time.Millisecond

	// With more than wrenchBacklog wrenches waiting, the oldest are skipped unread.
	wrenchBacklog = broker.PacedMessages / 2
	// Past these bounds, further requests are dropped.
	requestQueue = 4096
	queueBytes   = 4 << 20
)

// stayConnected runs one session after another, and returns why the daemon must stop.
// Once the daemon has served, it may be holding an object, and only a rival stops it.
func (d *Daemon) stayConnected(dialer *broker.Dialer) error {
	election := newElection(d.cfg.NATS.Prefix, d.run)
	for {
		link, err := dialer.Dial(d.ctx, func(err error) error {
			if errors.Is(err, broker.ErrRefused) && !d.hasServed() {
				return err
			}
			d.outages.Event(outageKind(err), d.log.Warn).Err(err).Msg("no broker; still trying")
			return nil
		})
		if err != nil {
			return err
		}
		err = d.runSession(link, election)
		if d.ctx.Err() != nil {
			return err
		}
		d.faults.Event("disconnected", d.log.Warn).Str("server", link.Server).Err(err).Msg("disconnected")
		time.Sleep(sessionPause)
	}
}

func outageKind(err error) string {
	if errors.Is(err, broker.ErrRefused) {
		return "refused"
	}
	return "unreachable"
}

func (d *Daemon) hasServed() bool {
	select {
	case <-d.served:
		return true
	default:
		return false
	}
}

// session is the daemon's life on one link.
type session struct {
	*Daemon
	link     *broker.Link
	election *election
	wrenches *nats.Subscription
}

// runSession returns why the link was lost.
func (d *Daemon) runSession(link *broker.Link, election *election) error {
	ctx, end := context.WithCancel(d.ctx)
	defer end()
	lost := make(chan error, 1)
	go func() {
		lost <- link.Monitor(ctx)
		end()
	}()
	err := (&session{Daemon: d, link: link, election: election}).serve(ctx)
	died := ctx.Err() != nil || link.IsClosed()
	end()
	if cause := <-lost; died {
		return cause // It says more than a call that found the link closed.
	}
	return err
}

func (s *session) serve(ctx context.Context) error {
	if err := s.listen(); err != nil {
		return err
	}
	if err := s.takePrefix(ctx); err != nil {
		return err
	}
	defer func() { _ = s.election.become(returner) }()
	service, err := s.addService(s.link)
	if err != nil {
		return err
	}
	defer func() { _ = service.Stop() }()
	// A client that hears the first status may send a request at once.
	if err := s.link.Flush(); err != nil {
		return err
	}
	s.beginServing()
	defer s.serving.Store(nil)

	for pause(ctx, upkeepEvery) {
		if err := s.upkeep(); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// pause reports false if ctx ends first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

func (s *session) listen() error {
	claims, err := s.link.Subscribe(s.subject(claimInput), s.onClaim)
	if err != nil {
		return err
	}
	if err := claims.SetPendingLimits(requestQueue, queueBytes); err != nil {
		return err
	}
	if err := s.subscribeToWrenches(); err != nil {
		return err
	}
	if err := s.link.Flush(); err != nil {
		return err
	}
	// A daemon that can never hear a wrench had better not start.
	if denied := parseDenial(s.link.LastError()); denied != nil && denied.subject == s.subjects.Wrench && !s.hasServed() {
		s.stop(denied)
		return denied
	}
	return nil
}

func (s *session) subscribeToWrenches() (err error) {
	if s.wrenches, err = s.link.Subscribe(s.subjects.Wrench, s.onWrench); err != nil {
		return err
	}
	s.link.Pace(s.wrenches)
	return nil
}

func (s *session) onWrench(m *nats.Msg) {
	if waiting, _, _ := m.Sub.Pending(); waiting > wrenchBacklog {
		s.counters.dropped.Add(1)
	} else if err := s.inputs.wrench(m.Data); err != nil {
		s.refuse(wrenchInput, err)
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
		_ = s.link.Publish(m.Subject, answer.encode()) // Monitor sees a dead link.
	}
}

func (s *session) announce() error {
	return s.link.Publish(s.subject(claimInput), s.election.current().encode())
}

// takePrefix returns once no rival has objected.
func (s *session) takePrefix(ctx context.Context) error {
	// A cluster takes a moment to spread a subscription, so one claim could go unheard.
	const rounds = 4
	wait := newcomerWait
	if s.hasServed() {
		wait = returnerWait
	}
	// Nobody can have been on the embedded server before its own daemon.
	for i := 0; i < rounds && s.server == nil; i++ {
		if err := s.announce(); err != nil {
			return err
		}
		if err := s.link.Flush(); err != nil {
			return err
		}
		if !pause(ctx, wait/rounds) {
			return ctx.Err()
		}
	}
	return s.election.become(holder)
}

func (s *session) beginServing() {
	s.serving.Store(s.link)
	notify(s.connected)
	if s.hasServed() {
		s.counters.reconnects.Add(1)
	} else {
		defer close(s.served)
	}
	s.faults.Event("connected", s.log.Info).Str("server", s.link.Server).Str("prefix", s.cfg.NATS.Prefix).Msg("connected")
}

func (s *session) upkeep() error {
	// A broker that grants a permission again does not restore the subscription.
	if s.denied.Swap(false) {
		_ = s.wrenches.Unsubscribe()
		if err := s.subscribeToWrenches(); err != nil {
			return err
		}
	}
	return s.announce()
}
