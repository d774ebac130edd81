package transport

import (
	"strconv"
	"time"

	"gonum.org/v1/gonum/spatial/r3"
)

// Stamp is a time since the Unix epoch, as ROS 2 writes it.
type Stamp struct {
	Sec     int64 `json:"sec"`
	Nanosec int64 `json:"nanosec"`
}

// NewStamp returns the Stamp of t.
func NewStamp(t time.Time) Stamp { return Stamp{Sec: t.Unix(), Nanosec: int64(t.Nanosecond())} }

// Time is the inverse of NewStamp.
func (s Stamp) Time() time.Time { return time.Unix(s.Sec, s.Nanosec) }

func (s Stamp) after(us int64) time.Time { return s.Time().Add(time.Duration(us) * time.Microsecond) }

// Wrench is a message on the wrench subject: one reading, in the sensor's own units and frame.
type Wrench struct {
	Force, Torque r3.Vec

	Seq   uint64 // the sender's count, echoed as wrench_seq; 0 if it gave none
	Frame string // "frame" or a ROS header's frame_id; empty if it gave none
	Topic string // of a rosbridge envelope

	Gravity r3.Vec  // m/s², in the object frame
	Stamp   Stamp   // of a ROS header, by the sender's clock
	Time    float64 // s; when a log's row was received

	// These say which of the optional fields the message had.
	HasTorque, HasGravity, HasStamp, HasTime bool

	zeroSeq bool // the message gave a seq of 0
}

// HasSeq reports whether the message had a seq, which may have been 0.
func (w Wrench) HasSeq() bool { return w.Seq != 0 || w.zeroSeq }

// SetSeq gives the message a seq, which counts as one even if it is 0.
func (w *Wrench) SetSeq(seq uint64) { w.Seq, w.zeroSeq = seq, seq == 0 }

// Append appends the message to dst, at full precision. It always writes the torque.
func (w Wrench) Append(dst []byte) []byte {
	dst = appendVec(append(dst, `{"force":`...), w.Force)
	dst = appendVec(append(dst, `,"torque":`...), w.Torque)
	return w.appendEnvelope(dst)
}

// appendEnvelope ends a message with the fields that are not special to a wrench.
func (w Wrench) appendEnvelope(dst []byte) []byte {
	if w.HasSeq() {
		dst = strconv.AppendUint(append(dst, `,"seq":`...), w.Seq, 10)
	}
	if w.Frame != "" {
		dst = appendString(append(dst, `,"frame":`...), w.Frame)
	}
	if w.Topic != "" {
		dst = appendString(append(dst, `,"topic":`...), w.Topic)
	}
	if w.HasGravity {
		dst = appendVec(append(dst, `,"gravity":`...), w.Gravity)
	}
	if w.HasStamp {
		dst = append(appendStamp(append(dst, `,"header":{"stamp":`...), w.Stamp), '}')
	}
	if w.HasTime {
		dst = appendFloat(append(dst, `,"time":`...), w.Time)
	}
	return append(dst, '}')
}

// MarshalJSON implements json.Marshaler with Append.
func (w Wrench) MarshalJSON() ([]byte, error) { return w.Append(nil), nil }

// UnmarshalJSON implements json.Unmarshaler with Decode.
func (w *Wrench) UnmarshalJSON(data []byte) error { return w.Decode(data) }
