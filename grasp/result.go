package grasp

import "gonum.org/v1/gonum/spatial/r3"

// Status says how good a Result is. Its forces are within their limits whatever the status.
type Status int

const (
	// Unconverged means that the step budget ran out. The next Solve goes on from there.
	Unconverged Status = iota
	// OK means that the forces balance the wrench, to within Options.Tolerance, at the least effort.
	OK
	// Saturated means that no forces within the limits balance the wrench. These leave the
	// least ResidualNorm and, among those that do, take the least effort. It also means
	// that a preload had to give way; see Options.RelaxPreloads.
	Saturated
)

var statusNames = []string{Unconverged: "unconverged", OK: "ok", Saturated: "saturated"}

// String returns the status's name in a message.
func (s Status) String() string { return nameOf(statusNames, int(s), "Status") }

// Finger is what one contact applies to the object.
type Finger struct {
	Force       r3.Vec  // N, in the object frame
	Torsion     float64 // N m, about the inward normal; 0 unless the contact is Soft
	NormalForce float64 // N, along the inward normal

	// FrictionUse is the share of the contact's full friction that is in use: it slips
	// above 1, and a friction margin m keeps it to 1-m. It is 0 without force or friction.
	FrictionUse float64
}

// Result is the answer to one wrench.
type Result struct {
	Status Status
	Steps  int // integration steps taken

	// Residual is the net wrench left on the object, G f + w.
	Residual Wrench
	// ResidualNorm, in N, is hypot(|net force|, |net torque about c|/L), where c is the centroid
	// of the enabled contacts and L their RMS distance from it, or 1 m if they coincide.
	// The second term is multiplied by Options.TorqueWeight.
	ResidualNorm float64

	// Fingers has an entry for each contact, in order.
	Fingers []Finger
	// JointTorques, in N m, has an entry for each of Options.Joints: the sum over its contacts.
	JointTorques []float64
}
