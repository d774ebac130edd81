package realtime

import (
	"math"

	"github.com/graspd/graspd/cone/cut"
)

const (
	// maxActive is the most shared limits that can bind independently: one for each component of x.
	maxActive = 4 * MaxBlocks
	// sharedTolerance is the share of |x| by which a result may pass a shared limit.
	sharedTolerance = 1e-12
	// A projection takes at most baseIterations, and iterationsPerLimit for each limit that could
	// bind, since limits join and leave the active set one at a time.
	baseIterations, iterationsPerLimit = 40, 3
	// stagnation is the multiple of the usual round-off within which a gradient that has stopped
	// halving is taken for round-off too.
	stagnation = 10
)

// projector projects onto the sets of a group's blocks and, at once, onto the limits that they
// share. It minimizes the dual function (18), of a multiplier λ for each limit, by an active-set
// Newton method. λ is positive at an upper bound and negative at a lower one.
type projector struct {
	// The caller's: the point, its projection, the derivatives of the sets' projections, and λ.
	z, x        []cut.Vec
	jacobians   []cut.Jacobian
	multipliers []float64

	active []activeLimit
	factor []float64 // L D Lᵀ for the active limits, by rows, with D⁻¹ on the diagonal

	// Of the last evaluation.
	energy    float64
	gap       float64 // Σ λ (bound - value), which is zero at the answer
	xNorm     float64
	distance  float64 // of z - x and λ: about the most that λ may have to move
	magnitude float64 // of z and λ, on which round-off depends
}

type activeLimit struct {
	index       int
	sign, bound float64
	excess      float64 // the value less the bound
	start, step float64 // λ before a step, and its Newton direction
}

// reserve makes room for a problem of the given size.
func (s *projector) reserve(blocks, shared int) {
	if len(s.multipliers) >= shared && len(s.jacobians) >= blocks {
		return
	}
	n := min(shared, maxActive)
	s.multipliers, s.jacobians = make([]float64, shared), make([]cut.Jacobian, blocks)
	s.z, s.active, s.factor = make([]cut.Vec, blocks), make([]activeLimit, 0, n), make([]float64, n*(n+1)/2)
}

// withinShared reports whether x is within g's shared limits.
func (p *Problem) withinShared(g *group, x []cut.Vec) bool {
	var excess float64
	for k := g.start; k < g.end; k++ {
		limit := &p.shared[k]
		if value := limit.value(x); !(value >= limit.Lower && value <= limit.Upper) {
			excess = max(excess, value-limit.Upper, limit.Lower-value)
		}
	}
	return excess == 0 || excess <= sharedTolerance*math.Sqrt(g.norm2(x))
}

func (g *group) norm2(x []cut.Vec) (sum float64) {
	for rest := g.blocks; rest != 0; rest &= rest - 1 {
		v := x[rest.first()]
		sum += v.Dot(v)
	}
	return sum
}

// projectCold sets g's blocks of dst to the projection of z, and reports whether they are within
// the shared limits. z is nil for the origin, and may be dst.
func (s *projector) projectCold(p *Problem, g *group, dst, z []cut.Vec) bool {
	// A second pass starts from the first's answer, and so has only that answer's round-off.
	const passes = 2
	s.x = dst
	for range passes {
		for rest := g.blocks; rest != 0; rest &= rest - 1 {
			if i := rest.first(); z == nil {
				s.z[i] = cut.Vec{}
			} else {
				s.z[i] = z[i]
			}
		}
		clear(s.multipliers[g.start:g.end])
		if s.project(p, g); p.withinShared(g, dst) {
			return true
		}
		z = dst
	}
	return false
}

// project sets g's blocks of s.x, starting from the present multipliers. It returns 0, or if it
// does not converge the squared length of the gradient that is left.
func (s *projector) project(p *Problem, g *group) (left2 float64) {
	s.evaluate(p, g)
	last := math.Inf(1)
	for iterations := baseIterations + iterationsPerLimit*min(g.end-g.start, maxActive); ; iterations-- {
		gradient := s.chooseActive(p, g)
		enough := sharedTolerance/2*s.xNorm + roundOff/4*s.magnitude
		if gradient <= enough || gradient <= stagnation*roundOff*s.magnitude && gradient > last/2 {
			return 0
		}
		// The dual function is bounded if any x is within the limits.
		if iterations == 0 || !(s.energy >= -p.capacity*(p.capacity+s.zNorm(g))) {
			return gradient * gradient
		}
		last = gradient
		s.factorize(p, damping*gradient/(gradient+s.distance)+leastShift)
		s.advance(p, g, s.direction())
	}
}

func (s *projector) zNorm(g *group) float64 { return math.Sqrt(g.norm2(s.z)) }

// evaluate sets x = P(z - Cᵀλ), where C has a row for each limit, and the dual function.
func (s *projector) evaluate(p *Problem, g *group) {
	for rest := g.blocks; rest != 0; rest &= rest - 1 {
		s.x[rest.first()] = s.z[rest.first()]
	}
	var multipliers2 float64
	for k := g.start; k < g.end; k++ {
		if multiplier := s.multipliers[k]; multiplier != 0 {
			p.shared[k].addTo(s.x, -multiplier)
			multipliers2 += multiplier * multiplier
		}
	}
	var zx, x2, z2, distance2 float64
	for rest := g.blocks; rest != 0; rest &= rest - 1 {
		i := rest.first()
		x, z := p.sets[i].Project(s.x[i], &s.jacobians[i]), s.z[i]
		away := z.AddScaled(-1, x)
		distance2 += away.Dot(away)
		s.x[i], zx, x2, z2 = x, zx+z.Dot(x), x2+x.Dot(x), z2+z.Dot(z)
	}
	s.gap = 0
	for k := g.start; k < g.end && multipliers2 > 0; k++ {
		if multiplier, limit := s.multipliers[k], &p.shared[k]; multiplier != 0 {
			s.gap += multiplier * (limit.bound(multiplier) - limit.value(s.x))
		}
	}
	s.energy, s.xNorm, s.magnitude = zx-x2/2+s.gap, math.Sqrt(x2), math.Sqrt(z2+multipliers2)
	s.distance = math.Sqrt(distance2 + multipliers2)
}

// chooseActive lists the limits with a multiplier, and after them the one of the others that
// is most violated, if any is. It returns the length of the gradient on them.
func (s *projector) chooseActive(p *Problem, g *group) float64 {
	s.active = s.active[:0]
	var entering activeLimit
	var gradient2 float64
	for k := g.start; k < g.end; k++ {
		limit := &p.shared[k]
		value, sign := limit.value(s.x), s.multipliers[k]
		switch {
		case sign != 0:
		case value > limit.Upper:
			sign = 1
		case value < limit.Lower:
			sign = -1
		default:
			continue
		}
		a := activeLimit{index: k, sign: math.Copysign(1, sign), bound: limit.bound(sign), start: s.multipliers[k]}
		a.excess = value - a.bound
		if a.start == 0 {
			if math.Abs(a.excess) > math.Abs(entering.excess) {
				entering = a
			}
		} else if len(s.active) < cap(s.active) {
			s.active, gradient2 = append(s.active, a), gradient2+a.excess*a.excess
		}
	}
	if entering.sign != 0 && len(s.active) < cap(s.active) {
		s.active = append(s.active, entering)
	}
	return math.Sqrt(gradient2 + entering.excess*entering.excess)
}

// factorize sets s.factor to the factors of C P′ Cᵀ + shift I, for the active rows of C.
func (s *projector) factorize(p *Problem, shift float64) {
	for i := range s.active {
		row, limit := s.row(i), &p.shared[s.active[i].index]
		clear(row)
		for _, e := range limit.Entries {
			v := s.jacobians[e.Block].MulVec(e.Normal)
			for j := range row {
				row[j] += p.shared[s.active[j].index].dotBlock(e.Block, v)
			}
		}
		pivot := row[i] + shift
		for j := range i {
			for k, l := range s.row(j)[:j] {
				row[j] -= l * row[k]
			}
		}
		for j, entry := range row[:i] {
			row[j] *= s.row(j)[j]
			pivot -= row[j] * entry
		}
		// The exact pivot is at least the shift. Without one, a limit that the others imply is left out.
		if pivot = max(pivot, shift); shift > 0 || pivot > leastShift*row[i] {
			row[i] = 1 / pivot
		} else {
			row[i] = 0
		}
	}
}

func (s *projector) row(i int) []float64 { return s.factor[i*(i+1)/2:][:i+1] }

// direction sets the Newton direction, and returns the length at which a multiplier reaches zero, or 1.
func (s *projector) direction() (length float64) {
	for i := range s.active {
		a := &s.active[i]
		a.step = a.excess
		for k, l := range s.row(i)[:i] {
			a.step -= l * s.active[k].step
		}
	}
	// An entering limit that the others' step would satisfy stays out. It is last, so the rest of
	// the factors are those of the others.
	if last := &s.active[len(s.active)-1]; last.start == 0 && last.step*last.sign <= 0 {
		s.active = s.active[:len(s.active)-1]
	}
	for i := range s.active {
		s.active[i].step *= s.row(i)[i]
	}
	length = 1
	for i := len(s.active) - 1; i >= 0; i-- {
		a := &s.active[i]
		for k, l := range s.row(i)[:i] {
			s.active[k].step -= l * a.step
		}
		if a.step*a.sign < 0 {
			length = min(length, -a.start/a.step)
		}
	}
	return length
}

// advance moves λ by the given length along its direction, unless that passes well beyond the least energy.
func (s *projector) advance(p *Problem, g *group, length float64) {
	start := probe{energy: s.energy}
	for _, a := range s.active {
		start.slope -= a.step * a.excess
	}
	noise := roundOff * (s.magnitude + s.xNorm) * s.xNorm
	if end := s.probe(p, g, length); !start.accepts(end, noise) {
		for search := newLineSearch(start, end, noise); !search.done(s.probe(p, g, search.next())); {
			continue
		}
	}
}

func (s *projector) probe(p *Problem, g *group, length float64) probe {
	for _, a := range s.active {
		s.multipliers[a.index] = a.start + length*a.step
		if a.step*a.sign < 0 && length >= -a.start/a.step {
			s.multipliers[a.index] = 0
		}
	}
	s.evaluate(p, g)
	at := probe{length: length, energy: s.energy}
	for _, a := range s.active {
		at.slope -= a.step * (p.shared[a.index].value(s.x) - a.bound)
	}
	return at
}
