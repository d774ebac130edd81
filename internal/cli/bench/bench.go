// Package bench measures how fast a grasp is solved, and how well this computer keeps time.
package bench

import (
	"context"
	"maps"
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

// Run times the configured solver, and then runs a daemon of its own for the given time at the
// configured rate, and for half of that at each rate that it tries.
func Run(ctx context.Context, given *config.Config, duration time.Duration) (*Report, error) {
	cfg := new(*given)
	cfg.Setup.Sensor = config.Default().Setup.Sensor // The workloads are not from the sensor that those keys describe.
	r := &Report{
		Network: cfg.Solver.Network.String(), Contacts: cfg.Setup.Grasp.Len(),
		Platform: runtime.GOOS + "/" + runtime.GOARCH, CPUs: runtime.NumCPU(),
	}
	newTasks := graspTasks
	if cfg.Setup.Hand != nil {
		newTasks = handTasks
	}
	tasks, err := newTasks(cfg)
	if err != nil {
		return nil, err
	}
	if err := r.timeTasks(ctx, tasks, duration/10); err != nil {
		return nil, err
	}
	slowest := time.Duration(slices.Max(slices.Collect(maps.Values(r.SolveP99NS))))
	err = r.search(cfg.RateHz, func(rateHz float64) (Trial, error) {
		length := duration
		if rateHz != cfg.RateHz {
			length /= 2
		}
		trial, err := runTrial(ctx, cfg, rateHz, length)
		trial.judge(slowest)
		return trial, err
	})
	return r, err
}

// search tries the configured rate, and goes up from it until a rate fails, or down
// until one passes. So every rate that passes is below every one that fails.
func (r *Report) search(configured float64, try func(rateHz float64) (Trial, error)) error {
	ladder := []float64{100, 200, 500, 1000, 2000, 5000, 10000}
	for rateHz := configured; ; {
		trial, err := try(rateHz)
		if err == nil && trial.Verdict == Stalled { // That says nothing of the rate.
			trial, err = try(rateHz)
		}
		if err != nil {
			return err
		}
		if r.Trials = append(r.Trials, trial); trial.Passed {
			r.RecommendedRateHz = rateHz
		}
		next, onLadder := slices.BinarySearch(ladder, rateHz)
		if !trial.Passed {
			next--
		} else if onLadder {
			next++
		}
		if trial.Passed != r.Trials[0].Passed || next < 0 || next == len(ladder) {
			return nil
		}
		rateHz = ladder[next]
	}
}
