package hand

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/text/spelling"
)

// MaxJoints is the most joints that a hand may have commanded.
const MaxJoints = 64

// The values of DefaultSpec.
const (
	DefaultStiffness    = 400
	DefaultDamping      = 10
	DefaultLostDistance = 0.01
)

// Bounds far outside any hand's, which keep the law's arithmetic finite.
const (
	maxValue  = 1e6
	maxLength = 10 // m
)

// Spec is the hand section of a configuration, and where each contact is on the hand.
type Spec struct {
	URDF string // the file's text
	Palm string // a link, or "" for the root

	TorqueLimit    float64 // N m or N, for every joint; 0 for the URDF's efforts
	ServoStiffness float64 // N m/rad or N/m, for every joint; 0 for a hand that takes torques
	Joints         []JointSpec

	Gravity      r3.Vec  // m/s², in the palm's frame, until a joint state gives its own
	Stiffness    float64 // N/m, on the object
	Damping      float64 // N s/m
	LostDistance float64 // m
	LiftDistance float64 // m, by which a finger leaves the object once it is disabled

	Tips []Tip // one for each contact, in order
}

// JointSpec overrides one joint's values.
type JointSpec struct {
	Name                 string
	MinTorque, MaxTorque *float64 // nil if not given
	ServoStiffness       float64  // 0 if not given
}

// Tip is the sphere that makes a contact. It touches at its centre plus Radius times the normal.
type Tip struct {
	Link   string
	Center r3.Vec  // m, in the link's frame
	Radius float64 // m
}

// DefaultSpec returns a Spec that lacks only its URDF and its tips.
func DefaultSpec() Spec {
	return Spec{Gravity: r3.Vec{Z: -9.80665}, Stiffness: DefaultStiffness, Damping: DefaultDamping, LostDistance: DefaultLostDistance}
}

// SpecError reports a value that New refuses.
type SpecError struct {
	Key     string // in the hand section, or "contacts"
	Index   int    // in joints or contacts, or -1
	Field   string // the key in that entry, or ""
	Problem string // what is wrong, and what was expected
}

func (e *SpecError) Error() string {
	if e.Index < 0 {
		return fmt.Sprintf("%s: %s", e.Key, e.Problem)
	}
	return fmt.Sprintf("%s[%d].%s: %s", e.Key, e.Index, e.Field, e.Problem)
}

// validate checks what needs no URDF.
func (s *Spec) validate() (err error) {
	within := func(key string, index int, field string, x, low, high float64, unit string) {
		if err == nil && !(x >= low && x <= high) {
			err = &SpecError{key, index, field, fmt.Sprintf("got %g, want %g to %g %s", x, low, high, unit)}
		}
	}
	stiffness := func(key string, index int, field string, x float64) {
		if x != 0 {
			within(key, index, field, x, 1/maxValue, maxValue, "N m/rad")
		}
	}
	within("torque_limit", -1, "", s.TorqueLimit, 0, maxValue, "N m")
	stiffness("servo_stiffness", -1, "", s.ServoStiffness)
	within("gravity", -1, "", r3.Norm(s.Gravity), 0, maxValue, "m/s² in size")
	within("stiffness", -1, "", s.Stiffness, 0, maxValue, "N/m")
	within("damping", -1, "", s.Damping, 0, maxValue, "N s/m")
	within("lost_distance", -1, "", s.LostDistance, 1/maxValue, maxLength, "m")
	within("lift_distance", -1, "", s.LiftDistance, 0, 0.1, "m")
	for i, j := range s.Joints {
		if j.MinTorque != nil {
			within("joints", i, "min_torque", *j.MinTorque, math.Inf(-1), 0, "N m")
		}
		if j.MaxTorque != nil {
			within("joints", i, "max_torque", *j.MaxTorque, 0, math.Inf(1), "N m")
		}
		stiffness("joints", i, "servo_stiffness", j.ServoStiffness)
	}
	if err == nil && len(s.Tips) > grasp.MaxContacts {
		return &SpecError{"contacts", -1, "", fmt.Sprintf("got %d, want at most %d", len(s.Tips), grasp.MaxContacts)}
	}
	for i, tip := range s.Tips {
		within("contacts", i, "position", r3.Norm(tip.Center), 0, maxLength, "m from the link's origin")
		within("contacts", i, "radius", tip.Radius, 0, 1, "m")
	}
	return err
}

// unknown says that name is none of the known ones, and which was probably meant.
func unknown(what, name string, known []string) string {
	problem := fmt.Sprintf("%.64q is not %s", name, what)
	if nearest := spelling.Nearest(name, known); nearest != "" {
		return fmt.Sprintf("%s; did you mean %q?", problem, nearest)
	}
	const shown = 8
	if len(known) > shown {
		return fmt.Sprintf("%s; want one such as %q", problem, known[len(known)-shown:])
	}
	return fmt.Sprintf("%s; want one of %q", problem, known)
}
