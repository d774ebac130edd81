package check

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/transport"
)

const pinch = `
grasp:
  friction_margin: 0.2
  contacts:
    - {name: a, position: [-0.02, 0, 0], normal: [1, 0, 0], friction: 0.5, min_normal: 1, max_normal: 10, model: soft, torsion_radius: 0.005}
    - {name: b, position: [0.02, 0, 0], normal: [-1, 0, 0], friction: 0.5, min_normal: 1, max_normal: 10, model: soft, torsion_radius: 0.005}
`

// report is on the pinch, after replacing each of the pairs' first text by its second.
func report(t *testing.T, pairs ...string) *Report {
	t.Helper()
	return reportOn(t, strings.NewReplacer(pairs...).Replace(pinch))
}

func reportOn(t *testing.T, text string) *Report {
	t.Helper()
	cfg, err := config.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	r, err := Take(cfg)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func wantRange(t *testing.T, got Range, low, high float64) {
	t.Helper()
	if got.Min == nil || math.Abs(got.Min.Load-low) > 1e-4*math.Abs(low) || math.Abs(got.Max.Load-high) > 1e-4*math.Abs(high) {
		t.Errorf("%s: got %+v to %+v, want %g to %g", got.Axis, got.Min, got.Max, low, high)
	}
}

func TestCapacityOfASoftPinch(t *testing.T) {
	r := report(t)
	if r.Rank != 6 || !r.ForceClosure || len(r.Warnings) != 0 {
		t.Errorf("got %+v", r)
	}
	// Each finger has 0.5 × 0.8 × 10 = 4 N of friction.
	for axis, want := range []float64{10 - 1, 2 * 4, 2 * 4, 2 * 4 * 0.005, 2 * 4 * 0.02, 2 * 4 * 0.02} {
		wantRange(t, r.Capacity[axis], -want, want)
	}
	if got, want := r.Capacity[0].Max.Limits, []Limit{{Contact: "b", Key: "max_normal"}, {Contact: "a", Key: "min_normal"}}; !slices.Equal(got, want) {
		t.Errorf("+fx is limited by %v, want %v", got, want)
	}
	if got, want := r.Capacity[2].Min.cause(), "max_normal (a, b), friction (a, b)"; got != want {
		t.Errorf("-fz is limited by %s, want %s", got, want)
	}
}

func TestAJointCanBind(t *testing.T) {
	r := report(t, "name: a,", "name: a, jacobian: [[0, 0], [0.05, 0], [0, 0.1]], torque_limits: [1, 0.15],")
	wantRange(t, r.Capacity[2], -3, 3)
	if got, want := r.Capacity[2].Max.cause(), "torque_limits (a joint 2)"; got != want {
		t.Errorf("+fz is limited by %s, want %s", got, want)
	}
}

func TestContactsShareAJointsLimit(t *testing.T) {
	const knuckle = `
grasp:
  friction_margin: 0.25
  joints: [{name: knuckle, min_torque: -0.5, max_torque: 0.5}]
  contacts:
    - {name: thumb, position: [0, -0.03, 0], normal: [0, 1, 0], friction: 0.6, min_normal: 0.5, max_normal: 40}
    - {name: tip, position: [0.015, 0.03, 0], normal: [0, -1, 0], friction: 0.6, min_normal: 0.5, max_normal: 20,
       joints: [knuckle], jacobian: [[0], [-0.09], [0]]}
    - {name: link, position: [-0.015, 0.03, 0], normal: [0, -1, 0], friction: 0.6, min_normal: 0.5, max_normal: 20,
       joints: [knuckle], jacobian: [[0], [-0.06], [0]]}
`
	for _, keys := range []string{"", "  tolerance: 0.5\n  torque_weight: 0.001\n"} {
		r := reportOn(t, knuckle+keys)
		wantRange(t, r.Capacity[2], -6, 6)
		if got := r.Capacity[2].Min.cause(); !strings.Contains(got, "max_torque (knuckle)") || strings.Contains(got, "min_torque") || strings.Contains(got, "max_normal") {
			t.Errorf("-fz is limited by %s", got)
		}
	}
}

func TestLopsidedJointsTorsionAndReserves(t *testing.T) {
	jointed := func(limits, jacobian string) *Report {
		return report(t, "  contacts:", "  joints: [{name: j, "+limits+"}]\n  contacts:", "name: a,", "name: a, joints: [j], jacobian: "+jacobian+",")
	}
	for _, test := range []struct {
		report             *Report
		axis               int
		low, high          float64
		lowCause, topCause string
	}{
		// Each finger carries half, and a carries it on a lever of 0.1 m.
		{jointed("min_torque: -0.05, max_torque: 0.15", "[[0], [0], [0.1]]"), 2, -3, 1, "max_torque (j)", "min_torque (j)"},
		{jointed("min_torque: 0, max_torque: 0.15", "[[0], [0], [0.1]]"), 2, -3, 0, "max_torque (j)", "min_torque (j)"},
		// b's pad carries 0.02 N m, and a's what its joint lets it.
		{jointed("min_torque: -0.001, max_torque: 0.01", "[[0], [0], [0], [1], [0], [0]]"), 3, -0.03, 0.021, "max_torque (j)", "min_torque (j)"},
		{jointed("min_torque: 0, max_torque: 0.01", "[[0], [0], [0], [1], [0], [0]]"), 3, -0.03, 0.02, "max_torque (j)", "min_torque (j)"},
		{report(t, "min_normal: 1", "normal_reserve: 2"), 2, -6.4, 6.4, "normal_reserve (a, b)", "normal_reserve (a, b)"},
	} {
		got := test.report.Capacity[test.axis]
		if wantRange(t, got, test.low, test.high); !strings.Contains(got.Min.cause(), test.lowCause) || !strings.Contains(got.Max.cause(), test.topCause) {
			t.Errorf("%g to %g is limited by %s, and by %s", test.low, test.high, got.Min.cause(), got.Max.cause())
		}
	}
}

func TestAPointPinchHoldsNoTorqueAboutItsAxis(t *testing.T) {
	r := report(t, ", model: soft, torsion_radius: 0.005", "")
	if wantRange(t, r.Capacity[3], 0, 0); r.Rank != 5 || r.ForceClosure {
		t.Errorf("rank %d, force closure %v", r.Rank, r.ForceClosure)
	}
}

func TestARangeNeedNotHoldZero(t *testing.T) {
	r := report(t, "name: b,", "name: b, enabled: false,")
	if wantRange(t, r.Capacity[0], -10, -1); r.Capacity[1].Max != nil {
		t.Errorf("one preloaded finger holds %+v sideways", r.Capacity[1].Max)
	}
}

func TestForceClosureNeedsTheContactsInEachOthersCones(t *testing.T) {
	// The line between the contacts has a slope of y/0.04, and the cones one of 0.4.
	for y, want := range map[string]bool{"0.0155": true, "0.016": false, "0.0165": false} {
		if r := report(t, "[0.02, 0, 0]", "[0.02, "+y+", 0]"); r.ForceClosure != want {
			t.Errorf("offset %s: force closure %v", y, r.ForceClosure)
		}
	}
}

func TestWarnings(t *testing.T) {
	for _, test := range []struct{ kind, from, to string }{
		{"outward_normal", "normal: [1, 0, 0]", "normal: [-1, 0, 0]"},
		{"millimetres", "0.02,", "20,"},
		{"millimetres", "0.005", "5"},
		{"millimetres", "name: a,", "name: a, jacobian: [[0], [50], [0]], torque_limits: [100],"},
		{"millimetres", "grasp:", "sensor: {position: [0, 0, 80]}\ngrasp:"},
		{"no_margin", "margin: 0.2", "margin: 0"},
		{"no_preload", "min_normal: 1, ", ""},
		{"default_max_normal", "max_normal: 10, ", ""},
		{"high_friction", "friction: 0.5", "friction: 5"},
		{"same_position", "-0.02", "0.02"},
		{"rank", ", model: soft, torsion_radius: 0.005", ""},
		{"no_force_closure", "[0.02, 0, 0]", "[0.02, 0.03, 0]"},
		{"unbalanced_preload", "name: b,", "name: b, enabled: false,"},
		{"no_contacts", "min_normal: 1,", "enabled: false,"},
		{"too_heavy", "grasp:", "object: {mass: 0.9}\ngrasp:"},
		{"short_stale_after", "grasp:", "rate_hz: 5\ngrasp:"},
	} {
		r := report(t, test.from, test.to)
		if !slices.ContainsFunc(r.Warnings, func(w transport.Warning) bool { return w.Kind == test.kind }) {
			t.Errorf("%s for %s: got %v, want %s", test.to, test.from, r.Warnings, test.kind)
		}
	}
}
