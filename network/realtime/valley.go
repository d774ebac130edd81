package realtime

// Near the edge of what the sets can give, the energy has a long, flat and slightly curved valley.
// A Newton step along it climbs the side, so the line search cuts it short, and the next one is
// short as well: the Maratos effect. The remedy is a second-order correction, which returns each
// probe to the valley's floor before it is judged.

const (
	// maxPlainSteps is how many steps may pass at one b and ε before a valley is suspected.
	// Without one, Newton's method seldom takes ten.
	maxPlainSteps = 12
	// maxCorrections bounds the Newton steps of one correction, which usually takes three.
	maxCorrections = 8
	// correctionRate is the share of the squared residual that a step leaves once it is on the floor.
	correctionRate = 0.95
	// valleyCycle is the number of steps after which their shifts and look-aheads repeat.
	valleyCycle = 2 * len(correctionShifts)
	// maxDoublings bounds a pattern move, at a thousand cycles' drift.
	maxDoublings = 10
)

// correctionShifts, times scale/|y|, damp a correction along the valley. The sides are about as steep
// as scale/|y|, the derivative of a projection round a cone. No one shift tells the floor from the
// sides in every valley, so steps take these in turn.
var correctionShifts = [...]float64{3e-3, 3e-2, 3e-4}

// stepInValley is step, with each probe corrected.
func (t *Tracker) stepInValley(longest float64) {
	if t.correct(); t.isSmall(t.residual2) {
		return
	}
	t.linearize()
	t.factorize(0)
	t.system.solve(&t.direction, &t.residual)
	if t.plainSteps%2 == 0 { // It shortens the step on a smooth floor, so every other step goes without.
		t.lookAhead(longest)
	}
	origin, direction, noise := t.y, t.direction, t.energyNoise()
	start := probe{energy: t.energy, slope: -t.residual.dot(&direction)}
	best, leastEnergy := t.y, t.energy
	probeAt := func(length float64) probe {
		t.y, t.direction = origin, direction
		t.move(length)
		if t.correct(); t.energy < leastEnergy {
			best, leastEnergy = t.y, t.energy
		}
		// By convexity the slope is at least the chord's, which shows up a correction that fell short.
		return probe{length, t.energy, max(-t.residual.dot(&direction), (t.energy-noise-start.energy)/length)}
	}
	if end := probeAt(direction.shareWithin(longest)); !start.accepts(end, noise) {
		for search := newLineSearch(start, end, noise); !t.isSmall(t.residual2) && !search.done(probeAt(search.next())); {
			continue
		}
	}
	if t.energy > leastEnergy+noise && !t.isSmall(t.residual2) {
		t.y = best
		t.move(0)
	}
}

// followDrift ends a cycle with the pattern move of Hooke and Jeeves. Steps that zigzag between two
// bends make little way, but their sum points along the valley. It is repeated, twice as far each
// time, for as long as the energy falls.
func (t *Tracker) followDrift(longest float64) {
	from := t.cycleStart
	if t.cycleStart = t.y; t.plainSteps <= maxPlainSteps+valleyCycle {
		return
	}
	for range maxDoublings {
		best, leastEnergy := t.y, t.energy
		t.direction = t.y
		t.direction.addScaled(-1, &from)
		if t.isSmall(t.residual2) || t.direction.shareWithin(longest) < 1 {
			return
		}
		t.move(1)
		// So long a move lands across bends, at each of which a correction stops.
		for i := 0; i < maxCorrections && !(t.energy < leastEnergy); i++ {
			t.correct()
		}
		if !(t.energy < leastEnergy && t.shared.violation2 == 0) {
			t.y = best
			t.move(0)
			return
		}
	}
}

// lookAhead mends the direction for a valley whose floor is a bend. On the bend's flat side, the
// system knows nothing of the limit beyond it, so it takes in the system from there.
func (t *Tracker) lookAhead(longest float64) {
	origin := t.y
	t.advance(t.direction.shareWithin(longest))
	t.linearize()
	beyond := t.system
	t.y = origin
	t.move(0)
	t.linearize()
	t.system.add(&beyond)
	t.factorize(0)
	t.system.solve(&t.direction, &t.residual)
}

// correct takes Newton steps across the valley, for as long as they lower the residual.
func (t *Tracker) correct() {
	shift := correctionShifts[t.plainSteps%len(correctionShifts)]
	for range maxCorrections {
		before2 := t.residual2
		if t.isSmall(before2) {
			return
		}
		t.linearize()
		t.factorize(shift * t.scale / (t.yNorm + t.scale))
		t.system.solve(&t.direction, &t.residual)
		if t.advance(1); t.residual2 > correctionRate*before2 {
			return
		}
	}
}
