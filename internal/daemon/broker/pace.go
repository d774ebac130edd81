package broker

import (
	"net"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

// With this much waiting in a paced subscription, its Link reads no more.
const (
	PacedMessages = 4096
	pacedBytes    = 4 << 20
)

// Pace makes the Link stop reading while sub is far behind. A subscription that
// overflows loses its newest messages; a paced one holds up the broker instead.
func (l *Link) Pace(sub *nats.Subscription) { l.socket.paced.Store(sub) }

// pacedSocket is the socket under a Link.
type pacedSocket struct {
	net.Conn
	paced atomic.Pointer[nats.Subscription]
}

func (s *pacedSocket) Read(p []byte) (int, error) {
	for s.behind() {
		time.Sleep(100 * time.Microsecond)
	}
	return s.Conn.Read(p)
}

func (s *pacedSocket) behind() bool {
	messages, bytes, err := s.paced.Load().Pending() // It fails for a subscription that is nil or closed.
	return err == nil && (messages > PacedMessages || bytes > pacedBytes)
}
