package bench

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/cli/bench/workload"
)

// task is a workload, ready to be timed. Its step does the work of one tick.
type task struct {
	name string
	step func(tick int) error
}

// graspTasks returns the solves on cfg's contacts.
func graspTasks(cfg *config.Config) ([]task, error) {
	// The grasp is a copy, since it is to be moved. Preloads give way where a sway puts them out of reach.
	contacts, options := cfg.Setup.Grasp.Contacts(), cfg.Setup.Grasp.Options()
	g, err := grasp.NewWithOptions(contacts, options)
	if err != nil {
		return nil, err
	}
	options.RelaxPreloads = true
	solver, err := grasp.NewSolver(g, cfg.Solver)
	if err != nil {
		return nil, err
	}
	var tasks []task
	var result grasp.Result
	length := halfSpan(contacts)
	workloads := workload.All(length)
	for _, w := range workloads {
		tasks = append(tasks, task{w.Name, func(tick int) error { return solver.Solve(&result, w.Wrenches[tick]) }})
	}
	moving, noisy := workload.Moving(contacts, length), workloads[noisyWorkload].Wrenches
	return append(tasks, task{"moving", func(tick int) error {
		if err := g.Update(moving[tick], options); err != nil {
			return err
		}
		return solver.Solve(&result, noisy[tick])
	}}), nil
}

// timeTasks spends about the given time on each task.
func (r *Report) timeTasks(ctx context.Context, tasks []task, duration time.Duration) error {
	r.SolveNS, r.SolveP99NS, r.SolveMostNS = map[string]float64{}, map[string]float64{}, map[string]float64{}
	for _, t := range tasks {
		var passes []float64
		least := slices.Repeat([]float64{math.Inf(1)}, workload.Ticks)
		for start := time.Now(); len(passes) < 3 || time.Since(start) < duration; {
			whole, err := t.timePass(least)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			passes = append(passes, float64(whole))
		}
		each := quantiles(least)
		r.workloads = append(r.workloads, t.name)
		r.SolveNS[t.name] = math.Round(float64(quantiles(passes)(0.5)) / workload.Ticks)
		r.SolveP99NS[t.name], r.SolveMostNS[t.name] = float64(each(0.99)), float64(each(1))
	}
	return nil
}

// timePass returns the time that all the ticks take. It then runs them
// again, reading the clock each time, and keeps the least time that each has yet taken:
// that leaves out the system's interruptions, which show as lateness instead.
func (t task) timePass(least []float64) (time.Duration, error) {
	start := time.Now()
	for tick := range least {
		if err := t.step(tick); err != nil {
			return 0, fmt.Errorf("the %s workload: %w", t.name, err)
		}
	}
	whole := time.Since(start)
	for tick := range least {
		before := time.Since(start)
		_ = t.step(tick) // It has just succeeded.
		least[tick] = min(least[tick], float64(time.Since(start)-before))
	}
	return whole, nil
}

// noisyWorkload is its index in workload.All.
const noisyWorkload = 1

// halfSpan returns half the greatest distance between contacts, to which the workloads' torques are scaled.
func halfSpan(contacts []grasp.Contact) float64 {
	var span float64
	for _, a := range contacts {
		for _, b := range contacts {
			span = max(span, r3.Norm(r3.Sub(a.Position, b.Position)))
		}
	}
	return span / 2
}
