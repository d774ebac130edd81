package grasp

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// MaxContacts is the most contacts that a grasp may have.
	MaxContacts = 64
	// MaxJoints is the most joints that one contact's finger may have.
	MaxJoints = 24
	// MaxNamedJoints is the most joints that a grasp's Options may name.
	MaxNamedJoints = 256
	// DefaultMaxNormal is the limit on the normal force that NewContact sets, in N.
	DefaultMaxNormal = 100
)

// Model says which loads a contact can carry. Below, f_n and f_t are the normal
// and tangential force, and mu is the friction less the grasp's margin.
type Model int

const (
	// Point carries a force with |f_t| ≤ mu f_n.
	Point Model = iota
	// Soft also carries torsion, with hypot(|f_t|, torsion/TorsionRadius) ≤ mu f_n.
	Soft
	// Frictionless carries a normal force only.
	Frictionless
)

var modelNames = []string{Point: "point", Soft: "soft", Frictionless: "frictionless"}

// String returns the model's name in a configuration.
func (m Model) String() string { return nameOf(modelNames, int(m), "Model") }

// ParseModel is the inverse of Model.String.
func ParseModel(name string) (Model, error) {
	if i := slices.Index(modelNames, name); i >= 0 {
		return Model(i), nil
	}
	return 0, fmt.Errorf("unknown model %q: want point, soft or frictionless", name)
}

func nameOf(names []string, i int, kind string) string {
	if i < 0 || i >= len(names) {
		return fmt.Sprintf("%s(%d)", kind, i)
	}
	return names[i]
}

// Joint is one joint of the finger that makes a contact.
type Joint struct {
	// Jacobian is the joint's column of the finger's Jacobian: the fingertip's
	// velocity in the object frame for a unit joint rate, in m/rad.
	Jacobian r3.Vec
	// TorqueLimit bounds the torque's magnitude, in N m. It is positive, and +Inf for no limit.
	// It applies to this contact alone, and is ignored if the joint has a Name.
	TorqueLimit float64

	// Name, if set, is that of one of the grasp's Options.Joints, which other contacts may share.
	Name string
	// Angular is the pad's angular velocity in the object frame for a unit joint rate.
	// A Soft contact's torsion reaches the joint through it.
	Angular r3.Vec
}

// Torque returns the joint torque, in N m, that makes the fingertip apply force to the object.
// Contact.JointTorque adds the torsion.
func (j Joint) Torque(force r3.Vec) float64 { return r3.Dot(j.Jacobian, force) }

// Contact is where and how one finger touches the object. Vectors are in the object frame.
type Contact struct {
	Name     string
	Position r3.Vec  // m
	Normal   r3.Vec  // points into the object; of any length but zero
	Friction float64 // Coulomb coefficient; 0 for Frictionless
	Model    Model

	// TorsionRadius, in m, is the torsion that a Soft contact trades for 1 N of tangential force.
	TorsionRadius float64

	// MinNormal and MaxNormal bound the normal force, in N.
	// A MaxNormal of 0 allows no force at all: start from NewContact for the default.
	MinNormal, MaxNormal float64

	Joints []Joint

	// Disabled contacts keep their place in the results, with zero force.
	Disabled bool

	// NormalReserve, in N, is normal force that counts for no friction: the cone becomes
	// |f_t| ≤ mu (f_n - NormalReserve). It is 0 for a Frictionless contact.
	NormalReserve float64
	// EffortWeight multiplies this contact's squared load in the effort. 0 means 1.
	EffortWeight float64
}

// JointTorque returns the torque, in N m, that the k'th of c.Joints needs for the contact to apply f.
func (c *Contact) JointTorque(k int, f Finger) float64 {
	joint := &c.Joints[k]
	torque := r3.Dot(joint.Jacobian, f.Force)
	if f.Torsion != 0 {
		torque += f.Torsion * r3.Dot(joint.Angular, unit(c.Normal))
	}
	return torque
}

// NewContact returns a Point contact whose normal force lies between 0 and DefaultMaxNormal.
func NewContact(name string, position, normal r3.Vec, friction float64) Contact {
	return Contact{Name: name, Position: position, Normal: normal, Friction: friction, MaxNormal: DefaultMaxNormal}
}

// PaperContacts returns the three-finger grasp of Ko et al. (2011) and Zhang and Liu (2018).
func PaperContacts() []Contact {
	const friction = 0.6
	return []Contact{
		NewContact("f1", r3.Vec{Y: 1}, r3.Vec{Y: -1}, friction),
		NewContact("f2", r3.Vec{X: 1, Y: 0.5}, r3.Vec{X: -1}, friction),
		NewContact("f3", r3.Vec{Y: -1}, r3.Vec{Y: 1}, friction),
	}
}
