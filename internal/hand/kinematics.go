package hand

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

// body is a joint that moves, with the links that are fixed to its child.
// Its frame is the child's, turned so that the joint's axis is z.
type body struct {
	parent int
	origin Pose // in the parent's frame, at position zero
	slides bool

	// The position is multiplier times that of the commanded joint, plus offset.
	joint              int
	multiplier, offset float64

	mass   float64 // kg
	moment r3.Vec  // kg m: the mass times its centre, in the body's frame
}

// tip is a contact's sphere.
type tip struct {
	link, body int
	center     r3.Vec // in the body's frame
	radius     float64
	joints     []int // the commanded joint of each column of its Jacobian
	chain      []chainEntry
}

// chainEntry is a body that moves a tip. A mimic shares its driver's column.
type chainEntry struct{ body, column int }

// kinematics is a Model at one set of joint positions.
type kinematics struct {
	*Model
	poses []Pose // of the bodies

	// Workspace: the mass of each body with all beyond it, and that mass times its centre.
	masses  []float64
	moments []r3.Vec
}

func newKinematics(m *Model) kinematics {
	n := len(m.bodies)
	return kinematics{m, make([]Pose, n), make([]float64, n), make([]r3.Vec, n)}
}

// Frames appends to dst[:0] the pose of each of Links at the joint positions q. It allocates.
func (m *Model) Frames(dst []Pose, q []float64) []Pose {
	k := newKinematics(m)
	k.place(q)
	dst = dst[:0]
	for _, link := range m.links {
		dst = append(dst, k.poses[link.body].compose(link.inBody))
	}
	return dst
}

// place sets the bodies' poses.
func (k *kinematics) place(q []float64) {
	k.poses[0] = identity
	for i := 1; i < len(k.bodies); i++ {
		b, p := &k.bodies[i], &k.poses[i]
		parent := &k.poses[b.parent]
		x, z := parent.Rotate(b.origin.X), parent.Rotate(b.origin.Z)
		y := r3.Cross(z, x)
		p.Position, p.Z = parent.Apply(b.origin.Position), z
		position := b.multiplier*q[b.joint] + b.offset
		if b.slides {
			p.Position, p.X, p.Y = addScaled(p.Position, position, z), x, y
			continue
		}
		sin, cos := math.Sincos(position)
		p.X, p.Y = addScaled(r3.Scale(cos, x), sin, y), addScaled(r3.Scale(cos, y), -sin, x)
	}
}

// center returns the centre of the i'th tip.
func (k *kinematics) center(i int) r3.Vec { return k.poses[k.tips[i].body].Apply(k.tips[i].center) }

// jacobian stores in dst, for each joint of the i'th tip, the velocity of the tip's material
// point that is now at point, and its angular velocity, for a unit joint rate.
func (k *kinematics) jacobian(dst []grasp.Joint, i int, point r3.Vec) {
	for c := range dst {
		dst[c].Jacobian, dst[c].Angular = r3.Vec{}, r3.Vec{}
	}
	for _, entry := range k.tips[i].chain {
		b, p, column := &k.bodies[entry.body], &k.poses[entry.body], &dst[entry.column]
		axis := r3.Scale(b.multiplier, p.Z)
		if b.slides {
			column.Jacobian = r3.Add(column.Jacobian, axis)
			continue
		}
		column.Jacobian = r3.Add(column.Jacobian, r3.Cross(axis, r3.Sub(point, p.Position)))
		column.Angular = r3.Add(column.Angular, axis)
	}
}

// gravityTorques stores in dst the joint torques that hold the links up against gravity.
func (k *kinematics) gravityTorques(dst []float64, gravity r3.Vec) {
	clear(dst)
	clear(k.masses)
	clear(k.moments)
	for i := len(k.bodies) - 1; i > 0; i-- {
		b, p := &k.bodies[i], &k.poses[i]
		mass := k.masses[i] + b.mass
		moment := r3.Add(k.moments[i], addScaled(p.Rotate(b.moment), b.mass, p.Position))
		k.masses[b.parent] += mass
		k.moments[b.parent] = r3.Add(k.moments[b.parent], moment)

		load := r3.Scale(mass, gravity)
		if !b.slides {
			load = r3.Cross(addScaled(moment, -mass, p.Position), gravity)
		}
		dst[b.joint] -= b.multiplier * r3.Dot(p.Z, load)
	}
}
