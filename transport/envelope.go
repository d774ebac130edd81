package transport

import (
	"bytes"
	"math"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/text/isotime"
	"github.com/graspd/graspd/internal/text/jsonscan"
)

// field is a set of a reading's fields. Each may appear once, at whatever level.
type field uint32

const (
	fieldSeq field = 1 << iota
	fieldFrame
	fieldGravity
	fieldTime
	fieldMsg
	fieldOp
	fieldTopic
	fieldHeader
	fieldHeaderSeq
	fieldHeaderFrame
	fieldStamp
	fieldSec
	fieldNanosec

	fieldForce
	fieldTorque
	fieldWrench
	fieldGrasp
	fieldContacts

	fieldName
	fieldPosition
	fieldVelocity
)

func envelopeField(key []byte) field {
	switch string(key) {
	case "seq":
		return fieldSeq
	case "frame", "frame_id":
		return fieldFrame
	case "gravity":
		return fieldGravity
	case "time":
		return fieldTime
	case "msg":
		return fieldMsg
	case "op":
		return fieldOp
	case "topic":
		return fieldTopic
	case "header":
		return fieldHeader
	}
	return 0
}

// envelope reads what wrenches and joint states have in common: a ROS header, rosbridge's
// wrapping, and graspd's own seq, frame, time and gravity.
type envelope struct {
	scanner
	seen     field
	optional field                       // the fields for which a stray key is refused
	strays   [len(optionalFields)][]byte // an unknown key that may stand for each

	seq          uint64
	frame, topic []byte
	gravity      r3.Vec
	stamp        Stamp
	time         float64
}

// message reads one object, each of whose members goes to read.
func (e *envelope) message(data []byte, optional field, example string, read func(key []byte) *MessageError) *MessageError {
	*e = envelope{scanner: e.scanner, optional: optional}
	e.Reset(data)
	if e.Peek() != jsonscan.Object {
		return refuse(ReasonSyntax, "want a JSON object such as %s", example)
	}
	if err := e.members(read); err != nil {
		return err
	}
	if e.End() != nil {
		return refuse(ReasonSyntax, "want one JSON object, got more after it")
	}
	return nil
}

func (e *envelope) has(f field) bool { return e.seen&f != 0 }

// note refuses a field that has been seen before.
func (e *envelope) note(f field) *MessageError {
	if e.has(f) {
		return refuse(ReasonDuplicate, "given twice")
	}
	e.seen |= f
	return nil
}

// common reads a member that is not special to the message. The members of a "msg" go to read.
func (e *envelope) common(key []byte, read func(key []byte) *MessageError) *MessageError {
	f := envelopeField(key)
	err := e.note(f)
	if err != nil {
		return err
	}
	switch f {
	case fieldGravity:
		return e.vec(&e.gravity)
	case fieldSeq:
		return e.count(&e.seq)
	case fieldFrame:
		return e.frameName()
	case fieldTime:
		return e.logTime()
	case fieldMsg:
		return e.members(read)
	case fieldHeader:
		return e.members(e.headerMember)
	case fieldOp:
		return e.operation()
	case fieldTopic:
		e.topic, err = e.text()
		return err
	}
	return e.unknown(key)
}

func (e *envelope) headerMember(key []byte) *MessageError {
	switch string(key) {
	case "seq":
		if err := e.note(fieldHeaderSeq); err != nil {
			return err
		}
		if e.has(fieldSeq) { // which wins
			return e.count(new(uint64))
		}
		return e.count(&e.seq)
	case "frame_id":
		if err := e.note(fieldHeaderFrame); err != nil {
			return err
		}
		return e.frameName()
	case "stamp":
		if err := e.note(fieldStamp); err != nil {
			return err
		}
		return e.headerStamp()
	}
	return e.unknown(key)
}

func (e *envelope) frameName() *MessageError {
	name, err := e.text()
	if err != nil || len(name) == 0 {
		return err
	}
	if e.frame != nil && !bytes.Equal(e.frame, name) {
		return refuse(ReasonDuplicate, `the message names two frames, "%s" and "%s"`, shorten(e.frame), shorten(name))
	}
	e.frame = name
	return nil
}

func (e *envelope) operation() *MessageError {
	op, err := e.text()
	if err == nil && string(op) != "publish" {
		return refuse(ReasonInvalid, `want "publish", got "%s"`, shorten(op))
	}
	return err
}

// logTime takes a bare number for seconds, whatever its size, since a log has its own rules for units.
func (e *envelope) logTime() *MessageError {
	if e.Peek() != jsonscan.String && e.Peek() != jsonscan.Object {
		return e.float(&e.time)
	}
	t, err := e.instant()
	e.time = float64(t.Sec) + float64(t.Nanosec)/1e9
	return err
}

func (e *envelope) headerStamp() (err *MessageError) {
	e.stamp, err = e.instant()
	return err
}

// instant reads ROS 1's secs and nsecs, ROS 2's sec and nanosec, an ISO 8601 time, or a
// count since the epoch. That may be in quotes, as JSON for 64-bit integers often is.
func (e *envelope) instant() (t Stamp, err *MessageError) {
	const want = `seconds, nanoseconds or a time such as "2026-01-31T12:00:00Z"`
	switch e.Peek() {
	case jsonscan.Object:
		e.seen &^= fieldSec | fieldNanosec
		err = e.members(func(key []byte) *MessageError { return e.stampMember(&t, key) })
		return t, err
	case jsonscan.String:
		text, err := e.text()
		if err != nil {
			return t, err
		}
		if moment, ok := isotime.Parse(text); ok {
			return NewStamp(moment), nil
		}
		if x, err := strconv.ParseFloat(string(text), 64); err == nil {
			return sinceEpoch(x, text)
		}
		return t, refuse(ReasonInvalid, `want %s, got "%s"`, want, shorten(text))
	}
	x, text, err := e.number(want)
	if err != nil {
		return t, err
	}
	return sinceEpoch(x, text)
}

// sinceEpoch takes x for the first of s, ms, µs and ns that puts it before the year 5138.
func sinceEpoch(x float64, text []byte) (Stamp, *MessageError) {
	const latest = 1e11 // s
	if !(math.Abs(x) < math.MaxInt64) {
		return Stamp{}, refuse(ReasonRange, "%g is not a time", x)
	}
	perSecond := int64(1)
	for math.Abs(x) >= latest*float64(perSecond) {
		perSecond *= 1000
	}
	whole, fraction := int64(math.Floor(x)), x-math.Floor(x)
	if math.Abs(x) >= 1<<53 { // Only the text has every digit.
		if n, err := strconv.ParseInt(string(text), 10, 64); err == nil {
			whole = n
		}
	}
	unit := 1e9 / perSecond // ns
	t := Stamp{Sec: whole / perSecond, Nanosec: whole%perSecond*unit + min(int64(math.Round(fraction*float64(unit))), unit-1)}
	return NewStamp(t.Time()), nil
}

func (e *envelope) stampMember(t *Stamp, key []byte) *MessageError {
	f, dst := fieldSec, &t.Sec
	switch string(key) {
	case "sec", "secs":
	case "nanosec", "nsec", "nsecs":
		f, dst = fieldNanosec, &t.Nanosec
	default:
		_, err := e.skip()
		return err
	}
	if err := e.note(f); err != nil {
		return err
	}
	var x float64
	switch err := e.float(&x); {
	case err != nil:
		return err
	case math.Abs(x) > 1<<53:
		return refuse(ReasonRange, "%g is not a time", x)
	case x != math.Trunc(x):
		return refuse(ReasonInvalid, "want a whole number, got %g", x)
	}
	*dst = int64(x)
	return nil
}

// reuse returns text as a string, and allocates only if it differs from old.
func reuse(old string, text []byte) string {
	if old == string(text) {
		return old
	}
	return string(text)
}
