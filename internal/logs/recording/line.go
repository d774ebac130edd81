package recording

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/transport"
)

// line is any line after the header, as it is read. A tick's is written by hand, below, so that a
// steady run makes no garbage.
type line struct {
	event
	Tick     *uint64           `json:"tick"`
	Now      *time.Duration    `json:"now_ns"`
	Stamp    transport.Stamp   `json:"stamp"`
	Wrench   *wrench           `json:"wrench"`
	Contacts json.RawMessage   `json:"contacts"`
	Joints   *joints           `json:"joints"`
	Status   *transport.Status `json:"status"`
	Forces   [][]number        `json:"forces"`
	Effort   []number          `json:"effort"`
}

func appendTickStart(b []byte, e *entry) []byte {
	b = strconv.AppendUint(append(b, `{"tick":`...), e.input.Tick, 10)
	b = strconv.AppendInt(append(b, `,"now_ns":`...), int64(e.input.Now), 10)
	b = strconv.AppendInt(append(b, `,"stamp":{"sec":`...), e.stamp.Sec, 10)
	return append(strconv.AppendInt(append(b, `,"nanosec":`...), e.stamp.Nanosec, 10), '}')
}

func appendTickEnd(b []byte, e *entry) []byte {
	b = append(append(b, `,"status":"`...), e.status.String()...)
	b = append(b, `","forces":[`...)
	for _, load := range e.loads {
		b = append(appendList(b, load[:]...), ',')
	}
	b[len(b)-1] = ']'
	if len(e.efforts) > 0 {
		b = appendList(append(b, `,"effort":`...), e.efforts...)
	}
	return append(b, "}\n"...)
}

type wrench struct {
	None    bool          `json:"none"`
	Force   []number      `json:"force"`
	Torque  []number      `json:"torque"`
	Load    []number      `json:"load"`
	Gravity []number      `json:"gravity"`
	Seq     uint64        `json:"seq"`
	Arrival time.Duration `json:"arrival_ns"`

	Settling *struct {
		Target []number      `json:"target"`
		From   time.Duration `json:"from_ns"`
		Until  time.Duration `json:"until_ns"`
	} `json:"settling"`
}

func appendReading(b []byte, r *control.Reading) []byte {
	if !r.Valid {
		return append(b, `{"none":true}`...)
	}
	b = appendVec(append(b, `{"force":`...), r.Raw.Force)
	b = appendVec(append(b, `,"torque":`...), r.Raw.Torque)
	b = appendWrench(append(b, `,"load":`...), r.Load)
	if s := &r.Settling; s.From > 0 {
		b = appendWrench(append(b, `,"settling":{"target":`...), s.Target)
		b = strconv.AppendInt(append(b, `,"from_ns":`...), int64(s.From), 10)
		b = append(strconv.AppendInt(append(b, `,"until_ns":`...), int64(s.Until), 10), '}')
	}
	if r.HasGravity {
		b = appendVec(append(b, `,"gravity":`...), r.Gravity)
	}
	b = strconv.AppendUint(append(b, `,"seq":`...), r.Seq, 10)
	return append(strconv.AppendInt(append(b, `,"arrival_ns":`...), int64(r.Arrival), 10), '}')
}

func (w *wrench) store(dst *control.Reading, h *Header) error {
	if w.None {
		*dst = control.Reading{}
		return nil
	}
	if len(w.Force) != 3 || len(w.Torque) != 3 || len(w.Gravity) != 3 && w.Gravity != nil || len(w.Load) != 6 && h.Format > 1 {
		return errors.New("want three numbers in each vector of the wrench, and six in its load")
	}
	r := control.Reading{Valid: true, Raw: grasp.Wrench{Force: vec(w.Force), Torque: vec(w.Torque)}, Seq: w.Seq, Arrival: w.Arrival}
	for _, x := range control.Scaled(r.Raw.Force, r.Raw.Torque, &h.Setup.Sensor) {
		if !(math.Abs(x) <= config.MaxReading) {
			return fmt.Errorf("want a wrench of at most %g after scaling, got %g", config.MaxReading, x)
		}
	}
	if h.Format > 1 {
		r.Load = wrenchOf(w.Load)
	}
	if s := w.Settling; s != nil {
		if len(s.Target) != 6 {
			return errors.New("want six numbers in the wrench's target")
		}
		r.Settling = control.Settling{Target: wrenchOf(s.Target), From: s.From, Until: s.Until}
	}
	if w.Gravity != nil {
		r.Gravity, r.HasGravity = vec(w.Gravity), true
	}
	*dst = r
	return nil
}

// appendGeometry appends where the contacts are, as a wrench message would give it.
func appendGeometry(b []byte, contacts []grasp.Contact, names [][]byte) []byte {
	b = append(b, '[')
	for i := range contacts {
		c := &contacts[i]
		b = append(append(b, `{"name":`...), names[i]...)
		b = appendVec(append(b, `,"position":`...), c.Position)
		b = appendVec(append(b, `,"normal":`...), c.Normal)
		if len(c.Joints) > 0 {
			b = appendJacobian(append(b, `,"jacobian":`...), c.Joints)
		}
		b = append(b, "},"...)
	}
	b[len(b)-1] = ']'
	return b
}

func appendJacobian(b []byte, columns []grasp.Joint) []byte {
	rows := 3
	if slices.ContainsFunc(columns, func(j grasp.Joint) bool { return j.Angular != r3.Vec{} }) {
		rows = 6
	}
	b = append(b, '[')
	for row := range rows {
		var numbers [grasp.MaxJoints]float64
		for k, j := range columns {
			numbers[k] = [6]float64{j.Jacobian.X, j.Jacobian.Y, j.Jacobian.Z, j.Angular.X, j.Angular.Y, j.Angular.Z}[row]
		}
		b = append(appendList(b, numbers[:len(columns)]...), ',')
	}
	b[len(b)-1] = ']'
	return b
}

type joints struct {
	Position    []number       `json:"position"`
	Velocity    []number       `json:"velocity"`
	HasVelocity uint64         `json:"has_velocity"`
	Gravity     []number       `json:"gravity"`
	Stamp       *time.Duration `json:"stamp_ns"`
	Seq         uint64         `json:"seq"`
	Count       uint64         `json:"count"`
	Arrival     time.Duration  `json:"arrival_ns"`
	Oldest      time.Duration  `json:"oldest_ns"`
}

func appendJoints(b []byte, j *control.Joints, n int) []byte {
	b = appendList(append(b, `{"position":`...), j.Position[:n]...)
	if j.HasVelocity != 0 {
		b = appendList(append(b, `,"velocity":`...), j.Velocity[:n]...)
		b = strconv.AppendUint(append(b, `,"has_velocity":`...), j.HasVelocity, 10)
	}
	b = appendVec(append(b, `,"gravity":`...), j.Gravity)
	if j.HasStamp {
		b = strconv.AppendInt(append(b, `,"stamp_ns":`...), int64(j.Stamp), 10)
	}
	b = strconv.AppendUint(append(b, `,"seq":`...), j.Seq, 10)
	b = strconv.AppendUint(append(b, `,"count":`...), j.Count, 10)
	b = strconv.AppendInt(append(b, `,"arrival_ns":`...), int64(j.Arrival), 10)
	return append(strconv.AppendInt(append(b, `,"oldest_ns":`...), int64(j.Oldest), 10), '}')
}

func (j *joints) store(dst *control.Joints, n int) error {
	if len(j.Position) != n || len(j.Velocity) != n && j.HasVelocity != 0 || len(j.Velocity) > n || len(j.Gravity) != 3 {
		return errors.New("want a position for each joint, a velocity for each or none, and three numbers for gravity")
	}
	*dst = control.Joints{Seq: j.Seq, Oldest: j.Oldest}
	appendNumbers(dst.Position[:0], j.Position)
	appendNumbers(dst.Velocity[:0], j.Velocity)
	dst.HasVelocity, dst.Gravity, dst.Count, dst.Arrival = j.HasVelocity, vec(j.Gravity), j.Count, j.Arrival
	if j.Stamp != nil {
		dst.Stamp, dst.HasStamp = *j.Stamp, true
	}
	return nil
}

func appendWrench(b []byte, w grasp.Wrench) []byte {
	return appendList(b, w.Force.X, w.Force.Y, w.Force.Z, w.Torque.X, w.Torque.Y, w.Torque.Z)
}

func wrenchOf(x []number) grasp.Wrench { return grasp.Wrench{Force: vec(x), Torque: vec(x[3:])} }

func appendVec(b []byte, v r3.Vec) []byte { return appendList(b, v.X, v.Y, v.Z) }

func appendList(b []byte, numbers ...float64) []byte {
	b = append(b, '[')
	for _, x := range numbers {
		b = append(strconv.AppendFloat(b, x, 'g', -1, 64), ',')
	}
	b[len(b)-1] = ']'
	return b
}

// number refuses null, which encoding/json would read as zero.
type number float64

func (x *number) UnmarshalJSON(text []byte) error {
	f, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		return fmt.Errorf("want a number, got %.40s", text)
	}
	*x = number(f)
	return nil
}

func vec(x []number) r3.Vec { return r3.Vec{X: float64(x[0]), Y: float64(x[1]), Z: float64(x[2])} }

func appendNumbers(dst []float64, numbers []number) []float64 {
	for _, x := range numbers {
		dst = append(dst, float64(x))
	}
	return dst
}
