package realtime

import "math"

// The conditions (10) and (11) on a step length. Their terms are those of Nocedal and Wright,
// Numerical Optimization, section 3.1.
const (
	// armijo is the share of the decrease that the first slope promises which a step must bring.
	// It is the customary value, and all but any decrease meets it.
	armijo = 1e-4
	// fullStepCurvature is how steeply the energy may rise at the end of the first step, as a share
	// of its first fall. It is lenient, since Newton's own step is seldom worth a second probe.
	fullStepCurvature = 0.5
	// Once a step has been refused, the search ends on a slope between these shares of the first.
	// The energy bends sharply where a limit starts to bind, and only a step that ends on or past
	// the bend lets the next system know of that limit.
	fallingCurvature, risingCurvature = 0.3, 0.1
)

const (
	// maxProbes bounds a search. Every second probe at least halves the bracket or the slope.
	maxProbes = 30
	// stallRatio is the share of its slope that an end of the bracket may keep without a bisection following.
	stallRatio = 0.5
	// significantRise is the multiple of its round-off above which the energy tells where the bend is.
	significantRise = 10
	// bracketMargin keeps an interpolated probe off the bracket's ends, as a share of its length.
	bracketMargin = 1e-9
	// geometricRatio is the ratio of a bracket's ends above which it is bisected by their geometric
	// mean, since a first step can be too long by orders of magnitude.
	geometricRatio = 4
)

// probe is a convex energy and its slope, at some length along a step.
type probe struct{ length, energy, slope float64 }

// accepts reports whether the first step, from p to end, stands. noise is the energy's round-off.
func (p probe) accepts(end probe, noise float64) bool {
	return !(p.slope < 0 && end.slope > 0) || p.acceptsRising(end, fullStepCurvature, noise)
}

// acceptsRising checks (10) and (11) for a step from p that has passed the least energy.
func (p probe) acceptsRising(end probe, curvature, noise float64) bool {
	return end.slope <= -curvature*p.slope && end.energy <= p.energy+armijo*end.length*p.slope+noise
}

// lineSearch looks for a step length near the least energy, after a first step that went too far.
type lineSearch struct {
	start, low, high probe // the least energy is between low and high
	noise            float64
	probes           int
	stalled          bool
}

func newLineSearch(start, end probe, noise float64) lineSearch {
	return lineSearch{start: start, low: start, high: end, noise: noise}
}

// next returns the length to probe.
func (s *lineSearch) next() float64 {
	low, high := s.low.length, s.high.length
	switch {
	case !s.stalled || low == 0:
		return low + s.interpolate()*(high-low)
	case high > geometricRatio*low:
		return math.Sqrt(low * high)
	}
	return (low + high) / 2
}

// done takes in the probe at that length, and reports whether the search ends on it.
func (s *lineSearch) done(p probe) bool {
	end := &s.high
	if p.slope <= 0 {
		if p.slope >= fallingCurvature*s.start.slope {
			return true
		}
		end = &s.low
	} else if s.start.acceptsRising(p, risingCurvature, s.noise) {
		return true
	}
	s.stalled = !s.stalled && p.slope/end.slope > stallRatio
	*end = p
	s.probes++
	return s.probes == maxProbes
}

// interpolate guesses where the slope is zero, as a share of the bracket. It takes the slope to be
// level at one end and to rise evenly over the rest, with the bend where the two energies put it.
func (s *lineSearch) interpolate() float64 {
	length, rise := s.high.length-s.low.length, s.high.slope-s.low.slope
	// late is the share of the bracket that follows the mean place of the rise: ½ on a parabola.
	late := 0.5
	if rise*length > significantRise*s.noise {
		late = min(max(((s.high.energy-s.low.energy)/length-s.low.slope)/rise, bracketMargin), 1-bracketMargin)
	}
	root := -s.low.slope / rise
	if late < 0.5 {
		return 1 - 2*late*(1-root)
	}
	return root * 2 * (1 - late)
}
