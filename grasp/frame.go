package grasp

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/cone/cut"
	"github.com/graspd/graspd/network/realtime"
)

// frame is a contact's own coordinates. In them its load is a cut.Vec of normal force, two
// tangential forces and torsion over its radius.
type frame struct {
	index int // of the contact

	normal, tangentU, tangentV r3.Vec
	arm                        r3.Vec  // m, from the centroid of the enabled contacts
	torsionRadius              float64 // m; 0 unless the contact is soft

	// unit is the load, in N, for a unit of the solver's x, so that |x|² is the weighted effort.
	unit     float64
	friction float64 // without the margin
	size     int     // components in use
}

// set makes f the frame of c. leastWeight is the least effort weight of the enabled contacts.
func (f *frame) set(index int, c *Contact, centroid r3.Vec, leastWeight float64) {
	n := c.Normal
	// Crossing with the axis that is furthest from the normal keeps the tangent accurate.
	var u r3.Vec
	switch x, y, z := math.Abs(n.X), math.Abs(n.Y), math.Abs(n.Z); {
	case x <= y && x <= z:
		u = r3.Vec{Y: n.Z, Z: -n.Y}
	case y <= z:
		u = r3.Vec{X: -n.Z, Z: n.X}
	default:
		u = r3.Vec{X: n.Y, Y: -n.X}
	}
	n, u = unit(n), unit(u) // Together, so that neither square root waits for the other.
	f.index, f.normal, f.tangentU, f.tangentV, f.arm = index, n, u, r3.Cross(n, u), r3.Sub(c.Position, centroid)
	f.friction, f.size, f.torsionRadius, f.unit = c.Friction, 3, 0, 1
	if weight := orOne(c.EffortWeight); weight != leastWeight {
		f.unit = math.Sqrt(leastWeight / weight)
	}
	switch {
	case c.Friction < minPositive:
		f.size = 1
	case c.Model == Soft:
		f.size, f.torsionRadius = 4, c.TorsionRadius
	}
}

// columns sets the wrench of a unit of each component, with the force multiplied by forceScale
// and the torque by torqueScale. The torque is about the point from which arm leads to the contact.
func (f *frame) columns(dst *[4]realtime.Vec6, arm r3.Vec, forceScale, torqueScale float64) {
	arm = r3.Scale(torqueScale, arm)
	set := func(c *realtime.Vec6, d r3.Vec) {
		c[0], c[1], c[2] = forceScale*d.X, forceScale*d.Y, forceScale*d.Z
		c[3], c[4], c[5] = arm.Y*d.Z-arm.Z*d.Y, arm.Z*d.X-arm.X*d.Z, arm.X*d.Y-arm.Y*d.X
	}
	set(&dst[0], f.normal)
	set(&dst[1], f.tangentU)
	set(&dst[2], f.tangentV)
	k := torqueScale * f.torsionRadius
	dst[3][3], dst[3][4], dst[3][5] = k*f.normal.X, k*f.normal.Y, k*f.normal.Z
}

// limits sets the limits on x, apart from the joints'.
func (f *frame) limits(dst *cut.Limits, c *Contact, frictionMargin float64) {
	dst.Size, dst.Slope, dst.Apex, dst.Min, dst.Max = f.size, 0, c.NormalReserve, c.MinNormal, c.MaxNormal
	if dst.Apex > dst.Min {
		dst.Min = dst.Apex
	}
	if f.size > 1 {
		dst.Slope = c.Friction * (1 - frictionMargin)
	}
	if f.unit != 1 {
		dst.Apex, dst.Min, dst.Max = dst.Apex/f.unit, dst.Min/f.unit, dst.Max/f.unit
	}
}

// torquePerUnit returns the joint's torque for a unit of each component of x.
func (f *frame) torquePerUnit(joint *Joint) cut.Vec {
	j := r3.Scale(f.unit, joint.Jacobian)
	torque := cut.Vec{N: r3.Dot(j, f.normal)}
	if f.size > 1 {
		torque.U, torque.V = r3.Dot(j, f.tangentU), r3.Dot(j, f.tangentV)
	}
	if f.size == 4 {
		torque.W = f.unit * f.torsionRadius * r3.Dot(joint.Angular, f.normal)
	}
	return torque
}

// wrenchAxes are the coordinates of a wrench in the solver. Torques are taken about the enabled
// contacts' centroid and divided by their spread, so that the problem is the same wherever the
// origin is and whatever the object's size. The greater of the force's and the torque's weights is 1.
type wrenchAxes struct {
	centroid    r3.Vec
	forceScale  float64
	torqueScale float64 // 1/m
}

func (a *wrenchAxes) set(contacts []Contact, torqueWeight float64) {
	// Summing from the first position makes the centroid of coincident contacts exact.
	var first, offset r3.Vec
	var count, spread float64
	for i := range contacts {
		if c := &contacts[i]; !c.Disabled {
			if count++; count == 1 {
				first = c.Position
			}
			offset = r3.Add(offset, r3.Sub(c.Position, first))
		}
	}
	a.centroid = r3.Add(first, r3.Scale(1/max(1, count), offset))
	for i := range contacts {
		if c := &contacts[i]; !c.Disabled {
			spread += r3.Norm2(r3.Sub(c.Position, a.centroid))
		}
	}
	a.forceScale, a.torqueScale = 1, torqueWeight
	if torqueWeight > 1 {
		a.forceScale, a.torqueScale = 1/torqueWeight, 1
	}
	if spread > count*minPositive*minPositive {
		a.torqueScale *= math.Sqrt(count / spread)
	}
}

// norm returns Result.ResidualNorm for a force and a torque about the centroid.
func (a *wrenchAxes) norm(force, torque r3.Vec) float64 {
	k := a.torqueScale / a.forceScale
	return math.Sqrt(r3.Norm2(force) + r3.Norm2(torque)*k*k)
}

// carry takes the network's state from other axes to these. It is dual to a wrench, so it
// moves between centroids as a twist does.
func (a *wrenchAxes) carry(y realtime.Vec6, from *wrenchAxes) realtime.Vec6 {
	turn := r3.Scale(from.torqueScale, r3.Vec{X: y[3], Y: y[4], Z: y[5]})
	shift := r3.Add(r3.Scale(from.forceScale, r3.Vec{X: y[0], Y: y[1], Z: y[2]}), r3.Cross(turn, r3.Sub(a.centroid, from.centroid)))
	shift, turn = r3.Scale(1/a.forceScale, shift), r3.Scale(1/a.torqueScale, turn)
	return realtime.Vec6{shift.X, shift.Y, shift.Z, turn.X, turn.Y, turn.Z}
}

// unit is r3.Unit without its guard against overflow, which checked values do not need.
func unit(v r3.Vec) r3.Vec { return r3.Scale(1/math.Sqrt(r3.Norm2(v)), v) }

func orOne(weight float64) float64 {
	if weight == 0 {
		return 1
	}
	return weight
}
