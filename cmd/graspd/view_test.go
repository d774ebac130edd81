package main

import (
	"strings"
	"testing"
)

func TestViewNamesWhatIsWrong(t *testing.T) {
	for _, c := range []struct {
		cause string
		code  int
		args  []string
	}{
		{"--http", exitUsage, []string{"--http", "8080", "-"}},
		{"not both", exitUsage, []string{"--prefix", "left", "-"}},
		{"absent.csv", exitFailure, []string{"absent.csv"}},
		{"stdin", exitFailure, []string{"-"}},
	} {
		got := invoke(t, "", append([]string{"view"}, c.args...)...)
		if got.code != c.code || !strings.Contains(got.stderr, c.cause) || strings.Contains(got.stderr, "http://") {
			t.Errorf("%v: got %+v", c.args, got)
		}
	}
}
