package hand

import (
	"time"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

// Phase is what a Law is doing.
type Phase uint8

const (
	// Idle commands nothing: there has been no hold, or its release is over.
	Idle Phase = iota
	// Holding keeps the object at its goal.
	Holding
	// Releasing fades the forces to zero.
	Releasing
	// Lost applies no force, and softly keeps the fingers' pose.
	Lost
)

// State is all that a Law remembers but its solvers' warm starts. It is a plain value, and its
// JSON form reads back bit for bit.
type State struct {
	Phase   Phase              `json:"phase"`
	Motion  motion             `json:"motion"`
	Posture [MaxJoints]float64 `json:"posture"` // rad: where the joints' own springs pull

	Tips [grasp.MaxContacts]tipState `json:"tips"`

	Origin r3.Vec      `json:"origin"` // m: where the object was at the hold
	Center r3.Vec      `json:"center"` // m, in the object frame: of a round object
	Object placement   `json:"object"` // as last fitted
	Prior  quat.Number `json:"prior"`  // the orientation when the tips were last anchored

	// The goal goes from Start to End.
	Start placement `json:"start"`
	End   placement `json:"end"`
	Move  ramp      `json:"move"`

	// The load goes from the contacts of Before to those of After.
	Before   set  `json:"before"`
	After    set  `json:"after"`
	Handover ramp `json:"handover"`

	Release ramp `json:"release"`
}

type tipState struct {
	Anchor   r3.Vec      `json:"anchor,omitzero"`   // m, in the object frame: its centre, when it was anchored
	Turn     quat.Number `json:"turn,omitzero"`     // its orientation in the object frame, when it was anchored
	Normal   r3.Vec      `json:"normal,omitzero"`   // of unit length, in the object frame
	Integral r3.Vec      `json:"integral,omitzero"` // m s, of its place's distance from the goal
	Place    r3.Vec      `json:"place,omitzero"`    // m, in the object frame: its centre, when it gave up its load
	Height   float64     `json:"height,omitzero"`   // m: how far over Place it is to be, while it has no load
	Anchored bool        `json:"anchored,omitzero"` // it has been enabled in this hold
	Centered bool        `json:"centered,omitzero"` // its normal aims at State.Center
}

// placement is a pose in the form that interpolates.
type placement struct {
	Position    r3.Vec      `json:"position"`
	Orientation quat.Number `json:"orientation"`
}

func (p placement) pose() Pose { return newPose(p.Position, p.Orientation) }

// towards returns the placement that is share of the way to end, turning the shorter way.
func (p placement) towards(end placement, share float64) placement {
	if share == 1 {
		return end
	}
	a, b := p.Orientation, end.Orientation
	if a.Real*b.Real+a.Imag*b.Imag+a.Jmag*b.Jmag+a.Kmag*b.Kmag < 0 {
		b = quat.Scale(-1, b)
	}
	return placement{
		Position:    addScaled(p.Position, share, r3.Sub(end.Position, p.Position)),
		Orientation: unit(quat.Add(quat.Scale(1-share, a), quat.Scale(share, b))),
	}
}

// set has a bit for each contact, or for each joint.
type set uint64

func (s set) has(i int) bool { return s>>uint(i)&1 != 0 }

// ramp is a change that takes time. The zero ramp is over.
type ramp struct {
	Left   time.Duration `json:"left_ns"`
	Length time.Duration `json:"length_ns"`
}

func newRamp(length time.Duration) ramp { return ramp{max(length, 0), max(length, 0)} }

func (r *ramp) advance(dt time.Duration) { r.Left = max(r.Left-dt, 0) }

// share returns how much of the change is done, from 0 to 1.
func (r ramp) share() float64 {
	if r.Left == 0 {
		return 1
	}
	return 1 - float64(r.Left)/float64(r.Length)
}

// smoothstep maps 0 to 1 onto itself, with no slope at either end.
func smoothstep(x float64) float64 { return x * x * (3 - 2*x) }
