package cut

import (
	"errors"
	"math"
)

// MaxSlabs is the most slabs that a Set may have.
const MaxSlabs = 31

// shortest2 is the squared length below which a slab's normal cannot be normalised, and limits nothing.
const shortest2 = 1e-200

// ErrEmpty reports limits that no point meets.
var ErrEmpty = errors.New("cut: the set is empty")

// Limits describes a convex set of Vec.
type Limits struct {
	Size int // components in use: 1, 3 or 4

	// The cone is hypot(U, V, W) ≤ Slope (N - Apex). Slope is positive, or 0 if Size is 1.
	Slope, Apex float64
	Min, Max    float64 // 0 ≤ Apex ≤ Min ≤ N ≤ Max

	Slabs []Slab
}

// Slab is the limit Lower ≤ Normal·x ≤ Upper, where Normal.W is 0 and Lower ≤ 0 ≤ Upper.
// Either bound may be infinite.
type Slab struct {
	Normal       Vec
	Lower, Upper float64
}

// Set is a Limits that is ready to be projected onto. Between calls of Init it is safe to share.
type Set struct {
	size        int
	slope, apex float64
	cos2        float64 // cos² of the cone's half-angle
	min, max    float64

	slabs   []Slab  // those in cutting have unit normals
	cutting slabSet // the slabs that are nearer the origin than the furthest point of the cone
	// inradius2 is the squared distance from the origin to the nearest of those. Most loads are
	// nearer than that, and so need no test against any slab.
	inradius2 float64
	least     Vec
}

// Init makes s the set that l describes, or returns ErrEmpty. It keeps l.Slabs, and may
// rescale each to an equivalent one.
func (s *Set) Init(l *Limits) error {
	s.size, s.slope, s.apex, s.min, s.max = l.Size, l.Slope, l.Apex, l.Min, l.Max
	s.cos2, s.slabs, s.cutting, s.least = 1/(1+l.Slope*l.Slope), l.Slabs, 0, Vec{N: l.Min}
	if s.size == 1 {
		return s.initRay()
	}
	inradius, longest2 := math.Inf(1), s.max*s.max*(1+s.slope*s.slope)
	for i := range s.slabs {
		slab := &s.slabs[i]
		nearest, length2 := slab.Upper, slab.Normal.dot3(slab.Normal)
		if -slab.Lower < nearest {
			nearest = -slab.Lower
		}
		if length2 > shortest2 && nearest*nearest < length2*longest2 {
			k := 1 / math.Sqrt(length2)
			slab.Normal, slab.Lower, slab.Upper = slab.Normal.Scale(k), k*slab.Lower, k*slab.Upper
			if s.cutting |= 1 << (i & MaxSlabs); k*nearest < inradius {
				inradius = k * nearest
			}
		}
	}
	if s.inradius2 = inradius * inradius; s.min <= inradius || s.mostViolated(s.least, s.cutting, grazing) == none {
		return nil
	}
	var j Jacobian
	s.least = s.projectOnCone(s.projectOnSlabs(Vec{}, s.least, &j), &j)
	if math.IsNaN(s.least.norm1()) || s.mostViolated(s.least, s.cutting, roundOff) != none {
		return ErrEmpty
	}
	return nil
}

// initRay turns the slabs into what they are on a ray: upper limits.
func (s *Set) initRay() error {
	for _, slab := range s.slabs {
		switch n := slab.Normal.N; {
		case n > 0:
			s.max = min(s.max, slab.Upper/n)
		case n < 0:
			s.max = min(s.max, slab.Lower/n)
		}
	}
	if s.min > s.max*(1+roundOff) {
		return ErrEmpty
	}
	s.max = max(s.max, s.min)
	return nil
}

// Least returns the member of s nearest the origin.
func (s *Set) Least() Vec { return s.least }

// Project returns the member of s nearest z, and sets j to the derivative there.
func (s *Set) Project(z Vec, j *Jacobian) Vec {
	x := s.projectOnCone(z, j)
	if s.clearsSlabs(x) {
		return x
	}
	return s.finish(z, x, j)
}

// clearsSlabs is a quick test, which a point within the slabs may fail.
func (s *Set) clearsSlabs(x Vec) bool { return s.cutting == 0 || x.dot3(x) <= s.inradius2 }

// finish returns the projection of z, given its projection x onto the cone.
func (s *Set) finish(z, x Vec, j *Jacobian) Vec {
	if s.mostViolated(x, s.cutting, grazing) == none {
		return x
	}
	return s.refine(s.projectOnSlabs(z, x, j))
}

// ProjectEach projects each of x, in place, onto the set with the same index, and sets the derivatives.
func ProjectEach(sets []Set, x []Vec, jacobians []Jacobian) {
	x, jacobians = x[:len(sets)], jacobians[:len(sets)]
	for i := range sets {
		// This is Project, which is too long to be inlined.
		s, j := &sets[i], &jacobians[i]
		if onCone := s.projectOnCone(x[i], j); s.clearsSlabs(onCone) {
			x[i] = onCone
		} else {
			x[i] = s.finish(x[i], onCone, j)
		}
	}
}

// projectOnCone projects onto the cone between min and max, ignoring the slabs: (15).
func (s *Set) projectOnCone(z Vec, j *Jacobian) Vec {
	j.clear()
	across2, edge := z.U*z.U+z.V*z.V+z.W*z.W, s.slope*(z.N-s.apex)
	if z.N >= s.min && z.N <= s.max && across2 <= edge*edge {
		j.identity = s.size
		return z
	}

	// The best N for the whole cone, clamped, is the best for the cut one: the distance is convex in N.
	across := math.Sqrt(across2)
	n := z.N
	if across > edge {
		n = (n + s.slope*s.slope*s.apex + s.slope*across) * s.cos2
	}
	clamped := true
	switch {
	case n >= s.max:
		n = s.max
	case n > s.min:
		clamped = false
	default:
		n = s.min
	}
	radius := s.slope * (n - s.apex)
	if radius == 0 {
		return Vec{N: n}
	}
	if across <= radius {
		for _, axis := range axes[1:s.size] {
			j.add(1, axis)
		}
		return Vec{n, z.U, z.V, z.W}
	}

	inverse := 1 / across
	u, v, w := z.U*inverse, z.V*inverse, z.W*inverse
	if !clamped {
		j.add(s.cos2, Vec{1, s.slope * u, s.slope * v, s.slope * w})
	}
	if shrink := radius * inverse; s.size == 3 {
		j.add(shrink, Vec{U: -v, V: u})
	} else {
		j.addAround(shrink, u, v, w)
	}
	return Vec{n, radius * u, radius * v, radius * w}
}
