package grasp

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/cone/cut"
)

// report fills in dst's fingers, joints and residual from the solver's x, and returns |x|².
// force and torque are the external wrench, about the centroid. within says that x is within
// the limits, so that a figure beyond one is round-off.
func (g *Grasp) report(dst *Result, x []cut.Vec, force, torque r3.Vec, within bool) (effort float64) {
	dst.Fingers = resize(dst.Fingers, len(g.contacts))
	if len(g.frames) < len(g.contacts) {
		clear(dst.Fingers)
	}
	for i, x := range x {
		f := &g.frames[i]
		finger := &dst.Fingers[f.index]
		if x.N == 0 && within {
			*finger = Finger{}
			continue
		}
		effort += x.Dot(x)
		if f.unit != 1 {
			if x = x.Scale(f.unit); within {
				x.N = g.clampNormal(&g.contacts[f.index], x.N)
			}
		}
		applied := r3.Add(r3.Scale(x.N, f.normal), r3.Add(r3.Scale(x.U, f.tangentU), r3.Scale(x.V, f.tangentV)))
		finger.Force, finger.Torsion, finger.NormalForce = applied, 0, x.N
		finger.FrictionUse = g.frictionUse(x.U*x.U+x.V*x.V+x.W*x.W, f.friction*x.N, within)
		force, torque = r3.Add(force, applied), r3.Add(torque, r3.Cross(f.arm, applied))
		if x.W != 0 {
			finger.Torsion = x.W * f.torsionRadius
			torque = r3.Add(torque, r3.Scale(finger.Torsion, f.normal))
		}
	}
	dst.Residual.Force, dst.Residual.Torque = force, r3.Add(torque, r3.Cross(g.axes.centroid, force))
	dst.ResidualNorm = g.axes.norm(force, torque)
	if dst.JointTorques = dst.JointTorques[:0]; len(g.options.Joints) > 0 {
		g.reportJoints(dst, within)
	}
	return effort
}

func (g *Grasp) clampNormal(c *Contact, normal float64) float64 {
	if g.problem.Relaxed() {
		return min(normal, c.MaxNormal)
	}
	return min(max(normal, c.MinNormal, c.NormalReserve), c.MaxNormal)
}

// frictionUse returns the share of the friction limit, mu f_n, that a squared shear takes.
func (g *Grasp) frictionUse(shear2, limit float64, within bool) float64 {
	if shear2 == 0 || limit <= 0 {
		return 0
	}
	use := math.Sqrt(shear2) / limit
	if most := 1 - g.options.FrictionMargin; use > most && within {
		return most
	}
	return use
}

func (g *Grasp) reportJoints(dst *Result, within bool) {
	torques := resize(dst.JointTorques, len(g.options.Joints))
	clear(torques)
	jointIndex := g.jointIndex
	for i := range g.contacts {
		c := &g.contacts[i]
		for k, index := range jointIndex[:len(c.Joints)] {
			if index >= 0 {
				torques[index] += c.JointTorque(k, dst.Fingers[i])
			}
		}
		jointIndex = jointIndex[len(c.Joints):]
	}
	if dst.JointTorques = torques; within {
		g.clampJoints(torques)
	}
}

func (g *Grasp) clampJoints(torques []float64) {
	for i, torque := range torques {
		if limit := &g.options.Joints[i]; torque > limit.MaxTorque {
			torques[i] = limit.MaxTorque
		} else if torque < limit.MinTorque {
			torques[i] = limit.MinTorque
		}
	}
}

// Evaluate stores in dst what any loads x, with an entry for each column of Matrix, do against w.
// It checks no limit, and leaves the Status and Steps as they were. It panics if x is too short.
func (g *Grasp) Evaluate(dst *Result, x []float64, w Wrench) {
	var loads [MaxContacts]cut.Vec
	for i := range g.frames {
		f := &g.frames[i]
		var load [4]float64
		x = x[copy(load[:], x[:f.size]):]
		loads[i] = cut.Vec{N: load[0], U: load[1], V: load[2], W: load[3]}.Scale(1 / f.unit)
	}
	g.report(dst, loads[:len(g.frames)], w.Force, r3.Sub(w.Torque, r3.Cross(g.axes.centroid, w.Force)), false)
}

// Blend moves dst towards other by a share from 0 to 1. They are the results for one wrench of
// two grasps that differ from g only in which contacts are enabled.
//
// The limits are convex, so the blend is within them, with a contact's preload in proportion to
// the share in which it is enabled. It is balanced if both are. To have a finger take up or hand
// over its load without a step, solve both grasps at each tick, and raise the share over time.
func (g *Grasp) Blend(dst, other *Result, share float64) {
	mix := func(a, b float64) float64 { return (1-share)*a + share*b }
	mixVec := func(a, b r3.Vec) r3.Vec { return r3.Add(r3.Scale(1-share, a), r3.Scale(share, b)) }
	for i := range g.contacts {
		c, a, b := &g.contacts[i], &dst.Fingers[i], &other.Fingers[i]
		// Keeping between the two keeps within any limit that both are at.
		normal := min(max(mix(a.NormalForce, b.NormalForce), min(a.NormalForce, b.NormalForce)), max(a.NormalForce, b.NormalForce))
		a.Force, a.Torsion, a.NormalForce = mixVec(a.Force, b.Force), mix(a.Torsion, b.Torsion), normal
		shear2 := r3.Norm2(r3.Cross(a.Force, unit(c.Normal)))
		if c.Model == Soft {
			shear2 += a.Torsion * a.Torsion / (c.TorsionRadius * c.TorsionRadius)
		}
		a.FrictionUse = g.frictionUse(shear2, c.Friction*normal, true)
	}
	for i := range dst.JointTorques {
		dst.JointTorques[i] = mix(dst.JointTorques[i], other.JointTorques[i])
	}
	g.clampJoints(dst.JointTorques)

	r := &dst.Residual
	r.Force, r.Torque = mixVec(r.Force, other.Residual.Force), mixVec(r.Torque, other.Residual.Torque)
	dst.ResidualNorm = g.axes.norm(r.Force, r3.Sub(r.Torque, r3.Cross(g.axes.centroid, r.Force)))
	dst.Steps += other.Steps
	if share == 1 || share > 0 && dst.Status != Unconverged && other.Status != OK {
		dst.Status = other.Status
	}
}
