package bench

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

func TestNoRatePassesAboveOneThatFails(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		var r Report
		_ = r.search([]float64{1, 100, 700, 1000, 10000}[random.IntN(5)], func(rateHz float64) (Trial, error) {
			return Trial{RateHz: rateHz, Passed: random.IntN(2) == 0}, nil
		})
		for _, trial := range r.Trials {
			if trial.Passed != (trial.RateHz <= r.RecommendedRateHz) {
				t.Fatalf("%g Hz is recommended after %+v", r.RecommendedRateHz, r.Trials)
			}
		}
	}
}

func TestOneLongStallDoesNotLowerTheRecommendation(t *testing.T) {
	var r Report
	outcomes := []Trial{{RateHz: 1000, Verdict: Stalled}, {RateHz: 1000, Passed: true}, {RateHz: 2000, Verdict: TooHigh}}
	_ = r.search(1000, func(float64) (next Trial, _ error) {
		next, outcomes = outcomes[0], outcomes[1:]
		return next, nil
	})
	if r.RecommendedRateHz != 1000 || len(r.Trials) != 2 {
		t.Errorf("got %+v", r)
	}
}

func TestStallIsToldFromTooHighARate(t *testing.T) {
	for name, c := range map[string]struct {
		lost  func(tick int) bool
		solve time.Duration
		want  Verdict
	}{
		"one stall":       {func(tick int) bool { return tick/500 == 3 }, 0, Pass},
		"as many, spread": {func(tick int) bool { return tick%20 == 3 }, 0, TooHigh},
		"long stalls":     {func(tick int) bool { return tick/500%2 == 1 }, 0, Stalled},
		"a slow solve":    {func(int) bool { return false }, 101 * time.Microsecond, TooHigh},
	} {
		log := exchangeLog{period: 100 * time.Microsecond, answered: make(chan struct{})}
		for tick := range 10000 {
			if !c.lost(tick) {
				log.receive(&nats.Msg{Data: fmt.Appendf(nil, `{"tick": %d}`, tick)})
			}
		}
		trial := Trial{RateHz: 10000, Delivery: log.summarize()}
		if trial.judge(c.solve); trial.Verdict != c.want || trial.Passed != (c.want == Pass) {
			t.Errorf("%s: got %+v", name, trial)
		}
	}
}
