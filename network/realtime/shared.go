package realtime

import (
	"math"

	"github.com/graspd/graspd/cone/cut"
)

// sharedState is what a Tracker keeps for the limits that blocks share. They are part of the
// projection P, which an iteration finds, so its multipliers are worth a warm start too.
type sharedState struct {
	projector projector // its multipliers are those at lastY
	confiner  projector // for the output; it borrows the other's workspace
	output    []cut.Vec
	count     int // of the limits that the multipliers are for

	// Of the last projection; all are zero while no shared limit binds.
	norm       float64 // |λ|
	gap        float64 // the energy that λ adds by not being exact
	violation2 float64 // the squared gradient that was left, if it did not converge

	// The last linearization, λ = base + response (y - baseY).
	base         []float64
	response     []Vec6
	baseY, lastY Vec6
	linearized   bool
}

func (s *sharedState) allocate() {
	s.projector.reserve(MaxBlocks, MaxShared)
	s.confiner = s.projector
	s.confiner.multipliers = make([]float64, MaxShared)
	s.output, s.base, s.response = make([]cut.Vec, MaxBlocks), make([]float64, MaxShared), make([]Vec6, MaxShared)
}

// forget drops the multipliers.
func (s *sharedState) forget(p *Problem) {
	s.count, s.linearized, s.norm, s.gap, s.violation2 = len(p.shared), false, 0, 0, 0
	clear(s.projector.multipliers[:s.count])
}

// keep carries the multipliers over to a new problem, if they can be for the same limits.
func (s *sharedState) keep(p *Problem) {
	s.linearized = false
	fits := len(p.shared) == s.count && len(p.groups) > 0
	for k := 0; fits && k < s.count; k++ {
		multiplier := s.projector.multipliers[k]
		fits = multiplier == 0 || !math.IsInf(p.shared[k].bound(multiplier), 0)
	}
	if !fits {
		s.forget(p)
	}
}

// projectShared projects t.x, in place, where there are shared limits.
func (t *Tracker) projectShared() {
	p, s := t.problem, &t.shared
	s.predict(&t.y)
	s.projector.x, s.projector.jacobians = t.x[:], t.jacobians[:]
	copy(s.projector.z, t.x[:len(p.blocks)])
	alone := blockSet(1)<<len(p.blocks) - 1
	s.norm, s.gap, s.violation2 = 0, 0, 0
	for i := range p.groups {
		g := &p.groups[i]
		s.violation2 += s.projector.project(p, g)
		s.gap += s.projector.gap
		alone &^= g.blocks
	}
	for _, multiplier := range s.projector.multipliers[:s.count] {
		s.norm += multiplier * multiplier
	}
	s.norm = math.Sqrt(s.norm)
	for ; alone != 0; alone &= alone - 1 {
		i := alone.first()
		t.x[i] = p.sets[i].Project(t.x[i], &t.jacobians[i])
	}
}

// predict moves the multipliers to y along the last linearization, from its own y or from the
// last one, whichever is nearer and converged. One that would change its sign becomes zero.
func (s *sharedState) predict(y *Vec6) {
	fromBase, fromLast := *y, *y
	fromBase.addScaled(-1, &s.baseY)
	fromLast.addScaled(-1, &s.lastY)
	if s.lastY = *y; !s.linearized {
		return
	}
	multipliers, change := s.projector.multipliers[:s.count], &fromLast
	if s.violation2 > 0 || fromBase.dot(&fromBase) < fromLast.dot(&fromLast) {
		copy(multipliers, s.base)
		change = &fromBase
	}
	for k, multiplier := range multipliers {
		if multiplier != 0 && s.base[k] != 0 {
			if multipliers[k] += s.response[k].dot(change); !(multipliers[k]*multiplier > 0) {
				multipliers[k] = 0
			}
		}
	}
}

// linearizeShared takes from t.system what the binding limits hold still, (19), and sets the
// multipliers' response to y.
func (t *Tracker) linearizeShared() {
	p, s := t.problem, &t.shared
	s.baseY, s.linearized = t.y, true
	if copy(s.base, s.projector.multipliers[:s.count]); s.norm == 0 {
		return
	}
	w := &s.projector
	for n := range p.groups {
		w.chooseActive(p, &p.groups[n])
		if last := len(w.active) - 1; last >= 0 && w.active[last].start == 0 {
			w.active = w.active[:last]
		}
		w.factorize(p, 0)
		for i, a := range w.active {
			r := &s.response[a.index]
			*r = Vec6{}
			for _, e := range p.shared[a.index].Entries {
				p.blocks[e.Block].addProduct(r, t.jacobians[e.Block].MulVec(e.Normal))
			}
			for k, l := range w.row(i)[:i] {
				r.addScaled(-l, &s.response[w.active[k].index])
			}
			t.system.addOuter(-w.row(i)[i], r[0], r[1], r[2], r[3], r[4], r[5])
		}
		for i := len(w.active) - 1; i >= 0; i-- {
			var r Vec6
			r.addScaled(w.row(i)[i], &s.response[w.active[i].index])
			for k := i + 1; k < len(w.active); k++ {
				r.addScaled(-w.row(k)[i], &s.response[w.active[k].index])
			}
			s.response[w.active[i].index] = r
		}
	}
}

// subtractResponse takes from z, which is Aᵀ times a change of y, what the multipliers then cancel.
func (s *sharedState) subtractResponse(p *Problem, z []cut.Vec, change *Vec6) {
	for k := range p.shared {
		if s.norm != 0 && s.base[k] != 0 {
			p.shared[k].addTo(z, -s.response[k].dot(change))
		}
	}
}

// confine returns x, moved within the shared limits where it is not: by round-off, by the circular
// network's lag, or because a projection did not converge. It reports whether that move was within
// the solve's tolerance, or else the shortest there is.
func (t *Tracker) confine() (x []cut.Vec, exact bool) {
	p, s := t.problem, &t.shared
	x, exact = s.output[:len(p.blocks)], true
	copy(x, t.x[:])
	for i := range p.groups {
		g := &p.groups[i]
		if p.withinShared(g, x) || s.confiner.projectCold(p, g, x, x) {
			continue
		}
		exact = p.retract(g, x) <= t.allowed && exact
	}
	return x, exact
}

// retract moves x straight towards the least point until it is within g's shared limits,
// and returns how far that was.
func (p *Problem) retract(g *group, x []cut.Vec) float64 {
	keep := 1.0
	for k := g.start; k < g.end; k++ {
		limit := &p.shared[k]
		value, least := limit.value(x), limit.value(p.least)
		if !(value >= limit.Lower && value <= limit.Upper) {
			keep = min(keep, (limit.bound(value)-least)/(value-least))
		}
	}
	var distance2 float64
	var unused cut.Jacobian
	for rest := g.blocks; rest != 0; rest &= rest - 1 {
		i := rest.first()
		away := x[i].AddScaled(-1, p.least[i])
		if x[i], distance2 = p.least[i], distance2+away.Dot(away); keep > 0 {
			x[i] = p.sets[i].Project(x[i].AddScaled(keep, away), &unused)
		}
	}
	return (1 - max(0, keep)) * math.Sqrt(distance2)
}
