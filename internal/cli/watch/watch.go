// Package watch shows a person what a running daemon is doing.
package watch

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/transport"
)

// silentAfter is how long a daemon may go unheard, given that it reports each second.
const silentAfter = 2500 * time.Millisecond

// View is what is known of a daemon at one moment.
type View struct {
	At     time.Time
	Prefix string
	Server string // empty while there is no broker

	Report *transport.Report // nil unless one came lately
	Forces *transport.Forces // nil unless they are still valid
	RateHz float64           // of the forces that arrived since the last View
}

// Run calls show at each interval, until ctx ends. It fails if it cannot
// reach a broker at first, or is denied a subject, and otherwise reconnects.
func Run(ctx context.Context, cfg config.NATS, interval time.Duration, show func(View) error) error {
	var following sync.WaitGroup
	defer following.Wait()
	inner, stop := context.WithCancelCause(ctx)
	defer stop(nil)

	denied := nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
		if errors.Is(err, nats.ErrPermissionViolation) {
			stop(err)
		}
	})
	o := &observer{prefix: cfg.Prefix}
	connected := make(chan struct{})
	connect := sync.OnceFunc(func() { close(connected) })
	following.Go(func() {
		stop(broker.Follow(inner, cfg, func(link *broker.Link) error {
			o.follow(inner, link, connect)
			return nil
		}, nats.Name("graspd watch"), denied))
	})
	select {
	case <-connected:
		o.view(time.Now()) // The first rate is counted from here.
	case <-inner.Done():
	}

	refresh := time.NewTicker(interval)
	defer refresh.Stop()
	for {
		select {
		case <-refresh.C:
			if err := show(o.view(time.Now())); err != nil {
				return err
			}
		case <-inner.Done():
			if ctx.Err() != nil {
				return nil
			}
			return context.Cause(inner)
		}
	}
}

// newest is the last message on a subject. It is decoded only if it is shown.
type newest struct {
	data  []byte
	at    time.Time
	count int
}

type observer struct {
	prefix string

	mu             sync.Mutex
	server         string
	forces, report newest
	viewed         time.Time
}

// follow listens until the link is lost.
func (o *observer) follow(ctx context.Context, link *broker.Link, listening func()) {
	subjects := transport.NewSubjects(o.prefix)
	for subject, dst := range map[string]*newest{subjects.Forces: &o.forces, subjects.Status: &o.report} {
		_, err := link.Subscribe(subject, func(m *nats.Msg) {
			o.mu.Lock()
			defer o.mu.Unlock()
			*dst = newest{m.Data, time.Now(), dst.count + 1}
		})
		if err != nil {
			return
		}
	}
	o.setServer(link.Server)
	defer o.setServer("")
	listening()
	_ = link.Monitor(ctx) // The view says that the broker is gone.
}

func (o *observer) setServer(server string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.server = server
}

func (o *observer) view(now time.Time) View {
	o.mu.Lock()
	defer o.mu.Unlock()
	v := View{At: now, Prefix: o.prefix, Server: o.server, RateHz: float64(o.forces.count) / now.Sub(o.viewed).Seconds()}
	o.viewed, o.forces.count = now, 0
	if r := new(transport.Report); json.Unmarshal(o.report.data, r) == nil && now.Sub(o.report.at) < silentAfter {
		v.Report = r
	}
	// Age is counted from arrival, since this machine's clock may not be the daemon's.
	if f := new(transport.Forces); json.Unmarshal(o.forces.data, f) == nil && now.Sub(o.forces.at).Microseconds() < f.ValidForUS {
		v.Forces = f
	}
	return v
}
