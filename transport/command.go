package transport

import (
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

// Command is the outcome of one tick. It shares no changing memory, so a copy can be
// handed to another goroutine. While the Status is Waiting, it holds no forces.
type Command struct {
	Tick   uint64
	Stamp  Stamp
	Status Status

	Time    float64 // s; the time of a log's row, written if HasTime
	HasTime bool

	WrenchSeq uint64
	WrenchAge time.Duration

	Load         grasp.Wrench // what the forces answer, in the object frame
	Residual     grasp.Wrench
	ResidualNorm float64
	Steps        int

	// Grasp is the one that the forces are for, and must not be updated. If contacts move
	// in place, any grasp with the same names will do, and SetFinger gives the rest.
	// The first Grasp.Len() Fingers are in use.
	Grasp   *grasp.Grasp
	Fingers [grasp.MaxContacts]grasp.Finger

	// Efforts are the torques of the Grasp's named joints, in their order.
	Efforts [grasp.MaxNamedJoints]float64

	Hand HandCommand

	contacts [grasp.MaxContacts]keptContact
}

// HandCommand is the part of a Command that only a hand has.
type HandCommand struct {
	Valid     bool // false without a hand
	Servo     bool // Targets are in use
	JointsSeq uint64

	// The object's pose in the palm's frame.
	Position    r3.Vec // m
	Orientation r3.Rotation

	// Where the joints are, and where servos should aim: rad or m, in the order of Efforts.
	Angles, Targets [grasp.MaxNamedJoints]float64
}

// keptContact is a grasp.Contact with no pointer, and with joint torques for its Jacobian.
type keptContact struct {
	valid, disabled                     bool
	model                               grasp.Model
	position, normal                    r3.Vec
	friction, torsionRadius             float64
	minNormal, maxNormal, normalReserve float64
	effortWeight                        float64
	joints                              int
	torques                             [grasp.MaxJoints]float64
}

// SetFinger sets Fingers[i], and keeps what the Command needs of a contact that may move afterwards.
func (c *Command) SetFinger(i int, contact *grasp.Contact, f grasp.Finger) {
	c.Fingers[i] = f
	k := &c.contacts[i]
	k.valid, k.disabled, k.model = true, contact.Disabled, contact.Model
	k.position, k.normal = contact.Position, contact.Normal
	k.friction, k.torsionRadius = contact.Friction, contact.TorsionRadius
	k.minNormal, k.maxNormal = contact.MinNormal, contact.MaxNormal
	k.normalReserve, k.effortWeight = contact.NormalReserve, contact.EffortWeight
	k.joints = len(appendJointTorques(k.torques[:0], contact, f))
}

// Contact returns contact i as the tick used it, but with no Joints.
func (c *Command) Contact(i int) grasp.Contact {
	contact := c.Grasp.Contact(i)
	contact.Joints = nil
	if k := &c.contacts[i]; k.valid {
		contact.Disabled, contact.Model = k.disabled, k.model
		contact.Position, contact.Normal = k.position, k.normal
		contact.Friction, contact.TorsionRadius = k.friction, k.torsionRadius
		contact.MinNormal, contact.MaxNormal = k.minNormal, k.maxNormal
		contact.NormalReserve, contact.EffortWeight = k.normalReserve, k.effortWeight
	}
	return contact
}

// JointTorques appends to dst what finger i asks of each column of its Jacobian, in N m.
func (c *Command) JointTorques(dst []float64, i int) []float64 {
	if k := &c.contacts[i]; k.valid {
		return append(dst, k.torques[:k.joints]...)
	}
	contact := c.Grasp.Contact(i)
	return appendJointTorques(dst, &contact, c.Fingers[i])
}

func appendJointTorques(dst []float64, contact *grasp.Contact, f grasp.Finger) []float64 {
	for k := range contact.Joints {
		dst = append(dst, contact.JointTorque(k, f))
	}
	return dst
}
