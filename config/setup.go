package config

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand"
)

// These bounds, with those on lengths and masses, keep every load far below grasp.MaxWrench.
const (
	// MaxReading bounds each component of a scaled reading, and of the bias, in N or N m.
	MaxReading = 1e9
	// MaxGravity bounds each component of gravity, in m/s².
	MaxGravity = 1e4
)

// MaxMedian is the most readings that a median may be taken of.
const MaxMedian = 31

// Setup is everything physical: what turns a sensor's reading into finger forces. Its JSON form
// is the grasp, sensor, object and hand sections of a configuration, with the URDF's
// text in place of its path, and reads back bit for bit.
type Setup struct {
	Grasp  *grasp.Grasp
	Sensor Sensor
	Object Object

	// Hand is nil unless there is a hand section. With one, the Grasp has the commanded joints and
	// each contact's friction and limits; its geometry is a placeholder, since that follows the joints.
	Hand *Hand
}

// Hand is a URDF's kinematics, with the other keys of the hand section. It never changes.
type Hand hand.Model

// JointNames returns the names of the commanded joints, in the order of a torques message.
// The caller must not change them.
func (h *Hand) JointNames() []string { return (*hand.Model)(h).JointNames() }

// Sensor turns a reading into a wrench in the object frame: by Scale, Range, Median, Bias, Tool,
// low-pass and pose, in that order. Arrays of six are the force and then the torque.
type Sensor struct {
	Frame     string     // if set, a reading that names another frame is refused
	Scale     [6]float64 // to N and N m
	Bias      [6]float64 // N and N m, subtracted
	LowpassHz float64    // the cut-off of a first-order filter; 0 for none

	// The sensor frame's pose in the object frame.
	Position    r3.Vec      // m
	Orientation r3.Rotation // as written, so only near unit length

	Range         [6]float64 // N and N m; a reading at or beyond one is refused. Zeros for none
	Median        int        // each axis is the median of this odd number of readings; 0 means 1
	Ordered       bool       // a reading that is not later than the last is refused
	Tool          Tool
	TareTolerance float64 // N; a tare is refused if the force varied by more (RMS). 0 for none
}

// Tool is what hangs on the sensor besides the object. Its weight is taken out of each reading.
type Tool struct {
	Mass         float64 // kg
	CenterOfMass r3.Vec  // m, in the sensor's frame
}

// Object is a weight to add to every wrench, for sources that do not measure it.
type Object struct {
	Mass         float64 // kg
	CenterOfMass r3.Vec  // m, in the object frame
	Gravity      r3.Vec  // m/s², in the object frame, until a wrench message gives its own
}
