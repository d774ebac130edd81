package broker

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/config"
)

const (
	// headStart is each server's lead over the next in the list.
	headStart = 50 * time.Millisecond
	// redialAfter is the pause after a failed attempt.
	redialAfter = 50 * time.Millisecond
	// overlapAfter is when another attempt starts, if one was refused or still hangs.
	overlapAfter = 500 * time.Millisecond
)

// Dialer makes one Link after another. It is not safe for concurrent use.
type Dialer struct {
	cfg        config.NATS
	options    []nats.Option
	configured []target
	last       *Link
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
	link *Link
	err  error
}

// Dial tries all servers side by side, so that a silent one delays no other, until one answers or
// ctx ends. Each failure goes to failed, which ends the dialling by returning an error.
func (d *Dialer) Dial(ctx context.Context, failed func(error) error) (*Link, error) {
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	attempts := make(chan attempt)
	for i, t := range d.targets() {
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
			if err := failed(a.err); err != nil {
				return nil, err
			}
		}
	}
}

// targets returns the configured servers, and then the rest of the last one's cluster.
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
	return targets
}

func (d *Dialer) keepTrying(ctx context.Context, t target, attempts chan<- attempt) {
	var running sync.WaitGroup
	defer running.Wait()
	for {
		turn, endTurn := context.WithTimeout(ctx, overlapAfter)
		running.Go(func() {
			link, err := d.connect(ctx, t)
			select {
			case attempts <- attempt{link, err}:
			case <-ctx.Done():
				if err == nil {
					link.Close()
				}
			}
			if err != nil && !errors.Is(err, ErrRefused) {
				endTurn()
			}
		})
		<-turn.Done()
		endTurn()
		if !sleep(ctx, redialAfter) {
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
