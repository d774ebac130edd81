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

// load returns the wrench for the fingers to balance: the weight, the given wrench and the feedback.
func (l *Law) load(in *Input, grip float64) grasp.Wrench {
	weight, feedback := r3.Scale(in.Mass, l.out.Object.Unrotate(in.Joints.Gravity)), l.feedback()
	return grasp.Wrench{
		Force:  r3.Scale(grip, r3.Add(r3.Add(in.Wrench.Force, weight), feedback.Force)),
		Torque: r3.Scale(grip, r3.Add(r3.Add(in.Wrench.Torque, r3.Cross(in.CenterOfMass, weight)), feedback.Torque)),
	}
}

// feedback returns the wrench of a spring and a damper at each contact. Together those have the
// hand's stiffness K for a shift, and K times the contacts' mean |r|² I - r rᵀ for a turn, so one K
// suits any size of object. They ask for no torque about a line of contacts, which could not give it.
func (l *Law) feedback() grasp.Wrench {
	var total float64
	var middle r3.Vec
	for i := range l.tips {
		total, middle = total+l.share(i), addScaled(middle, l.share(i), l.out.Contacts[i].Position)
	}
	if total == 0 {
		return grasp.Wrench{}
	}
	middle = r3.Scale(1/total, middle)

	goal := l.goal().pose()
	var force, torque r3.Vec
	for i := range l.tips {
		if share := l.share(i) / max(total, 1); share > 0 {
			stretch := l.out.Object.Unrotate(addScaled(l.offGoal(i, &goal), integralRate, l.state.Tips[i].Integral))
			pull := addScaled(r3.Scale(share*l.spec.Stiffness, stretch), share*l.spec.Damping, l.velocity(i))
			force, torque = r3.Add(force, pull), r3.Add(torque, r3.Cross(r3.Sub(l.out.Contacts[i].Position, middle), pull))
		}
	}

	// About a slender object's long axis the levers are short, and joint friction would leave it
	// degrees off. I + 2 Σ r rᵀ / Σ |r|² stiffens that axis, and makes none over 9/8 of K |r|²,
	// beyond which a late loop would ring.
	along, size := r3.Vec{}, resolution*resolution
	for i := range l.tips {
		r := r3.Sub(l.out.Contacts[i].Position, middle)
		along, size = addScaled(along, l.share(i)*r3.Dot(r, torque), r), size+l.share(i)*r3.Norm2(r)
	}
	return grasp.Wrench{Force: force, Torque: r3.Add(addScaled(torque, 2/size, along), r3.Cross(middle, force))}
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
