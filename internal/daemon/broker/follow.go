package broker

import (
	"context"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/config"
)

// Follow hands a Link to use, and a new one whenever use returns nil, until ctx ends.
// It closes each Link. It fails if use does, or if the first attempt to connect does.
func Follow(ctx context.Context, cfg config.NATS, use func(*Link) error, options ...nats.Option) error {
	dialer, err := NewDialer(cfg, nil, options...)
	if err != nil {
		return err
	}
	link, err := Connect(ctx, cfg, options...)
	if err != nil {
		return fmt.Errorf("%w; say where the daemon is with --nats", err)
	}
	for link != nil {
		err := use(link)
		link.Close()
		if err != nil {
			return err
		}
		link, _ = dialer.Dial(ctx, func(error) error { return nil }) // It fails only when ctx ends.
	}
	return nil
}
