package control

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

const ms = time.Millisecond

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// rig wires a Receiver to a Controller, as a daemon does.
type rig struct {
	testing.TB
	cfg        *config.Config
	receiver   *Receiver
	controller *Controller
	message    transport.Wrench
	in         Input
	out        transport.Command
}

func newRig(t testing.TB, configuration string) *rig {
	t.Helper()
	cfg, err := config.Parse([]byte(configuration))
	if err != nil {
		t.Fatal(err)
	}
	return rigOf(t, cfg)
}

func rigOf(t testing.TB, cfg *config.Config) *rig {
	return &rig{TB: t, cfg: cfg, receiver: must(NewReceiver(cfg)), controller: must(New(cfg))}
}

func (r *rig) offerBytes(now time.Duration, message []byte) error {
	contacts, err := r.message.DecodeContacts(message)
	if err != nil {
		return err
	}
	return r.receiver.Wrench(now, &r.message, contacts)
}

func (r *rig) offer(now time.Duration, format string, args ...any) error {
	return r.offerBytes(now, fmt.Appendf(nil, format, args...))
}

func (r *rig) send(now time.Duration, format string, args ...any) {
	r.Helper()
	if err := r.offer(now, format, args...); err != nil {
		r.Fatal(err)
	}
}

func (r *rig) request(now time.Duration, kind Request, body string) transport.Reply {
	r.Helper()
	reply, err := r.receiver.Request(now, kind, []byte(body))
	if err != nil {
		r.Fatal(err)
	}
	return reply
}

func (r *rig) wantRefusal(now time.Duration, kind Request, body, cause string) {
	r.Helper()
	if _, err := r.receiver.Request(now, kind, []byte(body)); err == nil || !strings.Contains(err.Error(), cause) {
		r.Errorf("%v %s: got %v, want a refusal with %q", kind, body, err, cause)
	}
}

func (r *rig) tick(now time.Duration) transport.Status {
	sum := r.receiver.Input(r.in.Tick+1, now)
	r.in.Set(&sum)
	r.controller.Tick(&r.out, r.in)
	return r.out.Status
}

func (r *rig) wantStatus(now time.Duration, want transport.Status) {
	r.Helper()
	if got := r.tick(now); got != want || r.out.Tick != r.in.Tick {
		r.Fatalf("at %v: got %v in tick %d, want %v", now, got, r.out.Tick, want)
	}
}

func (r *rig) wantLoad(force, torque r3.Vec) {
	r.Helper()
	if got := r.out.Load; !(r3.Norm(r3.Sub(got.Force, force))+r3.Norm(r3.Sub(got.Torque, torque)) < 1e-12) {
		r.Errorf("at %v: got the load %v, want %v", r.in.Now, got, grasp.Wrench{Force: force, Torque: torque})
	}
}

func TestStatuses(t *testing.T) {
	r := newRig(t, "")
	r.wantStatus(time.Hour, transport.Waiting)
	r.send(0, `{"force": [0, 0, -1.769568], "seq": 7}`)
	r.wantStatus(99*ms, transport.OK)
	r.wantStatus(100*ms, transport.Stale)
	if f := r.out.Fingers[0].Force; r3.Norm(r3.Sub(f, r3.Vec{Y: -1.47464, Z: 0.884784})) > 1e-6 || r.out.WrenchSeq != 7 || r.out.WrenchAge != 100*ms {
		t.Errorf("a stale tick has the force %v for wrench %d, %v old", f, r.out.WrenchSeq, r.out.WrenchAge)
	}
	r.send(102*ms, `{"force": [0, 0, -1e6]}`)
	if r.wantStatus(101*ms, transport.Saturated); r.out.WrenchAge != 0 {
		t.Errorf("a wrench that arrived within the tick is %v old", r.out.WrenchAge)
	}

	r = newRig(t, "max_steps: 1")
	r.send(0, `{"force": [0.3, 0.8, -1], "torque": [0.1, 0.2, 0.3]}`)
	r.wantStatus(0, transport.Unconverged)
	for range 1000 {
		r.tick(0)
	}
	r.wantStatus(0, transport.OK)
}

func TestSensorAndObject(t *testing.T) {
	for name, c := range map[string]struct {
		configuration, message string
		force, torque          r3.Vec
	}{
		"lever arm": {"sensor: {position: [0, 0, 0.1]}", `{"force": [10, 0, 0]}`, r3.Vec{X: 10}, r3.Vec{Y: 1}},
		"scale, then bias": {
			"sensor: {scale: [-2, 1, 1, 0.001, 1, 1], bias: [1, 0, 0, 0, 0, 0.5]}",
			`{"force": [3, 0, 0], "torque": [250, 0, 0]}`, r3.Vec{X: -7}, r3.Vec{X: 0.25, Z: -0.5},
		},
		"bias, then a quarter turn, then the arm": {
			"sensor: {bias: [1, 0, 0, 0, 0, 0], position: [0, 0, 0.1], orientation: {z: 0.707, w: 0.707}}",
			`{"force": [11, 0, 0], "torque": [2, 0, 0]}`, r3.Vec{Y: 10}, r3.Vec{X: -1, Y: 2},
		},
		"weight": {"object: {mass: 2, center_of_mass: [0.1, 0, 0]}", `{"force": [1, 0, 0]}`, r3.Vec{X: 1, Z: -19.6133}, r3.Vec{Y: 1.96133}},
		"gravity is in the object frame": {
			"{object: {mass: 2}, sensor: {orientation: {x: 1, w: 0}}}", `{"force": [0, 0, 0], "gravity": [0, 3, 0]}`, r3.Vec{Y: 6}, r3.Vec{},
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, c.configuration)
			r.send(0, "%s", c.message)
			r.tick(0)
			r.wantLoad(c.force, c.torque)
		})
	}
}

func TestSenseUndoesTheSensorAndTheWeight(t *testing.T) {
	r := newRig(t, `
sensor: {scale: [2, -1, 1, 0.001, 0.5, 1], bias: [1, 2, 3, 4, 5, 6], position: [0.1, 0.2, 0.3], orientation: {x: 0.6, w: 0.8},
  tool: {mass: 0.4, center_of_mass: [0, 0.01, 0.03]}}
object: {mass: 0.3, center_of_mass: [0.01, 0.02, 0]}`)
	load := grasp.Wrench{Force: r3.Vec{X: 1, Y: -2, Z: 3}, Torque: r3.Vec{X: 0.4, Y: 0.5, Z: -0.6}}
	raw := Sense(&r.cfg.Setup, load)
	r.send(0, "%s", (transport.Wrench{Force: raw.Force, Torque: raw.Torque}.Append(nil)))
	r.tick(0)
	r.wantLoad(load.Force, load.Torque)
}

func TestLowpassFollowsTheExactStepResponse(t *testing.T) {
	r := newRig(t, "sensor: {lowpass_hz: 10}")
	r.send(time.Second, `{"force": [1, 0, 0]}`)
	r.tick(time.Second)
	r.wantLoad(r3.Vec{X: 1}, r3.Vec{})
	for _, elapsed := range []time.Duration{0, ms, 2 * ms, 2 * ms, 30 * ms} {
		r.send(time.Second+elapsed, `{"force": [0, 0, 0]}`)
		r.tick(time.Second + elapsed)
		r.wantLoad(r3.Vec{X: math.Exp(-20 * math.Pi * elapsed.Seconds())}, r3.Vec{})
	}
}

func TestRefusedMessageLeavesNoTrace(t *testing.T) {
	r := newRig(t, "{sensor: {frame: ft, scale: [1, 1000, 1e-6, 1, 1, 1]}, object: {mass: 1}}")
	r.send(0, `{"force": [0, 0, 1e12], "frame": "/ft"}`)
	r.send(0, `{"force": [0, 0, 0], "frame": "ft", "gravity": [0, 0, -2]}`)
	for message, want := range map[string]transport.MessageError{
		`{"force": [0, 0, 0], "frame": "base", "gravity": [9, 9, 9]}`: {Reason: transport.ReasonFrame, Field: "frame"},
		`{"force": [0, -2e6, 0], "gravity": [9, 9, 9]}`:               {Reason: transport.ReasonRange, Field: "force.y"},
		`{"force": [0, 1e308, 0]}`:                                    {Reason: transport.ReasonRange, Field: "force.y"},
		`{"force": [0, 0, 0], "torque": [0, 0, 1.1e9]}`:               {Reason: transport.ReasonRange, Field: "torque.z"},
		`{"force": [0, 0, 0], "gravity": [1e5, 0, 0]}`:                {Reason: transport.ReasonRange, Field: "gravity.x"},
	} {
		var got *transport.MessageError
		if err := r.offer(0, "%s", message); !errors.As(err, &got) || got.Reason != want.Reason || got.Field != want.Field {
			t.Errorf("%s: got %v", message, err)
		}
	}
	// No tick saw the message that gave the gravity.
	r.send(0, `{"force": [1, 0, 0]}`)
	r.tick(0)
	r.wantLoad(r3.Vec{X: 1, Z: -2}, r3.Vec{})
}

func TestLoadThatBypassedTheReceiverIsNotFollowed(t *testing.T) {
	r := newRig(t, "")
	r.send(0, `{"force": [0, 0, -1]}`)
	r.tick(0)
	r.in.Reading.Load.Force.X = math.NaN()
	if r.controller.Tick(&r.out, r.in); r.out.Status != transport.Unconverged || math.Abs(r.out.Fingers[0].Force.Z-0.5) > 1e-6 {
		t.Errorf("got %v with %v", r.out.Status, r.out.Fingers[0])
	}
	r.send(2*ms, `{"force": [0, 0, -2]}`)
	r.tick(2 * ms)
	r.wantLoad(r3.Vec{Z: -2}, r3.Vec{})
}

func TestTare(t *testing.T) {
	r := newRig(t, "{stale_after: 1s, sensor: {scale: [2, 1, 1, 1, 1, 1], bias: [5, 5, 5, 5, 5, 5]}}")
	old := r.receiver.Setup()
	r.wantRefusal(0, Tare, "", "none has arrived")
	r.send(0, `{"force": [100, 100, 100]}`)
	for range 2 * tareReadings {
		r.send(150*ms, `{"force": [1, 0.1, 0]}`)
		r.send(190*ms, `{"force": [2, 0.1, 0]}`)
	}
	for now, want := range map[time.Duration][6]float64{200 * ms: {3, 0.1}, 900 * ms: {4, 0.1}} {
		if got := *r.request(now, Tare, "").Bias; got != want || r.receiver.Setup().Sensor.Bias != want || old.Sensor.Bias[0] != 5 {
			t.Errorf("at %v: got the bias %v, want %v", now, got, want)
		}
		r.tick(now)
		r.wantLoad(r3.Vec{X: 4 - want[0]}, r3.Vec{})
	}
	r.wantRefusal(2*time.Second, Tare, "{}", "1.81s ago")
}

func TestLastGravityGivenCounts(t *testing.T) {
	r := newRig(t, "{object: {mass: 1}, sensor: {median: 3}}")
	r.send(0, `{"force": [0, 0, 0], "gravity": [0, 0, -2]}`)
	r.request(0, Contacts, `{"object": {"gravity": [0, 3, 0]}}`)
	r.send(0, `{"force": [0, 0, 0]}`)
	r.tick(0)
	r.wantLoad(r3.Vec{Y: 3}, r3.Vec{})
	r.send(0, `{"force": [0, 0, 0], "gravity": [1, 0, 0]}`)
	r.tick(0)
	r.wantLoad(r3.Vec{X: 1}, r3.Vec{})
}
