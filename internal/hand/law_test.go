package hand

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/tools/alloctest"
)

func TestSpringAndIntegralPullTheObjectBack(t *testing.T) {
	r := newQuad(t, func(s *Spec) { s.Damping = 0 })
	r.in.Mass = 0
	shift := r3.Vec{X: 0.001, Y: -0.002, Z: 0.0005}
	r.carry(allTips, shift, unturned)
	out := r.step()
	near(t, "the object", out.Object.Position, r3.Add(r.law.state.Origin, shift), 1e-12)
	near(t, "the load", out.Load.Force, r3.Scale(DefaultStiffness, shift), 1e-9)
	near(t, "the torque", out.Load.Torque, r3.Vec{}, 1e-9)
	near(t, "the load after 0.5 s", r.run(250).Load.Force, r3.Scale(DefaultStiffness*(1+3*0.5), shift), 1e-9)
}

func TestTurnedObjectTakesItsNormalsAndWeightAlong(t *testing.T) {
	r := newQuad(t, func(s *Spec) { s.Damping = 0 })
	turn := r3.NewRotation(0.1, identity.Y)
	r.carry(allTips, r3.Vec{}, turn)
	out := r.step()
	near(t, "the object's x axis", out.Object.X, turn.Rotate(identity.X), 1e-9)
	near(t, "a normal", out.Contacts[0].Normal, identity.X, 0)
	near(t, "the load", out.Object.Rotate(out.Load.Force), r3.Scale(0.2, r.joints.Gravity), 1e-9)
	var across, along float64 // the contacts' mean squared distances from the y axis, and along it
	for _, c := range out.Contacts {
		p := c.Position
		across, along = across+(p.X*p.X+p.Z*p.Z)/4, along+p.Y*p.Y/4
	}
	near(t, "the torque", out.Load.Torque, r3.Vec{Y: DefaultStiffness * across * (1 + 2*along/(across+along+resolution*resolution/4)) * math.Sin(0.1)}, 1e-9)
}

func TestPoseAllowsForRolling(t *testing.T) {
	for _, axis := range []r3.Vec{identity.X, identity.Y, identity.Z, r3.Unit(r3.Vec{X: 1, Y: -1, Z: 1})} {
		r := newQuad(t, roundTips)
		const angle = 15 * math.Pi / 180
		shift := r3.Vec{X: 0.008, Z: -0.006}
		r.roll(shift, r3.Scale(angle, axis))
		object, turn := r.step().Object, r3.NewRotation(angle, axis)
		near(t, "the origin", object.Position, r3.Add(r.law.state.Origin, shift), 3e-4)
		near(t, "x", object.X, turn.Rotate(identity.X), 0.01)
		near(t, "y", object.Y, turn.Rotate(identity.Y), 0.01)
	}
}

// The fingers pass the thumb once a thin object has gone, which must not look like a turn.
func TestThinObjectIsLostAndNotTurned(t *testing.T) {
	r := newQuad(t, roundTips)
	gap := r.law.centers[3].X - r.law.centers[1].X - 2*r.law.tips[0].radius
	r.carry(0b0111, r3.Vec{X: gap / 2}, unturned)
	r.carry(0b1000, r3.Vec{X: 0.001 - gap/2}, unturned)
	r.law.Hold(&quadHold, &r.joints, r.in.Grasp)
	for range 20 {
		r.carry(0b1000, r3.Vec{X: -0.001}, unturned)
		near(t, "the object's x axis", r.step().Object.X, identity.X, 0.05)
	}
	if phase := r.law.Phase(); phase != Lost {
		t.Errorf("the phase is %v, want Lost", phase)
	}
}

func TestNoiseDoesNotWalkThePose(t *testing.T) {
	r, rng := newQuad(t, roundTips), rand.New(rand.NewPCG(6, 6))
	want, held := r.step().Object, r.joints.Position
	for range 2000 {
		for j := range 16 {
			r.joints.Position[j] = held[j] + 0.005*rng.NormFloat64()
		}
		r.step()
	}
	r.joints.Position = held
	near(t, "the origin", r.run(10).Object.Position, want.Position, 1e-12)
}

func TestMoveWaitsForStaleJoints(t *testing.T) {
	r := newQuad(t, nil)
	r.law.Move(Move{Position: r3.Vec{Y: 0.02}, Ramp: 200 * period})
	r.run(20)
	r.in.Stale = true
	want := r.step().Load
	r.run(500)
	r.in.Stale, r.joints.HasStamp = false, true
	if got := r.step().Load; got != want {
		t.Errorf("over a gap the load went from %v to %v", want, got)
	}
	r.run(180)
	near(t, "the goal", r.law.goal().Position, r3.Add(r.law.state.Origin, r3.Vec{Y: 0.02}), 0)
}

func TestStepInTheSendersClockSkipsNoRamp(t *testing.T) {
	for _, jump := range []time.Duration{time.Hour, -time.Hour} {
		r := newQuad(t, nil)
		r.joints.HasStamp = true
		r.step()
		r.law.Move(Move{Position: r3.Vec{Y: 0.02}, Ramp: time.Second})
		r.joints.Stamp += jump
		if got := r.largestJump(1); got > 0.01 {
			t.Errorf("a step of %v changed a force by %g N", jump, got)
		}
	}
}

func TestContinuousJointMayWrap(t *testing.T) {
	r := newQuad(t, func(s *Spec) { s.URDF = strings.ReplaceAll(s.URDF, "revolute", "continuous") })
	want := slices.Clone(r.step().Effort)
	r.joints.Position[2] -= 2 * math.Pi
	if got := r.step().Effort; !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("a whole turn changed the efforts from %v to %v", want, got)
	}
}

func TestDamperTakesItsTimeFromStampsOrVelocities(t *testing.T) {
	const speed = 0.01 // m/s
	for _, source := range []string{"arrival", "stamp", "velocity"} {
		r := newQuad(t, func(s *Spec) { s.Stiffness = 0 })
		r.in.Mass = 0
		dt := period
		if source != "arrival" {
			dt = 3 * period
		}
		for range 40 {
			before := r.joints.Position
			r.carry(allTips, r3.Vec{Y: speed * dt.Seconds()}, unturned)
			r.joints.Stamp, r.joints.HasStamp = r.joints.Stamp+dt, source == "stamp"
			for j := 0; j < 16 && source == "velocity"; j++ {
				r.joints.Velocity[j], r.joints.HasVelocity = (r.joints.Position[j]-before[j])/dt.Seconds(), math.MaxUint64
			}
			r.step()
		}
		near(t, "the load by "+source, r.law.out.Load.Force, r3.Vec{Y: DefaultDamping * speed}, 0.005)
	}
}

func TestIntegralRestsWhileSaturatedOrStale(t *testing.T) {
	for name, change := range map[string]func(*Input){
		"saturated": func(in *Input) { in.Mass = 50 },
		"stale":     func(in *Input) { in.Stale = true },
	} {
		r := newQuad(t, func(s *Spec) { s.Damping = 0 })
		r.carry(allTips, r3.Vec{Z: -0.002}, unturned)
		change(&r.in)
		if first, last := r.step().Load, r.run(100).Load; first != last {
			t.Errorf("while %s, the load went from %v to %v", name, first, last)
		}
	}
}

func TestPostureDoesNotPushOnTheObject(t *testing.T) {
	r := newQuad(t, nil)
	r.law.state.Posture[2] += 0.2
	out := r.step()
	torques := r.effortsLessGravity()[:4]
	var push r3.Vec
	for j, column := range out.Contacts[0].Joints {
		torques[j] -= column.Torque(out.Result.Fingers[0].Force)
		push = addScaled(push, torques[j], column.Jacobian)
	}
	if torques[2] < 0.01 {
		t.Errorf("the posture pulls with %g N m, want over 0.01", torques[2])
	}
	near(t, "J times the posture's torques", push, r3.Vec{}, 1e-5)
}

func TestLostUntilReleaseOrHold(t *testing.T) {
	r := newQuad(t, nil)
	r.carry(0b1000, r3.Vec{X: -0.01}, unturned)
	if phase := r.step().Phase; phase != Holding {
		t.Fatalf("with the thumb 7.5 mm from its place the phase is %v, want Holding", phase)
	}
	r.carry(0b1000, r3.Vec{X: -0.005}, unturned)
	out := r.run(200)
	if out.Phase != Lost || slices.ContainsFunc(out.Result.Fingers, func(f grasp.Finger) bool { return f != grasp.Finger{} }) {
		t.Fatalf("got phase %v with %v, want Lost and no force", out.Phase, out.Result.Fingers)
	}
	r.joints.Position[1] += 0.1
	r.carry(0b1000, r3.Vec{X: 0.015}, unturned)
	if phase, got := r.run(200).Phase, r.effortsLessGravity()[1]; phase != Lost || math.Abs(got+0.1*postureStiffness) > 1e-9 {
		t.Errorf("got phase %v and %g N m on a pushed joint, want Lost and a soft spring", phase, got)
	}
	lost := r.law.State()
	if r.law.Release(); r.step().Phase != Idle {
		t.Error("a release did not end it")
	}
	r.law.Restore(&lost)
	if r.law.Hold(&quadHold, &r.joints, r.in.Grasp); r.step().Phase != Holding {
		t.Error("a hold did not end it")
	}
}

func TestReleaseFadesToZero(t *testing.T) {
	for _, stale := range []bool{false, true} {
		r := newQuad(t, nil)
		r.in.Mass = 3 // more than the joints can hold
		largest := r3.Norm(r.step().Result.Fingers[3].Force)
		r.in.Stale = stale
		r.law.Release()
		steps := int(releaseTime / period)
		if jump := r.largestJump(steps); jump > 1.01*largest/float64(steps) {
			t.Errorf("a force of %g N fell by %g N in one of %d steps", largest, jump, steps)
		}
		if out := &r.law.out; out.Phase != Releasing || slices.Max(r.effortsLessGravity()) != 0 || r.step().Phase != Idle {
			t.Errorf("stale %v: want a last command with no force, and then Idle", stale)
		}
	}
}

func TestMoveRampsTheGoal(t *testing.T) {
	r := newQuad(t, nil)
	r.step()
	move := Move{r3.Vec{Y: 0.005}, r3.NewRotation(0.2, identity.Z), 200 * time.Millisecond}
	r.law.Move(move)
	if jump := r.largestJump(50); jump > 0.1 {
		t.Errorf("a force jumped by %g N", jump)
	}
	near(t, "the goal halfway", r.law.goal().Position, addScaled(r.law.state.Origin, 0.5, move.Position), 1e-12)
	r.law.Move(move)
	if jump := r.largestJump(100); jump > 0.2 {
		t.Errorf("after a second request, a force jumped by %g N", jump)
	}
	goal := r.law.goal()
	near(t, "the goal", goal.Position, r3.Add(r.law.state.Origin, move.Position), 0)
	if quat.Abs(quat.Sub(goal.Orientation, quat.Number(move.Orientation))) > 1e-15 {
		t.Errorf("the goal is turned by %v, want %v", goal.Orientation, move.Orientation)
	}
	if load := r.law.out.Load; load.Force.Y >= 0 || load.Torque.Z >= 0 {
		t.Errorf("the load is %v, want one that the fingers balance by pushing towards the goal", load)
	}
}

func TestFingerLiftsAndComesBack(t *testing.T) {
	const ramp, rampSteps, liftSteps = 200 * time.Millisecond, 101, int(liftTime/period) + 1
	r := newQuad(t, func(s *Spec) { s.LiftDistance = 0.005 })
	first := slices.Clone(r.step().Result.Fingers)
	smooth := func(steps int) {
		t.Helper()
		if jump := r.largestJump(steps); jump > 0.02 {
			t.Errorf("a force jumped by %g N", jump)
		}
	}
	r.disable(0b10, ramp)
	smooth(rampSteps + liftSteps)
	near(t, "the lifted finger's force", r.law.out.Result.Fingers[1].Force, r3.Vec{}, 0)
	near(t, "the pull on it", r.law.liftForce(1), r3.Vec{X: -0.005 * liftShare * DefaultStiffness}, 1e-9)

	r.carry(0b10, r3.Vec{X: -0.02}, unturned)
	smooth(10)
	r.carry(0b10, r3.Vec{X: 0.02}, unturned)
	r.disable(0, ramp)
	smooth(int(time.Second / period))
	for pull := r.law.liftForce(1); r.law.share(1) < 1; {
		loaded := r.law.out.Result.Fingers[1] != grasp.Finger{}
		smooth(1)
		most := 1.001 * landingSpeed * period.Seconds() * liftShare * DefaultStiffness
		if loaded || r.law.share(1) > 0 {
			most = 1.1 * landingDepth * liftShare * DefaultStiffness / rampSteps
		}
		near(t, "the pull as it lands", r.law.liftForce(1), pull, most)
		if pull = r.law.liftForce(1); r.in.Now > 5*time.Second {
			t.Fatal("it has not taken up its load")
		}
	}
	for i, f := range r.law.out.Result.Fingers {
		near(t, "a force in the end", f.Force, first[i].Force, 1e-5)
	}

	r.disable(0b10, ramp)
	smooth(rampSteps / 2)
	r.disable(0, ramp)
	smooth(int(3*time.Second/period) + 2*rampSteps)
	near(t, "its force after a change of mind", r.law.out.Result.Fingers[1].Force, first[1].Force, 1e-5)
}

func TestChangeOfFingersKeepsThePose(t *testing.T) {
	r := newQuad(t, nil)
	r.carry(0b1, r3.Vec{X: 0.002, Z: 0.003}, unturned)
	want := r.step().Object
	for _, disabled := range []set{0b1, 0b101, allTips, 0} {
		r.disable(disabled, 0)
		got := r.run(2).Object
		near(t, "the origin", got.Position, want.Position, 1e-12)
		near(t, "z", got.Z, want.Z, 1e-10)
	}
}

func TestPinchAsksForNoTorqueAboutItsLine(t *testing.T) {
	r := newQuad(t, nil)
	r.disable(0b101, 0)
	r.law.Hold(&Hold{}, &r.joints, r.in.Grasp)
	r.law.Move(Move{Orientation: r3.NewRotation(0.3, identity.X)})
	r.carry(0b1010, r3.Vec{Z: 0.001}, r3.NewRotation(0.02, identity.Z))
	out := r.run(500)
	near(t, "a normal", out.Contacts[1].Normal, identity.X, 1e-6)
	if out.Result.Status != grasp.OK || out.Load.Torque.Z <= 0 {
		t.Errorf("got %v with the load %v, want ok and a torque about z", out.Result.Status, out.Load)
	}
}

func TestServoTargetsGiveTheEfforts(t *testing.T) {
	r := newQuad(t, func(s *Spec) { s.ServoStiffness, s.Joints = 3, []JointSpec{{Name: "index_knuckle", ServoStiffness: 5}} })
	out := r.step()
	for j, stiffness := range []float64{3, 5, 3} {
		if got := stiffness * (out.Target[j] - r.joints.Position[j]); math.Abs(got-out.Effort[j]) > 1e-14 {
			t.Errorf("servo %d gives %g N m, want %g", j, got, out.Effort[j])
		}
	}
}

func TestLinksTooHeavyToHoldUpAreSaturated(t *testing.T) {
	r := newQuad(t, func(s *Spec) {
		s.Joints = []JointSpec{{Name: "index_knuckle", MinTorque: new(-1e-3), MaxTorque: new(1e-3)}}
	})
	r.disable(0b1, 0)
	r.in.CenterOfMass.Y = 0.01
	if status := r.step().Result.Status; status != grasp.Saturated {
		t.Errorf("the status is %v, want saturated", status)
	}
}

// disturb makes a random change to the inputs, or a random request.
func (r *rig) disturb(rng *rand.Rand, grasps []*grasp.Grasp) {
	for j := range r.law.joints {
		r.joints.Position[j] += 1e-3 * rng.NormFloat64()
	}
	switch rng.IntN(100) {
	case 0:
		r.law.Release()
	case 1, 2:
		r.law.Hold(&quadHold, &r.joints, r.in.Grasp)
	case 3, 4:
		r.law.Move(Move{randomVec(rng, 0.01), r3.NewRotation(rng.Float64(), randomVec(rng, 1)), time.Duration(rng.IntN(50)) * period})
	case 5, 6, 7:
		r.in.Grasp, r.in.Ramp = grasps[rng.IntN(len(grasps))], time.Duration(rng.IntN(3))*20*period
	case 8, 9:
		r.joints.Gravity, r.in.Wrench.Force = randomVec(rng, 50), randomVec(rng, 5)
	case 10:
		r.joints.Position[rng.IntN(16)] += rng.NormFloat64()
	}
	r.in.Stale = rng.IntN(20) == 0
}

func newDisturbed(t *testing.T) (r *rig, grasps []*grasp.Grasp) {
	r = newQuad(t, func(s *Spec) {
		roundTips(s)
		s.LiftDistance, s.TorqueLimit, s.ServoStiffness = 0.002, 0.2, 3
	})
	for disabled := range allTips + 1 {
		r.disable(allTips-disabled, 0)
		grasps = append(grasps, r.in.Grasp)
	}
	return r, grasps
}

func TestAnyRunKeepsItsLimitsAndAllocatesNothing(t *testing.T) {
	r, grasps := newDisturbed(t)
	rng := rand.New(rand.NewPCG(3, 3))
	phases := map[Phase]int{Idle: 0, Holding: 0, Releasing: 0, Lost: 0}
	allocations := alloctest.Count(func() {
		for range 3000 {
			r.disturb(rng, grasps)
			out := r.step()
			phases[out.Phase]++
			// The clamp may only mend rounding: the forces must fit within the limits themselves.
			for j := 0; j < 16 && out.Phase != Idle; j++ {
				if sum := r.law.bias[j] + out.Result.JointTorques[j]; math.Abs(sum-out.Effort[j]) > 1e-9 {
					t.Fatalf("joint %d needs %g N m for its forces, and gets %g", j, sum, out.Effort[j])
				}
			}
		}
	})
	if allocations != 0 {
		t.Errorf("%d allocations, want none", allocations)
	}
	for phase, count := range phases {
		if count == 0 {
			t.Errorf("phase %v never came", phase)
		}
	}
}

func TestCheckpointResumesBitForBit(t *testing.T) {
	r, grasps := newDisturbed(t)
	for seed := range uint64(40) {
		var state State
		other, _ := newDisturbed(t)
		other.law.Restore(must(&state, json.Unmarshal(must(json.Marshal(r.law.Checkpoint())), &state)))
		other.joints, other.in = r.joints, r.in
		other.in.Joints = &other.joints
		rng, otherRNG := rand.New(rand.NewPCG(seed, 4)), rand.New(rand.NewPCG(seed, 4))
		for range 50 {
			r.disturb(rng, grasps)
			other.disturb(otherRNG, grasps)
			if want, got := r.step(), other.step(); got.Phase != want.Phase || want.Phase != Idle && !reflect.DeepEqual(got, want) {
				t.Fatalf("seed %d: got\n%v, want\n%v", seed, got, want)
			}
		}
	}
}

func TestRestoreOnAnotherClockMakesNoJump(t *testing.T) {
	r := newQuad(t, nil)
	want := r.run(1000).Load
	state := r.law.State()
	r = newQuad(t, nil)
	r.law.Restore(&state)
	r.carry(allTips, r3.Vec{Z: 1e-4}, unturned)
	near(t, "the load", r.step().Load.Force, addScaled(want.Force, 1e-4*DefaultStiffness, identity.Z), 1e-9)
}

// BenchmarkStep has 16 joints with encoder noise, and four contacts.
func BenchmarkStep(b *testing.B) {
	r, rng := newQuad(b, roundTips), rand.New(rand.NewPCG(5, 5))
	states := slices.Repeat([][MaxJoints]float64{r.joints.Position}, 256)
	for i := range 256 * 16 {
		states[i/16][i%16] += 1e-3 * rng.NormFloat64()
	}
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if r.joints.Position = states[i%256]; i%256 == 0 {
			r.law.Hold(&quadHold, &r.joints, r.in.Grasp)
		}
		r.step()
	}
}
