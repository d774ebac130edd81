package transport

import (
	"strconv"
	"time"

	"github.com/graspd/graspd/grasp"
)

// Encoder writes the messages of the force subjects. Once its buffer has grown to the size
// of a message it allocates nothing. It is not safe for concurrent use.
type Encoder struct {
	run      string
	validFor time.Duration

	// The last message, and where the parts that a finger's message repeats lie in it.
	message   []byte
	headerEnd int
	fingers   [grasp.MaxContacts]struct{ start, end int }
}

// NewEncoder returns an Encoder whose messages carry the run's id, unless it is empty,
// and may be applied for validFor after their stamp.
func NewEncoder(run string, validFor time.Duration) *Encoder {
	return &Encoder{run: run, validFor: validFor}
}

// AppendForces appends to dst the message for all fingers, which decodes as Forces.
func (e *Encoder) AppendForces(dst []byte, c *Command) []byte {
	b := e.appendHeader(e.message[:0], c)
	e.headerEnd = len(b)
	b = append(appendOutcome(b, c), `"fingers":[`...)
	for i := range c.Grasp.Len() {
		if i > 0 {
			b = append(b, ',')
		}
		b = append(b, '{')
		e.fingers[i].start = len(b)
		b = append(appendFinger(b, c.Grasp.Contact(i), c.Fingers[i]), '}')
		e.fingers[i].end = len(b)
	}
	b = append(b, "]}"...)
	e.message = b
	return append(dst, b...)
}

// AppendFinger appends to dst the message for finger i of the command last given to
// AppendForces, by copying parts of that message. It decodes as FingerForces.
func (e *Encoder) AppendFinger(dst []byte, i int) []byte {
	dst = append(dst, e.message[:e.headerEnd]...)
	return append(dst, e.message[e.fingers[i].start:e.fingers[i].end]...)
}

func (e *Encoder) appendHeader(b []byte, c *Command) []byte {
	b = strconv.AppendUint(append(b, `{"tick":`...), c.Tick, 10)
	b = appendStamp(append(b, `,"stamp":`...), c.Stamp)
	b = strconv.AppendInt(append(b, `,"valid_for_us":`...), e.validFor.Microseconds(), 10)
	b = appendString(append(b, `,"status":`...), c.Status.String())
	if e.run != "" {
		b = appendString(append(b, `,"run":`...), e.run)
	}
	b = strconv.AppendUint(append(b, `,"wrench_seq":`...), c.WrenchSeq, 10)
	return append(b, ',')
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

func appendFinger(b []byte, contact grasp.Contact, f grasp.Finger) []byte {
	b = appendString(append(b, `"name":`...), contact.Name)
	b = appendVec(append(b, `,"force":`...), f.Force)
	b = appendFloat(append(b, `,"torsion":`...), f.Torsion)
	b = appendFloat(append(b, `,"normal_force":`...), f.NormalForce)
	b = appendFloat(append(b, `,"friction_use":`...), f.FrictionUse)
	if len(contact.Joints) == 0 {
		return b
	}
	b = append(b, `,"joint_torques":[`...)
	for _, joint := range contact.Joints {
		b = append(appendFloat(b, joint.Torque(f.Force)), ',')
	}
	b[len(b)-1] = ']'
	return b
}
