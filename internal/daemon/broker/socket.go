package broker

import (
	"context"
	"errors"
	"net"
	"os"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// PacedMessages and pacedBytes bound what waits in a paced subscription before its Link stops reading.
	PacedMessages = 4096
	pacedBytes    = 4 << 20

	// greetingWait is how long a server that may have handshake_first gets to speak first.
	greetingWait = 100 * time.Millisecond
)

var errNoGreeting = errors.New("no greeting")

// Pace makes the Link stop reading while one of subs is far behind. A subscription that
// overflows loses its newest messages; a paced one holds up the broker instead.
func (l *Link) Pace(subs []*nats.Subscription) { l.socket.paced.Store(&subs) }

// socket is the connection under a Link.
type socket struct {
	net.Conn
	opened    time.Time
	impatient bool         // the first read fails with errNoGreeting after greetingWait
	lastRead  atomic.Int64 // ns after opened
	paced     atomic.Pointer[[]*nats.Subscription]
}

func (s *socket) Read(p []byte) (int, error) {
	if s.impatient {
		return s.readGreeting(p)
	}
	for subs := s.paced.Load(); subs != nil && slices.ContainsFunc(*subs, behind); {
		time.Sleep(100 * time.Microsecond)
	}
	n, err := s.Conn.Read(p)
	if n > 0 {
		s.lastRead.Store(int64(time.Since(s.opened)))
	}
	return n, err
}

func (s *socket) readGreeting(p []byte) (int, error) {
	s.impatient = false
	_ = s.SetReadDeadline(time.Now().Add(greetingWait)) // The read reports a closed socket.
	n, err := s.Conn.Read(p)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return n, errNoGreeting
	}
	_ = s.SetReadDeadline(s.opened.Add(connectTimeout))
	return n, err
}

func (s *socket) quiet() time.Duration {
	return time.Since(s.opened) - time.Duration(s.lastRead.Load())
}

func behind(sub *nats.Subscription) bool {
	messages, bytes, err := sub.Pending() // It fails for a subscription that is closed.
	return err == nil && (messages > PacedMessages || bytes > pacedBytes)
}

// socketDialer keeps hold of the socket under a connection, and closes it if ctx ends before release.
type socketDialer struct {
	ctx       context.Context
	embedded  *Server
	impatient bool

	socket  *socket
	err     error
	release func() bool
}

// Dial implements nats.CustomDialer.
func (d *socketDialer) Dial(network, address string) (net.Conn, error) {
	d.release()
	var conn net.Conn
	if d.embedded != nil {
		conn, d.err = d.embedded.server.InProcessConn()
	} else {
		conn, d.err = (&net.Dialer{Timeout: connectTimeout}).DialContext(d.ctx, network, address)
		if tcp, ok := conn.(*net.TCPConn); ok {
			conn, d.err = withRawCalls(tcp)
		}
	}
	if d.err != nil {
		return nil, d.err
	}
	d.socket = &socket{Conn: conn, opened: time.Now(), impatient: d.impatient}
	d.release = context.AfterFunc(d.ctx, func() { _ = conn.Close() })
	return d.socket, nil
}
