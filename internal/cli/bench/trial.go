package bench

import (
	"context"
	"errors"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon"
)

// Trial is a short run of the whole daemon at one rate.
type Trial struct {
	RateHz     float64 `json:"rate_hz"`
	LatenessUS Spread  `json:"lateness_us"` // from a tick's deadline to its start
	Delivery
	Passed  bool    `json:"passed"`
	Verdict Verdict `json:"verdict"`
}

// Verdict says why a trial passed or failed.
type Verdict string

// The verdicts.
const (
	Pass    Verdict = "pass"
	TooHigh Verdict = "too_high" // ticks were lost all along
	Stalled Verdict = "stalled"  // the computer stood still for too much of the trial to tell
)

// judge passes a rate if, stalls apart, 99% of its ticks were delivered, and a slow solve fits in
// what the usual lateness leaves of a period. A stall loses the same time at any rate, so it is no fault of the rate.
func (t *Trial) judge(slowSolve time.Duration) {
	const leastDelivered, mostStalled = 0.99, 0.1
	switch fits := 1e3*t.LatenessUS.P50+float64(slowSolve) < 1e9/t.RateHz; {
	case !fits || t.Delivered < leastDelivered*(1-t.Stalled):
		t.Verdict = TooHigh
	case t.Stalled > mostStalled:
		t.Verdict = Stalled
	default:
		t.Verdict, t.Passed = Pass, true
	}
}

func runTrial(ctx context.Context, given *config.Config, rateHz float64, duration time.Duration) (trial Trial, err error) {
	cfg := *given
	cfg.RateHz = rateHz
	d, err := daemon.StartPrivate(&cfg, daemon.Options{})
	if err != nil {
		return trial, err
	}
	defer func() { err = errors.Join(err, d.Close()) }()

	before := d.Lateness()
	trial.RateHz = rateHz
	trial.Delivery, err = Probe(ctx, d.URL(), d.ClientConfig(), max(duration, 3*cfg.Period()))
	trial.LatenessUS = spreadOf(d.Lateness().Since(before).Quantile)
	return trial, err
}
