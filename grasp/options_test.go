package grasp

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// knuckle returns a thumb against two contacts of one finger, whose knuckle lets them hold 6 N along z.
func knuckle() ([]Contact, Options) {
	contact := func(name string, x, side, maxNormal float64, joints ...Joint) Contact {
		return Contact{
			Name: name, Position: r3.Vec{X: x, Y: 0.03 * side}, Normal: r3.Vec{Y: -side},
			Friction: 0.6, MinNormal: 0.5, MaxNormal: maxNormal, Joints: joints,
		}
	}
	return []Contact{
		contact("thumb", 0, -1, 40),
		contact("tip", 0.015, 1, 20, Joint{Name: "knuckle", Jacobian: r3.Vec{Y: -0.09}}),
		contact("link", -0.015, 1, 20, Joint{Name: "knuckle", Jacobian: r3.Vec{Y: -0.06}}),
	}, Options{FrictionMargin: 0.25, Joints: []JointLimit{{"knuckle", -0.5, 0.5}}}
}

func TestContactsShareAJointsLimit(t *testing.T) {
	eachNetwork(t, func(t *testing.T, network Network) {
		contacts, options := knuckle()
		solver := mustSolver(t, mustNewWith(t, contacts, options), Settings{Network: network})
		for load, want := range map[float64]Status{5.999: OK, 6.001: Saturated, 10: Saturated} {
			if got := solve(t, solver, Wrench{Force: r3.Vec{Z: -load}}); got.Status != want || math.Abs(got.JointTorques[0]-0.5) > 1e-3 {
				t.Errorf("%g N: %v with %v N m, want %v at the limit", load, got.Status, got.JointTorques, want)
			}
		}
	})
}

func TestTorsionReachesTheJoints(t *testing.T) {
	contacts := pinch()
	contacts[0].Model, contacts[0].TorsionRadius = Soft, 0.1
	contacts[0].Joints = []Joint{{Angular: r3.Vec{X: 1}, TorqueLimit: 0.05}}
	eachNetwork(t, func(t *testing.T, network Network) {
		got := solve(t, mustSolver(t, mustNew(t, contacts), Settings{Network: network}), Wrench{Torque: r3.Vec{X: -0.098}})
		if torque := contacts[0].JointTorque(0, got.Fingers[0]); math.Abs(torque-0.05) > 1e-9 {
			t.Errorf("the joint has %g N m, want 0.05", torque)
		}
		wantForces(t, got, Saturated, 1e-7, r3.Vec{X: 1}, r3.Vec{X: -1})
	})
}

func TestReserveAddsToTheSqueeze(t *testing.T) {
	contacts := pinch()
	contacts[0].NormalReserve = 0.75
	eachNetwork(t, func(t *testing.T, network Network) {
		got := solve(t, mustSolver(t, mustNew(t, contacts), Settings{Network: network}), Wrench{Force: r3.Vec{Z: -1}})
		wantForces(t, got, OK, 1e-8, r3.Vec{X: 1.75, Z: 0.5}, r3.Vec{X: -1.75, Z: 0.5})
	})
}

func TestLoadIsSharedInInverseProportionToTheWeights(t *testing.T) {
	contacts := []Contact{NewContact("a", r3.Vec{}, r3.Vec{Z: 1}, 0.5), NewContact("b", r3.Vec{}, r3.Vec{Z: 1}, 0.5)}
	contacts[1].EffortWeight = 3
	got := solve(t, mustSolver(t, mustNew(t, contacts), Settings{}), Wrench{Force: r3.Vec{Z: -4}})
	wantForces(t, got, OK, 1e-8, r3.Vec{Z: 3}, r3.Vec{Z: 1})
}

func TestToleranceChangesOnlyTheStatus(t *testing.T) {
	// A pinch cannot resist 1 mN m about its axis, which counts as 0.05 N.
	for tolerance, want := range map[float64]Status{0: Saturated, 0.049: Saturated, 0.051: OK} {
		got := solve(t, mustSolver(t, mustNewWith(t, pinch(), Options{Tolerance: tolerance}), Settings{}), Wrench{r3.Vec{Z: -1}, r3.Vec{X: 0.001}})
		wantForces(t, got, want, 1e-8, r3.Vec{X: 1, Z: 0.5}, r3.Vec{X: -1, Z: 0.5})
	}
}

func TestPreloadsGiveWayByAsLittleAsWillDo(t *testing.T) {
	contacts, options := knuckle()
	contacts[1].MinNormal, contacts[2].MinNormal = 10, 10 // 1.5 N m on the knuckle
	if _, err := NewWithOptions(contacts, options); !isRefusal(err, 1, "min_normal") {
		t.Errorf("got %v, want a refusal of the tip's min_normal", err)
	}
	options.RelaxPreloads = true
	eachNetwork(t, func(t *testing.T, network Network) {
		got := solve(t, mustSolver(t, mustNewWith(t, contacts, options), Settings{Network: network}), Wrench{})
		wantForces(t, got, Saturated, 0.01, r3.Vec{Y: 20.0 / 3}, r3.Vec{Y: -10.0 / 3}, r3.Vec{Y: -10.0 / 3})
	})
}

func isRefusal(err error, contact int, field string) bool {
	refusal, ok := errors.AsType[*FieldError](err)
	return ok && refusal.Contact == contact && refusal.Field == field
}

func TestBadOptionsAreRefused(t *testing.T) {
	for _, test := range []struct {
		contact int
		field   string
		spoil   func(c *Contact, o *Options)
	}{
		{-1, "torque_weight", func(_ *Contact, o *Options) { o.TorqueWeight = -1 }},
		{-1, "tolerance", func(_ *Contact, o *Options) { o.Tolerance = math.NaN() }},
		{-1, "joints", func(_ *Contact, o *Options) { o.Joints[0].MinTorque = 0.1 }},
		{-1, "joints", func(_ *Contact, o *Options) { o.Joints[0].MaxTorque = math.NaN() }},
		{-1, "joints", func(_ *Contact, o *Options) { o.Joints = append(o.Joints, o.Joints[0]) }},
		{-1, "joints", func(_ *Contact, o *Options) { o.Joints = append(o.Joints, JointLimit{}) }},
		{1, "joints", func(c *Contact, _ *Options) { c.Joints[0].Name = "elbow" }},
		{1, "joints", func(c *Contact, _ *Options) { c.Joints = append(c.Joints, c.Joints[0]) }},
		{1, "jacobian", func(c *Contact, _ *Options) { c.Joints[0].Angular.X = math.Inf(1) }},
		{1, "effort_weight", func(c *Contact, _ *Options) { c.EffortWeight = 1e9 }},
		{1, "normal_reserve", func(c *Contact, _ *Options) { c.NormalReserve = 21 }},
		{1, "normal_reserve", func(c *Contact, _ *Options) { c.NormalReserve = 6 }},
		{1, "normal_reserve", func(c *Contact, _ *Options) { c.NormalReserve, c.Model, c.Friction = 1, Frictionless, 0 }},
	} {
		contacts, options := knuckle()
		test.spoil(&contacts[1], &options)
		if _, err := NewWithOptions(contacts, options); !isRefusal(err, test.contact, test.field) {
			t.Errorf("got %v, want a refusal of %s", err, test.field)
		}
	}
}
