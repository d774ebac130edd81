package main

import (
	"encoding/json"
	"net"
	"strings"
	"testing"

	"github.com/graspd/graspd/internal/cli/bench"
)

func TestBenchReportsEveryMeasure(t *testing.T) {
	// The configured server never answers: the bench must use its own.
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	t.Setenv("GRASPD_NATS_URL", "nats://"+silent.Addr().String())
	got := invoke(t, "", "bench", "--json", "--duration", "40ms", "--rate", "700")
	var report bench.Report
	if err := json.Unmarshal([]byte(got.stdout), &report); err != nil || got.code != 0 {
		t.Fatalf("%v: %+v", err, got)
	}
	for _, name := range []string{"circle", "noisy", "random", "overload", "moving"} {
		if _, ok := report.SolveNS[name]; !ok || report.SolveMostNS[name] < report.SolveP99NS[name] {
			t.Errorf("%s: got %+v", name, report)
		}
	}
	var highest float64
	for _, trial := range report.Trials {
		if trial.Delivered <= 0 || trial.Delivered > 1 || trial.LatencyUS.Max < trial.TransitUS.Max {
			t.Errorf("got %+v", trial)
		}
		if trial.Passed {
			highest = max(highest, trial.RateHz)
		}
	}
	if report.Trials[0].RateHz != 700 || report.RecommendedRateHz != highest {
		t.Errorf("got %+v", report)
	}
}

func TestBenchPrintsATable(t *testing.T) {
	got := invoke(t, "", "bench", "--duration", "20ms", "--network", "circular")
	for _, want := range []string{"circular network, 3 contacts", "random", "tick lateness"} {
		if got.code != 0 || !strings.Contains(got.stdout, want) {
			t.Errorf("want %q, got %+v", want, got)
		}
	}
	if got := invoke(t, "", "bench", "--duration", "0"); got.code != exitUsage || !strings.Contains(got.stderr, "--duration") {
		t.Errorf("got %+v", got)
	}
}

func TestBenchTakesAHand(t *testing.T) {
	got := invoke(t, "", "bench", "--json", "--duration", "40ms", "--config", "../../examples/hands/quad.yaml", "--trigger", "input")
	var report bench.Report
	if err := json.Unmarshal([]byte(got.stdout), &report); err != nil || report.SolveNS["moving"] <= 0 || report.Trials[0].Delivered <= 0 {
		t.Errorf("%v: %+v", err, got)
	}
}
