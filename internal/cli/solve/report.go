package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/graspd/graspd/internal/cli/solve/transient"
	"github.com/graspd/graspd/network"
)

// run is what one network made of the problem.
type run struct {
	network.Result
	kind    network.Kind
	elapsed time.Duration
}

// hasPoint is false if the problem has no solution, for then the last state means nothing.
func (r run) hasPoint() bool { return r.Status != network.Infeasible && r.Status != network.Unbounded }

func (r run) status() string {
	if r.Status == network.Canceled {
		return "timeout"
	}
	return r.Status.String()
}

// Report is the outcome of a Task.
type Report struct {
	task Task
	runs []run
}

// best returns the run that settles the problem, if any does, with the least residual.
func (r Report) best() run {
	rank := func(r run) int {
		return -slices.Index([]network.Status{network.Unbounded, network.Infeasible, network.Converged}, r.Status)
	}
	return slices.MinFunc(r.runs, func(a, b run) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a.Residual, b.Residual))
	})
}

// answer returns the example's known x, or else the best one found, or else nil.
func (r Report) answer() []float64 {
	if best := r.best(); r.task.Example.Answer == nil && best.Status == network.Converged {
		return best.X
	}
	return r.task.Example.Answer
}

// errorOf returns the largest difference between a run's x and the answer, or NaN if there is
// nothing but itself to compare it with.
func (r Report) errorOf(one run) float64 {
	if r.answer() == nil || !one.hasPoint() || !r.task.Compare && r.task.Example.Answer == nil {
		return math.NaN()
	}
	return floats.Distance(one.X, r.answer(), math.Inf(1))
}

// Plot saves a picture of the transient. It traces that anew, since implicit steps leap over it.
func (r Report) Plot(ctx context.Context, path string) error {
	e := r.task.Example
	traces := make([]transient.Trace, len(r.runs))
	for i, one := range r.runs {
		limited, cancel := r.task.bounded(ctx)
		trace, err := transient.Record(limited, one.kind, e.For(one.kind), len(e.Problem.C), r.task.Settings.Duration)
		cancel()
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		traces[i] = trace
	}
	if r.task.Compare {
		return transient.Compare(path, e.Name, traces, r.answer())
	}
	return traces[0].Draw(path, e.Name)
}

// Failure returns nil if a network converged, and otherwise says why none did.
func (r Report) Failure() error {
	best := r.best()
	advice := "try another --network, or a larger --tolerance; the problem may have no solution"
	switch best.Status {
	case network.Converged:
		return nil
	case network.Infeasible:
		return errors.New("the problem is infeasible: no x meets all the constraints")
	case network.Unbounded:
		return errors.New("the problem is unbounded: the objective falls without limit")
	case network.Canceled:
		advice = "raise --timeout"
	case network.StepLimit:
		advice = "raise --max-steps, or try another --network"
		if r.task.Settings.Integrator != network.Implicit {
			advice = "raise --max-steps or --duration, or use --integrator implicit"
		}
	}
	return fmt.Errorf("not converged (%s), at a KKT residual of %.2g: %s", best.status(), best.Residual, advice)
}
