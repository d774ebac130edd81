package cut

import (
	"errors"
	"math"
)

// MaxSlabs is the most slabs that a Set may have.
const MaxSlabs = 31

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
	cutting slabSet // the slabs that cut the cone between min and max
	least   Vec
}

// Init makes s the set that l describes, or returns ErrEmpty. It keeps l.Slabs, and may
// rescale each to an equivalent one.
func (s *Set) Init(l *Limits) error {
	s.size, s.slope, s.apex, s.min, s.max = l.Size, l.Slope, l.Apex, l.Min, l.Max
	s.cos2, s.slabs, s.cutting, s.least = 1/(1+l.Slope*l.Slope), l.Slabs, 0, Vec{N: l.Min}
	if s.size == 1 {
		return s.initRay()
	}
	for i := range s.slabs {
		if slab := &s.slabs[i]; s.isCutBy(slab) {
			k := 1 / math.Sqrt(slab.Normal.dot3(slab.Normal))
			slab.Normal, slab.Lower, slab.Upper = slab.Normal.Scale(k), k*slab.Lower, k*slab.Upper
			s.cutting |= 1 << (i & MaxSlabs)
		}
	}
	if s.min == 0 || s.mostViolated(s.least, s.cutting, grazing) == none {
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

// isCutBy reports whether the cone, from its apex to max, reaches beyond the slab.
func (s *Set) isCutBy(slab *Slab) bool {
	const shortest2 = 1e-200 // Below this a normal cannot be normalised, and limits nothing.
	n, radius := slab.Normal, s.slope*(s.max-s.apex)
	across2, atApex, atMax := n.U*n.U+n.V*n.V, n.N*s.apex, n.N*s.max
	room := slab.Upper - atMax
	if below := atMax - slab.Lower; below < room {
		room = below
	}
	cuts := room < 0 || room*room < radius*radius*across2 || atApex > slab.Upper || atApex < slab.Lower
	return cuts && n.N*n.N+across2 > shortest2
}

// Least returns the member of s nearest the origin.
func (s *Set) Least() Vec { return s.least }

// Project returns the member of s nearest z, and sets j to the derivative there.
func (s *Set) Project(z Vec, j *Jacobian) Vec {
	x := s.projectOnCone(z, j)
	if s.cutting == 0 || s.mostViolated(x, s.cutting, grazing) == none {
		return x
	}
	return s.refine(s.projectOnSlabs(z, x, j))
}

// ProjectEach projects each of x, in place, onto the set with the same index, and sets the derivatives.
func ProjectEach(sets []Set, x []Vec, jacobians []Jacobian) {
	x, jacobians = x[:len(sets)], jacobians[:len(sets)]
	for i := range sets {
		if s := &sets[i]; s.cutting == 0 {
			x[i] = s.projectOnCone(x[i], &jacobians[i]) // Spares a call in the usual case.
		} else {
			x[i] = s.Project(x[i], &jacobians[i])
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
