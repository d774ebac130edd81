// Package transient records how networks approach a solution, and draws it.
package transient

import (
	"context"
	"slices"

	"github.com/graspd/graspd/network"
)

const (
	// settled is the KKT residual at which a trace ends, by when x looks still.
	settled = 1e-4
	// detail is how many steps are all kept. After that, so many are kept for each e-fold more.
	detail = 2000
	// work bounds a trace's steps times the square of the state's length, to a few seconds.
	work     = 200_000_000
	maxSteps = 200_000
)

// Trace is a network's trajectory under the RK2(3) integrator, thinned as it grows long.
type Trace struct {
	kind    network.Kind
	samples []sample
	cut     bool // It ended before it settled or reached the time that was asked for.
}

type sample struct {
	step             int
	time             float64
	x                []float64
	residual, energy float64 // The energy is zero where there is no solution to measure it from.
}

// Record follows a network from its starting state, and keeps the first few variables. It stops at
// the given network time or, if that is zero, once the state has settled. The work is bounded, and
// if the context ends the trace is as far as it got.
func Record(ctx context.Context, kind network.Kind, p *network.Problem, variables int, duration float64) (Trace, error) {
	net, err := network.New(kind, p)
	if err != nil {
		return Trace{}, err
	}
	settings := network.Settings{
		Integrator: network.RK23, Tolerance: settled, Duration: duration,
		MaxSteps: min(max(work/(net.Len()*net.Len()), 500), maxSteps),
	}
	if duration > 0 {
		settings.Tolerance = 1e-12
	}
	trace, step, next := Trace{kind: kind}, 0, 0
	var last sample
	settings.Record = func(t float64, u []float64) {
		last = sample{step: step, time: t, x: append(last.x[:0], u...)}
		if step == next {
			next += 1 + step/detail
			trace.samples = append(trace.samples, sample{step: step, time: t, x: slices.Clone(u)})
		}
		step++
	}
	res, err := net.Run(ctx, settings)
	if err != nil {
		return Trace{}, err
	}
	trace.cut = res.Status != network.Converged && (duration == 0 || res.Time < duration)
	trace.samples = append(trace.samples, last)

	// Where the solution is not unique, the energy must be measured from the one ahead.
	ahead, err := net.Run(ctx, network.Settings{MaxSteps: 100})
	if err != nil {
		return Trace{}, err
	}
	equilibrium := net.State(nil)
	for i := range trace.samples {
		s := &trace.samples[i]
		net.SetState(s.x)
		s.residual = net.Residual()
		if ahead.Status == network.Converged {
			s.energy = net.Energy(s.x, equilibrium)
		}
		s.x = s.x[:variables]
	}
	return trace, nil
}
