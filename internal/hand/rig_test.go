package hand

import (
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

const period = 2 * time.Millisecond

// rig feeds a Law joint states, and checks the limits of every answer.
type rig struct {
	t      testing.TB
	law    *Law
	joints JointState
	in     Input
}

func newRig(t testing.TB, spec Spec, g *grasp.Grasp, network grasp.Network) *rig {
	r := &rig{t: t, law: must(NewLaw(must(New(spec)), g, grasp.Settings{Network: network}))}
	r.joints.Gravity, r.in = spec.Gravity, Input{Joints: &r.joints, Grasp: g, Mass: 0.2}
	return r
}

var quadHold = Hold{Normals: [grasp.MaxContacts]r3.Vec{{X: 1}, {X: 1}, {X: 1}, {X: -1}}}

// newQuad returns the example hand, holding a box. Its tips are points, which do not roll, unless changed.
func newQuad(t testing.TB, change func(*Spec)) *rig {
	spec := specOf(quadURDF, "index_tip", "middle_tip", "ring_tip", "thumb_tip")
	for i := range spec.Tips {
		spec.Tips[i].Radius = 0
	}
	if change != nil {
		change(&spec)
	}
	var contacts []grasp.Contact
	for _, tip := range spec.Tips {
		c := grasp.NewContact(tip.Link, r3.Vec{}, identity.Z, 0.8)
		c.NormalReserve = 0.5
		contacts = append(contacts, c)
	}
	r := newRig(t, spec, must(grasp.New(contacts, 0.3)), grasp.CP)
	copy(r.joints.Position[:], slices.Repeat([]float64{0, -0.7, 0.8, 0.8}, 4))
	r.law.Hold(&quadHold, &r.joints, r.in.Grasp)
	return r
}

func roundTips(s *Spec) {
	for i := range s.Tips {
		s.Tips[i].Radius = 0.012
	}
}

func (r *rig) step() *Output {
	r.in.Now += period
	if !r.in.Stale {
		r.joints.Count, r.joints.Arrival = r.joints.Count+1, r.in.Now
	}
	out := r.law.Step(&r.in)
	for j, joint := range r.law.joints {
		if effort := out.Effort[j]; !(effort >= joint.MinTorque && effort <= joint.MaxTorque) {
			r.t.Fatalf("%s has the torque %g, outside its limits", joint.Name, effort)
		}
	}
	return out
}

func (r *rig) run(steps int) (out *Output) {
	for range steps {
		out = r.step()
	}
	return out
}

// largestJump returns the most that any force changes in one of so many steps.
func (r *rig) largestJump(steps int) (jump float64) {
	for range steps {
		before := slices.Clone(r.law.out.Result.Fingers)
		for i, f := range r.step().Result.Fingers {
			jump = max(jump, r3.Norm(r3.Sub(f.Force, before[i].Force)))
		}
	}
	return jump
}

func (r *rig) disable(disabled set, ramp time.Duration) {
	contacts := r.in.Grasp.Contacts()
	for i := range contacts {
		contacts[i].Disabled = disabled.has(i)
	}
	r.in.Grasp, r.in.Ramp = must(grasp.New(contacts, 0.3)), ramp
}

// carry moves the tips of a set with a rigid motion of the object about its origin.
func (r *rig) carry(tips set, shift r3.Vec, turn r3.Rotation) {
	k, origin := newKinematics(r.law.Model), r.law.state.Origin
	for i := range k.tips {
		if !tips.has(i) {
			continue
		}
		k.place(r.joints.Position[:])
		goal := r3.Add(r3.Add(origin, shift), turn.Rotate(r3.Sub(k.center(i), origin)))
		for range 10 {
			k.place(r.joints.Position[:])
			r.nudge(&k, i, k.center(i), r3.Sub(goal, k.center(i)))
		}
	}
}

// roll takes the object from its hold along a screw, in small steps in which no tip slips on it.
func (r *rig) roll(shift, turn r3.Vec) {
	const steps = 500
	k, origin := newKinematics(r.law.Model), r.law.state.Origin
	for n := range steps {
		share := float64(n) / steps
		k.place(r.joints.Position[:])
		for i, tip := range k.tips {
			point := addScaled(k.center(i), tip.radius, r3.NewRotation(share*r3.Norm(turn), turn).Rotate(quadHold.Normals[i]))
			r.nudge(&k, i, point, r3.Scale(1.0/steps, r3.Add(shift, r3.Cross(turn, r3.Sub(point, addScaled(origin, share, shift))))))
		}
	}
}

// nudge turns the i'th finger's joints so that a point of its tip moves by a small step.
func (r *rig) nudge(k *kinematics, i int, point, step r3.Vec) {
	joints := k.tips[i].joints
	columns, jacobian := make([]grasp.Joint, len(joints)), mat.NewDense(3, len(joints), nil)
	k.jacobian(columns, i, point)
	for c, column := range columns {
		jacobian.SetCol(c, []float64{column.Jacobian.X, column.Jacobian.Y, column.Jacobian.Z})
	}
	var turns mat.VecDense
	if err := turns.SolveVec(jacobian, mat.NewVecDense(3, []float64{step.X, step.Y, step.Z})); err != nil {
		r.t.Fatal(err)
	}
	for c, j := range joints {
		r.joints.Position[j] += turns.AtVec(c)
	}
}

// effortsLessGravity returns the efforts less what holds up the links.
func (r *rig) effortsLessGravity() []float64 {
	efforts := make([]float64, len(r.law.joints))
	r.law.gravityTorques(efforts, r.joints.Gravity)
	for j := range efforts {
		efforts[j] = r.law.out.Effort[j] - efforts[j]
	}
	return efforts
}

const allTips set = 0b1111

var unturned = r3.Rotation(noTurn)
