package daemon

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/graspd/graspd/transport"
)

func warnsOf(warnings []transport.Warning, kinds ...string) bool {
	return !slices.ContainsFunc(kinds, func(kind string) bool {
		return !slices.ContainsFunc(warnings, func(w transport.Warning) bool { return w.Kind == kind })
	})
}

func TestLikelyMistakesReachTheReplyTheStatusAndTheLog(t *testing.T) {
	t.Parallel()
	d := serve(t, "")
	c := connect(t, d.URL())
	reports := c.reports()
	reply := c.mustAsk(c.Contacts, `{"contacts": [{"name": "f1", "normal": [0, 1, 0]}, {"name": "f2", "position": [30, 0, 0]}]}`)
	if reply.Warnings == nil || !warnsOf(*reply.Warnings, "millimetres") {
		t.Errorf("got %+v", reply)
	}
	c.mustAsk(c.Contacts, `{"contacts": [{"name": "f2", "position": [1, 0.5, 0]}]}`)
	c.mustAsk(c.Tare, `{"bias": [0, 0, 3, 0, 0, 0]}`)
	check(t, c.Publish(c.Wrench, []byte(`{"force": [0, 0, -1], "frame": "wrist"}`)))
	check(t, c.Publish(c.Wrench, []byte(`{"force": [0, 0, 1], "frame": "base"}`)))
	report := reports.until(func(r transport.Report) bool { return warnsOf(r.Warnings, "outward_normal", "two_frames") })
	if warnsOf(report.Warnings, "millimetres") || report.Bias[2] != 3 {
		t.Errorf("got the bias %v, and %v", report.Bias, report.Warnings)
	}
	d.awaitLog("normal points away")
	d.awaitLog("wrist", "base")
}

func TestEmptyConfigurationIsNamedAndUsualFieldsAreTaken(t *testing.T) {
	t.Parallel()
	d := serve(t, "")
	c := connect(t, d.URL())
	c.reports().until(func(r transport.Report) bool { return warnsOf(r.Warnings, "no_grasp") })
	d.awaitLog("papers", "2 m")
	forces := c.forces()
	for i, field := range []string{`"header": {"stamp": 1797850000123456789}`, `"time": "2026-01-31T12:00:00.123456"`, `"position": [1, 2, 3]`} {
		check(t, c.Publish(c.Wrench, fmt.Appendf(nil, `{"force": [0, 0, -1], "seq": %d, %s}`, i+1, field)))
		wantLift(t, forces.until(func(f transport.Forces) bool { return f.WrenchSeq == uint64(i+1) }), 1)
	}
}

func TestLowpassReachesTheLastReadingOfASensorThatStops(t *testing.T) {
	t.Parallel()
	d := serve(t, "sensor: {lowpass_hz: 10}")
	c := connect(t, d.URL())
	forces := c.forces()
	check(t, c.Publish(c.Wrench, weightOf(1, 1)))
	check(t, c.Publish(c.Wrench, weightOf(5, 2)))
	wantLift(t, forces.until(func(f transport.Forces) bool { return f.WrenchSeq == 2 && f.WrenchAgeUS > 500_000 }), 5)
}

func TestHandIsHeldMovedAndReleasedOverNATS(t *testing.T) {
	t.Parallel()
	d := serve(t, `
stale_after: 1m
hand: {urdf: ../../examples/hands/quad.urdf, servo_stiffness: 3}
grasp:
  contacts:
    - {name: index, link: index_tip, radius: 0.012, friction: 0.8, normal_reserve: 1}
    - {name: ring, link: ring_tip, radius: 0.012, friction: 0.8, normal_reserve: 1}
    - {name: thumb, link: thumb_tip, radius: 0.012, friction: 0.8, normal_reserve: 1}`)
	c := connect(t, d.URL())
	torques := listen[transport.Torques](c, c.Torques)
	names := d.cfg.Setup.Hand.JointNames()
	send := func(seq int) {
		state := map[string]any{"name": names, "position": slices.Repeat([]float64{0, -0.5, 0.8, 0.8}, 4), "seq": seq, "time": seq}
		check(t, c.Publish(c.Joints, must(json.Marshal(state))))
	}
	send(1)
	eventually(t, "the joint state", func() bool { return d.Report().JointStates == 1 })
	c.mustAsk(c.Hold, `{"normals": {"index": [1, 0, 0], "ring": [1, 0, 0], "thumb": [-1, 0, 0]}, "mass": 0.1}`)
	c.mustAsk(c.Move, `{"position": [0, 0, 0]}`)
	send(2)
	got := torques.until(func(m transport.Torques) bool { return m.JointsSeq == 2 })
	if got.Status != transport.OK || !slices.Equal(got.Name, names) || len(got.Position) != len(names) || got.Effort[1] == 0 {
		t.Errorf("got %+v", got)
	}
	c.mustAsk(c.Release, "")
	seq := 2
	eventually(t, "the end of the release", func() bool {
		seq++
		send(seq)
		return d.Report().Status == transport.Waiting
	})
}
