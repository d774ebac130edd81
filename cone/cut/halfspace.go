package cut

import (
	"math"
	"math/bits"
)

// Shares of a point's size by which it may lie beyond a plane.
const (
	grazing  = 1e-14 // before the plane joins the projection: some tens of rounding errors
	roundOff = 1e-12 // in any result: what two planes that meet at 0.01 rad make of that
)

// slabSet has a bit for each of a Set's slabs, and a last one for its min and max.
type slabSet uint32

const axial slabSet = 1 << MaxSlabs

// side is one of a slab's two half-spaces: twice the slab's index, plus 1 for the lower bound.
type side int

const none side = -1

func (i side) slab() slabSet { return 1 << (i >> 1 & MaxSlabs) }

// plane is the boundary of the half-space normal·x ≤ offset. The normal has unit length.
type plane struct {
	n, u, v, offset float64
}

func (p plane) normal() Vec { return Vec{N: p.n, U: p.u, V: p.v} }

func (s *Set) plane(i side) plane {
	switch i {
	case 2 * MaxSlabs:
		return plane{n: 1, offset: s.max}
	case 2*MaxSlabs + 1:
		return plane{n: -1, offset: -s.min}
	}
	slab := &s.slabs[i>>1]
	if n := slab.Normal; i&1 == 1 {
		return plane{-n.N, -n.U, -n.V, -slab.Lower}
	}
	return plane{slab.Normal.N, slab.Normal.U, slab.Normal.V, slab.Upper}
}

// mostViolated returns the side of the given slabs that x is furthest beyond, or none
// if it is beyond none by more than the given share of its size.
func (s *Set) mostViolated(x Vec, among slabSet, share float64) side {
	worst, excess := none, share*x.norm1()
	for rest := among &^ axial; rest != 0; rest &= rest - 1 {
		i := bits.TrailingZeros32(uint32(rest))
		slab := &s.slabs[i]
		value := slab.Normal.dot3(x)
		if above := value - slab.Upper; above > excess {
			worst, excess = side(2*i), above
		}
		if below := slab.Lower - value; below > excess {
			worst, excess = side(2*i+1), below
		}
	}
	switch {
	case among&axial == 0:
	case x.N-s.max > excess:
		return 2 * MaxSlabs
	case s.min-x.N > excess:
		return 2*MaxSlabs + 1
	}
	return worst
}

// refine returns the member nearest x, which is a projection but for its rounding errors.
//
// Those are in proportion to the projected point, which may be far larger than x. Projecting
// x itself leaves errors in proportion to x.
func (s *Set) refine(x Vec) Vec {
	const passes = 3
	var unused Jacobian
	for range passes {
		inCone := s.projectOnCone(x, &unused)
		if math.IsNaN(inCone.norm1() + inCone.W) {
			break
		}
		if s.mostViolated(inCone, s.cutting, roundOff) == none {
			return inCone
		}
		x = s.projectOnSlabs(x, inCone, &unused)
	}
	return s.least // The set is so thin that it is all rounding error.
}

// projectOnSlabs finishes the projection of z, given its projection x onto the cone.
//
// It takes in one violated half-space at a time, as Seidel's algorithm does for a linear program:
// the new nearest point lies in that plane, which leaves a problem of one dimension fewer.
// So it ends after finitely many closed-form or scalar solves, however far away z is.
func (s *Set) projectOnSlabs(z, x Vec, j *Jacobian) Vec {
	for taken := axial; ; {
		i := s.mostViolated(x, s.cutting&^taken, grazing)
		if i == none {
			return x
		}
		x = s.projectInPlane(z, s.plane(i), taken, j)
		taken |= i.slab()
	}
}

// projectInPlane projects z onto the part of p that is within the cone and the other slabs.
func (s *Set) projectInPlane(z Vec, p plane, others slabSet, j *Jacobian) Vec {
	x := s.projectOnSection(z, p, j)
	for taken := slabSet(0); ; {
		i := s.mostViolated(x, others&^taken, grazing)
		if i == none {
			return x
		}
		// A parallel plane is violated by rounding alone, or else the set is empty.
		var edge conic
		if s.intersect(&edge, p, s.plane(i)) {
			x = s.projectOnEdge(z, &edge, taken, j)
		}
		taken |= i.slab()
	}
}

// projectOnSection projects z onto the part of p that is within the cone.
func (s *Set) projectOnSection(z Vec, p plane, j *Jacobian) Vec {
	// (u, v) is the unit direction of the normal's part across the axis.
	u, v, across := 1.0, 0.0, math.Sqrt(p.u*p.u+p.v*p.v)
	if across > 0 {
		inverse := 1 / across
		u, v = p.u*inverse, p.v*inverse
	}
	height := p.offset - p.n*s.apex // of the plane above the apex
	slope2 := s.slope * s.slope
	c := conic{
		origin:    Vec{N: s.apex + height*p.n, U: height * p.u, V: height * p.v},
		direction: Vec{N: across, U: -p.n * u, V: -p.n * v},
	}
	c.fit(slope2*across*across-p.n*p.n, height*p.n*across*(slope2+1), height*height*(slope2*p.n*p.n-across*across), s.slope*math.Abs(height))

	sideways, sidewaysAxis := z.V*u-z.U*v, Vec{U: -v, V: u}
	off, cos, sin := math.Abs(sideways), math.Copysign(1, sideways), 0.0
	if z.W != 0 {
		if off = math.Sqrt(sideways*sideways + z.W*z.W); off > 0 {
			cos, sin = sideways/off, z.W/off
		}
	}
	outward := Vec{U: -v * cos, V: u * cos, W: sin}

	j.clear()
	f := c.project(z.dot3(c.direction)-s.apex*across, off)
	f.addDerivative(j, c.direction, outward)
	if s.size == 4 {
		j.add(f.around(off), sidewaysAxis.Scale(-sin).AddScaled(cos, axes[3]))
	}
	return c.at(f.along).AddScaled(f.off, outward)
}

// intersect sets edge's axis to the line in which two planes meet, unless they are parallel.
func (s *Set) intersect(edge *conic, a, b plane) bool {
	direction := a.normal().cross(b.normal())
	sin2 := direction.dot3(direction)
	if sin2 < grazing*grazing {
		return false
	}
	inverse := 1 / math.Sqrt(sin2)
	direction = direction.Scale(inverse)
	// Moving within a keeps the line on it, however nearly parallel b is.
	origin := a.normal().Scale(a.offset - a.n*s.apex)
	origin = origin.AddScaled((b.offset-b.n*s.apex-b.normal().dot3(origin))*inverse, direction.cross(a.normal()))
	if direction.N < 0 {
		direction = direction.Scale(-1)
	}

	signature := Vec{s.slope * s.slope, -1, -1, 0}
	// Lagrange's identity gives the discriminant with less cancellation.
	m := origin.cross(direction)
	edge.fit(direction.MulElem(signature).dot3(direction), origin.MulElem(signature).dot3(direction),
		origin.MulElem(signature).dot3(origin), math.Sqrt(max(0, signature.N*(m.U*m.U+m.V*m.V)-m.N*m.N)))
	origin.N += s.apex
	edge.origin, edge.direction = origin, direction
	return true
}

// projectOnEdge projects z onto the points of edge's axis, with any W, within the cone and the other slabs.
func (s *Set) projectOnEdge(z Vec, edge *conic, others slabSet, j *Jacobian) Vec {
	outward, off := Vec{W: math.Copysign(1, z.W)}, math.Abs(z.W)
	f := edge.project(z.dot3(edge.direction)-s.apex*edge.direction.N, off)
	along := f.along
	for others != 0 {
		i := s.mostViolated(edge.at(along), others, grazing)
		if i == none {
			break
		}
		p := s.plane(i)
		if rate := p.normal().dot3(edge.direction); math.Abs(rate) > grazing {
			along = (p.offset - p.normal().dot3(edge.origin)) / rate
		}
		others &^= i.slab()
	}

	j.clear()
	if s.size == 3 {
		if f.inside && along == f.along {
			j.add(1, edge.direction)
		}
		return edge.at(along)
	}
	if along == f.along {
		f.addDerivative(j, edge.direction, outward)
		return edge.at(along).AddScaled(f.off, outward)
	}
	corner := edge.at(along)
	radius := s.slope * (corner.N - s.apex)
	room := math.Sqrt(max(0, radius*radius-corner.U*corner.U-corner.V*corner.V))
	if off < room {
		j.add(1, outward)
	}
	return corner.AddScaled(min(off, room), outward)
}
