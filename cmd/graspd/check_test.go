package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graspd/graspd/internal/cli/check"
)

// initialConfig returns the path of a file that graspd init has written.
func initialConfig(t *testing.T, flags ...string) string {
	path := filepath.Join(t.TempDir(), "hand.yaml")
	if got := invoke(t, "", append([]string{"init", path}, flags...)...); got.code != 0 || got.stdout != "" {
		t.Fatalf("got %+v", got)
	}
	return path
}

func TestCheckPassesAHandThatInitWrote(t *testing.T) {
	got := invoke(t, "", "check", "--config", initialConfig(t, "--urdf", "../../examples/hands/quad.urdf"))
	if got.code != 0 || !strings.Contains(got.stdout, "thumb_tip") || !strings.Contains(got.stdout, "No warnings") {
		t.Errorf("got %+v", got)
	}
}

func TestCheckSaysWhenNoGraspIsConfigured(t *testing.T) {
	if got := invoke(t, "", "check", "--config", replayInput(t, "empty.yaml", "")); got.code != 0 || !strings.Contains(got.stdout, "no contacts are configured") {
		t.Errorf("got %+v", got)
	}
}

func TestCheckPassesTheExampleHands(t *testing.T) {
	for _, path := range []string{initialConfig(t), "../../examples/pinch.yaml", "../../examples/hand.yaml"} {
		got := invoke(t, "", "check", "--json", "--config", path)
		var report check.Report
		if err := json.Unmarshal([]byte(got.stdout), &report); err != nil || got.code != 0 {
			t.Fatalf("%s: %v: %+v", path, err, got)
		}
		if report.Rank != 6 || !report.ForceClosure || len(report.Capacity) != 6 || len(report.Warnings) != 0 {
			t.Errorf("%s: got %+v", path, report)
		}
	}
}

func TestCheckWarnsOfThePapersGrasp(t *testing.T) {
	got := invoke(t, "", "check")
	for _, want := range []string{"6 of 6", "-120 N", "max_normal (f1, f3)", "warning: friction_margin is 0"} {
		if got.code != 0 || !strings.Contains(got.stdout, want) {
			t.Errorf("want %q, got %+v", want, got)
		}
	}
}

func TestCheckRefusesABadConfiguration(t *testing.T) {
	path := filepath.Join(t.TempDir(), "hand.yaml")
	if err := os.WriteFile(path, []byte("rate_hz: 100\nnetwrok: cp\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := invoke(t, "", "check", "--config", path); got.code != exitUsage || !strings.Contains(got.stderr, "network") {
		t.Errorf("got %+v", got)
	}
}
