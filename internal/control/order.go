package control

import (
	"fmt"
	"math"
	"time"

	"github.com/graspd/graspd/transport"
)

// mark is a message's place in its stream: a stamp, or else a seq. The zero mark is none.
type mark struct {
	field    string // "stamp" or "seq"
	position uint64 // a stamp's nanoseconds, offset by 2⁶³
}

func stampMark(stamp time.Duration) mark { return mark{"stamp", uint64(stamp) + 1<<63} }

func seqMark(seq uint64) mark { return mark{"seq", seq} }

func (m mark) String() string {
	if m.field == "stamp" {
		return fmt.Sprintf("%.6f s", time.Duration(m.position-1<<63).Seconds())
	}
	return fmt.Sprint(m.position)
}

// maxSeconds is about the most that a time.Duration holds.
const maxSeconds = 9e9

// fromStamp takes a zero stamp for none, as ROS does.
func fromStamp(s transport.Stamp, given bool) (stamp time.Duration, ok bool) {
	if !given || s == (transport.Stamp{}) || math.Abs(float64(s.Sec)) > maxSeconds {
		return 0, false
	}
	return time.Duration(s.Sec)*time.Second + time.Duration(s.Nanosec), true
}

func fromSeconds(seconds float64, given bool) (stamp time.Duration, ok bool) {
	if !given || !(math.Abs(seconds) <= maxSeconds) {
		return 0, false
	}
	return time.Duration(math.Round(seconds * 1e9)), true
}

// order is the check of sensor.ordered, for one stream.
type order struct {
	last mark // accepted

	// The refused messages since then may be a sender that has started again.
	restart         mark
	since, advanced time.Duration // when they began to advance, and last did
}

// check refuses a message that is not later than the last accepted, unless such messages have kept
// advancing for patience. Messages that cannot be compared pass.
func (o *order) check(m mark, now, patience time.Duration) error {
	if m.field == "" || m.field != o.last.field || m.position > o.last.position {
		return nil
	}
	switch repeats := m == o.restart; {
	case o.restart.field == "" || m.position < o.restart.position || repeats && now-o.advanced >= patience:
		o.restart, o.since, o.advanced = m, now, now
	case !repeats && now-o.since >= patience && m != o.last:
		return nil
	case !repeats:
		o.restart, o.advanced = m, now
	}
	return &transport.MessageError{
		Reason: transport.ReasonOutOfOrder, Field: m.field,
		Problem: fmt.Sprintf("want one later than %v, got %v", o.last, m),
	}
}

func (o *order) accept(m mark) {
	if m.field != "" {
		*o = order{last: m}
	}
}
