package hand

import (
	"math"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Pose is a frame's origin, in m, and its axes, as seen from another frame.
type Pose struct {
	Position r3.Vec
	X, Y, Z  r3.Vec
}

var (
	identity = Pose{X: r3.Vec{X: 1}, Y: r3.Vec{Y: 1}, Z: r3.Vec{Z: 1}}
	noTurn   = quat.Number{Real: 1}
)

// newPose takes a unit quaternion.
func newPose(position r3.Vec, q quat.Number) Pose {
	w, x, y, z := q.Real, q.Imag, q.Jmag, q.Kmag
	return Pose{
		Position: position,
		X:        r3.Vec{X: 1 - 2*(y*y+z*z), Y: 2 * (x*y + w*z), Z: 2 * (x*z - w*y)},
		Y:        r3.Vec{X: 2 * (x*y - w*z), Y: 1 - 2*(x*x+z*z), Z: 2 * (y*z + w*x)},
		Z:        r3.Vec{X: 2 * (x*z + w*y), Y: 2 * (y*z - w*x), Z: 1 - 2*(x*x+y*y)},
	}
}

// along returns a frame whose z axis is the given unit vector.
func along(z r3.Vec) Pose {
	other := identity.X
	if math.Abs(z.X) > 0.5 {
		other = identity.Y
	}
	y := r3.Unit(r3.Cross(z, other))
	return Pose{X: r3.Cross(y, z), Y: y, Z: z}
}

// Rotate takes a direction out of the frame.
func (p *Pose) Rotate(v r3.Vec) r3.Vec {
	return r3.Vec{
		X: v.X*p.X.X + v.Y*p.Y.X + v.Z*p.Z.X,
		Y: v.X*p.X.Y + v.Y*p.Y.Y + v.Z*p.Z.Y,
		Z: v.X*p.X.Z + v.Y*p.Y.Z + v.Z*p.Z.Z,
	}
}

// Unrotate takes a direction into the frame.
func (p *Pose) Unrotate(v r3.Vec) r3.Vec {
	return r3.Vec{X: r3.Dot(p.X, v), Y: r3.Dot(p.Y, v), Z: r3.Dot(p.Z, v)}
}

// Apply takes a point out of the frame.
func (p *Pose) Apply(point r3.Vec) r3.Vec { return r3.Add(p.Position, p.Rotate(point)) }

// unapply takes a point into the frame.
func (p *Pose) unapply(point r3.Vec) r3.Vec { return p.Unrotate(r3.Sub(point, p.Position)) }

// compose takes a pose out of the frame.
func (p *Pose) compose(q Pose) Pose {
	return Pose{p.Apply(q.Position), p.Rotate(q.X), p.Rotate(q.Y), p.Rotate(q.Z)}
}

func (p *Pose) inverse() Pose {
	return Pose{p.unapply(r3.Vec{}), p.Unrotate(identity.X), p.Unrotate(identity.Y), p.Unrotate(identity.Z)}
}

// Orientation returns the axes as a unit quaternion whose real part is not negative.
func (p *Pose) Orientation() r3.Rotation {
	// Row k is 4 q_k q. The one with the largest q_k is the most accurate.
	rows := [4][4]float64{
		{1 + p.X.X + p.Y.Y + p.Z.Z, p.Y.Z - p.Z.Y, p.Z.X - p.X.Z, p.X.Y - p.Y.X},
		{p.Y.Z - p.Z.Y, 1 + p.X.X - p.Y.Y - p.Z.Z, p.X.Y + p.Y.X, p.Z.X + p.X.Z},
		{p.Z.X - p.X.Z, p.X.Y + p.Y.X, 1 - p.X.X + p.Y.Y - p.Z.Z, p.Y.Z + p.Z.Y},
		{p.X.Y - p.Y.X, p.Z.X + p.X.Z, p.Y.Z + p.Z.Y, 1 - p.X.X - p.Y.Y + p.Z.Z},
	}
	best := 0
	for k := range rows {
		if rows[k][k] > rows[best][best] {
			best = k
		}
	}
	q := rows[best]
	return r3.Rotation(unit(quat.Number{Real: q[0], Imag: q[1], Jmag: q[2], Kmag: q[3]}))
}

// unit returns q's rotation as a unit quaternion whose real part is not negative. Zero is no rotation.
func unit(q quat.Number) quat.Number {
	norm := math.Sqrt(q.Real*q.Real + q.Imag*q.Imag + q.Jmag*q.Jmag + q.Kmag*q.Kmag)
	if !(norm > 0) || math.IsInf(norm, 1) {
		return noTurn
	}
	if q.Real < 0 {
		norm = -norm
	}
	return quat.Scale(1/norm, q)
}

// rotationVector returns a unit quaternion's axis times its angle, by h ≈ 3 sin h / (2 + cos h)
// for half the angle. That is 0.04% short at 1 rad, and 5% at a half turn.
func rotationVector(q quat.Number) r3.Vec {
	return r3.Scale(math.Copysign(6, q.Real)/(2+math.Abs(q.Real)), r3.Vec{X: q.Imag, Y: q.Jmag, Z: q.Kmag})
}

// addScaled returns a + s b.
func addScaled(a r3.Vec, s float64, b r3.Vec) r3.Vec {
	return r3.Vec{X: a.X + s*b.X, Y: a.Y + s*b.Y, Z: a.Z + s*b.Z}
}
