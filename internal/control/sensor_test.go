package control

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/transport"
)

const tripod = `
grasp:
  friction_margin: 0.25
  contacts:
    - {name: thumb, position: [0, -0.03, 0], normal: [0, 1, 0], friction: 0.6, min_normal: 1, max_normal: 20}
    - {name: index, position: [0.02, 0.03, 0], normal: [0, -1, 0], friction: 0.6, min_normal: 0.5, max_normal: 20}
    - {name: middle, position: [-0.02, 0.03, 0], normal: [0, -1, 0], friction: 0.6, min_normal: 0.5, max_normal: 20}
`

// holds2N is the thumb's normal force under 2 N: it carries half, at a friction of 0.45.
const holds2N = 1 / 0.45

const down = `{"force": [0, 0, %g]}`

func (r *rig) wantThumb(now time.Duration, status transport.Status, normal float64) {
	r.Helper()
	if r.wantStatus(now, status); !(math.Abs(r.out.Fingers[0].NormalForce-normal) < 1e-6) {
		r.Fatalf("at %v: the thumb presses with %g N, want %g", now, r.out.Fingers[0].NormalForce, normal)
	}
}

func (r *rig) wantReason(err error, want transport.Reason) {
	r.Helper()
	if got, ok := errors.AsType[*transport.MessageError](err); !ok || got.Reason != want {
		r.Fatalf("got %v, want a refusal as %v", err, want)
	}
}

func TestMedianHidesOneSampleAndDelaysByOne(t *testing.T) {
	r := newRig(t, tripod+"sensor: {median: 3}")
	for i, z := range []float64{-2, -81, -2, -2, 0, -2, -2, -4} {
		r.send(time.Duration(i)*ms, down, z)
		r.wantThumb(time.Duration(i)*ms, transport.OK, holds2N)
	}
	r.send(8*ms, down, -4.0)
	r.wantThumb(8*ms, transport.OK, 2*holds2N)
}

func TestClippedReadingNeverReachesTheFilter(t *testing.T) {
	r := newRig(t, tripod+"sensor: {range: [50, 50, 100, 2, 2, 2], scale: [1, 1, 1, 0.001, 1, 1], lowpass_hz: 20}")
	r.send(0, `{"force": [0, 0, -2]}`)
	for _, message := range []string{`{"force": [0, 0, -32768]}`, `{"force": [50, 0, 0]}`, `{"force": [0, 1e300, 0]}`, `{"force": [0, 0, 0], "torque": [-2000, 0, 0]}`} {
		r.wantReason(r.offer(ms, "%s", message), transport.ReasonClipped)
	}
	r.send(2*ms, down, -2.0)
	r.wantThumb(2*ms, transport.OK, holds2N)
	r.send(3*ms, `{"force": [49.9, 0, 0], "torque": [1999, 0, 0]}`)
}

func TestSensorThatRailsLeavesTheLastGoodLoad(t *testing.T) {
	r := newRig(t, tripod+"sensor: {range: [100, 100, 100, 2, 2, 2]}")
	r.send(0, down, -2.0)
	for now := ms; now < 200*ms; now += ms {
		r.wantReason(r.offer(now, down, -100.0), transport.ReasonClipped)
	}
	r.wantThumb(200*ms, transport.Stale, holds2N)
}

func TestFrozenStampGoesStale(t *testing.T) {
	for _, place := range []string{`"header": {"stamp": {"sec": 7, "nanosec": 1}, "seq": %d}`, `"time": 7.5, "count": %d`, `"time": 7.5, "seq": %d`, `"time": %d, "seq": 7`} {
		r := newRig(t, tripod+"sensor: {ordered: true}")
		r.send(0, `{"force": [0, 0, -2], `+place+`}`, 0)
		for k := 1; k <= 2000; k++ {
			r.wantReason(r.offer(time.Duration(k)*ms, `{"force": [0, 0, -9], `+place+`}`, k), transport.ReasonOutOfOrder)
		}
		r.wantThumb(2*time.Second, transport.Stale, holds2N)
	}
}

func TestOrder(t *testing.T) {
	// One message every 40 ms, with a stale_after of 100 ms. A minus sign marks one that is refused.
	for name, seqs := range map[string][]int{
		"late and repeated":        {5000, -10, 5001, -5001, 5003, -5002},
		"started again":            {5000, -1, -2, -3, 4, 5, -5},
		"started again twice":      {5000, -8, -9, -1, -2, -3, 4},
		"two senders":              {5000, -1, 5001, -2, 5002, -3, 5003, -4, 5004, -5},
		"frozen lower":             {5000, -7, -7, -7, -7, -8, -9, 10},
		"each sent twice":          {5000, -1, -1, -2, -2, 3, -3},
		"one leap into the future": {1, 2, 1 << 40, -3, -4, -5, 6},
	} {
		r := newRig(t, "sensor: {ordered: true}")
		for i, seq := range seqs {
			err := r.offer(time.Duration(i)*40*ms, `{"force": [0, 0, 0], "seq": %d}`, max(seq, -seq))
			if (err != nil) != (seq < 0) {
				t.Errorf("%s, message %d: got %v", name, i, err)
			}
		}
	}
	r := newRig(t, "sensor: {ordered: true}")
	r.send(0, `{"force": [0, 0, 0], "seq": 5000}`)
	r.wantReason(r.offer(0, `{"force": [0, 0, 0], "seq": 0}`), transport.ReasonOutOfOrder)
	r.send(0, `{"force": [0, 0, 0]}`)
	// ROS leaves a stamp that nobody set at zero.
	r.send(0, `{"force": [0, 0, 0], "header": {"stamp": {"sec": 0, "nanosec": 0}}}`)
	r.send(0, `{"force": [0, 0, 0], "header": {"stamp": {"sec": 0, "nanosec": 0}}}`)
	r.send(0, `{"force": [0, 0, 0], "seq": 9, "header": {"stamp": {"sec": 1, "nanosec": 0}}}`)
	r.send(0, `{"force": [0, 0, 0], "seq": 8, "header": {"stamp": {"sec": 2, "nanosec": 0}}}`)
}

func TestToolIsTakenOutAtAnyTilt(t *testing.T) {
	// The sensor is turned a quarter about z, so that its x is the object's y.
	r := newRig(t, tripod+"sensor: {tool: {mass: 1, center_of_mass: [0, 0, 0.05]}, orientation: {z: 0.70710678, w: 0.70710678}}")
	weigh := func(now time.Duration, gravity r3.Vec, objectMass float64) {
		g := r3.Vec{X: gravity.Y, Y: -gravity.X, Z: gravity.Z}
		w := transport.Wrench{Force: r3.Add(r3.Scale(1+objectMass, g), r3.Vec{X: 3}), Torque: r3.Cross(r3.Vec{Z: 0.05}, g), Gravity: gravity, HasGravity: true}
		r.send(now, "%s", w.Append(nil))
	}
	weigh(0, r3.Vec{Z: -9.81}, 0)
	if bias := *r.request(0, Tare, "").Bias; math.Abs(bias[0]-3)+math.Abs(bias[2]) > 1e-12 {
		t.Errorf("the tare took in the tool: %v", bias)
	}
	tilted := r3.Vec{Y: -9.81 / 2, Z: -9.81 * math.Sqrt(3) / 2}
	weigh(ms, tilted, 0.1)
	r.tick(ms)
	r.wantLoad(r3.Scale(0.1, tilted), r3.Vec{})
	if got := r.out.Fingers[0].NormalForce; math.Abs(got-1.49) > 0.005 {
		t.Errorf("the thumb gets %g N", got)
	}
}

func TestTareIsRefusedOnAMovingLoadAndCanBeSet(t *testing.T) {
	for _, period := range []time.Duration{ms, 150 * ms} {
		r := newRig(t, tripod+"stale_after: 200ms\nsensor: {tare_tolerance: 0.1}")
		now := time.Duration(0)
		for ; now <= time.Second; now += period {
			r.send(now, down, -10*now.Seconds())
		}
		r.wantRefusal(now-period, Tare, "", "tare_tolerance")
		if r.receiver.Setup().Sensor.Bias != [6]float64{} {
			t.Error("a refused tare changed the bias")
		}
		for ; now <= 2*time.Second; now += period {
			r.send(now, down, -10.0)
		}
		r.request(now, Tare, "")
		r.wantThumb(now, transport.OK, 1)
		if reply := r.request(now, Tare, `{"bias": [0, 0, -8, 0, 0, 0]}`); reply.Bias[2] != -8 {
			t.Errorf("got the bias %v", reply.Bias)
		}
		r.wantThumb(now, transport.OK, holds2N)
	}
}

// A filter that saw only the ticks' readings would alias 101 Hz to 1 Hz, and pass it.
func TestVibrationIsFilteredBeforeTheTickSamplesIt(t *testing.T) {
	for trial := range 6 {
		burst, hasStamp, hasTime := []int{1, 10}[trial%2], trial/2 == 1, trial/2 == 2
		r := newRig(t, tripod+"rate_hz: 100\nsensor: {lowpass_hz: 5}")
		r.receiver.TicksEvery(r.cfg.Period())
		for k := range 1500 {
			measured, arrived := time.Duration(k)*2*ms, time.Duration((k/burst+1)*burst)*2*ms
			stamp := transport.NewStamp(time.Unix(1e9, 0).Add(measured))
			w := transport.Wrench{Force: r3.Vec{Z: -5 - 3*math.Sin(2*math.Pi*101*measured.Seconds())}, Stamp: stamp, HasStamp: hasStamp}
			w.Time, w.HasTime = measured.Seconds(), hasTime
			if r.send(arrived, "%s", w.Append(nil)); k%5 != 4 {
				continue
			}
			if r.tick(arrived); k > 250 && math.Abs(r.out.Fingers[0].NormalForce-2.5*holds2N) > 0.2 {
				t.Fatalf("trial %d, at %v: the thumb gets %g N", trial, arrived, r.out.Fingers[0].NormalForce)
			}
		}
	}
}

func TestTwoFramesAreNamed(t *testing.T) {
	r := newRig(t, "")
	for _, frame := range []string{"", "wrist", "/wrist", ""} {
		r.send(0, `{"force": [0, 0, 0], "frame": %q}`, frame)
	}
	if w := r.receiver.Warnings(0); len(w) > 0 {
		t.Errorf("got %v", w)
	}
	r.send(0, `{"force": [0, 0, 0], "frame": "base"}`)
	if w := r.receiver.Warnings(0); len(w) != 1 || !strings.Contains(w[0].Message, `"wrist" and "base"`) {
		t.Errorf("got %v", w)
	}
}

func TestNoSingleBadReadingMovesAForce(t *testing.T) {
	random := rand.New(rand.NewPCG(14, 1))
	vec := func(size float64) r3.Vec {
		return r3.Scale(size, r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
	}
	faults := []func(*transport.Wrench){
		func(w *transport.Wrench) { w.Force, w.Torque = r3.Vec{}, r3.Vec{} },
		func(w *transport.Wrench) { w.Force = vec(math.Pow(10, 12*random.Float64())) },
		func(w *transport.Wrench) { w.Torque.Y = 2 * random.Float64() },
		func(w *transport.Wrench) { w.Force.Z = -32768 },
		func(w *transport.Wrench) { w.Force.X = math.NaN() },
		func(w *transport.Wrench) { w.Gravity = vec(1000) },
		func(w *transport.Wrench) { w.Force, w.Frame = vec(5), "base" },
		func(w *transport.Wrench) { w.Force, w.Seq = vec(5), 1 },
		func(w *transport.Wrench) { w.Force, w.Seq = vec(5), math.MaxUint64 },
	}
	for trial := range 300 {
		r := newRig(t, tripod+fmt.Sprintf(`object: {mass: 0.05}
sensor: {frame: ft, range: [100, 100, 100, 2, 2, 2], ordered: true, median: %d, lowpass_hz: %d, tool: {mass: 0.1}}`, 3+2*random.IntN(3), 20*random.IntN(2)))
		good := transport.Wrench{Force: vec(1), Torque: vec(0.01), Frame: "ft", Gravity: vec(5), HasGravity: true}
		bad, first := 1+random.IntN(10), transport.Command{}
		for k := range 20 {
			now, w := time.Duration(k)*ms, good
			if w.Seq = uint64(k + 1); k == bad {
				faults[trial%len(faults)](&w)
			}
			_ = r.receiver.Wrench(now, &w, nil)
			if r.tick(now); k == 0 {
				first = r.out
			}
			if r.out.Load != first.Load || r.step(&first) > 1e-6 {
				t.Fatalf("trial %d, reading %d: the load went from %v to %v", trial, k, first.Load, r.out.Load)
			}
		}
	}
}
