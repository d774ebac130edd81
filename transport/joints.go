package transport

import (
	"bytes"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/text/jsonscan"
)

// JointState is a message on the joints subject: where some or all of a hand's joints are.
type JointState struct {
	Name     []string
	Position []float64 // rad, or m for a prismatic joint
	Velocity []float64 // per second

	// These say for which names the message had a value. Append takes nil for all.
	HasPosition, HasVelocity []bool

	Seq   uint64 // the sender's count, echoed as joints_seq
	Topic string // of a rosbridge envelope

	Gravity r3.Vec  // m/s², less the palm's acceleration, in the palm's frame
	Stamp   Stamp   // of a ROS header, by the sender's clock
	Time    float64 // s, by the sender's clock

	// These say which of the optional fields the message had.
	HasSeq, HasGravity, HasStamp, HasTime bool
}

// Append appends the message to dst, at full precision.
func (j *JointState) Append(dst []byte) []byte {
	list := func(key string, n int, item func(i int)) {
		dst = append(dst, key...)
		for i := range n {
			if i >= len(j.HasPosition) || j.HasPosition[i] {
				item(i)
				dst = append(dst, ',')
			}
		}
		dst = append(bytes.TrimSuffix(dst, []byte(",")), ']')
	}
	list(`{"name":[`, len(j.Name), func(i int) { dst = appendString(dst, j.Name[i]) })
	list(`,"position":[`, len(j.Position), func(i int) { dst = appendFloat(dst, j.Position[i]) })
	if len(j.Velocity) > 0 && (j.HasVelocity == nil || slices.Contains(j.HasVelocity, true)) {
		list(`,"velocity":[`, len(j.Velocity), func(i int) {
			if i < len(j.HasVelocity) && !j.HasVelocity[i] {
				dst = append(dst, "null"...)
			} else {
				dst = appendFloat(dst, j.Velocity[i])
			}
		})
	}
	common := Wrench{
		Seq: j.Seq, Topic: j.Topic, Gravity: j.Gravity, Stamp: j.Stamp, Time: j.Time,
		HasGravity: j.HasGravity, HasStamp: j.HasStamp, HasTime: j.HasTime, zeroSeq: j.HasSeq,
	}
	return common.appendEnvelope(dst)
}

// JointDecoder reads the joint states of one hand. It is not safe for concurrent use.
type JointDecoder struct {
	envelope
	state JointState
	index map[string]int // in state.Name

	// A sender repeats its list of names, so the last is kept as written, with the index
	// of each name in it, or -1 for a joint that is not the hand's.
	names  []byte
	places []int

	position, velocity []float64 // in the message's order; NaN for none
}

// NewJointDecoder returns a decoder that picks the named joints out of each message.
func NewJointDecoder(names []string) *JointDecoder {
	n := len(names)
	d := &JointDecoder{index: make(map[string]int, n), state: JointState{
		Name: slices.Clone(names), Position: make([]float64, n), Velocity: make([]float64, n),
		HasPosition: make([]bool, n), HasVelocity: make([]bool, n),
	}}
	for i, name := range names {
		d.index[name] = i
	}
	return d
}

// Decode reads graspd's own form or a ROS JointState, bare or in a rosbridge envelope. The result
// has the decoder's names, in their order, and is valid until the next call. Once the decoder has
// seen a message as long and with the same Topic, it allocates nothing.
//
// Other joints are ignored, whatever their values. A position that is not finite is refused; such
// a velocity counts as not given, which is what ros2_control means by it. The error is a *MessageError.
func (d *JointDecoder) Decode(data []byte) (*JointState, error) {
	if len(data) > MaxMessageSize {
		return nil, tooLarge(data, MaxMessageSize)
	}
	d.position, d.velocity = d.position[:0], d.velocity[:0]
	err := d.message(data, fieldGravity, `{"name": ["a"], "position": [0.1]}`, d.member)
	if err == nil {
		err = d.check()
	}
	if err == nil {
		err = d.store()
	}
	if err != nil {
		return nil, err
	}
	return &d.state, nil
}

func (d *JointDecoder) member(key []byte) *MessageError {
	f, values := fieldPosition, &d.position
	switch string(key) {
	case "position":
	case "velocity":
		f, values = fieldVelocity, &d.velocity
	case "name":
		f = fieldName
	case "effort":
		_, err := d.skip()
		return err
	default:
		return d.common(key, d.member)
	}
	if err := d.note(f); err != nil {
		return err
	}
	switch {
	case f == fieldName:
		return d.readNames()
	case f == fieldVelocity && d.Peek() == jsonscan.Null:
		_, err := d.skip()
		return err
	}
	return d.readValues(values)
}

func (d *JointDecoder) readNames() *MessageError {
	d.Peek()
	rest, start := d.Rest(), d.Offset()
	if len(d.names) > 0 && bytes.HasPrefix(rest, d.names) {
		d.Advance(len(d.names))
		return nil
	}
	d.names, d.places = d.names[:0], d.places[:0]
	_, err := d.elements(func(int) *MessageError {
		name, err := d.text()
		place, known := d.index[string(name)]
		if !known {
			place = -1
		} else if slices.Contains(d.places, place) {
			return refuse(ReasonDuplicate, `"%s" is given twice`, shorten(name))
		}
		d.places = append(d.places, place)
		return err
	})
	if err == nil {
		d.names = append(d.names, rest[:d.Offset()-start]...)
	}
	return err
}

func (d *JointDecoder) readValues(dst *[]float64) *MessageError {
	if err := d.expect(jsonscan.Array, "a list of numbers"); err != nil {
		return err
	}
	for i := 0; d.Element(i); i++ {
		x := math.NaN()
		switch kind := d.Peek(); kind {
		case jsonscan.Number:
			x, _ = d.Float()
		case jsonscan.Null, jsonscan.NonFinite:
			d.Skip()
		default:
			return mismatch(kind, "a number")
		}
		*dst = append(*dst, x)
	}
	return d.fault()
}

func (d *JointDecoder) check() *MessageError {
	n := len(d.places)
	switch {
	case !d.has(fieldName):
		return refuse(ReasonMissing, "missing: want a list of the joints' names").in("name")
	case !d.has(fieldPosition):
		return refuse(ReasonMissing, "missing: want a number for each name").in("position")
	case len(d.position) == 0 && !slices.ContainsFunc(d.places, func(place int) bool { return place >= 0 }):
		// Such as a base's wheels, which share the topic and give only velocities.
	case len(d.position) != n:
		return refuse(ReasonInvalid, "want a number for each of the %d names, got %d", n, len(d.position)).in("position")
	case len(d.velocity) != n && len(d.velocity) > 0:
		return refuse(ReasonInvalid, "want a number for each of the %d names, or none, got %d", n, len(d.velocity)).in("velocity")
	}
	return d.checkStrays()
}

func (d *JointDecoder) store() *MessageError {
	isFinite := func(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
	s := &d.state
	clear(s.Position)
	clear(s.Velocity)
	clear(s.HasPosition)
	clear(s.HasVelocity)
	for i, place := range d.places {
		if place < 0 {
			continue
		}
		if !isFinite(d.position[i]) {
			return refuse(ReasonNotFinite, "want a finite number for %q, got null, NaN or an infinity", s.Name[place]).in("position")
		}
		s.Position[place], s.HasPosition[place] = d.position[i], true
		if i < len(d.velocity) && isFinite(d.velocity[i]) {
			s.Velocity[place], s.HasVelocity[place] = d.velocity[i], true
		}
	}
	s.Seq, s.Topic, s.Gravity, s.Stamp, s.Time = d.seq, reuse(s.Topic, d.topic), d.gravity, d.stamp, d.time
	s.HasSeq, s.HasGravity = d.has(fieldSeq|fieldHeaderSeq), d.has(fieldGravity)
	s.HasStamp, s.HasTime = d.has(fieldStamp), d.has(fieldTime)
	return nil
}
