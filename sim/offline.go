package sim

import (
	"context"
	"fmt"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/transport"
)

// Offline runs the daemon's tick on one wrench for each period of cfg's rate, at full speed.
// It is deterministic.
func (s Simulation) Offline(ctx context.Context, cfg *config.Config) (*Summary, error) {
	if err := checkSetup(cfg); err != nil {
		return nil, err
	}
	controller, err := control.New(cfg)
	if err != nil {
		return nil, err
	}
	receiver, err := control.NewReceiver(cfg)
	if err != nil {
		return nil, err
	}
	var command transport.Command
	return s.run(ctx, cfg.RateHz, func(dst *Sample, k int, load grasp.Wrench) error {
		now := time.Duration(k) * cfg.Period()
		wrench := sense(&cfg.Setup, load, uint64(k))
		if err := receiver.Wrench(now, &wrench, nil); err != nil {
			return fmt.Errorf("the wrench at %g s is refused: %w", dst.Time, err)
		}
		controller.Tick(&command, receiver.Input(uint64(k), now))
		dst.Status, dst.ResidualNorm, dst.Fingers = command.Status, command.ResidualNorm, named(command.Grasp, command.Fingers[:])
		return nil
	})
}
