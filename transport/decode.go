package transport

import (
	"bytes"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/text/jsonscan"
)

// Decode reads a wrench message: graspd's own form, or a ROS 1 or ROS 2 Wrench or
// WrenchStamped, bare or in a rosbridge envelope. It keeps no reference to data, and
// allocates only when the Frame or Topic differs from the one that w holds.
//
// A null, a missing axis, a number that is not finite or a repeated field is refused.
// Unknown fields are ignored, unless one seems to stand for a field that is absent.
// The error is a *MessageError, and leaves w as it was.
func (w *Wrench) Decode(data []byte) error {
	_, err := w.decode(data, 0)
	return err
}

// DecodeContacts is like Decode, but also returns the part of data that is the message's
// list of "contacts", or nil if it has none.
func (w *Wrench) DecodeContacts(data []byte) (contactsJSON []byte, err error) {
	return w.decode(data, fieldContacts)
}

// DecodeSolve reads a request on the solve subject, which is a wrench as Decode reads it with
// an optional "grasp". It returns that object's part of data, or nil if there is none.
func (w *Wrench) DecodeSolve(data []byte) (graspJSON []byte, err error) {
	return w.decode(data, fieldGrasp)
}

// decoders keep their room for strings with escapes.
var decoders = sync.Pool{New: func() any { return new(wrenchDecoder) }}

type wrenchDecoder struct {
	envelope
	force, torque r3.Vec
	part          []byte
}

// decode returns the value of the field part, which is another package's to read.
func (w *Wrench) decode(data []byte, part field) ([]byte, error) {
	switch {
	case len(data) <= MaxMessageSize:
	case !bytes.Contains(data, []byte(`"contacts"`)):
		return nil, tooLarge(data, MaxMessageSize)
	case len(data) > MaxUpdateSize:
		return nil, tooLarge(data, MaxUpdateSize)
	}
	d := decoders.Get().(*wrenchDecoder)
	defer decoders.Put(d)
	d.torque, d.part = r3.Vec{}, nil
	if err := d.message(data, fieldGravity|fieldFrame|fieldTorque|part, `{"force": [0, 0, -1]}`, d.member); err != nil {
		return nil, err
	}
	if !d.has(fieldForce) {
		return nil, refuse(ReasonMissing, "missing: want [x, y, z] or an object with x, y and z").in("force")
	}
	if err := d.checkStrays(); err != nil {
		return nil, err
	}
	*w = Wrench{
		Force: d.force, Torque: d.torque, Seq: d.seq, Frame: reuse(w.Frame, d.frame), Topic: reuse(w.Topic, d.topic),
		Gravity: d.gravity, Stamp: d.stamp, Time: d.time, zeroSeq: d.seq == 0 && d.has(fieldSeq|fieldHeaderSeq),
		HasTorque: d.has(fieldTorque), HasGravity: d.has(fieldGravity), HasStamp: d.has(fieldStamp), HasTime: d.has(fieldTime),
	}
	return d.part, nil
}

func wrenchField(key []byte) field {
	switch string(key) {
	case "force":
		return fieldForce
	case "torque":
		return fieldTorque
	case "wrench":
		return fieldWrench
	case "grasp":
		return fieldGrasp
	case "contacts":
		return fieldContacts
	}
	return 0
}

// member reads one member of the message, or of a "msg" or "wrench" inside it.
func (d *wrenchDecoder) member(key []byte) *MessageError {
	f := wrenchField(key)
	if err := d.note(f); err != nil {
		return err
	}
	switch {
	case f == fieldForce:
		return d.vec(&d.force)
	case f == fieldTorque:
		return d.vec(&d.torque)
	case f == fieldWrench:
		return d.members(d.member)
	case f&d.optional == fieldGrasp:
		return d.keep(jsonscan.Object, "an object")
	case f&d.optional == fieldContacts:
		if kind := d.Peek(); kind == jsonscan.Null || kind == jsonscan.Bool || kind == jsonscan.Number {
			_, err := d.skip() // A flag or a count is the sender's own field, and cannot be meant as a change.
			return err
		}
		return d.keep(jsonscan.Array, "a list of contacts")
	}
	return d.common(key, d.member)
}

func (d *wrenchDecoder) keep(kind jsonscan.Kind, want string) (err *MessageError) {
	if err = d.expect(kind, want); err == nil {
		d.part, err = d.skip()
	}
	return err
}
