package control

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"strings"
	"time"

	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/internal/hand/urdf"
	"github.com/graspd/graspd/transport"
)

// These bounds on a joint state are in SI units. They are far beyond any hand's motion, and short of
// the codes with which an encoder reports a fault, such as -32768.
const (
	// maxOvertravel is by how much a position's size may exceed that of its joint's limits. Less may be in
	// degrees, which gets a warning.
	maxOvertravel = 360
	maxPosition   = 1e6 // for a joint without limits
	maxVelocity   = 1e4
)

// Joints is the sum of the joint states so far.
type Joints struct {
	hand.JointState
	Seq    uint64        // of the last message
	Oldest time.Duration // the arrival of the joint that has gone longest without one
}

// handReceiver is the part of a Receiver that only a hand has.
type handReceiver struct {
	model   *hand.Model
	bounds  []float64 // on the size of each joint's position
	joints  Joints
	missing uint64 // bit j: joint j has not been reported yet
	// Each joint is a stream of its own, since each finger may have its own publisher.
	arrivals []time.Duration
	orders   []order
	heard    bool          // a joint state has come, whatever it named
	heardAt  time.Duration // the last

	observed State               // of a recent tick
	saved    *savedHold          // to resume at the first whole joint state
	dropped  string              // why the saved hold was not resumed
	outward  []transport.Warning // of the last hold
}

func newHandReceiver(model *hand.Model) *handReceiver {
	n := len(model.Joints())
	h := &handReceiver{model: model, missing: 1<<n - 1, arrivals: make([]time.Duration, n), orders: make([]order, n)}
	h.joints.Gravity = model.Spec().Gravity
	for _, joint := range model.Joints() {
		h.bounds = append(h.bounds, min(max(-joint.Lower, joint.Upper)+maxOvertravel, maxPosition))
	}
	return h
}

// Joints takes a joint state whose slices are in the order of the hand's JointNames, as from a
// transport.JointDecoder for those. One with none of the hand's joints gives only its gravity.
func (r *Receiver) Joints(now time.Duration, msg *transport.JointState) error {
	h := r.hand
	if h == nil {
		return errNoHand
	}
	given, err := h.check(msg)
	if err != nil {
		return err
	}
	if h.heard, h.heardAt = true, now; given == 0 {
		if msg.HasGravity {
			h.joints.Gravity, h.joints.Count = msg.Gravity, h.joints.Count+1
		}
		return nil
	}
	stamp, hasStamp := fromStamp(msg.Stamp, msg.HasStamp)
	if !hasStamp {
		stamp, hasStamp = fromSeconds(msg.Time, msg.HasTime)
	}
	if r.setup.Sensor.Ordered {
		var place mark
		if hasStamp {
			place = stampMark(stamp)
		} else if msg.HasSeq {
			place = seqMark(msg.Seq)
		}
		if err := h.keepOrder(given, place, now, r.staleAfter); err != nil {
			return err
		}
	}
	h.merge(msg, given, now)
	h.joints.Stamp, h.joints.HasStamp = stamp, hasStamp
	if r.holding() {
		r.changes++
	}
	if h.missing == 0 {
		r.in.Joints = &h.joints
		if h.saved != nil {
			r.resume(now)
		}
	}
	return nil
}

func has(flags []bool, j int) bool { return flags == nil || flags[j] }

// check returns the set of joints that the message gives, or refuses it.
func (h *handReceiver) check(msg *transport.JointState) (given uint64, err error) {
	names := h.model.JointNames()
	if len(msg.Position) != len(names) {
		return 0, fmt.Errorf("want a joint state for the hand's %d joints, got one for %d", len(names), len(msg.Position))
	}
	for j, q := range msg.Position {
		if !has(msg.HasPosition, j) {
			continue
		}
		given |= 1 << j
		if !(math.Abs(q) <= h.bounds[j]) {
			return 0, outOfRange("position", q, h.bounds[j], "for joint "+names[j])
		}
		if hasVelocity(msg, j) && !(math.Abs(msg.Velocity[j]) <= maxVelocity) {
			return 0, outOfRange("velocity", msg.Velocity[j], maxVelocity, "for joint "+names[j])
		}
	}
	return given, checkGravity(msg.Gravity, msg.HasGravity)
}

func hasVelocity(msg *transport.JointState, j int) bool {
	return j < len(msg.Velocity) && has(msg.HasVelocity, j)
}

// keepOrder accepts the message for all of its joints, or for none.
func (h *handReceiver) keepOrder(given uint64, place mark, now, patience time.Duration) (err error) {
	for j := range h.orders {
		if given&(1<<j) != 0 {
			err = cmp.Or(err, h.orders[j].check(place, now, patience))
		}
	}
	for j := range h.orders {
		if given&(1<<j) != 0 && err == nil {
			h.orders[j].accept(place)
		}
	}
	return err
}

func (h *handReceiver) merge(msg *transport.JointState, given uint64, now time.Duration) {
	s := &h.joints
	s.Count, s.Arrival, s.Oldest, s.Seq = s.Count+1, now, now, msg.Seq
	if msg.HasGravity {
		s.Gravity = msg.Gravity
	}
	h.missing &^= given
	s.HasVelocity &^= given
	for j := range h.arrivals {
		if given&(1<<j) != 0 {
			s.Position[j], s.Velocity[j], h.arrivals[j] = msg.Position[j], 0, now
			if hasVelocity(msg, j) {
				s.Velocity[j] = msg.Velocity[j]
				s.HasVelocity |= 1 << j
			}
		}
		s.Oldest = min(s.Oldest, h.arrivals[j])
	}
}

// names lists the joints that pass a test, or the first few of them. It is empty if none does.
func (h *handReceiver) names(test func(j int) bool) string {
	const most = 6
	var names []string
	for j, name := range h.model.JointNames() {
		if test(j) {
			names = append(names, name)
		}
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// lack says which joints have never been reported, or have stopped. It is empty if none.
func (h *handReceiver) lack(now, staleAfter time.Duration) string {
	switch age := now - h.joints.Oldest; {
	case bits.OnesCount64(h.missing) == len(h.arrivals):
		return "no joint state with the URDF's joint names has arrived yet"
	case h.missing != 0:
		return "no joint state has named " + h.names(func(j int) bool { return h.missing&(1<<j) != 0 })
	case age >= staleAfter:
		return "no recent joint state has named " + h.names(func(j int) bool { return now-h.arrivals[j] >= staleAfter })
	}
	return ""
}

func (r *Receiver) handWarnings(now time.Duration) []transport.Warning {
	h := r.hand
	warnings := append([]transport.Warning(nil), h.outward...)
	warn := func(applies bool, kind, message string) {
		if applies {
			warnings = append(warnings, transport.Warning{Kind: kind, Message: message})
		}
	}
	// With no joint states at all, the status says enough.
	lack := h.lack(now, r.staleAfter)
	warn(lack != "" && h.heard && now-h.heardAt < r.staleAfter, "missing_joints", lack)
	inDegrees := h.names(func(j int) bool {
		joint, q := h.model.Joints()[j], h.joints.Position[j]
		return joint.Type == urdf.Revolute && math.Abs(q) > 2*math.Pi && (q < joint.Lower || q > joint.Upper)
	})
	warn(inDegrees != "", "degrees", inDegrees+": the position is over a whole turn, and beyond the joint's limits; it is in radians, not degrees")
	warn(r.holding() && r.in.Reading.Valid && now-r.in.Reading.Arrival >= r.staleAfter, "old_wrench",
		"wrenches have stopped, and the last one still adds to the load")
	warn(h.dropped != "", "not_resumed", "the hold from before the restart was not resumed: "+h.dropped)
	return warnings
}
