// Package solve is the work of graspd solve: it runs a problem on networks and reports on them.
package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/graspd/graspd/internal/cli/solve/papers"
	"github.com/graspd/graspd/network"
)

// Task is a problem and the way to solve it.
type Task struct {
	// Example is the problem. One from a file has no Answer.
	Example papers.Example
	// Kind is the network, unless Compare asks for every network that can take the problem.
	Kind     network.Kind
	Compare  bool
	Settings network.Settings
	// Timeout bounds each run. Zero means no limit.
	Timeout time.Duration
}

// kinds returns the networks to run, and why the others were left out.
func (t Task) kinds() (able []network.Kind, refusals []error) {
	wanted := []network.Kind{t.Kind}
	if t.Compare {
		wanted = network.Kinds()
	}
	for _, kind := range wanted {
		if err := kind.Check(t.Example.For(kind)); err != nil {
			refusals = append(refusals, err)
		} else {
			able = append(able, kind)
		}
	}
	return able, refusals
}

func (t Task) bounded(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, cmp.Or(t.Timeout, math.MaxInt64))
}

// Run solves the problem. An error means that the task is at fault, or that ctx ended; a problem
// that was not solved has a Report.
func (t Task) Run(ctx context.Context) (Report, error) {
	kinds, refusals := t.kinds()
	if len(kinds) == 0 {
		return Report{}, errors.Join(refusals...)
	}
	report := Report{task: t}
	for _, kind := range kinds {
		r, err := t.runOne(ctx, kind)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return Report{}, err
		}
		report.runs = append(report.runs, r)
	}
	return report, nil
}

func (t Task) runOne(ctx context.Context, kind network.Kind) (run, error) {
	ctx, cancel := t.bounded(ctx)
	defer cancel()
	start := time.Now()
	res, err := network.Solve(ctx, kind, t.Example.For(kind), t.Settings)
	if err != nil {
		return run{}, err
	}
	if p := t.Example.Problem; p != t.Example.For(kind) { // Its slack variables and rows are not the paper's.
		res.X, res.Y = res.X[:len(p.C)], res.Y[:len(p.B)]
	}
	return run{res, kind, time.Since(start)}, nil
}
