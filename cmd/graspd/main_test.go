package main

import (
	"strings"
	"testing"

	"github.com/graspd/graspd/internal/tools/brokertest"
)

func TestMain(m *testing.M) {
	brokertest.Main()
	m.Run()
}

// outcome is what a user sees of one command line.
type outcome struct {
	code           int
	stdout, stderr string
}

func invoke(t testing.TB, stdin string, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	code := execute(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

func TestVersion(t *testing.T) {
	if got := invoke(t, "", "version"); got.code != 0 || !strings.HasPrefix(got.stdout, "graspd v") {
		t.Errorf("got %+v", got)
	}
}

func TestBadUsageNamesItsCause(t *testing.T) {
	for cause, args := range map[string][]string{
		"frobnicate": {"frobnicate"},
		"--loud":     {"version", "--loud"},
		"extra":      {"version", "extra"},
	} {
		got := invoke(t, "", args...)
		if got.code != exitUsage || got.stdout != "" || !strings.Contains(got.stderr, cause) {
			t.Errorf("%v: got %+v", args, got)
		}
	}
}
