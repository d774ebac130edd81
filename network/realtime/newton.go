package realtime

import "math"

const (
	// damping is the δ of (6). Where the system is singular, it keeps a step to 1/δ times the size
	// of y; elsewhere it is too small to slow Newton's method.
	damping = 0.003
	// leastShift, on the system's diagonal, outweighs the round-off in its entries, which are at most 1.
	leastShift = 5 * roundOff
)

// step takes one linearly implicit step (6), which moves y by at most longest.
func (t *Tracker) step(longest float64) {
	if !t.factored {
		t.factorize()
	}
	if t.lagging {
		t.circular.direction(t)
	} else {
		t.system.solve(&t.direction, &t.residual)
	}
	length := 1.0
	if length2 := t.direction.dot(&t.direction); length2 > longest*longest {
		length = longest / math.Sqrt(length2)
	}
	before2 := t.residual2
	t.advance(length)

	// Keep the factors if one more step at the same rate would end the solve.
	enough := tolerance * t.scale
	t.factored = !t.lagging && t.path.epsilon == 0 && t.residual2*t.residual2 <= before2*enough*enough
}

// factorize sets t.system to the factors of the matrix of (6), or on the path to those of (13).
func (t *Tracker) factorize() {
	if t.lagging {
		t.circular.linearize(t)
	} else {
		t.linearize()
	}
	diagonal := roundOff
	if t.path.epsilon == 0 {
		// 1/h falls with the residual, so that convergence is quadratic.
		diagonal = damping*math.Sqrt(t.residual2)/(t.yNorm+t.scale) + leastShift
	} else {
		t.addRegularization()
	}
	shift := t.problem.padding
	for i := range shift {
		shift[i] += diagonal
	}
	t.system.factorize(&shift)
}

// advance moves by the given length along the step, unless that passes well beyond the least energy.
func (t *Tracker) advance(length float64) {
	start := t.probe(0)
	noise := roundOff * (t.yNorm + t.scale) * (t.bNorm + t.scale)
	t.move(length)
	at := t.probe(length)
	if start.accepts(at, noise) {
		return
	}
	for search := newLineSearch(start, at, noise); ; {
		length = search.next()
		t.move(length - at.length)
		if at = t.probe(length); search.done(at) {
			return
		}
	}
}

func (t *Tracker) probe(length float64) probe {
	return probe{length, t.energy, t.lagSlope - t.residual.dot(&t.direction)}
}

// move adds the step, times length, to the state.
func (t *Tracker) move(length float64) {
	t.y.addScaled(length, &t.direction)
	if t.lagging {
		t.circular.evaluate(t, length)
	} else {
		t.evaluate()
	}
	t.measure()
}
