package broker

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// Pings go out five times in a Link's ValidFor, within these bounds.
	shortestPingEvery, longestPingEvery = time.Millisecond, 20 * time.Millisecond
	defaultValidFor                     = 100 * time.Millisecond
	// shortestSilence is the least time without a pong that casts doubt on a broker.
	shortestSilence = 30 * time.Millisecond
	// deadAfter is how long a ping may go unanswered before the Link is given up.
	deadAfter = 2 * time.Second
	// closeGrace is how long Close waits for the last messages to be written.
	closeGrace = 250 * time.Millisecond
)

var errNoPong = fmt.Errorf("the broker has not answered for %v", deadAfter)

// Link is one connection to a broker. It never reconnects, so nothing that was
// queued on it, in either direction, can turn up later on another.
type Link struct {
	*nats.Conn
	// Server is the broker's host and port, with no secret.
	Server string
	// ValidFor is how long a message is of use. It may be set before Monitor is called.
	ValidFor time.Duration

	target    target
	secure    bool
	handshake time.Duration // how long it took to connect, which is a few round trips
	socket    *socket
	closed    chan struct{}
	alerts    chan struct{}
	lameDuck  atomic.Bool
	pingSent  atomic.Pointer[time.Time] // nil unless a ping is unanswered
}

func (l *Link) pingEvery() time.Duration {
	return min(max(l.ValidFor/5, shortestPingEvery), longestPingEvery)
}

// unanswered returns how long the present ping has been out, or 0.
func (l *Link) unanswered() time.Duration {
	if sent := l.pingSent.Load(); sent != nil {
		return time.Since(*sent)
	}
	return 0
}

// Stalled reports whether the broker may have read nothing for longer than ValidFor. What is
// written to a stalled broker waits in its socket, and is delivered, old, when it wakes.
func (l *Link) Stalled() bool { return l.unanswered() > max(l.ValidFor-l.pingEvery(), l.pingEvery()) }

// Quiet returns how long it is since the broker sent anything.
func (l *Link) Quiet() time.Duration { return l.socket.quiet() }

// silence is how long a ping may be out before another node is tried. It
// leaves time to reach one within ValidFor, and allows for a distant broker.
func (l *Link) silence() time.Duration {
	return max(l.ValidFor/3, shortestSilence) + l.handshake/2
}

// Failing reports whether a new Link should be sought while this one lasts: its broker has said
// that it will shut down, or is silent. A pong that is only queued behind a flood is no silence.
func (l *Link) Failing() bool {
	return l.lameDuck.Load() || l.unanswered() >= l.silence() && l.Quiet() >= l.silence()/2
}

// Alerts gets a token when Failing may have become true.
func (l *Link) Alerts() <-chan struct{} { return l.alerts }

func (l *Link) alert() {
	select {
	case l.alerts <- struct{}{}:
	default:
	}
}

// MayBeRead reports false if it is known that nobody subscribes to subject.
// Only an embedded server tells.
func (l *Link) MayBeRead(subject string) bool {
	return l.target.embedded == nil || l.target.embedded.account.SubscriptionInterest(subject)
}

// MaySubscribe reports whether the broker would now allow a subscription.
func (l *Link) MaySubscribe(subject, queue string) bool {
	probe, err := l.QueueSubscribeSync(subject, queue)
	if err != nil {
		return false
	}
	defer func() { _ = probe.Unsubscribe() }()
	if l.Flush() != nil {
		return false
	}
	_, err = probe.NextMsg(0)
	return err == nil || errors.Is(err, nats.ErrTimeout) || errors.Is(err, nats.ErrSlowConsumer)
}

// Monitor pings the broker until the Link is dead or ctx ends. It then closes the
// Link, which frees any call that is blocked on it, and returns why.
func (l *Link) Monitor(ctx context.Context) error {
	defer l.Close()
	defer context.AfterFunc(ctx, l.Close)()
	var pings <-chan time.Time
	// An embedded server cannot stall unless this process does.
	if l.target.embedded == nil {
		ticker := time.NewTicker(l.pingEvery())
		defer ticker.Stop()
		pings = ticker.C
	}
	for {
		select {
		case <-l.closed:
			return l.closeReason()
		case <-pings:
			if err := l.ping(); err != nil {
				return err
			}
		}
	}
}

func (l *Link) ping() error {
	l.pingSent.Store(new(time.Now()))
	defer time.AfterFunc(l.silence(), l.alert).Stop()
	// FlushTimeout's own limit does not cover its wait for a writer that is stuck.
	watchdog := time.AfterFunc(deadAfter, l.cut)
	err := l.FlushTimeout(2 * deadAfter)
	switch {
	case !watchdog.Stop():
		return errNoPong
	case err != nil:
		return l.closeReason()
	}
	l.pingSent.Store(nil)
	return nil
}

func (l *Link) closeReason() error {
	if err := l.LastError(); err != nil {
		return fmt.Errorf("the connection closed: %w", err)
	}
	return nats.ErrConnectionClosed
}

// cut closes the socket and discards what it has not sent. After an
// ordinary close the kernel would go on delivering it for minutes.
func (l *Link) cut() {
	if tcp, ok := l.socket.Conn.(interface{ SetLinger(sec int) error }); ok {
		_ = tcp.SetLinger(0)
	}
	_ = l.socket.Close()
}

// Close ends the Link promptly, whatever the state of the broker.
func (l *Link) Close() {
	if l.unanswered() > longestPingEvery {
		l.cut()
	}
	defer time.AfterFunc(closeGrace, l.cut).Stop()
	l.Conn.Close()
}
