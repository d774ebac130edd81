package hand

import (
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

const (
	// integralRate, in 1/s, is the integral's gain over the stiffness. It is well under the
	// spring's own frequency, of some 30 rad/s.
	integralRate = 3
	// maxIntegralStep keeps a gap in the joint states from kicking the integral.
	maxIntegralStep = 100 * time.Millisecond
)

func (l *Law) goal() placement {
	return l.state.Start.towards(l.state.End, smoothstep(l.state.Move.share()))
}

// load returns the wrench for the fingers to balance: the weight, the given wrench, and a spring
// and a damper at each contact. Together those have the hand's stiffness K for a shift, and K
// times the contacts' mean |r|² I - r rᵀ for a turn, so one K suits any size of object. They ask
// for no torque about a line of contacts, which could not give it.
func (l *Law) load(in *Input, grip float64) grasp.Wrench {
	s, object := &l.state, &l.out.Object
	goal := l.goal().pose()
	var feedback grasp.Wrench
	var total float64
	for i := range l.tips {
		share := l.share(i)
		if share == 0 {
			continue
		}
		c := &l.out.Contacts[i]
		stretch := object.Unrotate(addScaled(l.offGoal(i, &goal), integralRate, s.Tips[i].Integral))
		force := addScaled(r3.Scale(share*l.spec.Stiffness, stretch), share*l.spec.Damping, l.velocity(i))
		feedback.Force, feedback.Torque = r3.Add(feedback.Force, force), r3.Add(feedback.Torque, r3.Cross(c.Position, force))
		total += share
	}
	weight, each := r3.Scale(in.Mass, object.Unrotate(in.Joints.Gravity)), 1/max(total, 1)
	return grasp.Wrench{
		Force:  r3.Scale(grip, addScaled(r3.Add(in.Wrench.Force, weight), each, feedback.Force)),
		Torque: r3.Scale(grip, addScaled(r3.Add(in.Wrench.Torque, r3.Cross(in.CenterOfMass, weight)), each, feedback.Torque)),
	}
}

// offGoal returns how far the object's point at the i'th contact is from where goal would put it.
func (l *Law) offGoal(i int, goal *Pose) r3.Vec {
	point := l.out.Contacts[i].Position
	return r3.Sub(l.out.Object.Apply(point), goal.Apply(point))
}

// velocity returns that of the i'th tip where it touches, in the object frame's axes.
func (l *Law) velocity(i int) (v r3.Vec) {
	for k, j := range l.tips[i].joints {
		v = addScaled(v, l.state.Motion.Velocity[j], l.out.Contacts[i].Joints[k].Jacobian)
	}
	return v
}

// integrate advances the integral. While the fingers cannot balance the load, it may only shrink.
func (l *Law) integrate(dt time.Duration) {
	s := &l.state
	if dt == 0 || s.Phase != Holding {
		return
	}
	goal := l.goal().pose()
	var errors [grasp.MaxContacts]r3.Vec
	var growth float64
	for i := range l.tips {
		if s.Tips[i].Anchored {
			errors[i] = l.offGoal(i, &goal)
			growth += r3.Dot(errors[i], s.Tips[i].Integral)
		}
	}
	if l.out.Result.Status != grasp.OK && growth >= 0 {
		return
	}
	for i := range l.tips {
		s.Tips[i].Integral = addScaled(s.Tips[i].Integral, min(dt, maxIntegralStep).Seconds(), errors[i])
	}
}
