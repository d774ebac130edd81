package textlog

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/transport"
)

// hasJoints reports whether a message has the lists of a joint state, bare or in a rosbridge envelope.
func (h *header) hasJoints() bool {
	return slices.ContainsFunc(h.titles, func(path string) bool {
		path = strings.TrimPrefix(path, "msg.")
		return path == "name.0" || path == "position.0"
	})
}

// readJoints reports whether a joint state is one to give out.
func (r *Reader) readJoints(e *entry.Entry, rec *record) (ok bool, err error) {
	topic := rec.cell(slices.Index(rec.header.titles, "topic"))
	if r.metJoints = true; len(r.opts.Joints) == 0 || r.opts.JointTopic != "" && len(entry.Meant([]string{topic}, r.opts.JointTopic)) == 0 {
		return false, nil
	}
	if r.joints == nil {
		r.joints = transport.NewJointDecoder(r.opts.Joints)
	}
	state, err := r.joints.Decode([]byte(rec.message))
	if err != nil {
		return false, err
	}
	if slices.Contains(state.HasPosition, true) {
		if r.jointTopics = r.jointTopics.with(topic); len(r.jointTopics) > 1 {
			return false, settlef("the log has the hand's joints on more than one topic, %s: choose one with --joints TOPIC", quoteAll(r.jointTopics))
		}
	}
	*e = entry.Entry{Kind: entry.Joints, Place: entry.Line(rec.line), Joints: state}
	if r.clock != nil {
		// The wrenches' clock comes first, so that both are on one.
		if e.Time, e.HasTime, err = r.clock.read(rec, &r.marks); e.HasTime || err != nil {
			return true, err
		}
	}
	if e.HasTime = (state.HasTime || state.HasStamp) && !strings.EqualFold(r.opts.Time, noTime); e.HasTime {
		at := instant{whole: state.Stamp.Sec, fraction: float64(state.Stamp.Nanosec) / 1e9}
		if whole, fraction := math.Modf(state.Time); state.HasTime {
			at = instant{whole: int64(whole), fraction: fraction}
		}
		e.Time, err = at.in(time.Second)
		r.timedJoints = true
	}
	return true, err
}
