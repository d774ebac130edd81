package broker

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/config"
)

const (
	// Each server has a lead over the next in the list: a long one at
	// first, and a short one once a hand may be waiting for its commands.
	firstHeadStart, laterHeadStart = 50 * time.Millisecond, 5 * time.Millisecond
	// redialAfter is the pause after a failed attempt.
	redialAfter = 50 * time.Millisecond
	// overlapAfter is when another attempt starts beside one that hangs. With redialAfter, it bounds
	// how long a daemon takes to find that a broker is back, which a newcomer must wait for.
	overlapAfter = 50 * time.Millisecond
	// retryRefusedAfter is added after a refused login. The sum is still well within a newcomer's wait.
	retryRefusedAfter = 100 * time.Millisecond
)

// Dialer makes one Link after another. It is not safe for concurrent use.
type Dialer struct {
	cfg        config.NATS
	options    []nats.Option
	configured []target
	last       *Link
	tlsFirst   atomic.Bool // the last server had handshake_first
}

// NewDialer returns a Dialer for embedded or, if that is nil, for cfg's servers.
// It checks cfg's files, and a fault in them is a *config.Error.
func NewDialer(cfg config.NATS, embedded *Server, options ...nats.Option) (*Dialer, error) {
	if _, err := loginOption(cfg); err != nil {
		return nil, err
	}
	if _, err := loadTLS(cfg.TLS); err != nil {
		return nil, err
	}
	d := &Dialer{cfg: cfg, options: options}
	if embedded != nil {
		d.configured = []target{{url: url.URL{Scheme: "nats", Host: embedded.address}, embedded: embedded}}
		return d, nil
	}
	var err error
	d.configured, err = configuredTargets(cfg)
	return d, err
}

// attempt is the outcome of one try at one server.
type attempt struct {
	server string
	link   *Link
	err    error
}

// Dial tries all servers side by side, so that a silent one delays no other, until one answers or
// ctx ends. Each failure goes to failed, which ends the dialling by returning an error. A failure
// is an ErrRefused only while every server refuses.
func (d *Dialer) Dial(ctx context.Context, failed func(error) error) (*Link, error) {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	attempts := make(chan attempt)
	targets, headStart, refusing := d.targets(), laterHeadStart, map[string]bool{}
	if d.last == nil {
		headStart = firstHeadStart
	}
	for i, t := range targets {
		running.Go(func() {
			if sleep(ctx, time.Duration(i)*headStart) {
				d.keepTrying(ctx, t, attempts)
			}
		})
	}
	for {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case a := <-attempts:
			if a.err == nil {
				d.last = a.link
				return a.link, nil
			}
			refusing[a.server] = errors.Is(a.err, ErrRefused)
			if refusing[a.server] && slices.ContainsFunc(targets, func(t target) bool { return !refusing[t.url.String()] }) {
				a.err = fmt.Errorf("%s; trying the other servers", a.err.Error())
			}
			if err := failed(a.err); err != nil {
				return nil, err
			}
		}
	}
}

// targets returns the configured servers, and then the rest of the last one's cluster.
// The last one comes last, since it is the likeliest to be down.
func (d *Dialer) targets() []target {
	targets := slices.Clone(d.configured)
	if d.last == nil {
		return targets
	}
	for _, peer := range append(d.last.peers(), d.last.target) {
		if !slices.ContainsFunc(targets, func(t target) bool { return t.url.Host == peer.url.Host }) {
			targets = append(targets, peer)
		}
	}
	i := slices.IndexFunc(targets, func(t target) bool { return t.url.Host == d.last.Server })
	return slices.Concat(targets[:i], targets[i+1:], targets[i:i+1])
}

func (d *Dialer) keepTrying(ctx context.Context, t target, attempts chan<- attempt) {
	var running sync.WaitGroup
	defer running.Wait()
	var refused atomic.Bool
	for {
		turn, endTurn := context.WithTimeout(ctx, overlapAfter)
		running.Go(func() {
			defer endTurn()
			link, err := d.connect(ctx, t)
			refused.Store(errors.Is(err, ErrRefused))
			select {
			case attempts <- attempt{t.url.String(), link, err}:
			case <-ctx.Done():
				if err == nil {
					link.Close()
				}
			}
		})
		<-turn.Done()
		if !sleep(ctx, redialAfter) || refused.Load() && !sleep(ctx, retryRefusedAfter) {
			return
		}
	}
}

// sleep reports false if ctx ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err() == nil
}
