package spelling

import (
	"strings"
	"testing"
)

func TestDistance(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want int
	}{
		{"", "", 0},
		{"", "force", 5},
		{"Torque", "torque", 0},
		{"troque", "torque", 1},
		{"torques", "torque", 1},
		{"tork", "torque", 3},
		{"[", "{", 1},
		{strings.Repeat("a", 1000), "b", maxLen},
	} {
		if got, back := Distance(c.a, c.b), Distance(c.b, c.a); got != c.want || back != c.want {
			t.Errorf("%q and %q: got %d and %d, want %d", c.a, c.b, got, back, c.want)
		}
	}
}

func TestNearest(t *testing.T) {
	known := []string{"nats", "name", "rate_hz", "position", "normal", "max_normal"}
	for word, want := range map[string]string{
		"rate": "rate_hz", "pos": "position", "normals": "normal", "maxNormal": "max_normal", "nmae": "name",
	} {
		if got := Nearest(word, known); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}
