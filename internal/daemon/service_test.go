package daemon

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/scene"
	"github.com/graspd/graspd/transport"
)

const (
	liftF2 = `{"contacts": [{"name": "f2", "enabled": false}]}`
	// neverStale lets a test send one wrench and take its time.
	neverStale = "stale_after: 1m\n"
)

func TestLiftingOneFingerOfFourKeepsTheBalance(t *testing.T) {
	t.Parallel()
	const middle, weight = 2, 3.0
	hand := string(must(os.ReadFile("../../examples/hand.yaml")))
	for _, network := range []string{"cp", "circular"} {
		t.Run(network, func(t *testing.T) {
			c := connect(t, serve(t, hand+neverStale+"network: "+network).URL())
			before := c.hold(weight)
			forces := c.forces()
			awaitMiddle := func(touching bool) transport.Forces {
				return forces.until(func(f transport.Forces) bool {
					if wantLift(t, f, weight); f.Status != transport.OK {
						t.Fatalf("tick %d is %v", f.Tick, f.Status)
					}
					return touching == (f.Fingers[middle].Force != [3]float64{})
				})
			}
			for range 5 {
				c.mustAsk(c.Contacts, `{"contacts": [{"name": "middle", "enabled": false}]}`)
				awaitMiddle(false)
				c.mustAsk(c.Contacts, `{"contacts": [{"name": "middle", "enabled": true}]}`)
				for i, finger := range awaitMiddle(true).Fingers {
					if want := before.Fingers[i].NormalForce; math.Abs(finger.NormalForce-want) > 1e-6 {
						t.Errorf("%s is back at %g N, want %g", finger.Name, finger.NormalForce, want)
					}
				}
			}
		})
	}
}

func TestUpdatesAtEveryTickApplyWholeAndInOrder(t *testing.T) {
	const updates = 500
	d := serve(t, neverStale)
	c := connect(t, d.URL())
	c.hold(0)
	forces := c.forces()
	// f1 and f3 face each other, so half an update would show as a push on f2 or a residual.
	var last float64
	for i := 1; i <= updates; i++ {
		update := fmt.Sprintf(`{"contacts": [{"name": "f1", "min_normal": %[1]g, "max_normal": %[1]g}, {"name": "f3", "min_normal": %[1]g, "max_normal": %[1]g}]}`, float64(i)/10)
		check(t, c.Publish(c.Contacts, []byte(update)))
		f := forces.next()
		if wantLift(t, f, 0); f.Fingers[0].NormalForce < last || math.Abs(f.Fingers[0].NormalForce-f.Fingers[2].NormalForce) > 1e-6 {
			t.Fatalf("after %g N came %+v", last, f.Fingers)
		}
		last = f.Fingers[0].NormalForce
	}
	forces.until(func(f transport.Forces) bool { return f.Fingers[0].NormalForce == updates/10 })
	eventually(t, "every update to be counted", func() bool { return d.Report().ContactUpdates == updates })
}

func TestRefusedUpdateChangesNothing(t *testing.T) {
	t.Parallel()
	c := connect(t, serve(t, neverStale).URL())
	before := c.hold(1)
	reply := ask[transport.Reply](c, c.Contacts, `{"contacts": [{"name": "f1", "min_normal": 5}, {"name": "f3", "friction": -1}]}`)
	if wantText(t, reply.Error, "friction"); reply.OK {
		t.Error("a negative friction was accepted")
	}
	wantSameForces(t, c.hold(1), before)
}

func TestRefusalNeedsNoHeaders(t *testing.T) {
	t.Parallel()
	b := startBroker(t, "no_header_support: true")
	serve(t, at(b.URL()))
	c := connect(t, b.URL())
	wantText(t, ask[transport.Reply](c, c.Tare, "").Error, "no recent wrench")
}

func TestSceneIsOfTheLastTick(t *testing.T) {
	t.Parallel()
	d := serve(t, neverStale)
	c := connect(t, d.URL())
	eventually(t, "a tick", func() bool { return d.publisher.newest() != nil })
	if s := ask[scene.Scene](c, c.Scene, ""); s.Status != transport.Waiting || len(s.Contacts) != 3 {
		t.Errorf("got %+v", s)
	}
	f := c.hold(2)
	if s := ask[scene.Scene](c, c.Scene, ""); s.Status != transport.OK || math.Abs(s.Contacts[0].NormalForce-f.Fingers[0].NormalForce) > 1e-6 {
		t.Errorf("got %+v", s)
	}
}

func wantSameForces(t *testing.T, got, want transport.Forces) {
	t.Helper()
	same := func(a, b transport.Finger) bool {
		return slices.EqualFunc(a.Force[:], b.Force[:], func(x, y float64) bool { return math.Abs(x-y) < 1e-6 })
	}
	if !slices.EqualFunc(got.Fingers, want.Fingers, same) {
		t.Errorf("got %+v, want %+v", got.Fingers, want.Fingers)
	}
}

func TestNoFingerEnabledIsSaturated(t *testing.T) {
	t.Parallel()
	c := connect(t, serve(t, neverStale).URL())
	c.mustAsk(c.Contacts, `{"contacts": [{"name": "f1", "enabled": false}, {"name": "f2", "enabled": false}, {"name": "f3", "enabled": false}]}`)
	if f := c.hold(1); f.Status != transport.Saturated || len(f.Fingers) != 3 || f.Fingers[0].NormalForce != 0 {
		t.Errorf("got %+v", f)
	}
}

func TestTare(t *testing.T) {
	t.Parallel()
	c := connect(t, serve(t, neverStale).URL())
	wantText(t, ask[transport.Reply](c, c.Tare, "").Error, "no recent wrench")
	c.hold(2)
	for _, request := range []string{"", " {}\n"} {
		if got, want := c.mustAsk(c.Tare, request).Bias, (&[6]float64{2: -2}); !reflect.DeepEqual(got, want) {
			t.Errorf("the bias is %v, want %v", got, want)
		}
	}
	c.mustAsk(c.Contacts, `{"friction_margin": 0.1}`) // which must keep the bias
	wantLift(t, c.hold(3), 1)
}

func TestSolveLeavesTheLoopAlone(t *testing.T) {
	t.Parallel()
	d := serve(t, neverStale+"max_steps: 1\nsensor: {lowpass_hz: 1}")
	c := connect(t, d.URL())
	forces := c.forces()

	whole := ask[transport.Forces](c, c.Solve, `{"force": [0, 0, -2], "seq": 9}`)
	if wantLift(t, whole, 2); whole.Status != transport.OK || whole.WrenchSeq != 9 || whole.ValidForUS != 0 {
		t.Errorf("got %+v", whole)
	}
	lifted := ask[transport.Forces](c, c.Solve, `{"force": [0, 0, -3], "grasp": `+liftF2+`}`)
	if wantLift(t, lifted, 3); lifted.Fingers[1].NormalForce != 0 {
		t.Errorf("got %+v", lifted)
	}
	other := ask[transport.Forces](c, c.Solve,
		`{"force": [0, 0, -4], "grasp": {"contacts": [{"name": "palm", "position": [0, 0, -1], "normal": [0, 0, 1], "friction": 1}]}}`)
	if wantLift(t, other, 4); len(other.Fingers) != 1 || other.Fingers[0].Name != "palm" {
		t.Errorf("got %+v", other)
	}
	if again := ask[transport.Forces](c, c.Solve, `{"force": [0, 0, -2]}`); !reflect.DeepEqual(again.Fingers, whole.Fingers) {
		t.Errorf("the same request gave %+v and then %+v", whole.Fingers, again.Fingers)
	}

	d.awaitTicks(10)
	if r := d.Report(); r.Status != transport.Waiting || r.Solves != 4 || forces.pending() > 0 || *d.inputs.currentSetup() != d.cfg.Setup {
		t.Errorf("the loop was disturbed: %+v", r)
	}
}

func TestReplyNeverGoesToAForceSubject(t *testing.T) {
	t.Parallel()
	d := serve(t, "")
	c := connect(t, d.URL())
	forces := c.forces()
	check(t, c.PublishRequest(c.Solve, c.Forces, weightOf(50, 1)))
	ask[transport.Forces](c, c.Solve, `{"force": [0, 0, -1]}`)
	if forces.pending() > 0 {
		t.Errorf("a planner commanded the hand: %+v", forces.next())
	}
}

func TestServiceIsDiscoverableAndSurvivesAFloodOfRequests(t *testing.T) {
	d := serve(t, neverStale)
	c := connect(t, d.URL())
	c.hold(1)

	d.solves.mu.Lock() // as if one request took very long
	eventually(t, "the queue to overflow", func() bool {
		for range 1000 {
			check(t, c.Publish(c.Solve, weightOf(1, 1)))
		}
		return d.Report().Dropped > 0
	})
	wantLift(t, c.hold(2), 2)
	c.mustAsk(c.Contacts, liftF2)
	d.solves.mu.Unlock()
	eventually(t, "the queue to have room", func() bool { return d.Report().Solves > 100 })
	wantLift(t, ask[transport.Forces](c, c.Solve, `{"force": [0, 0, -3]}`), 3)

	info := ask[micro.Info](c, "$SRV.INFO.graspd", "")
	groups := map[string]string{}
	for _, e := range info.Endpoints {
		groups[e.Subject] = e.QueueGroup
	}
	want := map[string]string{c.Contacts: "", c.Tare: "", c.Solve: "graspd"}
	if info.Version != "1.2.3" || info.Metadata["prefix"] != "grasp" || !reflect.DeepEqual(groups, want) {
		t.Errorf("got %+v", info)
	}
}

func TestBadMessagesChangeNoForceAndAreCounted(t *testing.T) {
	t.Parallel()
	d := serve(t, neverStale+"sensor: {frame: wrist}\n"+at(startBroker(t, "max_payload: 2MB").URL()))
	c := connect(t, d.URL())
	before := c.hold(1)

	everywhere := map[string]transport.Reason{
		`{"force": [0, 0`: transport.ReasonSyntax,
		"\xff\x00":        transport.ReasonSyntax,
		`{"force": [0, 0, -9]}` + strings.Repeat(" ", transport.MaxUpdateSize):  transport.ReasonTooLarge,
		`{"a":` + strings.Repeat("[", 20000) + strings.Repeat("]", 20000) + "}": transport.ReasonTooDeep,
	}
	wrenches := map[string]transport.Reason{
		`{"force": [0, null, -9]}`:                 transport.ReasonNotFinite,
		`{"force": [0, 0, 1e300]}`:                 transport.ReasonRange,
		`{"torque": [0, 0, 1]}`:                    transport.ReasonMissing,
		`{"force": [0, 0, -9], "frame": "ankle"}`:  transport.ReasonFrame,
		`{"force": [0, 0, 1], "force": [0, 0, 2]}`: transport.ReasonDuplicate,
	}
	others := map[string]transport.Reason{
		`null`: transport.ReasonInvalid, `[1]`: transport.ReasonInvalid, `{"force": [0, 0, -9]}`: transport.ReasonInvalid,
		`{"contacts": [{"name": "f1", "position": [1e300, 0, 0]}]}`: transport.ReasonInvalid,
		`{"` + strings.Repeat("k", 60000) + `": 1}`:                 transport.ReasonInvalid,
	}
	var sent uint64
	for from := range claimInput + 1 {
		particular := others
		if from == wrenchInput || from == solveInput {
			particular = wrenches
		}
		for _, messages := range []map[string]transport.Reason{everywhere, particular} {
			for message, reason := range messages {
				counter := &d.counters.rejected[from][reason]
				count := counter.Load()
				if from == wrenchInput || from == claimInput {
					check(t, c.Publish(d.subject(from), []byte(message)))
				} else if reply := ask[transport.Reply](c, d.subject(from), message); reply.OK || reply.Error == "" || len(reply.Error) > 500 {
					t.Errorf("%v took %.40q: %+v", from, message, reply)
				}
				eventually(t, fmt.Sprintf("%.40q on %v to count as %v", message, from, reason), func() bool { return counter.Load() == count+1 })
				sent++
			}
		}
	}

	tick := d.Report().Tick
	after := c.forces().until(func(f transport.Forces) bool { return f.Tick > tick+1 })
	if wantSameForces(t, after, before); after.WrenchSeq != before.WrenchSeq {
		t.Errorf("wrench %d displaced the good one", after.WrenchSeq)
	}
	report := c.reports().until(func(r transport.Report) bool { return r.Tick > tick })
	for _, n := range report.Rejected {
		sent -= n
	}
	if sent != 0 || report.LastRejection == "" {
		t.Errorf("got %+v", report)
	}
	d.awaitLog("message rejected", "grasp.wrench", "force.y")
}

func TestManyHandsShareACluster(t *testing.T) {
	t.Parallel()
	nodes := startCluster(t)
	prefixes := []string{"cell", "cell.left", "cell.right"}
	hands := map[string]*client{}
	for i, prefix := range prefixes {
		serve(t, fmt.Sprintf(neverStale+"nats: {url: %q, prefix: %s}", nodes[i].URL(), prefix))
		hands[prefix] = connect(t, nodes[(i+1)%len(nodes)].URL())
		hands[prefix].Subjects = transport.NewSubjects(prefix)
		hands[prefix].hold(float64(i + 1))
	}
	left := hands["cell.left"]
	left.mustAsk(left.Tare, "")
	for i, want := range []float64{1, 0, 3} {
		wantLift(t, hands[prefixes[i]].hold(float64(i+1)), want)
	}

	inbox := nats.NewInbox()
	pongs := listen[micro.Ping](left, inbox)
	check(t, left.PublishRequest("$SRV.PING.graspd", inbox, nil))
	for range prefixes {
		delete(hands, pongs.next().Metadata["prefix"])
	}
	if len(hands) > 0 {
		t.Errorf("not discovered: %v", hands)
	}
}

// FuzzInputs gives one message to every decoder. One that is refused must leave the setup as it was.
func FuzzInputs(f *testing.F) {
	for _, seed := range []string{
		"", "{}", "null", liftF2, `{"force": [0, 0, -1], "grasp": ` + liftF2 + `}`, `{"friction_margin": 0.999999}`,
		`{"contacts": [{"name": "f1", "model": "soft", "torsion_radius": 1e-9, "jacobian": [[1], [0], [1e6]], "torque_limits": [1e-9]}]}`,
		`{"force": [1e9, -1e9, 1e-300], "torque": [0, 1e9, 0], "gravity": [0, 0, 1e4]}`, `["\\", "\"[[[", {}]`,
		`{"run": "a", "standing": 3, "since_ms": -9223372036854775808, "to": "b"}`,
	} {
		f.Add([]byte(seed))
	}
	cfg := config.Default()
	solves := must(newSolveService(cfg, "run"))
	f.Fuzz(func(t *testing.T, data []byte) {
		in := must(newInputs(cfg, new(counters)))
		_ = in.wrench(data)
		_, _ = decodeClaim(data)
		for _, kind := range []control.Request{control.Contacts, control.Tare} {
			before := in.currentSetup()
			if _, err := in.request(kind, data, false); err != nil && in.currentSetup() != before {
				t.Errorf("the setup changed, despite %v", err)
			}
		}
		for _, request := range [][]byte{data, weightOf(1, 1)} {
			if reply, err := solves.solve(in.currentSetup(), request); err == nil {
				check(t, json.Unmarshal(reply, new(transport.Forces)))
			}
		}
	})
}
