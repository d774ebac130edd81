package view

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/sim"
	"github.com/graspd/graspd/transport"
)

// Lap returns the ticks of one lap of the circle, both ends included.
func Lap(ctx context.Context, circle sim.Circle, cfg *config.Config) (*Playback, error) {
	receiver, err := control.NewReceiver(cfg)
	if err != nil {
		return nil, err
	}
	controller, err := control.New(cfg)
	if err != nil {
		return nil, err
	}
	p := NewPlayback(fmt.Sprintf("%g kg round a circle", circle.Mass))
	p.period = circle.Period()
	command := new(transport.Command)
	for k := range uint64(math.Round(p.period*cfg.RateHz)) + 1 {
		now := time.Duration(k) * cfg.Period()
		raw := control.Sense(&cfg.Setup, circle.Wrench(2*math.Pi*now.Seconds()/p.period))
		if err := receiver.Wrench(now, &transport.Wrench{Force: raw.Force, Torque: raw.Torque, HasTorque: true, Seq: k + 1}, nil); err != nil {
			return nil, fmt.Errorf("the wrench at %v is refused: %w", now, err)
		}
		controller.Tick(command, receiver.Input(k, now))
		if err := cmp.Or(ctx.Err(), p.Add(cfg, command, now)); err != nil {
			return nil, err
		}
	}
	if cfg.DefaultGrasp { // The papers' grasp is meant here, and is not the user's to mend.
		p.warnings = nil
	}
	return p, nil
}
