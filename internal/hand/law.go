package hand

import (
	"fmt"
	"math/bits"
	"time"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

const releaseTime = 300 * time.Millisecond

// JointState is the newest value of each commanded joint. Its numbers are finite.
type JointState struct {
	Position, Velocity [MaxJoints]float64 // rad and rad/s
	HasVelocity        uint64             // bit j is set if Velocity[j] was measured
	Gravity            r3.Vec             // m/s²: gravity less the palm's acceleration

	Count   uint64 // differs for each message
	Arrival time.Duration

	// Stamp is by the sender's clock. Where it advances, it gives the time step.
	Stamp    time.Duration
	HasStamp bool
}

// Hold asks to hold what the fingers touch.
type Hold struct {
	// Normals point into the object, and have any length. A zero one aims at a round object's centre.
	Normals [grasp.MaxContacts]r3.Vec
}

// Move gives the object a new goal, from where it was at the hold.
type Move struct {
	Position    r3.Vec      // m
	Orientation r3.Rotation // about the object frame's origin; zero for no turn
	Ramp        time.Duration
}

// Input is all that a step depends on, apart from the steps and requests before it.
type Input struct {
	Now    time.Duration
	Stale  bool // Joints is too old to act on
	Joints *JointState

	// Grasp has the options, and each contact's friction, limits and weight and whether it is
	// enabled. Its positions, normals and joints are not used.
	Grasp *grasp.Grasp
	Ramp  time.Duration // for a change in which contacts are enabled

	Mass         float64      // kg
	CenterOfMass r3.Vec       // m, in the object frame
	Wrench       grasp.Wrench // a load besides the weight, in the object frame
}

// Output is the answer of one step. Only Phase is set if that is Idle.
type Output struct {
	Phase Phase

	// In the object frame.
	Result   grasp.Result
	Load     grasp.Wrench
	Contacts []grasp.Contact

	Object Pose
	Effort []float64 // N m: each joint's whole torque, within its limits
	Target []float64 // rad: the servo positions that give Effort, or nil without servos
}

// Law holds an object by a spring, a damper and an integral on its pose, which it fits to the
// fingertips. It belongs to one goroutine, and none of its methods allocates or waits.
type Law struct {
	kinematics
	state State
	out   Output

	// The problems for State.After and, during a handover, State.Before.
	after, before *problem

	// Workspace.
	centers   []r3.Vec // of the tips
	misfits   []r3.Vec // m, in the object frame: of each tip from its place
	limits    []grasp.JointLimit
	bias      []float64 // N m: each joint's torque apart from the contacts' forces
	posture   []float64 // N m
	nullSpace nullSpace
}

// NewLaw returns an idle Law. g has a contact for each of m's tips, as has every later Grasp.
func NewLaw(m *Model, g *grasp.Grasp, settings grasp.Settings) (*Law, error) {
	if g.Len() != len(m.tips) {
		return nil, fmt.Errorf("hand: the grasp has %d contacts, and the hand %d tips", g.Len(), len(m.tips))
	}
	n := len(m.joints)
	l := &Law{
		kinematics: newKinematics(m),
		out:        Output{Contacts: g.Contacts(), Effort: make([]float64, n)},
		centers:    make([]r3.Vec, len(m.tips)),
		misfits:    make([]r3.Vec, len(m.tips)),
		bias:       make([]float64, n),
		posture:    make([]float64, n),
		nullSpace:  newNullSpace(n, 3*len(m.tips)),
	}
	if m.Servo() {
		l.out.Target = make([]float64, n)
	}
	for _, j := range m.joints {
		l.limits = append(l.limits, grasp.JointLimit{Name: j.Name, MinTorque: j.MinTorque, MaxTorque: j.MaxTorque})
	}
	for i, t := range m.tips {
		c := &l.out.Contacts[i]
		c.Joints, c.Disabled = make([]grasp.Joint, len(t.joints)), false
		for k, j := range t.joints {
			c.Joints[k] = grasp.Joint{Name: m.names[j], Jacobian: identity.X}
		}
	}
	var err error
	if l.after, err = newProblem(l.out.Contacts, l.options(g), settings); err != nil {
		return nil, err
	}
	if l.before, err = newProblem(l.out.Contacts, l.options(g), settings); err != nil {
		return nil, err
	}
	return l, nil
}

// Hold takes the object to be where the enabled contacts of g touch it at these joints, and makes
// that its goal. It replaces any earlier hold.
func (l *Law) Hold(h *Hold, joints *JointState, g *grasp.Grasp) {
	s, enabled := &l.state, enabledIn(g)
	*s = State{Phase: Holding, Posture: joints.Position, Before: enabled, After: enabled}
	s.Motion.remember(joints, len(l.joints))
	s.Motion.Now = joints.Arrival
	l.locate()

	center := roundCenter(l.tips, l.centers, enabled)
	for i, c := range l.centers {
		t := &s.Tips[i]
		if t.Centered = h.Normals[i] == (r3.Vec{}); t.Centered {
			t.Normal = direction(r3.Sub(center, c))
		} else {
			t.Normal = direction(h.Normals[i])
		}
		if enabled.has(i) {
			s.Origin = addScaled(s.Origin, 1/float64(bits.OnesCount64(uint64(enabled))), addScaled(c, l.tips[i].radius, t.Normal))
		}
	}
	s.Center, s.Object = r3.Sub(center, s.Origin), placement{s.Origin, noTurn}
	s.Start, s.End = s.Object, s.Object
	l.anchor(enabled)
	l.resetSolvers()
}

// Move starts the goal on its way from where it is now. It does nothing unless the Law is Holding.
func (l *Law) Move(m Move) {
	if s := &l.state; s.Phase == Holding {
		s.Start, s.Move = l.goal(), newRamp(m.Ramp)
		s.End = placement{r3.Add(s.Origin, m.Position), unit(quat.Number(m.Orientation))}
	}
}

// Release fades the forces to zero in 300 ms, after which the Law is Idle. A Lost one is Idle at once.
func (l *Law) Release() {
	switch s := &l.state; s.Phase {
	case Holding:
		s.Phase, s.Release = Releasing, newRamp(releaseTime)
	case Lost:
		*s = State{}
	}
}

// Phase returns what the Law is doing.
func (l *Law) Phase() Phase { return l.state.Phase }

// State returns what the Law remembers.
func (l *Law) State() State { return l.state }

// Checkpoint gives up the warm starts, and returns State. A Law that restores it, and gets the
// same inputs, gives the same outputs bit for bit.
func (l *Law) Checkpoint() State {
	l.resetSolvers()
	return l.state
}

// Restore puts the Law in a state of one with the same Model, whose clock may have been another.
func (l *Law) Restore(s *State) {
	l.state = *s
	l.resetSolvers()
}

// Step returns the forces and joint torques for in. The Law owns the Output, and changes it in
// the next Step.
func (l *Law) Step(in *Input) *Output {
	s := &l.state
	if l.out.Phase = s.Phase; s.Phase == Idle {
		return &l.out
	}
	dt := s.Motion.advance(in, l.joints)
	if !in.Stale { // the spring would wind up against a hand that it cannot see
		s.Move.advance(dt)
	}
	s.Release.advance(dt)
	l.locate()
	if s.Phase != Lost {
		l.track()
	}
	if s.Phase == Holding {
		l.changeFingers(in, dt)
	}
	grip := 1.0 // the share of the forces that is left
	switch s.Phase {
	case Releasing:
		grip -= s.Release.share()
	case Lost:
		grip = 0
	}
	l.describeContacts(in.Grasp, grip)
	overloaded := l.setBias(in.Joints.Gravity, grip)
	l.out.Load = l.load(in, grip)
	l.solve(in.Grasp, grip)
	if overloaded && l.out.Result.Status == grasp.OK {
		l.out.Result.Status = grasp.Saturated
	}
	if !in.Stale {
		l.integrate(dt)
	}
	l.command()
	if l.out.Phase = s.Phase; s.Phase == Releasing && grip == 0 {
		*s = State{}
	}
	return &l.out
}

// locate places the links and the tips at the last joint state.
func (l *Law) locate() {
	l.place(l.state.Motion.Position[:])
	for i := range l.centers {
		l.centers[i] = l.center(i)
	}
}

func enabledIn(g *grasp.Grasp) (enabled set) {
	for i := range g.Len() {
		if !g.Contact(i).Disabled {
			enabled |= 1 << i
		}
	}
	return enabled
}

// direction returns v at unit length, or z if it has no direction.
func direction(v r3.Vec) r3.Vec {
	if norm := r3.Norm(v); norm > 1e-300 {
		return r3.Scale(1/norm, v)
	}
	return identity.Z
}
