package cut

import "math"

const (
	// maxNewtonSteps bounds the search for a foot. The iterates are monotone and take about five
	// steps; they take more only on a conic so sharp that a step halves the parameter.
	maxNewtonSteps = 64
	// footTolerance is the share of its terms to which (17) is met: a few rounding errors.
	footTolerance = 1e-15
	// leastLatus is the semi-latus rectum whose cube is still a normal number. Below it the plane
	// counts as passing through the cone's apex.
	leastLatus = 1e-100
	// leastSpread, as a share of the semi-latus rectum, keeps a bound finite at an ellipse's center.
	leastSpread = 1e-30
)

// conic is a plane section of the cone, (16). At a distance σ along its axis from the vertex,
// a point may stand off that axis by q, where
//
//	q² ≤ σ (2 latus + shape σ):
//
// an ellipse, a parabola or a hyperbola as shape is negative, zero or positive.
type conic struct {
	origin    Vec // the point of the axis that is nearest the cone's apex
	direction Vec // of unit length, with N ≥ 0 and W = 0

	vertex, latus, shape float64
}

// fit sets the conic on which q² = shape s² + 2 linear s + constant at a distance s from the origin.
// latus is the square root of the discriminant, which the caller has with less cancellation.
func (c *conic) fit(shape, linear, constant, latus float64) {
	c.shape, c.latus, c.vertex = shape, latus, 0
	switch {
	case linear > 0 && latus > 0:
		c.vertex = -constant / (latus + linear)
	case shape != 0:
		c.vertex = (latus - linear) / shape
	}
}

func (c *conic) at(along float64) Vec { return c.origin.AddScaled(along, c.direction) }

// foot is the projection of a point onto a conic, in the plane of its axis and the point.
type foot struct {
	along, off float64
	inside     bool

	// On the boundary, the derivative is weight t tᵀ for the tangent t = (tilt, 1).
	tilt, weight float64
}

func (f *foot) addDerivative(j *Jacobian, direction, outward Vec) {
	if f.inside {
		j.add(1, direction)
		j.add(1, outward)
		return
	}
	j.add(f.weight, outward.AddScaled(f.tilt, direction))
}

// around returns the derivative for a turn about the axis, of a point that stood off it by off.
func (f *foot) around(off float64) float64 {
	switch {
	case f.inside:
		return 1
	case off > 0:
		return f.off / off
	}
	return f.weight
}

// project projects the point at the given place along the axis and off ≥ 0 from it.
func (c *conic) project(along, off float64) foot {
	vertex, sense := c.vertex, 1.0
	if c.shape < 0 && (along-vertex)*-c.shape > c.latus {
		// Past an ellipse's center, work from its other end.
		vertex, sense = vertex-2*c.latus/c.shape, -1
	}
	past := sense * (along - vertex)
	var f foot
	switch {
	case past >= 0 && off*off <= past*(2*c.latus+c.shape*past):
		return foot{along: along, off: off, inside: true}
	case c.latus < leastLatus:
		f = c.wedgeFoot(past, off)
	case off > 0 || past > 0:
		f = c.boundaryFoot(past, off)
	default:
		f.weight = c.latus / (c.latus - past) // Straight behind the vertex.
	}
	f.along, f.tilt = vertex+sense*f.along, sense*f.tilt
	return f
}

// wedgeFoot projects an outside point onto a degenerate conic: two rays from the vertex, or only that.
func (c *conic) wedgeFoot(past, off float64) foot {
	if c.shape <= 0 {
		return foot{}
	}
	slope := math.Sqrt(c.shape)
	along := (past + slope*off) / (1 + c.shape)
	if along <= 0 {
		return foot{}
	}
	return foot{along: along, off: slope * along, tilt: 1 / slope, weight: c.shape / (1 + c.shape)}
}

// boundaryFoot solves (17), for where the boundary's normal passes through the outside point
// (past, off), measured from the vertex. It runs Newton's method in a parameter for which the
// equation is convex or concave, from the side on which the iterates are monotone: the tangent's
// tilt on an ellipse, and the distance off the axis otherwise.
func (c *conic) boundaryFoot(past, off float64) foot {
	parameter := c.firstParameter(past, off)
	var along, aside, tilt, offPerTilt float64
	for range maxNewtonSteps {
		// spread is latus + shape σ, which is half the rate at which q² grows with σ.
		// One division serves for all, since the time goes in waiting for them.
		offPerParameter := 1.0
		if c.shape < 0 {
			root := math.Sqrt(1 - c.shape*parameter*parameter)
			k := 1 / (root * (1 + root))
			perRoot := k * (1 + root)
			spread := c.latus * perRoot
			along, aside, tilt = c.latus*parameter*parameter*k, parameter*spread, parameter
			offPerTilt = spread * perRoot * perRoot
			offPerParameter = offPerTilt
		} else {
			spread := math.Sqrt(c.latus*c.latus + c.shape*parameter*parameter)
			k := 1 / (spread * (c.latus + spread))
			along, aside, tilt = parameter*parameter*spread*k, parameter, parameter*(c.latus+spread)*k
			offPerTilt = spread * spread * spread / (c.latus * c.latus)
		}
		miss := aside - off + tilt*(along-past)
		if math.Abs(miss) <= footTolerance*(off+tilt*(along+math.Abs(past))) {
			break
		}
		step := miss * offPerTilt / (offPerParameter * (offPerTilt*(1+tilt*tilt) + along - past))
		if !(step < parameter) {
			break // Only rounding can take the parameter below zero.
		}
		parameter -= step
	}
	return foot{along: along, off: aside, tilt: tilt, weight: 1 / (1 + tilt*tilt + max(0, along-past)/offPerTilt)}
}

// firstParameter returns a bound on the root of (17), on the side from which Newton's method is monotone.
func (c *conic) firstParameter(past, off float64) float64 {
	spread := c.latus + c.shape*past
	if c.shape >= 0 {
		if spread > 0 {
			return off // Convex, and the foot is nearer the axis than the point is.
		}
		return 0 // Concave.
	}
	// On an ellipse, (17) reads spread t = -shape off + (1+shape) q for the
	// tilt t. The first bound puts the semi-minor axis for q. The second is the root of the tangent
	// to (17) at zero. The third is the tilt at q = off, where the ellipse is that wide.
	tilt := (-c.shape*off + (1+c.shape)*c.latus/math.Sqrt(-c.shape)) / max(spread, leastSpread*c.latus)
	if past < 0 {
		tilt = min(tilt, off/(c.latus-past))
	}
	if spread2 := c.latus*c.latus + c.shape*off*off; spread2 > 0 {
		tilt = min(tilt, off/math.Sqrt(spread2))
	}
	return tilt
}
