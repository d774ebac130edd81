package transport

import (
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

// Encoder writes the messages of the force and torque subjects. Once its buffer has grown to the size
// of a message it allocates nothing. It is not safe for concurrent use.
type Encoder struct {
	run      string
	validFor time.Duration

	// The last forces message, and where the parts that other messages repeat lie in it.
	message                     []byte
	common, header, seq, joints span
	fingers                     [grasp.MaxContacts]span

	// The last message's joints, and their names as JSON. They seldom change.
	named []grasp.JointLimit
	names []byte
}

type span struct{ start, end int }

// NewEncoder returns an Encoder whose messages carry the run's id, unless it is empty,
// and may be applied for validFor after their stamp.
func NewEncoder(run string, validFor time.Duration) *Encoder {
	return &Encoder{run: run, validFor: validFor}
}

// AppendForces appends to dst the message for all fingers, which decodes as Forces.
func (e *Encoder) AppendForces(dst []byte, c *Command) []byte {
	b := e.appendHeader(e.message[:0], c)
	b = append(appendOutcome(b, c), `"fingers":[`...)
	for i := range c.Grasp.Len() {
		if i > 0 {
			b = append(b, ',')
		}
		b = append(b, '{')
		start := len(b)
		b = append(appendFinger(b, c, i), '}')
		e.fingers[i] = span{start, len(b)}
	}
	b = e.appendHand(e.appendJoints(append(b, ']'), c), c)
	e.message = append(b, '}') //nolint:gocritic // b is e.message.
	return append(dst, e.message...)
}

// AppendFinger appends to dst the message for finger i of the command last given to
// AppendForces, by copying parts of that message. It decodes as FingerForces.
func (e *Encoder) AppendFinger(dst []byte, i int) []byte {
	return e.repeat(e.repeat(dst, e.header), e.fingers[i])
}

// AppendTorques is like AppendFinger, for the message of a hand's joints, which decodes as Torques.
// The command must have had a Hand.
func (e *Encoder) AppendTorques(dst []byte) []byte {
	dst = e.repeat(e.repeat(e.repeat(dst, e.common), e.seq), e.joints)
	return append(dst, '}')
}

func (e *Encoder) repeat(dst []byte, s span) []byte { return append(dst, e.message[s.start:s.end]...) }

func (e *Encoder) appendHeader(b []byte, c *Command) []byte {
	b = strconv.AppendUint(append(b, `{"tick":`...), c.Tick, 10)
	b = appendStamp(append(b, `,"stamp":`...), c.Stamp)
	b = strconv.AppendInt(append(b, `,"valid_for_us":`...), e.validFor.Microseconds(), 10)
	b = appendString(append(b, `,"status":`...), c.Status.String())
	if e.run != "" {
		b = appendString(append(b, `,"run":`...), e.run)
	}
	b = append(b, ',')
	e.common.end = len(b)
	b = append(strconv.AppendUint(append(b, `"wrench_seq":`...), c.WrenchSeq, 10), ',')
	e.header.end = len(b)
	return b
}

func appendOutcome(b []byte, c *Command) []byte {
	if c.HasTime {
		b = append(appendFloat(append(b, `"time":`...), c.Time), ',')
	}
	b = strconv.AppendInt(append(b, `"wrench_age_us":`...), c.WrenchAge.Microseconds(), 10)
	b = appendComponents(append(b, `,"residual":[`...), c.Residual.Force)
	b = appendComponents(append(b, ','), c.Residual.Torque)
	b = appendFloat(append(b, `],"residual_norm":`...), c.ResidualNorm)
	b = strconv.AppendInt(append(b, `,"steps":`...), int64(c.Steps), 10)
	return append(b, ',')
}

func appendFinger(b []byte, c *Command, i int) []byte {
	contact, f := c.Contact(i), &c.Fingers[i]
	b = appendString(append(b, `"name":`...), contact.Name)
	b = appendVec(append(b, `,"force":`...), f.Force)
	b = appendFloat(append(b, `,"torsion":`...), f.Torsion)
	if contact.Model == grasp.Soft {
		b = appendVec(append(b, `,"normal":`...), r3.Unit(contact.Normal))
	}
	b = appendFloat(append(b, `,"normal_force":`...), f.NormalForce)
	b = appendFloat(append(b, `,"friction_use":`...), f.FrictionUse)
	var room [grasp.MaxJoints]float64
	if torques := c.JointTorques(room[:0], i); len(torques) > 0 && !c.Hand.Valid {
		b = appendList(append(b, `,"joint_torques":`...), torques)
	}
	return b
}

func (e *Encoder) appendJoints(b []byte, c *Command) []byte {
	joints := c.Grasp.Options().Joints
	if e.joints = (span{}); len(joints) == 0 {
		return b
	}
	b = append(b, `,"joints":{`...)
	start := len(b)
	b = append(append(b, `"name":[`...), e.jointNames(joints)...)
	b = appendList(append(b, `],"effort":`...), c.Efforts[:len(joints)])
	if c.Hand.Servo {
		b = appendList(append(b, `,"position":`...), c.Hand.Targets[:len(joints)])
	}
	e.joints = span{start, len(b)}
	return append(b, '}')
}

func (e *Encoder) jointNames(joints []grasp.JointLimit) []byte {
	if !slices.Equal(e.named, joints) {
		e.named, e.names = append(e.named[:0], joints...), e.names[:0]
		for i := range joints {
			e.names = append(appendString(e.names, joints[i].Name), ',')
		}
	}
	return e.names[:len(e.names)-1]
}

func (e *Encoder) appendHand(b []byte, c *Command) []byte {
	h := &c.Hand
	if e.seq = (span{}); !h.Valid {
		return b
	}
	b = append(b, ',')
	start := len(b)
	b = append(strconv.AppendUint(append(b, `"joints_seq":`...), h.JointsSeq, 10), ',')
	e.seq = span{start, len(b)}
	b = appendVec(append(b, `"object":{"position":`...), h.Position)
	b = appendFloat(append(b, `,"orientation":{"x":`...), h.Orientation.Imag)
	b = appendFloat(append(b, `,"y":`...), h.Orientation.Jmag)
	b = appendFloat(append(b, `,"z":`...), h.Orientation.Kmag)
	b = appendFloat(append(b, `,"w":`...), h.Orientation.Real)
	return append(b, "}}"...)
}
