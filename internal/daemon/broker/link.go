package broker

import (
	"context"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	pingEvery = 20 * time.Millisecond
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

	target   target
	secure   bool
	socket   *pacedSocket
	closed   chan struct{}
	pingSent atomic.Pointer[time.Time] // nil unless a ping is unanswered
}

// Stalled reports whether the broker may have read nothing for longer than patience. What is
// written to a stalled broker waits in its socket, and is delivered, old, when it wakes.
func (l *Link) Stalled(patience time.Duration) bool {
	sent := l.pingSent.Load()
	return sent != nil && time.Since(*sent) > max(patience-pingEvery, pingEvery)
}

// Monitor pings the broker until the Link is dead or ctx ends. It then closes the
// Link, which frees any call that is blocked on it, and returns why.
func (l *Link) Monitor(ctx context.Context) error {
	defer l.Close()
	defer context.AfterFunc(ctx, l.Close)()
	var pings <-chan time.Time
	// An embedded server cannot stall unless this process does.
	if l.target.embedded == nil {
		ticker := time.NewTicker(pingEvery)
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
	if tcp, ok := l.socket.Conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
	}
	_ = l.socket.Close()
}

// Close ends the Link promptly, whatever the state of the broker.
func (l *Link) Close() {
	if l.Stalled(0) {
		l.cut()
	}
	defer time.AfterFunc(closeGrace, l.cut).Stop()
	l.Conn.Close()
}
