package main

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon"
)

func checkSimPeaks(t *testing.T, args ...string) {
	t.Helper()
	got := invoke(t, "", append([]string{"sim", "--json"}, args...)...)
	var result struct {
		Peak struct {
			Theta, Time float64
			NetForce    float64 `json:"net_force"`
		}
		EffortPeak struct{ Time, Effort float64 } `json:"effort_peak"`
	}
	if err := json.Unmarshal([]byte(got.stdout), &result); err != nil || got.code != 0 || got.stderr != "" {
		t.Fatalf("%v: got %+v, %v", args, got, err)
	}
	net, effort := result.Peak, result.EffortPeak
	if net.Theta != math.Pi || net.Time != 0.5 || math.Abs(net.NetForce-1.769568) > 1e-6 || effort.Time != 0.574 || math.Abs(effort.Effort-2.5242) > 5e-5 {
		t.Errorf("%v: got %+v", args, result)
	}
}

func TestSimFindsThePeaksOnEveryNetwork(t *testing.T) {
	for _, name := range []string{"cp", "circular", "fb", "nr"} {
		checkSimPeaks(t, "--offline", "--network", name, "--config", "../../examples/paper.yaml")
	}
	checkSimPeaks(t)
	checkSimPeaks(t, "--network", "circular", "--rate", "4000")
}

func TestSimDrivesARunningDaemonOnlyByFlag(t *testing.T) {
	cfg := config.Default()
	cfg.NATS.Listen, cfg.NATS.Prefix = "127.0.0.1:0", "left"
	d, err := daemon.Start(cfg, daemon.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	t.Setenv("GRASPD_NATS_URL", d.URL())
	t.Setenv("GRASPD_NATS_PREFIX", "left")
	if got := invoke(t, "", "sim", "--radius", "0.01"); got.code != 0 || d.Report().Wrenches != 0 {
		t.Errorf("got %+v, and %d wrenches reached the daemon", got, d.Report().Wrenches)
	}
	checkSimPeaks(t, "--nats", d.URL())
	if n := d.Report().Wrenches; n < 1000 {
		t.Errorf("%d wrenches reached the daemon", n)
	}
}

func TestSimCarriesTheLoadWithEveryExample(t *testing.T) {
	for _, path := range []string{initialConfig(t), "../../examples/pinch.yaml", "../../examples/hand.yaml"} {
		got := invoke(t, "", "sim", "--offline", "--config", path)
		if !strings.Contains(got.stdout, "1.7696 N at θ = 180.0°") || !strings.Contains(got.stdout, ": 1000 ok.") {
			t.Errorf("%s: got %+v", path, got)
		}
	}
}

func TestSimWritesItsFiles(t *testing.T) {
	table, picture := filepath.Join(t.TempDir(), "a.csv"), filepath.Join(t.TempDir(), "a.svg")
	if got := invoke(t, "", "sim", "--offline", "--laps", "2", "--csv", table, "--plot", picture); got.code != 0 {
		t.Fatalf("got %+v", got)
	}
	text, _ := os.ReadFile(table)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(rows) != 2001 {
		t.Fatalf("got %d rows, %v", len(rows), err)
	}
	if head, peak := rows[0], rows[501]; head[8] != "fz_f1" || peak[0] != "0.5" || !strings.HasPrefix(peak[8], "0.88478") {
		t.Errorf("got %v and %v", head, peak)
	}
	if svg, err := os.ReadFile(picture); !strings.Contains(string(svg), "1.7696 N at 180.0") {
		t.Errorf("the picture does not mark the peak: %v", err)
	}
}

func TestSimRefusesBadFlags(t *testing.T) {
	same := filepath.Join(t.TempDir(), "a.png")
	for cause, args := range map[string][]string{
		"laps":          {"--laps", "0"},
		"mass":          {"--mass", "-1"},
		"--plot":        {"--plot", "a.gif"},
		"--csv":         {"--csv", filepath.Join(t.TempDir(), "no", "a.csv")},
		"is also":       {"--csv", same, "--plot", same},
		"add --offline": {"--network", "fb"},
		"fb or nr":      {"--offline", "--network", "qp"},
		"joint states":  {"--config", quadConfig},
		"--http":        {"--http", "127.0.0.1:0"},
		"--view":        {"--view", "--offline", "--network", "fb"},
		"offline":       {"--offline", "--nats", ""},
		"want a URL":    {"--nats", ""},
		"graspd run":    {"--nats", "", "--rate", "10"},
	} {
		got := invoke(t, "", append([]string{"sim"}, args...)...)
		if got.code != exitUsage || got.stdout != "" || !strings.Contains(got.stderr, cause) {
			t.Errorf("%v: got %+v", args, got)
		}
	}
}
