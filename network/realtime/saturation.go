package realtime

import (
	"math"

	"github.com/graspd/graspd/cone/cut"
)

// Where no x meets the constraints, the network has no equilibrium: y grows for ever, along the
// least residual. The regularised network (12) has one, at the x that minimizes |A x - b|²/ε + |x|².
// As ε falls to zero, that x tends to the least residual and then the least effort. So the tracker
// follows the path of these equilibria out to a small ε, by predictor and corrector steps, and
// extrapolates the rest of the way. If b can be met after all, the path ends in balance.

// Values of |y|, as multiples of the scale.
const (
	// firstNorm is where saturation is suspected, and the path begins. Few balanced answers have
	// a larger y, and Newton's method still finds the path from there in a few steps.
	firstNorm = 60
	// endNorm is where the path usually ends. The error in x is then about 1/endNorm²
	// from the extrapolation, and endNorm times the machine's precision from rounding.
	endNorm = 1e6
	// lastNorm is the furthest that it goes where x is slow to settle. Rounding there leaves
	// x with the seven digits that a balance needs.
	lastNorm = 3e8
)

const (
	// startShare is the share of its limit at which y counts as having reached it, since a step
	// that was cut to that length need not point straight outwards.
	startShare = 0.9
	// headroom is how many times its size y may grow, in one corrector step or since the last
	// balance, before that counts as running away.
	headroom = 4

	// A predictor step multiplies y by a factor between these. The path straightens as it goes,
	// so the factor is growthPerNorm times |y|/scale.
	minGrowth, maxGrowth = 20, 1000
	growthPerNorm        = 0.1
	// leastGrowth is the factor below which a predictor step is not worth its corrector.
	leastGrowth = 2
	// A predictor step that leaves a squared residual of more than offPath times the scale's
	// has missed a bend. It is tried again with the root of its growth, if that was over retryGrowth.
	offPath, retryGrowth = 0.1, 3

	// trustedDistance is how far x may be extrapolated, as a share of the scale. The error is about its square.
	trustedDistance = 1e-4
	// endMargin is how much further the path's end is moved than should bring x within that distance.
	endMargin = 4
)

// path is a Tracker's progress along the path. The zero value is off it.
type path struct {
	epsilon  float64
	end      float64 // the |y|/scale at which to try the extrapolation
	finished bool    // x has been extrapolated

	// balancedNorm is |y| at the last balance: so large a y is no sign of saturation.
	balancedNorm float64

	// first is the path's first equilibrium, if it has one yet. Unlike the later ones
	// it is of moderate size, and so a good start for the next b.
	first    Vec6
	hasFirst bool
}

// startNorm returns the |y| at which the path begins.
func (p *path) startNorm(scale float64) float64 {
	if limit := firstNorm * scale; limit > headroom*p.balancedNorm {
		return limit
	}
	return headroom * p.balancedNorm
}

// retreat takes y back to the start of the path.
func (t *Tracker) retreat() {
	if t.path.hasFirst {
		t.y = t.path.first
		t.shared.forget(t.problem)
	}
	t.path.finished, t.path.hasFirst = false, false
}

// metric is the R of (12).
type metric struct {
	r          sym6
	columnSums Vec6 // of R's entries' sizes, on which the round-off in R y depends
	ready      bool
}

func (m *metric) set(toBasis *mat6) {
	*m = metric{ready: true}
	entry := 0
	for i := range toBasis {
		for k := range i + 1 {
			m.r[entry] = toBasis[i].dot(&toBasis[k])
			size := math.Abs(m.r[entry])
			if m.columnSums[k] += size; k != i {
				m.columnSums[i] += size
			}
			entry++
		}
	}
}

// regularize sets term to ε R y, and returns the mean size of the products in one of its entries.
func (t *Tracker) regularize(term *Vec6) (size float64) {
	t.metric.r.mulVec(term, t.path.epsilon, &t.y)
	for k, sum := range &t.metric.columnSums {
		size += sum * math.Abs(t.y[k])
	}
	return t.path.epsilon * size * (1.0 / 6)
}

// imbalance returns b - A x.
func (t *Tracker) imbalance() Vec6 {
	r := t.target
	r.addScaled(-1, &t.ax)
	return r
}

// startPath sets the ε that would hold y at its present size against the present imbalance.
func (t *Tracker) startPath() {
	p := t.problem
	if t.lagging {
		t.endLag()
	}
	if !t.metric.ready {
		t.metric.set(&p.toBasis)
	}
	// y = R⁻¹(b - A x) at the equilibrium for ε = 1.
	var physical Vec6
	y := t.imbalance()
	p.fromBasis.mulVec(&physical, &y)
	p.fromBasis.mulVecT(&y, &physical)
	t.path = path{epsilon: math.Sqrt(y.dot(&y)) / (t.yNorm + t.scale), end: endNorm}
	t.factored, t.plainSteps = false, 0
	t.measure()
}

// followPath takes up to budget steps along the path, and reports whether it is at the end.
func (t *Tracker) followPath(budget int) (steps int, converged bool) {
	for ; !t.path.finished; steps++ {
		imbalance := t.imbalance()
		imbalance2 := imbalance.dot(&imbalance)
		if t.isSmall(imbalance2) {
			t.path = path{balancedNorm: t.yNorm}
			t.measure()
			break
		}
		onPath, left := t.isSmall(t.residual2), t.growthLeft()
		if onPath && left < leastGrowth {
			if t.extrapolate() {
				break
			}
			left = t.growthLeft()
		}
		if steps == budget {
			return steps, false
		}
		// A predictor step keeps the error in y's direction, which the next step turns into an
		// error in x: its square times the new |y|. That must stay under the scale.
		growth := min(max(minGrowth, growthPerNorm*t.yNorm/t.scale), maxGrowth, left)
		angle2 := t.residual2 / min(t.scale*t.scale, imbalance2)
		if growth >= leastGrowth && (onPath || angle2*growth*t.yNorm <= t.scale) {
			t.predictPath(growth)
		} else {
			t.step(headroom * (t.yNorm + t.scale))
		}
	}
	return steps, true
}

// growthLeft returns the factor by which y has yet to grow. Multipliers that outgrow it count
// in its place, since they bring as much round-off.
func (t *Tracker) growthLeft() float64 { return t.path.end * t.scale / max(t.yNorm, t.shared.norm) }

// tangent returns the derivative (13) of y along the path by log(1/ε), and the step back onto the path.
func (t *Tracker) tangent() (tangent, correction Vec6) {
	t.linearize()
	t.factorize(0)
	var term Vec6
	t.regularize(&term)
	t.system.solve(&tangent, &term)
	t.system.solve(&correction, &t.residual)
	return tangent, correction
}

// predictPath divides ε by up to growth. y follows it, taken to be linear in 1/ε.
func (t *Tracker) predictPath(growth float64) {
	tangent, correction := t.tangent()
	t.steps, t.plainSteps = t.steps+1, 0
	t.y.addScaled(1, &correction)
	if !t.path.hasFirst {
		t.path.first, t.path.hasFirst = t.y, true
	}
	origin, epsilon, scale := t.y, t.path.epsilon, t.scale
	for ; ; growth = math.Sqrt(growth) {
		t.y, t.path.epsilon = origin, epsilon/growth
		t.y.addScaled(growth-1, &tangent)
		// Where a limit starts or stops binding, the path bends, and a long step leaves it.
		if t.settle(); t.residual2 <= offPath*scale*scale && t.shared.violation2 == 0 || growth < retryGrowth {
			return
		}
	}
}

// extrapolate takes x to ε = 0, as linear in ε: (14). If that is too far to trust,
// it moves the path's end further out instead, and returns false.
func (t *Tracker) extrapolate() bool {
	tangent, correction := t.tangent()
	tangent.addScaled(1, &correction)
	changes := t.scratch[:len(t.problem.blocks)]
	t.problem.mulAT(changes, &tangent)
	t.shared.subtractResponse(t.problem, changes, &tangent)
	var distance2 float64
	for i, change := range changes {
		changes[i] = t.jacobians[i].MulVec(change)
		distance2 += changes[i].Dot(changes[i])
	}

	if excess := math.Sqrt(distance2) / (trustedDistance * t.scale); excess > 1 && t.path.end < lastNorm {
		t.path.end = min(lastNorm, endMargin*excess*t.path.end)
		return false
	}
	for i, change := range changes {
		t.x[i] = t.x[i].AddScaled(1, change)
	}
	cut.ProjectEach(t.problem.sets, t.x[:], t.jacobians[:])
	t.path.finished = true
	return true
}
