package bag

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/klauspost/compress/zstd"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/transport"
)

// The encodings of messages.
const (
	encodingROS1 = "ros1"
	encodingCDR  = "cdr" // ROS 2's
)

// messageType is a type that can be read. None has changed since ROS 1, but for the header.
type messageType struct {
	kind      entry.Kind
	hasHeader bool
}

var messageTypes = map[string]*messageType{
	"geometry_msgs/Wrench":        {entry.Wrench, false},
	"geometry_msgs/WrenchStamped": {entry.Wrench, true},
	"sensor_msgs/JointState":      {entry.Joints, true},
}

// decoder turns messages into entries.
type decoder struct {
	state transport.JointState
	index map[string]int // of each of the hand's joints
	slots []int          // for each name in a message, its joint's index, or -1

	zstd     *zstd.Decoder
	unpacked []byte
}

func newDecoder(joints []string) decoder {
	n := len(joints)
	d := decoder{index: map[string]int{}, state: transport.JointState{
		Name: joints, Position: make([]float64, n), Velocity: make([]float64, n), HasPosition: make([]bool, n), HasVelocity: make([]bool, n),
	}}
	for i, name := range joints {
		d.index[name] = i
	}
	return d
}

func (d *decoder) decode(e *entry.Entry, ch *channel, data []byte) (err error) {
	if data == nil {
		return fmt.Errorf("it is too long: want at most %d bytes", maxMessage)
	}
	in := wire{data: data, order: binary.LittleEndian}
	if ch.encoding == encodingCDR {
		if in, err = d.openCDR(data); err != nil {
			return err
		}
	}
	var h header
	if ch.wanted.hasHeader {
		h = in.header()
	}
	if e.Kind = ch.wanted.kind; e.Kind == entry.Wrench {
		e.Wrench = transport.Wrench{
			Force: in.vector(), Torque: in.vector(), HasTorque: true,
			Frame: string(h.frame), Stamp: h.stamp, HasStamp: ch.wanted.hasHeader,
		}
		if ch.wanted.hasHeader && !in.cdr { // Only a ROS 1 header counts.
			e.Wrench.SetSeq(h.seq)
		}
	} else {
		d.state.Seq, d.state.HasSeq, d.state.Stamp, d.state.HasStamp = h.seq, !in.cdr, h.stamp, ch.wanted.hasHeader
		d.readJoints(&in)
		e.Joints = &d.state
	}
	// CDR may be padded at its end.
	if rest := len(in.data) - in.at; rest >= 8 || rest > 0 && !in.cdr {
		in.fail(fmt.Errorf("it has %d bytes more than its type", rest))
	}
	return in.err
}

// openCDR reads the four bytes that give the byte order and the version (DDS-XTypes 1.3, 7.6.3.1.2).
func (d *decoder) openCDR(data []byte) (_ wire, err error) {
	if isZstd(data) {
		if d.zstd == nil {
			d.zstd = newZstd(8 * maxMessage) // zstd's usual windows, whatever the message's size
		}
		if d.unpacked, err = d.zstd.DecodeAll(data, d.unpacked[:0]); err != nil {
			return wire{}, fmt.Errorf("it does not unpack: %w", err)
		}
		data = d.unpacked
	}
	const plain, plain2 = 0x00, 0x06
	if len(data) < 4 || data[0] != 0 || data[1]&^1 != plain && data[1]&^1 != plain2 {
		return wire{}, fmt.Errorf("want plain CDR, got a start of % x", data[:min(len(data), 4)])
	}
	in := wire{data: data[4:], order: binary.BigEndian, cdr: true, alignment: 8}
	if data[1]&1 != 0 {
		in.order = binary.LittleEndian
	}
	if data[1]&^1 == plain2 {
		in.alignment = 4
	}
	return in, nil
}

// readJoints keeps to the rules of transport.JointDecoder.
func (d *decoder) readJoints(in *wire) {
	s := &d.state
	clear(s.Position)
	clear(s.Velocity)
	clear(s.HasPosition)
	clear(s.HasVelocity)
	d.slots = d.slots[:0]
	if in.alignment == 4 {
		in.uint32() // the second version of CDR gives a list of strings its size in bytes
	}
	for range in.count(4) {
		slot, known := d.index[string(in.text())]
		if !known {
			slot = -1
		} else if slices.Contains(d.slots, slot) {
			in.fail(fmt.Errorf("it names %q twice", s.Name[slot]))
			return
		}
		d.slots = append(d.slots, slot)
	}
	d.readList(in, s.Position, s.HasPosition)
	d.readList(in, s.Velocity, s.HasVelocity)
	in.floats(func(int, float64) {}) // the efforts
	for _, slot := range d.slots {
		if slot >= 0 && !s.HasPosition[slot] {
			in.fail(fmt.Errorf("want a finite position for %q", s.Name[slot]))
		}
	}
}

func (d *decoder) readList(in *wire, values []float64, has []bool) {
	n := in.floats(func(i int, x float64) {
		if i < len(d.slots) && d.slots[i] >= 0 && isFinite(x) {
			values[d.slots[i]], has[d.slots[i]] = x, true
		}
	})
	if n != 0 && n != len(d.slots) {
		in.fail(fmt.Errorf("it has %d names, and a list of %d numbers", len(d.slots), n))
	}
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// wire reads a message's fields in turn. Its first error stays.
type wire struct {
	data      []byte
	at        int
	order     binary.ByteOrder
	cdr       bool
	alignment int // CDR aligns a number to its size, up to this
	err       error
}

var errShort = errors.New("it is shorter than its type")

func (w *wire) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

// number returns zeros beyond the end.
func (w *wire) number(size int) []byte {
	if w.cdr {
		w.at += -w.at & (min(size, w.alignment) - 1)
	}
	if w.at += size; w.at > len(w.data) {
		w.at = len(w.data)
		w.fail(errShort)
		return make([]byte, size)
	}
	return w.data[w.at-size : w.at]
}

func (w *wire) uint32() uint32 { return w.order.Uint32(w.number(4)) }

func (w *wire) float() float64 { return math.Float64frombits(w.order.Uint64(w.number(8))) }

// count reads the length of a list whose items have at least size bytes.
func (w *wire) count(size int) int {
	n := w.uint32()
	if uint64(n) > uint64((len(w.data)-w.at)/size) {
		w.fail(errShort)
		return 0
	}
	return int(n)
}

func (w *wire) text() []byte {
	n := w.count(1)
	text := w.data[w.at : w.at+n]
	if w.at += n; w.cdr && n > 0 {
		return text[:n-1] // less its final zero
	}
	return text
}

func (w *wire) floats(visit func(i int, x float64)) int {
	n := w.count(8)
	for i := range n {
		visit(i, w.float())
	}
	return n
}

func (w *wire) vector() r3.Vec {
	v := r3.Vec{X: w.float(), Y: w.float(), Z: w.float()}
	if !isFinite(v.X) || !isFinite(v.Y) || !isFinite(v.Z) {
		w.fail(fmt.Errorf("want finite numbers, got %v", v))
	}
	return v
}

// header is a std_msgs/Header.
type header struct {
	seq   uint64 // only in ROS 1
	stamp transport.Stamp
	frame []byte
}

func (w *wire) header() (h header) {
	if w.cdr {
		h.stamp.Sec = int64(int32(w.uint32()))
	} else {
		h.seq, h.stamp.Sec = uint64(w.uint32()), int64(w.uint32())
	}
	h.stamp.Nanosec, h.frame = int64(w.uint32()), w.text()
	return h
}
