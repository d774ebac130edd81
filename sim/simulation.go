package sim

import (
	"context"
	"fmt"
	"math"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/transport"
)

// maxSamples is over a day at 1 kHz. More is a mistake in the speed or the laps.
const maxSamples = 1e8

// Simulation is a number of laps of a Circle, from its top.
type Simulation struct {
	Circle Circle
	Laps   int

	// Observe, if not nil, is given each sample in order, and may keep it. Its error ends the run.
	Observe func(Sample) error
}

// Validate returns an error that names what keeps the simulation from running at rateHz, if anything.
func (s Simulation) Validate(rateHz float64) error {
	if err := s.Circle.validate(); err != nil {
		return err
	}
	period := s.Circle.Period()
	switch {
	case s.Laps < 1:
		return fmt.Errorf("laps: want 1 or more, got %d", s.Laps)
	case !(period*rateHz >= 4):
		return fmt.Errorf("a lap of %.3g s is under 4 ticks at %g Hz: want a lower speed or a higher rate", period, rateHz)
	case s.samples(rateHz) > maxSamples:
		return fmt.Errorf("%d laps of %.3g s are over %g ticks at %g Hz: want fewer laps or a higher speed", s.Laps, period, maxSamples, rateHz)
	}
	return nil
}

func (s Simulation) samples(rateHz float64) float64 {
	return math.Round(float64(s.Laps) * s.Circle.Period() * rateHz)
}

// holder fills in the sample's status, residual and fingers, for the k'th load of a run.
type holder func(dst *Sample, k int, load grasp.Wrench) error

// run takes rateHz samples for each second of the motion.
func (s Simulation) run(ctx context.Context, rateHz float64, hold holder) (*Summary, error) {
	if err := s.Validate(rateHz); err != nil {
		return nil, err
	}
	summary := newSummary(rateHz)
	ticksPerLap := s.Circle.Period() * rateHz
	for k := range int(s.samples(rateHz)) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		lap, part := math.Modf(float64(k) / ticksPerLap)
		sample := Sample{Time: float64(k) / rateHz, Lap: int(lap), Theta: 2 * math.Pi * part}
		if err := hold(&sample, k, s.Circle.Wrench(sample.Theta)); err != nil {
			return nil, err
		}
		summary.add(sample)
		if s.Observe != nil {
			if err := s.Observe(sample); err != nil {
				return nil, err
			}
		}
	}
	return summary, nil
}

// sense returns the message in which the setup's sensor would report load.
func sense(setup *config.Setup, load grasp.Wrench, seq uint64) transport.Wrench {
	raw := control.Sense(setup, load)
	return transport.Wrench{Force: raw.Force, Torque: raw.Torque, HasTorque: true, Seq: seq}
}

// checkSetup refuses a setup that the circle cannot load.
func checkSetup(cfg *config.Config) error {
	if cfg.Setup.Hand == nil {
		return nil
	}
	return &config.Error{Key: "hand", Problem: "the simulation sends wrenches, and a hand needs joint states and a hold: " +
		"try it with graspd replay, or in the MuJoCo example"}
}
