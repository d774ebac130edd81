package sim

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/network"
	"github.com/graspd/graspd/transport"
)

var paperLap = Simulation{Circle: PaperCircle(), Laps: 1}

func parse(t *testing.T, text string) *config.Config {
	t.Helper()
	cfg, err := config.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

// checkPaperPeaks compares a run at 1 kHz with CVXOPT's answers.
func checkPaperPeaks(t *testing.T, s *Summary, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if p := s.Peak; p.Time != 0.5 || math.Abs(p.Theta-math.Pi) > 1e-12 || math.Abs(p.NetForce()-1.769568) > 1e-6 {
		t.Errorf("the net force peaks with %v N at %v rad, %v s", p.NetForce(), p.Theta, p.Time)
	}
	if f := s.Peak.Fingers[0]; f.Name != "f1" || r3.Norm(r3.Sub(f.Force, r3.Vec{Y: -1.474640, Z: 0.884784})) > 2e-6 {
		t.Errorf("at the peak, got %+v", f)
	}
	if p := s.EffortPeak; p.Time != 0.574 || math.Abs(p.Effort()-2.5242) > 5e-5 {
		t.Errorf("the effort peaks with %v N at %v s", p.Effort(), p.Time)
	}
	if s.MaxResidualNorm > 1e-6 {
		t.Errorf("got a residual of %g N", s.MaxResidualNorm)
	}
}

func TestOfflineFindsThePapersPeaks(t *testing.T) {
	for _, text := range []string{
		"network: cp",
		"network: circular",
		"{sensor: {scale: [-1, -1, -1, 0.001, 0.001, 0.001], bias: [1, 2, 3, 0, 0, 1], position: [0, 0, 0.1], orientation: {x: 0.6, w: 0.8}}, object: {mass: 2}}",
	} {
		s, err := Simulation{Circle: PaperCircle(), Laps: 3}.Offline(t.Context(), parse(t, text))
		checkPaperPeaks(t, s, err)
		if s.Samples != 3000 || s.Statuses[transport.OK] != 3000 {
			t.Errorf("%s: got %d samples, %v", text, s.Samples, s.Statuses)
		}
	}
}

func TestGradientNetworksFindThePapersPeaks(t *testing.T) {
	for _, kind := range []network.Kind{network.FB, network.NR} {
		s, err := paperLap.OnNetwork(t.Context(), config.Default(), kind)
		checkPaperPeaks(t, s, err)
	}
}

func TestPeakFollowsTheMotion(t *testing.T) {
	s, err := Simulation{Circle: Circle{Mass: 0.5, Radius: 0.5, Speed: math.Pi / 2}, Laps: 1}.Offline(t.Context(), parse(t, "rate_hz: 250"))
	if err != nil {
		t.Fatal(err)
	}
	want := 0.5 * (9.8 + math.Pi*math.Pi/2)
	if s.Samples != 500 || s.Peak.Time != 1 || math.Abs(s.Peak.NetForce()-want) > 1e-6 {
		t.Errorf("got %d samples and %v N at %v s, want %v N", s.Samples, s.Peak.NetForce(), s.Peak.Time, want)
	}
}

func TestOfflineRepeatsExactly(t *testing.T) {
	first, _ := paperLap.Offline(t.Context(), config.Default())
	if second, err := paperLap.Offline(t.Context(), config.Default()); err != nil || !reflect.DeepEqual(first, second) {
		t.Errorf("got %+v, then %+v, %v", first, second, err)
	}
}

func TestNetworkAgreesWithTheTickOnEveryKindOfLimit(t *testing.T) {
	networkAgrees(t, `
rate_hz: 20
grasp:
  friction_margin: 0.2
  contacts:
    - {name: soft, position: [0.01, -0.03, 0], normal: [0, 2, 0], friction: 0.8, model: soft, torsion_radius: 0.01, min_normal: 1}
    - {name: off, position: [0, 0, 1], normal: [0, 0, -1], friction: 1, enabled: false}
    - {name: weak, position: [0.03, 0.03, 0], normal: [0, -1, 0], friction: 0.8, jacobian: [[0], [0], [0.1]], torque_limits: [0.02]}
    - {name: capped, position: [-0.02, 0.03, 0], normal: [0, -1, 0], friction: 0.8, max_normal: 0.6}
    - {name: palm, position: [0, 0, -0.03], normal: [0, 0, 1], model: frictionless}`)
	networkAgrees(t, `
rate_hz: 20
grasp:
  torque_weight: 0.1
  joints: [{name: shared, min_torque: -0.01, max_torque: 0.04}, {name: twist, min_torque: 0, max_torque: 0.0005}, {name: idle, min_torque: 0, max_torque: 0}]
  contacts:
    - {name: soft, position: [0.01, -0.03, 0], normal: [0, 1, 0], friction: 0.8, model: soft, torsion_radius: 0.01, normal_reserve: 0.5,
       joints: [twist], jacobian: [[0], [0], [0], [0], [-1], [0]]}
    - {name: a, position: [0.03, 0.03, 0], normal: [0, -1, 0], friction: 0.8, effort_weight: 3, normal_reserve: 0.2, joints: [shared], jacobian: [[0], [0], [0.1]]}
    - {name: b, position: [-0.02, 0.03, 0], normal: [0, -1, 0], friction: 0.8, joints: [shared], jacobian: [[0], [0], [0.05]]}
    - {name: palm, position: [0, 0, -0.03], normal: [0, 0, 1], model: frictionless, effort_weight: 20}`)
}

func networkAgrees(t *testing.T, text string) {
	cfg := parse(t, text)
	var want []Sample
	s := paperLap
	s.Observe = func(sample Sample) error { want = append(want, sample); return nil }
	if _, err := s.Offline(t.Context(), cfg); err != nil {
		t.Fatal(err)
	}
	s.Observe = func(got Sample) error {
		for i, w := range want[0].Fingers {
			g := got.Fingers[i]
			if g.Name != w.Name || r3.Norm(r3.Sub(g.Force, w.Force))+math.Abs(g.Torsion-w.Torsion)+math.Abs(g.FrictionUse-w.FrictionUse) > 1e-5 {
				t.Errorf("at %g s: got %+v, want %+v", got.Time, g, w)
			}
		}
		want = want[1:]
		return nil
	}
	if summary, err := s.OnNetwork(t.Context(), cfg, network.FB); err != nil || summary.Samples != 20 || summary.MaxResidualNorm > 1e-6 {
		t.Errorf("got %+v, %v", summary, err)
	}
}

func TestLoadBeyondTheLimits(t *testing.T) {
	heavy := Simulation{Circle: Circle{Mass: 100, Radius: 1, Speed: 1}, Laps: 1}
	cfg := parse(t, "rate_hz: 2")
	if s, err := heavy.Offline(t.Context(), cfg); err != nil || s.Statuses[transport.Saturated] != s.Samples || s.MaxResidualNorm < 100 {
		t.Errorf("got %+v, %v", s, err)
	}
	if _, err := heavy.OnNetwork(t.Context(), cfg, network.FB); err == nil || !strings.Contains(err.Error(), "no forces") {
		t.Errorf("got %v", err)
	}
}

func TestImpossibleSimulationsAreRefused(t *testing.T) {
	for cause, s := range map[string]Simulation{
		"mass":          {Circle: Circle{-1, 1, 1}, Laps: 1},
		"radius":        {Circle: Circle{1, math.NaN(), 1}, Laps: 1},
		"speed":         {Circle: Circle{1, 1, math.Inf(1)}, Laps: 1},
		"laps":          {Circle: PaperCircle()},
		"load of":       {Circle: Circle{1e300, 1, 1}, Laps: 1},
		"under 4 ticks": {Circle: Circle{1, 0.001, 100}, Laps: 1},
		"fewer laps":    {Circle: Circle{1, 1, 1e-9}, Laps: 1},
	} {
		if _, err := s.Offline(t.Context(), config.Default()); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", cause, err)
		}
	}
}

func TestRunEndsWithItsObserverOrContext(t *testing.T) {
	full := errors.New("disk full")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := paperLap
	s.Observe = func(Sample) error { return full }
	if _, err := s.Offline(ctx, config.Default()); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
	s.Observe = func(Sample) error { cancel(); return nil }
	if _, err := s.Offline(ctx, config.Default()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
