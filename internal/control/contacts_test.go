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
	"github.com/graspd/graspd/internal/tools/alloctest"
	"github.com/graspd/graspd/transport"
)

// ring has six fingers round a cylinder, of which any opposite pair holds its weight.
func ring(extra string) string {
	text := extra + "\ngrasp:\n  joints: [{name: wrist, min_torque: -0.05, max_torque: 0.3}]\n  contacts:\n"
	for i := range 6 {
		sin, cos := math.Sincos(float64(i) * math.Pi / 3)
		text += fmt.Sprintf("    - {name: f%d, position: [%.17f, %.17f, 0], normal: [%.17f, %.17f, 0], friction: 0.8, min_normal: 0.5, max_normal: 20,"+
			" joints: [wrist], jacobian: [[0], [0], [0.01]]}\n", i, 0.03*cos, 0.03*sin, -cos, -sin)
	}
	return text
}

// step returns the largest change in any finger's force since an earlier command.
func (r *rig) step(earlier *transport.Command) (largest float64) {
	for i := range r.out.Grasp.Len() {
		largest = max(largest, r3.Norm(r3.Sub(r.out.Fingers[i].Force, earlier.Fingers[i].Force)))
	}
	return largest
}

func enable(on bool, ramp time.Duration, fingers ...int) string {
	list := ""
	for _, i := range fingers {
		list += fmt.Sprintf(`,{"name": "f%d", "enabled": %t}`, i, on)
	}
	return fmt.Sprintf(`{"contacts": [%s], "ramp": "%v"}`, list[1:], ramp)
}

// glide ticks through a span, and fails unless the load is balanced within the limits, with no step over most.
func (r *rig) glide(span time.Duration, most float64) {
	r.Helper()
	for end := r.in.Now + span; r.in.Now < end; {
		last := r.out
		r.wantStatus(r.in.Now+ms, transport.OK)
		net := r.out.Load
		for i, f := range r.out.Fingers[:6] {
			c := r.out.Contact(i)
			net.Force, net.Torque = r3.Add(net.Force, f.Force), r3.Add(net.Torque, r3.Cross(c.Position, f.Force))
			if f.FrictionUse > 1 || f.NormalForce > c.MaxNormal || c.Disabled && f != (grasp.Finger{}) {
				r.Fatalf("at %v: finger %d has %+v", r.in.Now, i, f)
			}
		}
		if r3.Norm(net.Force)+r3.Norm(net.Torque) > 1e-5 || r.step(&last) > most || math.Abs(r.out.Efforts[0]-0.06) > 1e-6 {
			r.Fatalf("at %v: the net wrench is %v, the step %g N and the wrist's torque %g", r.in.Now, net, r.step(&last), r.out.Efforts[0])
		}
	}
}

func newRing(t *testing.T, extra string) *rig {
	r := newRig(t, ring("stale_after: 1m\n"+extra))
	r.send(0, down, -6.0)
	r.tick(0)
	return r
}

func (r *rig) wantIdle(fingers ...bool) {
	r.Helper()
	for i, idle := range fingers {
		if f := r.out.Fingers[i]; (f == grasp.Finger{}) != idle || r.out.Contact(i).Disabled != idle {
			r.Errorf("at %v: finger %d has %+v", r.in.Now, i, f)
		}
	}
}

func TestRampHandsOverSmoothlyInItsTime(t *testing.T) {
	for _, network := range []string{"cp", "circular"} {
		r := newRing(t, "network: "+network)
		full := r.out.Fingers[1].NormalForce
		r.request(0, Contacts, enable(false, 200*ms, 1, 4))
		r.glide(100*ms, 0.02)
		if got := r.out.Fingers[1].NormalForce; math.Abs(got-full/2) > 1e-6 {
			t.Errorf("half way, the finger has %g of %g N", got, full)
		}
		r.glide(99*ms, 0.02)
		r.wantIdle(false, false)
		r.glide(ms, 0.001)
		r.wantIdle(false, true)
		r.request(r.in.Now, Contacts, enable(true, 200*ms, 1, 4))
		r.glide(200*ms, 0.02)
		if got := r.out.Fingers[1].NormalForce; math.Abs(got-full) > 1e-6 {
			t.Errorf("at the end, the finger has %g of %g N", got, full)
		}
	}
}

func TestStandInKeepsUpWithAFasterHandover(t *testing.T) {
	r := newRing(t, "")
	r.request(0, Contacts, enable(false, 0, 1, 2, 4, 5))
	r.tick(0)
	r.request(0, Contacts, enable(true, time.Second, 1, 4))
	r.glide(50*ms, 0.1)
	r.request(r.in.Now, Contacts, enable(false, 100*ms, 0, 3))
	r.glide(time.Second, 0.1)
	r.wantIdle(true, false, true, true, false, true)
}

func TestShortRampLeavesALongOneAlone(t *testing.T) {
	r := newRing(t, "")
	r.request(0, Contacts, enable(false, time.Second, 1, 4))
	r.request(0, Contacts, enable(false, 50*ms, 2, 5))
	r.glide(500*ms, 0.1)
	r.wantIdle(false, false, true)
	// Saying again what is under way does not end it, but undoing it without a ramp does.
	r.send(r.in.Now, `{"force": [0, 0, -6], "contacts": [{"name": "f1", "enabled": false}]}`)
	r.glide(ms, 0.01)
	r.request(r.in.Now, Contacts, enable(true, 0, 1, 4))
	if r.tick(r.in.Now); len(r.in.Ramps) > 0 || math.Abs(r.out.Fingers[1].NormalForce-r.out.Fingers[0].NormalForce) > 1e-6 {
		t.Errorf("got %v with %v", r.out.Fingers[:2], r.in.Ramps)
	}
}

func TestOverlappingRampsAreSmoothAndBalanced(t *testing.T) {
	random := rand.New(rand.NewPCG(12, 1))
	r := newRing(t, "")
	on := [3]bool{true, true, true}
	for range 150 {
		pair := random.IntN(3)
		if on[pair] && !on[(pair+1)%3] && !on[(pair+2)%3] {
			continue
		}
		body := enable(!on[pair], time.Duration(100+random.IntN(200))*ms, pair, pair+3)
		if _, err := r.receiver.Request(r.in.Now, Contacts, []byte(body)); err == nil {
			on[pair] = !on[pair]
		}
		r.glide(time.Duration(random.IntN(80))*ms, 0.2)
	}
	r.glide(300*ms, 0.2)
	r.wantIdle(!on[0], !on[1], !on[2])
}

func TestOneRampTooManyChangesNothing(t *testing.T) {
	r := newRing(t, "")
	for i := range MaxRamps {
		r.request(0, Contacts, enable(i%2 == 1, time.Second, 1, 4))
	}
	before := r.receiver.Setup()
	if r.wantRefusal(0, Contacts, enable(false, ms, 2), "under way"); r.receiver.Setup() != before {
		t.Error("the setup changed")
	}
	r.request(time.Second, Contacts, enable(false, ms, 2))
}

func TestContactsInAWrenchApplyWithItOrNotAtAll(t *testing.T) {
	r := newRig(t, tripod+"sensor: {range: [50, 50, 50, 2, 2, 2], ordered: true}")
	r.send(0, `{"force": [0, 0, -2], "seq": 1}`)
	for _, message := range []string{
		`{"force": [0, 0, -4], "seq": 9, "contacts": [{"name": "thumb", "friction": 0.3}, {"name": "pinky", "friction": 1}]}`,
		`{"force": [0, 0, -4], "seq": 9, "contacts": [{"name": "thumb", "min_normal": 30}]}`,
		`{"force": [0, 0, -60], "seq": 9, "contacts": [{"name": "thumb", "friction": 0.3}]}`,
		`{"force": [0, 0, -4], "seq": 1, "contacts": [{"name": "thumb", "friction": 0.3}]}`,
	} {
		if r.offer(0, "%s", message) == nil {
			t.Errorf("accepted %s", message)
		}
		r.wantThumb(0, transport.OK, holds2N)
	}
	r.send(0, `{"force": [0, 0, -4], "seq": 2, "contacts": [{"name": "thumb", "friction": 0.3}]}`)
	r.wantThumb(0, transport.OK, 4*holds2N)
	// No tick sees this one, and an update that follows keeps what it changed.
	r.send(0, `{"force": [0, 0, -9], "seq": 3, "contacts": [{"name": "thumb", "friction": 0.2}]}`)
	r.request(0, Contacts, `{"object": {"mass": 0.1, "gravity": [0, 0, -10]}}`)
	r.send(0, `{"force": [0, 0, -1], "seq": 4}`)
	r.wantThumb(0, transport.OK, 3*holds2N)
	if got := r.receiver.Setup(); got.Grasp.Contact(0).Friction != 0.2 || r.cfg.Setup.Grasp.Contact(0).Friction != 0.6 {
		t.Error("want the change in the present setup, and not in the configured one")
	}
}

// movingMessages are a second of wrenches for examples/hand.yaml, with all its geometry in each.
func movingMessages(g *grasp.Grasp) [][]byte {
	messages := make([][]byte, 1000)
	for k := range messages {
		phase := 2 * math.Pi * float64(k) / 1000
		sway := func(x, size float64) float64 {
			phase++
			return math.Round((x+0.02*size*math.Sin(phase))*1e6) / 1e6
		}
		list := ""
		for _, c := range g.Contacts() {
			var rows [3]string
			for _, j := range c.Joints {
				for row, x := range [3]float64{j.Jacobian.X, j.Jacobian.Y, j.Jacobian.Z} {
					rows[row] += fmt.Sprintf(",%g", sway(x, 0.05))
				}
			}
			p, n := c.Position, c.Normal
			list += fmt.Sprintf(`,{"name":%q,"position":[%g,%g,%g],"normal":[%g,%g,%g],"jacobian":[[%s],[%s],[%s]]}`, c.Name,
				sway(p.X, 0.05), sway(p.Y, 0.05), sway(p.Z, 0.05), sway(n.X, 1), sway(n.Y, 1), sway(n.Z, 1), rows[0][1:], rows[1][1:], rows[2][1:])
		}
		messages[k] = fmt.Appendf(nil, `{"force":[%g,%g,%g],"seq":%d,"contacts":[%s]}`, sway(0, 20), sway(0, 20), sway(-4, 20), k, list[1:])
	}
	return messages
}

func example(t testing.TB) *rig {
	return rigOf(t, must(config.Load(config.Sources{File: "../../examples/hand.yaml"})))
}

func TestMovingContactsKeepTheWarmStartAndAllocateNothing(t *testing.T) {
	r, cold := example(t), example(t)
	messages, steps, coldSteps := movingMessages(r.cfg.Setup.Grasp), 0, 0
	for _, message := range messages[:100] {
		r.send(0, "%s", message)
		r.wantStatus(0, transport.OK)
		if err := cold.controller.Settle(&cold.out, r.receiver.Setup(), &r.message); err != nil || r.step(&cold.out) > 1e-5 {
			t.Fatalf("%g N from a fresh grasp's forces: %v", r.step(&cold.out), err)
		}
		steps, coldSteps = steps+r.out.Steps, coldSteps+cold.out.Steps
	}
	if steps >= coldSteps*3/4 {
		t.Errorf("%d steps warm, and %d cold", steps, coldSteps)
	}
	k := 100
	if n := testing.AllocsPerRun(200, func() {
		if k++; r.offerBytes(0, messages[k]) != nil || r.tick(0) != transport.OK {
			t.Fatal(r.out.Status)
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// wantNoAllocation ticks a new Controller, so that room which is made only once counts too.
func wantNoAllocation(t *testing.T, cfg *config.Config, inputs []Input) {
	t.Helper()
	c, out, state := must(New(cfg)), new(transport.Command), new(State)
	if n := alloctest.Count(func() {
		for _, in := range inputs {
			c.Tick(out, in)
			c.Save(state)
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

// The contacts start with no joints, and then change their models, their joints and their places amid ramps.
func TestAnyUpdateKeepsTheLimitsAndNoTickAllocates(t *testing.T) {
	for _, extra := range []string{"", "network: circular", "max_steps: 1"} {
		text := strings.ReplaceAll(ring(extra), ", joints: [wrist], jacobian: [[0], [0], [0.01]]", "")
		r := newRig(t, strings.Replace(text, "joints: [", "joints: [{name: knuckle, min_torque: -0.2, max_torque: 0.1}, ", 1))
		random, inputs, blended := rand.New(rand.NewPCG(12, 2)), make([]Input, 2000), 0
		row := func() string { return fmt.Sprintf("[%g, %g]", 0.03*random.NormFloat64(), 0.03*random.NormFloat64()) }
		for k := range inputs {
			now, i := time.Duration(k)*ms, random.IntN(6)
			if k%10 == 0 {
				_, _ = r.receiver.Request(now, Contacts, []byte(enable(random.IntN(3) > 0, time.Duration(random.IntN(200))*ms, i)))
			}
			jacobian := fmt.Sprintf(`"jacobian": [%s, %s, %s, %s, %s, %s]`, row(), row(), row(), row(), row(), row())
			change := []string{
				jacobian + `, "joints": ["wrist", "knuckle"]`, jacobian + `, "joints": ["", ""], "torque_limits": [0.1, 0.2]`,
				`"model": "soft", "torsion_radius": 0.01`, `"model": "point"`,
			}[random.IntN(4)]
			// A change that leaves no room for the preloads is refused.
			if r.offer(now, `{"force": [1, 0, %g], "contacts": [{"name": "f%d", %s}]}`, 10*random.NormFloat64(), i, change) != nil {
				r.send(now, down, -3.0)
			}
			r.tick(now)
			inputs[k].Set(&r.in)
			r.wantWithinLimits()
			if slices.ContainsFunc(r.in.Ramps, func(ramp Ramp) bool { return ramp.progress(now) < 1 }) && r.out.Efforts[0] != 0 {
				blended++
			}
		}
		if blended < len(inputs)/4 {
			t.Errorf("only %d ticks had a ramp and a loaded joint", blended)
		}
		wantNoAllocation(t, r.cfg, inputs)
	}
}

// wantWithinLimits works out each joint's torque anew, from the forces and the present Jacobians.
func (r *rig) wantWithinLimits() {
	r.Helper()
	const slack = 1e-9
	torques := map[string]float64{}
	for i, c := range r.in.Grasp.Contacts {
		f := r.out.Fingers[i]
		within := f.FrictionUse <= 1+slack && f.NormalForce <= c.MaxNormal+slack
		for k, j := range c.Joints {
			torque := c.JointTorque(k, f)
			torques[j.Name] += torque
			within = within && (j.Name != "" || math.Abs(torque) <= j.TorqueLimit+slack)
		}
		if !within {
			r.Fatalf("at %v: finger %d has %+v", r.in.Now, i, f)
		}
	}
	for j, limit := range r.in.Grasp.Options.Joints {
		if got := torques[limit.Name]; !(limit.MinTorque-slack <= got && got <= limit.MaxTorque+slack && math.Abs(got-r.out.Efforts[j]) <= slack) {
			r.Fatalf("at %v: %s carries %g N m, and is said to carry %g", r.in.Now, limit.Name, got, r.out.Efforts[j])
		}
	}
}

func TestLargestGraspMovesInOneMessage(t *testing.T) {
	random := rand.New(rand.NewPCG(12, 3))
	var limits, names []string
	for j := range grasp.MaxJoints {
		names = append(names, fmt.Sprintf(`"joint_%d"`, j))
		limits = append(limits, fmt.Sprintf(`{"name": %s, "min_torque": -1, "max_torque": 1}`, names[j]))
	}
	numbers := func(n int) []byte {
		list := make([]float64, n)
		for i := range list {
			list[i] = -1e-3 * random.Float64()
		}
		return must(json.Marshal(list))
	}
	contacts := func() string {
		var list []string
		for i := range grasp.MaxContacts {
			row := func() []byte { return numbers(grasp.MaxJoints) }
			list = append(list, fmt.Sprintf(`{"name": "f%d", "position": %s, "normal": %s, "friction": 0.5, "joints": [%s], "jacobian": [%s, %s, %s, %s, %s, %s]}`,
				i, numbers(3), numbers(3), strings.Join(names, ", "), row(), row(), row(), row(), row(), row()))
		}
		return strings.Join(list, ", ")
	}
	r := newRig(t, fmt.Sprintf(`{"max_steps": 5, "grasp": {"joints": [%s], "contacts": [%s]}}`, strings.Join(limits, ", "), contacts()))
	message := fmt.Appendf(nil, `{"force": [1, 1, 1], "contacts": [%s]}`, contacts())
	if n := testing.AllocsPerRun(20, func() {
		if err := r.offerBytes(0, message); err != nil {
			t.Fatal(err)
		}
	}); n != 0 || len(message) > 1<<20 { // a NATS server's default max_payload
		t.Errorf("%v allocations for %d bytes", n, len(message))
	}
	if r.tick(0); r.out.Contact(63).Position == r.cfg.Setup.Grasp.Contact(63).Position {
		t.Error("the last contact has not moved")
	}
	r.wantWithinLimits()
}
