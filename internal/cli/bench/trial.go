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
	Passed bool `json:"passed"`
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
