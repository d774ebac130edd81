package bench

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/cli/bench/workload"
)

// timeSolves spends about the given time on each workload.
func (r *Report) timeSolves(ctx context.Context, cfg *config.Config, duration time.Duration) error {
	r.SolveNS, r.SolveP99NS, r.SolveMostNS = map[string]float64{}, map[string]float64{}, map[string]float64{}
	for _, w := range workloadsFor(cfg.Setup.Grasp) {
		solver, err := grasp.NewSolver(cfg.Setup.Grasp, cfg.Solver)
		if err != nil {
			return err
		}
		var passes []float64
		least := slices.Repeat([]float64{math.Inf(1)}, len(w.Wrenches))
		for start := time.Now(); len(passes) < 3 || time.Since(start) < duration; {
			if err := ctx.Err(); err != nil {
				return err
			}
			passes = append(passes, float64(timePass(solver, w.Wrenches, least)))
		}
		each := quantiles(least)
		r.workloads = append(r.workloads, w.Name)
		r.SolveNS[w.Name] = math.Round(float64(quantiles(passes)(0.5)) / float64(len(least)))
		r.SolveP99NS[w.Name], r.SolveMostNS[w.Name] = float64(each(0.99)), float64(each(1))
	}
	return nil
}

// timePass returns the time that it takes to solve for all the wrenches. It then solves for
// them again, reading the clock each time, and keeps the least time that each has yet taken:
// that leaves out the system's interruptions, which show as lateness instead.
func timePass(solver *grasp.Solver, wrenches []grasp.Wrench, least []float64) time.Duration {
	var result grasp.Result
	start := time.Now()
	for _, w := range wrenches {
		_ = solver.Solve(&result, w) // The workloads are finite.
	}
	whole := time.Since(start)
	for i, w := range wrenches {
		before := time.Since(start)
		_ = solver.Solve(&result, w)
		least[i] = min(least[i], float64(time.Since(start)-before))
	}
	return whole
}

// workloadsFor scales the workloads' torques to half the greatest distance between g's contacts.
func workloadsFor(g *grasp.Grasp) []workload.Workload {
	var span float64
	contacts := g.Contacts()
	for _, a := range contacts {
		for _, b := range contacts {
			span = max(span, r3.Norm(r3.Sub(a.Position, b.Position)))
		}
	}
	return workload.All(span / 2)
}
