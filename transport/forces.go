package transport

import (
	"fmt"
	"slices"
	"time"
)

// Status is the state of the controller.
type Status int

// The controller's states. Forces are within their limits in all of them.
const (
	Waiting     Status = iota // no valid wrench yet, or no hold, so no forces are published
	OK                        // balanced, at the least effort
	Saturated                 // no forces within the limits balance the wrench; these come closest
	Unconverged               // the step budget ran out; the next tick goes on from here
	Stale                     // wrenches or joint states have stopped; the forces answer the last one
	Lost                      // a hand's fingertips have left the object; the forces are zero
)

// NumStatuses is one more than Stale.
//
// Deprecated: It leaves out Lost, and any later status. Use Statuses.
const NumStatuses Status = Stale + 1

var statusNames = [...]string{"waiting", "ok", "saturated", "unconverged", "stale", "lost"}

// Statuses returns every Status, each at the index of its value.
func Statuses() []Status { return upTo[Status](len(statusNames)) }

func upTo[T ~int](n int) []T {
	all := make([]T, n)
	for i := range all {
		all[i] = T(i)
	}
	return all
}

// String returns the status's name in a message.
func (s Status) String() string {
	if s < 0 || int(s) >= len(statusNames) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return statusNames[s]
}

// MarshalText implements encoding.TextMarshaler.
func (s Status) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Status) UnmarshalText(text []byte) error {
	i := slices.Index(statusNames[:], string(text))
	if i < 0 {
		return fmt.Errorf("unknown status %q", text)
	}
	*s = Status(i)
	return nil
}

// Header is what every message on a force subject starts with.
type Header struct {
	Tick       uint64 `json:"tick"` // periods since the start, so a missed tick is a gap
	Stamp      Stamp  `json:"stamp"`
	ValidForUS int64  `json:"valid_for_us"` // µs from Stamp, after which the forces must not be applied
	Status     Status `json:"status"`
	Run        string `json:"run,omitempty"` // changes when the daemon restarts
	WrenchSeq  uint64 `json:"wrench_seq"`    // the Seq of the wrench answered
}

// Expiry returns the time, by the daemon's clock, after which the forces must not be applied.
func (h Header) Expiry() time.Time { return h.Stamp.after(h.ValidForUS) }

// Finger is what one finger applies to the object.
type Finger struct {
	Name         string      `json:"name"`
	Force        [3]float64  `json:"force"`                   // N, in the object frame
	Torsion      float64     `json:"torsion"`                 // N m, about the inward normal
	Normal       *[3]float64 `json:"normal,omitempty"`        // of unit length, for a soft contact
	NormalForce  float64     `json:"normal_force"`            // N
	FrictionUse  float64     `json:"friction_use"`            // the contact slips above 1
	JointTorques []float64   `json:"joint_torques,omitempty"` // N m, if the contact has a Jacobian
}

// Forces is the message for all fingers, as a client decodes it with encoding/json.
type Forces struct {
	Header
	Time         *float64   `json:"time,omitempty"` // s; the time of a log's row, in a replay
	WrenchAgeUS  int64      `json:"wrench_age_us"`  // µs from the wrench's arrival to the tick
	Residual     [6]float64 `json:"residual"`       // the net force and torque left on the object
	ResidualNorm float64    `json:"residual_norm"`  // N
	Steps        int        `json:"steps"`
	Fingers      []Finger   `json:"fingers"` // in configured order

	Joints *Joints `json:"joints,omitempty"` // with named joints, or a hand

	// These two come with a hand.
	JointsSeq *uint64 `json:"joints_seq,omitempty"` // the Seq of the joint state answered
	Object    *Pose   `json:"object,omitempty"`     // in the palm's frame
}

// Joints gives the whole torque of each named joint.
type Joints struct {
	Name     []string  `json:"name"`
	Effort   []float64 `json:"effort"`             // N m, or N for a prismatic joint
	Position []float64 `json:"position,omitempty"` // rad or m; for servos, the targets that give those efforts
}

// Pose places one frame in another.
type Pose struct {
	Position    [3]float64 `json:"position"` // m
	Orientation Quaternion `json:"orientation"`
}

// Quaternion is a rotation, as ROS writes it.
type Quaternion struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
	Z float64 `json:"z"`
	W float64 `json:"w"`
}

// Torques is the message for a hand's joints, as a client decodes it with encoding/json.
// Its first fields are those of a Header.
type Torques struct {
	Tick       uint64 `json:"tick"`
	Stamp      Stamp  `json:"stamp"`
	ValidForUS int64  `json:"valid_for_us"`
	Status     Status `json:"status"`
	Run        string `json:"run,omitempty"`
	JointsSeq  uint64 `json:"joints_seq"` // the Seq of the joint state answered
	Joints
}

// Expiry returns the time, by the daemon's clock, after which the torques must not be applied.
func (t *Torques) Expiry() time.Time { return t.Stamp.after(t.ValidForUS) }

// FingerForces is the message for one finger, as a client decodes it with encoding/json.
type FingerForces struct {
	Header
	Finger
}
