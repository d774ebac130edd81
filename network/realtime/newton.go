package realtime

import "math"

const (
	// damping is the δ of (6). Where the system is singular, it keeps a step to 1/δ times the size
	// of y; elsewhere it is too small to slow Newton's method.
	damping = 0.003
	// A step after which a projection fails is cut to retryShare, up to maxRetries times.
	retryShare, maxRetries = 0.125, 3
	// leastShift, on the system's diagonal, outweighs the round-off in its entries, which are at most 1.
	leastShift = 5 * roundOff
)

// step takes one linearly implicit step (6), which moves y by at most longest.
func (t *Tracker) step(longest float64) {
	t.steps++
	if t.plainSteps++; t.plainSteps > maxPlainSteps && !t.lagging {
		t.stepInValley(longest)
		if t.plainSteps%valleyCycle == 0 {
			t.followDrift(longest)
		}
		t.factored = false
		return
	}
	if t.lagging {
		t.circular.linearize(t)
		t.factorize(0)
		t.circular.direction(t)
	} else {
		if !t.factored {
			t.linearize()
			t.factorize(0)
		}
		t.system.solve(&t.direction, &t.residual)
	}
	before2 := t.residual2
	t.advance(t.direction.shareWithin(longest))

	// Keep the factors if one more step at the same rate would end the solve.
	enough := tolerance * t.scale
	t.factored = !t.lagging && t.path.epsilon == 0 && t.residual2*t.residual2 <= before2*enough*enough
}

// factorize turns t.system from A P′ Aᵀ into the factors of the matrix of (6), or on the path
// of that of (13), with extra on its diagonal.
func (t *Tracker) factorize(extra float64) {
	diagonal := roundOff
	if t.path.epsilon == 0 {
		// 1/h falls with the residual, so that convergence is quadratic.
		diagonal = damping*math.Sqrt(t.residual2)/(t.yNorm+t.scale) + leastShift
	} else {
		t.system.addScaled(t.path.epsilon, &t.metric.r)
	}
	t.system.factorize(&t.problem.padding, diagonal+extra)
}

// advance moves by the given length along the step, unless that passes well beyond the least energy.
func (t *Tracker) advance(length float64) {
	start := t.probe(0)
	noise := t.energyNoise()
	t.move(length)
	// A projection that did not converge tells nothing of the energy, and is easier nearer the start.
	for retries := 0; t.shared.violation2 > 0 && retries < maxRetries; retries++ {
		t.move(length * (retryShare - 1))
		length *= retryShare
	}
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

// energyNoise returns the energy's round-off.
func (t *Tracker) energyNoise() float64 {
	return roundOff * (t.yNorm + t.shared.norm + t.scale) * (t.bNorm + t.scale)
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
