package control

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

const holdBox = `{"normals": {"index": [1, 0, 0], "middle": [1, 0, 0], "ring": [1, 0, 0], "thumb": [-1, 0, 0]}, "mass": 0.2}`

// handRig is the example hand, whose fingers stay wherever angles puts them.
type handRig struct {
	*rig
	names   []string
	angles  []float64
	decoder *transport.JointDecoder
	state   State
}

func newHandRig(t testing.TB, change func(*config.Config)) *handRig {
	cfg := must(config.Load(config.Sources{File: "../../examples/hands/quad.yaml"}))
	if change != nil {
		change(cfg)
	}
	names := cfg.Setup.Hand.JointNames()
	return &handRig{rig: rigOf(t, cfg), names: names, angles: slices.Repeat([]float64{0, -0.5, 0.8, 0.8}, 4), decoder: transport.NewJointDecoder(names)}
}

type fields map[string]any

// jointState is the message for the joints from first up to end.
func (h *handRig) jointState(first, end int, extra fields) []byte {
	message := fields{"name": h.names[first:end], "position": h.angles[first:end]}
	for key, value := range extra {
		message[key] = value
	}
	return must(json.Marshal(message))
}

func (h *handRig) offerJoints(now time.Duration, message []byte) error {
	state, err := h.decoder.Decode(message)
	if err != nil {
		return err
	}
	return h.receiver.Joints(now, state)
}

func (h *handRig) report(now time.Duration, first, end int, extra fields) {
	h.Helper()
	if err := h.offerJoints(now, h.jointState(first, end, extra)); err != nil {
		h.Fatal(err)
	}
}

// run sends a whole joint state before each tick of a span, and returns the largest step in force.
func (h *handRig) run(span time.Duration) (largest float64) {
	h.Helper()
	for end := h.in.Now + span; h.in.Now < end; {
		last := h.out
		h.report(h.in.Now+ms, 0, 16, nil)
		h.tick(h.in.Now + ms)
		h.controller.Save(&h.state)
		h.receiver.Observe(&h.state)
		largest = max(largest, h.step(&last))
	}
	return largest
}

func (h *handRig) hold() {
	h.Helper()
	h.run(ms)
	h.request(h.in.Now, Hold, holdBox)
	h.run(ms)
	h.wantStatus(h.in.Now, transport.OK)
}

func (h *handRig) wantWarning(kind, part string) {
	h.Helper()
	warnings := h.receiver.Warnings(h.in.Now)
	if !slices.ContainsFunc(warnings, func(w transport.Warning) bool { return w.Kind == kind && strings.Contains(w.Message, part) }) {
		h.Errorf("got %v, want %s with %q", warnings, kind, part)
	}
}

func (h *handRig) wantWeight(newtons float64) {
	h.Helper()
	if got := h.out.Load.Force; r3.Norm(r3.Sub(got, r3.Vec{Z: -newtons})) > 1e-6 {
		h.Errorf("at %v: got the load %v, want %g N down", h.in.Now, got, newtons)
	}
}

func TestHoldFromStartToRelease(t *testing.T) {
	h := newHandRig(t, nil)
	h.wantRefusal(0, Hold, holdBox, "no joint state")
	h.wantRefusal(0, Move, `{"position": [0, 0, 0.01]}`, "send a hold")
	h.request(0, Release, "")
	h.run(5 * ms)
	if h.out.Status != transport.Waiting || !h.out.Hand.Valid || h.out.Hand.Angles[1] != -0.5 {
		t.Errorf("before a hold: got %v, with the angles %v", h.out.Status, h.out.Hand.Angles[:4])
	}
	h.hold()
	h.wantWeight(0.2 * 9.80665)
	if len(h.receiver.Warnings(h.in.Now)) > 0 || h.out.Efforts[1] == 0 {
		t.Errorf("got the warnings %v and the efforts %v", h.receiver.Warnings(h.in.Now), h.out.Efforts[:16])
	}
	h.request(h.in.Now, Release, "{}")
	h.wantRefusal(h.in.Now, Move, `{"position": [0, 0, 0.01]}`, "send a hold")
	if step := h.run(time.Second); step > 0.1 || h.out.Status != transport.Waiting {
		t.Errorf("after a release: %v, with a step of %g N", h.out.Status, step)
	}
	h.hold()
}

func TestPartialJointStatesAreAsOldAsTheirOldestJoint(t *testing.T) {
	h := newHandRig(t, nil)
	h.report(0, 0, 12, nil)
	h.wantRefusal(0, Hold, holdBox, h.names[15])
	h.wantWarning("missing_joints", h.names[12])
	h.report(10*ms, 12, 16, fields{"name": append([]string{"elbow"}, h.names[12:]...), "position": append([]float64{1e9}, h.angles[12:]...), "seq": 4})
	h.request(10*ms, Hold, holdBox)
	if h.wantStatus(99*ms, transport.OK); h.out.Hand.JointsSeq != 4 {
		t.Errorf("got the joints_seq %d", h.out.Hand.JointsSeq)
	}
	h.report(100*ms, 0, 12, nil)
	h.report(100*ms, 0, 0, fields{"name": []string{"elbow"}, "position": []float64{1}})
	h.wantStatus(109*ms, transport.OK)
	h.wantStatus(110*ms, transport.Stale)
	h.wantWarning("missing_joints", h.names[12])
	h.wantRefusal(110*ms, Hold, holdBox, "no recent joint state")
	h.report(120*ms, 12, 16, nil)
	h.wantStatus(120*ms, transport.OK)
}

func TestBadJointStateChangesNothing(t *testing.T) {
	h := newHandRig(t, func(cfg *config.Config) { cfg.Setup.Sensor.Ordered = true })
	// Each finger's publisher has a clock of its own.
	h.report(0, 0, 8, fields{"time": 50})
	h.report(0, 8, 16, fields{"time": 2})
	before := *h.receiver.Input(0, 0).Joints
	h.angles[0] = 0.3
	for reason, messages := range map[transport.Reason][][]byte{
		transport.ReasonOutOfOrder: {h.jointState(0, 16, fields{"time": 3}), h.jointState(0, 8, fields{"time": 50})},
		transport.ReasonRange: {
			h.jointState(0, 2, fields{"time": 60, "position": []float64{0.3, 1e300}}),
			h.jointState(0, 2, fields{"time": 60, "position": []float64{0.3, -32768}}),
			h.jointState(0, 2, fields{"time": 60, "velocity": []float64{0, 32767}}),
			h.jointState(0, 2, fields{"time": 60, "gravity": []float64{0, 0, 1e9}}),
		},
	} {
		for _, message := range messages {
			if h.wantReason(h.offerJoints(ms, message), reason); *h.receiver.Input(0, 0).Joints != before {
				t.Fatalf("%s changed the joints", message)
			}
		}
	}
	h.report(ms, 8, 16, fields{"time": 2.5})
	h.report(ms, 0, 8, fields{"time": 51})
}

func TestStampsGiveTheTimeStep(t *testing.T) {
	var loads []grasp.Wrench
	for _, period := range []time.Duration{ms, 7 * ms} {
		h := newHandRig(t, nil)
		h.report(0, 0, 16, fields{"time": 0})
		h.request(0, Hold, holdBox)
		h.request(0, Move, `{"position": [0, 0, 0.002], "ramp": "100ms"}`)
		for k := 1; k <= 20; k++ {
			h.report(time.Duration(k)*period, 0, 16, fields{"time": float64(k) * 0.003})
			h.tick(time.Duration(k) * period)
		}
		loads = append(loads, h.out.Load)
	}
	if loads[0] != loads[1] || loads[0].Force.Z > -2.1 {
		t.Errorf("got the loads %v", loads)
	}
}

// Whether a tick comes between requests or not, they must lead to the same forces.
func TestRequestsBetweenTwoTicksAllCount(t *testing.T) {
	type request struct {
		kind Request
		body string
	}
	hold, release := request{Hold, holdBox}, request{Release, ""}
	up, aside := request{Move, `{"position": [0, 0, 0.002], "ramp": "20ms"}`}, request{Move, `{"position": [0, 0.002, 0], "ramp": "20ms"}`}
	lift := request{Contacts, `{"contacts": [{"name": "ring", "enabled": false}], "ramp": "100ms"}`}
	for _, requests := range [][]request{
		{hold, up}, {hold, up, aside}, {hold, up, hold}, {hold, release}, {hold, release, hold}, {hold, up, release}, {hold, lift}, {lift, hold},
	} {
		apart, together := newHandRig(t, nil), newHandRig(t, nil)
		for _, h := range []*handRig{apart, together} {
			h.run(ms)
			for _, r := range requests {
				if h.request(ms, r.kind, r.body); h == apart {
					h.tick(ms)
				}
			}
			h.run(50 * ms)
		}
		if step := apart.step(&together.out); step > 0.05 || apart.out.Hand.Position != together.out.Hand.Position {
			t.Errorf("%v: the forces are %g N apart", requests, step)
		}
	}
}

func TestLostLastsUntilANewHold(t *testing.T) {
	h := newHandRig(t, nil)
	h.hold()
	h.angles[13] += 0.6
	if h.run(ms); h.out.Status != transport.Lost || h.out.Fingers[0] != (grasp.Finger{}) {
		t.Fatalf("got %v with %+v", h.out.Status, h.out.Fingers[0])
	}
	h.angles[13] -= 0.6
	h.run(10 * ms)
	h.wantStatus(h.in.Now, transport.Lost)
	h.wantRefusal(h.in.Now, Move, `{"position": [0, 0, 0.01]}`, "lost")
	h.hold()
}

func TestLoadOnAHand(t *testing.T) {
	const g = 9.80665
	h := newHandRig(t, nil)
	h.hold()
	h.send(h.in.Now, down, -1.0)
	h.run(200 * ms)
	h.wantStatus(h.in.Now, transport.OK)
	h.wantWeight(0.2*g + 1)
	h.wantWarning("old_wrench", "stopped")
	h.hold()
	h.wantWeight(0.2 * g)
	// An update keeps the hold's mass unless it gives one, even the section's own.
	h.request(h.in.Now, Contacts, `{"object": {"center_of_mass": [0, 0, 0.001]}}`)
	h.run(ms)
	h.wantWeight(0.2 * g)
	h.request(h.in.Now, Contacts, `{"object": {"mass": 0}}`)
	h.run(ms)
	h.wantWeight(0)
}

func TestFingerOfAHandRamps(t *testing.T) {
	h := newHandRig(t, nil)
	h.hold()
	h.request(h.in.Now, Contacts, `{"contacts": [{"name": "middle", "enabled": false}], "ramp": "200ms"}`)
	if step := h.run(250 * ms); step > 0.05 {
		t.Errorf("a step of %g N", step)
	}
	h.wantIdle(false, true, false, false)
}

func TestLikelyMistakesOfAHand(t *testing.T) {
	h := newHandRig(t, nil)
	h.run(ms)
	h.request(ms, Hold, strings.Replace(holdBox, "-1", "1", 1))
	h.wantWarning("outward_normal", "thumb")
	h.angles[2] = 46
	h.run(ms)
	h.wantWarning("degrees", h.names[2])
}

func TestJointStateWithNoneOfTheJoints(t *testing.T) {
	h := newHandRig(t, nil)
	h.report(0, 0, 0, fields{"name": []string{"elbow"}, "position": []float64{1}})
	h.wantWarning("missing_joints", "URDF's joint names")
	h.hold()
	h.report(h.in.Now, 0, 0, fields{"gravity": []float64{0, 0, -5}})
	h.wantStatus(h.in.Now, transport.OK)
	h.wantWeight(1)
}

// handInputs are those of random holds, moves, ramps, releases and loads, on fingers that jerk and stall.
func handInputs(t *testing.T, change func(*config.Config)) (h *handRig, inputs []Input) {
	h, inputs = newHandRig(t, change), make([]Input, 3000)
	random, rest := rand.New(rand.NewPCG(13, 1)), slices.Clone(h.angles)
	for k := range inputs {
		now := time.Duration(k) * 5 * ms
		for j := range h.angles {
			h.angles[j] = rest[j] + 0.01*random.NormFloat64()
		}
		if k%300 == 250 {
			h.angles[13] += 0.6
		}
		if k%300 < 150 || k%300 > 180 {
			h.report(now, 0, 16, fields{"gravity": []float64{0, 0, -math.Pow(10, 4*random.Float64())}})
		}
		finger := h.cfg.Setup.Grasp.Contact(random.IntN(4)).Name
		switch draw := random.IntN(200); {
		case k%100 == 0:
			h.request(now, Hold, holdBox)
		case draw < 1:
			h.request(now, Release, "")
		case draw < 5:
			_, _ = h.receiver.Request(now, Move, []byte(`{"position": [0, 0.05, 0], "ramp": "20ms"}`))
		case draw < 10:
			h.request(now, Contacts, fmt.Sprintf(`{"contacts": [{"name": %q, "min_normal": %d}]}`, finger, random.IntN(20)))
		case draw < 20:
			h.request(now, Contacts, fmt.Sprintf(`{"contacts": [{"name": "middle", "enabled": %t}], "ramp": "50ms"}`, draw < 15))
		case draw < 30:
			h.send(now, down, 30*random.NormFloat64())
		}
		sum := h.receiver.Input(uint64(k), now)
		inputs[k].Set(&sum)
	}
	return h, inputs
}

func TestEveryTorqueIsWithinItsLimitsAndNoTickAllocates(t *testing.T) {
	seen := map[transport.Status]bool{}
	for _, settings := range []grasp.Settings{{}, {Network: grasp.Circular, MaxSteps: 1}} {
		h, inputs := handInputs(t, func(cfg *config.Config) { cfg.Solver = settings })
		for _, in := range inputs {
			h.controller.Tick(&h.out, in)
			seen[h.out.Status] = true
			for j, limit := range h.cfg.Setup.Grasp.Options().Joints {
				if effort := h.out.Efforts[j]; !(limit.MinTorque <= effort && effort <= limit.MaxTorque) {
					t.Fatalf("tick %d, %v: %s has %g N m", in.Tick, h.out.Status, limit.Name, effort)
				}
			}
		}
		wantNoAllocation(t, h.cfg, inputs)
	}
	if len(seen) != 6 {
		t.Errorf("got only the statuses %v", seen)
	}
}

func TestJointStateAllocatesNothing(t *testing.T) {
	h := newHandRig(t, nil)
	h.hold()
	message := h.jointState(0, 16, nil)
	if n := testing.AllocsPerRun(100, func() {
		if now := h.in.Now + ms; h.offerJoints(now, message) != nil || h.tick(now) != transport.OK {
			t.Fatal(h.out.Status)
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
