package realtime

import (
	"math"

	"github.com/graspd/graspd/cone/cut"
)

const (
	// tolerance is the residual at which a solve ends, as a share of the problem's scale: (7).
	tolerance = 1e-9
	// acceptableTolerance takes its place once a b has taken slowSteps, which happens only at the
	// very edge of what the sets can give. x is then still the exact answer for a b that near.
	acceptableTolerance = 5e-8
	slowSteps           = 140
	// roundOff is the share of y and b that rounding leaves in a residual: about ten rounding errors.
	roundOff = 2e-15
	// warmLimit is the largest |y|, as a multiple of the scale, that is worth starting from.
	// The way back from a larger one is longer than the way from zero.
	warmLimit = 1e4
	// tiny stands in for zero as a scale or a weight. Its square is still a normal number.
	tiny = 1e-100
)

// Tracker is a network whose state persists while b and the problem change.
// Only its constructors allocate.
type Tracker struct {
	problem *Problem
	toBasis mat6 // the problem's, as y is in it
	cold    bool

	// circular is nil for the cone-projection network. While lagging, its x is a state of its own.
	// Otherwise x is at its equilibrium P(Aᵀy), where the two networks are the same.
	circular *circularCone
	scaled   bool // circular is prepared for the problem
	lagging  bool

	steps, plainSteps int // since b changed, and since b or ε did

	y      Vec6
	target Vec6    // b, in the problem's basis
	bNorm  float64 // |target|
	load   float64 // about the least |x| in balance, cut to what the sets can give

	// The network's outputs at its present state.
	ax            Vec6    // A x
	effort        float64 // |x|²
	lag, lagSlope float64 // the energy of any state besides y, and its derivative along the step

	// What measure makes of them.
	residual  Vec6    // y′
	residual2 float64 // |y′|²
	yNorm     float64
	scale     float64 // the size of x that tolerances refer to
	allowed   float64 // the right side of (7)
	energy    float64 // (5), (9) or (12): convex, and least at the equilibrium

	direction Vec6 // y's step
	system    sym6
	factored  bool // whether system holds factors from near the present state

	cycleStart Vec6 // y at the start of the present cycle of steps in a valley

	path     path
	metric   metric // set when a path first needs it
	forecast forecast
	shared   sharedState

	x, scratch [MaxBlocks]cut.Vec
	jacobians  [MaxBlocks]cut.Jacobian
}

// NewConeProjection returns a cold cone-projection network for p.
func NewConeProjection(p *Problem) *Tracker { return newTracker(p, nil) }

// NewCircular returns a cold circular-cone network for p.
func NewCircular(p *Problem) *Tracker { return newTracker(p, new(circularCone)) }

func newTracker(p *Problem, circular *circularCone) *Tracker {
	t := &Tracker{cold: true, circular: circular}
	t.shared.allocate()
	t.SetProblem(p, nil)
	return t
}

// Reset forgets the state.
func (t *Tracker) Reset() { t.cold = true }

// SetProblem changes the problem and keeps the state. It must also follow each Init of the
// present problem. carry takes a multiplier of the old problem's rows to the one that means
// the same for the new problem's.
func (t *Tracker) SetProblem(p *Problem, carry func(Vec6) Vec6) {
	t.problem, t.metric.ready = p, false
	t.scaled = t.circular != nil && t.circular.scale(p)
	if !t.cold {
		t.retreat()
		var y Vec6
		t.toBasis.mulVecT(&y, &t.y)
		y = carry(y)
		p.fromBasis.mulVecT(&t.y, &y)
		t.shared.keep(p)
		t.target[0] = math.NaN() // No b equals it, so the next solve checks the warm start.
		if t.path.epsilon == 0 {
			t.endLag()
		}
	}
	t.toBasis = p.toBasis
}

// Solve takes up to budget steps towards the equilibrium for b, and reports whether it is there.
// x has a Vec for each block, is within all limits however early the solve ends, and is valid
// until the next call of a method.
func (t *Tracker) Solve(b *Vec6, budget int) (x []cut.Vec, steps int, converged bool) {
	steps, converged = t.integrate(b, budget)
	if math.IsNaN(t.energy) { // Round-off has spoiled a step. Nothing of it must last, or be put out.
		t.restart()
		converged = false
	}
	x = t.x[:len(t.problem.blocks)]
	if len(t.problem.groups) > 0 {
		var exact bool
		x, exact = t.confine()
		converged = converged && exact
	}
	return x, steps, converged
}

func (t *Tracker) integrate(b *Vec6, budget int) (steps int, converged bool) {
	if t.setTarget(b) {
		steps = t.start()
	}
	for ; t.path.epsilon == 0; steps++ {
		if t.lagging {
			t.limitLag()
		}
		if t.isSmall(t.residual2) {
			t.path.balancedNorm = t.yNorm
			t.remember()
			return steps, true
		}
		if steps == budget {
			return steps, false
		}
		limit := t.path.startNorm(t.scale)
		if t.step(limit); t.yNorm > startShare*limit {
			t.startPath()
		}
	}
	more, converged := t.followPath(budget - steps)
	return steps + more, converged
}

// setTarget sets b, and reports whether the state is for another.
func (t *Tracker) setTarget(b *Vec6) bool {
	p, changed := t.problem, t.cold
	b0, b1, b2, b3, b4, b5 := b[0], b[1], b[2], b[3], b[4], b[5]
	var norm2, load2 float64
	for i := range t.target {
		row := &p.toBasis[i]
		component := (row[0]*b0 + row[1]*b1) + (row[2]*b2 + row[3]*b3) + (row[4]*b4 + row[5]*b5)
		if component != t.target[i] {
			t.target[i], changed = component, true
		}
		norm2 += component * component
		load2 += component * component * p.strength[i]
	}
	t.bNorm, t.load = math.Sqrt(norm2), math.Sqrt(load2)+tiny
	if t.load > p.capacity {
		t.load = p.capacity + tiny
	}
	return changed
}

// start brings the state up to a new b, and returns the steps that this took: 0 or 1.
func (t *Tracker) start() (steps int) {
	t.steps, t.plainSteps = 0, 0
	switch {
	case t.cold:
	case t.path.epsilon != 0:
		t.retreat()
		if t.settle(); t.isWarm() {
			t.startPath()
			return 0
		}
	case t.predict():
		if steps = 1; t.isWarm() {
			return steps
		}
	default:
		if t.scaled && !t.lagging {
			t.resumeLag()
		}
		if t.measure(); t.isWarm() {
			return 0
		}
	}
	t.restart()
	return steps
}

// restart starts from y = b, which with orthonormal rows is the answer where no limit binds.
func (t *Tracker) restart() {
	t.y, t.path, t.cold = Vec6{}, path{}, false
	t.y.addScaled(min(1, t.problem.capacity/(t.bNorm+tiny)), &t.target)
	t.shared.forget(t.problem)
	t.settle()
}

// isWarm reports whether the state is a better start than zero.
func (t *Tracker) isWarm() bool {
	return t.energy <= -t.problem.leastEffort/2 && t.yNorm <= warmLimit*t.scale
}

// settle brings everything up to date after a jump of y.
func (t *Tracker) settle() {
	t.endLag()
	if t.scaled && t.path.epsilon == 0 {
		t.resumeLag()
	}
	t.measure()
}

// endLag puts x at its equilibrium for y.
func (t *Tracker) endLag() {
	t.factored, t.lagging, t.lag, t.lagSlope = false, false, 0, 0
	t.forecast.forget()
	t.evaluate()
}

// resumeLag makes x a state of its own, unless a shared limit binds: S scales each block apart.
func (t *Tracker) resumeLag() {
	if t.lagging = t.shared.norm == 0; t.lagging {
		t.factored = false
		t.forecast.forget()
		t.circular.start(t)
	}
}

// limitLag ends the lag once it has lasted too long, or has led beyond a shared limit.
// Near the edge of what the sets can give, it can hold y back for thousands of steps.
func (t *Tracker) limitLag() {
	ok := t.steps < maxPlainSteps
	for i := range t.problem.groups {
		ok = ok && t.problem.withinShared(&t.problem.groups[i], t.x[:])
	}
	if !ok {
		t.endLag()
		t.measure()
	}
}

// measure sets y′ = b - A x, less any regularisation, and the figures that follow from it.
func (t *Tracker) measure() {
	b, ax, r := &t.target, &t.ax, &t.residual
	r[0], r[1], r[2], r[3], r[4], r[5] = b[0]-ax[0], b[1]-ax[1], b[2]-ax[2], b[3]-ax[3], b[4]-ax[4], b[5]-ax[5]
	t.energy = t.lag + t.shared.gap - t.y.dot(r) - t.effort/2
	t.yNorm = math.Sqrt(t.y.dot(&t.y))
	magnitude := t.yNorm + t.bNorm + t.shared.norm
	if t.path.epsilon != 0 {
		var term Vec6
		if size := t.regularize(&term); size > magnitude {
			magnitude = size
		}
		r.addScaled(-1, &term)
		t.energy += term.dot(&t.y) / 2
	}
	t.residual2 = r.dot(r)

	t.scale = t.load
	if t.effort > t.scale*t.scale {
		t.scale = math.Sqrt(t.effort)
	}
	t.allowed = tolerance*t.scale + roundOff*magnitude
	if t.steps > slowSteps {
		t.allowed += acceptableTolerance * t.scale
	}
}

// isSmall reports whether a residual of squared length norm2 is as small as a solve makes it: (7).
func (t *Tracker) isSmall(norm2 float64) bool {
	// The lag bounds the error that it leaves in x.
	return norm2+2*t.lag+t.shared.violation2 <= t.allowed*t.allowed
}
