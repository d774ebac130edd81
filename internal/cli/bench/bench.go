// Package bench measures how fast a grasp is solved, and how well this computer keeps time.
package bench

import (
	"context"
	"math"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/graspd/graspd/config"
)

// Report is what graspd bench prints.
type Report struct {
	Network  string `json:"network"`
	Contacts int    `json:"contacts"`
	Platform string `json:"platform"`
	CPUs     int    `json:"cpus"`

	// These are by workload.
	SolveNS     map[string]float64 `json:"solve_ns"` // the mean
	SolveP99NS  map[string]float64 `json:"solve_p99_ns"`
	SolveMostNS map[string]float64 `json:"solve_max_ns"`
	workloads   []string

	// Trials starts with the configured rate.
	Trials []Trial `json:"trials"`
	// RecommendedRateHz is the highest rate that passed a trial, or 0 if none did.
	RecommendedRateHz float64 `json:"recommended_rate_hz"`
}

// Spread summarises some durations, in µs.
type Spread struct {
	P50 float64 `json:"p50"`
	P99 float64 `json:"p99"`
	Max float64 `json:"max"`
}

func spreadOf(quantile func(q float64) time.Duration) Spread {
	us := func(q float64) float64 { return math.Round(float64(quantile(q))/100) / 10 }
	return Spread{us(0.5), us(0.99), us(1)}
}

// quantiles sorts durations, and returns their quantile function, which is 0 if there are none.
func quantiles(durations []float64) func(q float64) time.Duration {
	slices.Sort(durations)
	return func(q float64) time.Duration {
		if len(durations) == 0 {
			return 0
		}
		return time.Duration(stat.Quantile(q, stat.Empirical, durations, nil))
	}
}

// Run times cfg's solver, and then runs a daemon of its own for the given time at the
// configured rate, and for half of that at each rate that it tries.
func Run(ctx context.Context, cfg *config.Config, duration time.Duration) (*Report, error) {
	r := &Report{
		Network: cfg.Solver.Network.String(), Contacts: cfg.Setup.Grasp.Len(),
		Platform: runtime.GOOS + "/" + runtime.GOARCH, CPUs: runtime.NumCPU(),
	}
	if err := r.timeSolves(ctx, cfg, duration/10); err != nil {
		return nil, err
	}
	if err := r.try(ctx, cfg, cfg.RateHz, duration); err != nil {
		return nil, err
	}
	for _, rateHz := range []float64{10000, 5000, 2000, 1000, 500, 200, 100} {
		if rateHz <= r.RecommendedRateHz {
			break
		}
		if rateHz != cfg.RateHz {
			if err := r.try(ctx, cfg, rateHz, duration/2); err != nil {
				return nil, err
			}
		}
	}
	return r, nil
}

// try adds a trial. A rate passes if 99% of its ticks are delivered, and if a tick
// that is as late and as slow as all but 1% still ends within its period.
func (r *Report) try(ctx context.Context, cfg *config.Config, rateHz float64, duration time.Duration) error {
	trial, err := runTrial(ctx, cfg, rateHz, duration)
	if err != nil {
		return err
	}
	var slowNS float64
	for _, ns := range r.SolveP99NS {
		slowNS = max(slowNS, ns)
	}
	if trial.Passed = trial.Delivered >= 0.99 && 1e3*trial.LatenessUS.P99+slowNS < 1e9/rateHz; trial.Passed {
		r.RecommendedRateHz = max(r.RecommendedRateHz, rateHz)
	}
	r.Trials = append(r.Trials, trial)
	return nil
}
