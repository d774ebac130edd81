package hand

import (
	"math"
	"time"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// liftTime is how long a finger takes to leave the object.
	liftTime = 400 * time.Millisecond
	// A finger comes down at its height over landingTime, and from there creeps on, in m/s, to a
	// depth in m. Joint friction would otherwise leave a gap, which its load would close with a blow.
	landingTime  = 120 * time.Millisecond
	landingSpeed = 0.0005
	landingDepth = 0.0014
	// liftShare is a lifted finger's share of the hand's stiffness and damping.
	liftShare = 0.5
	// maxLiftStretch, in m, bounds the pull on a lifted finger that something keeps from its place.
	maxLiftStretch = 0.01
)

// changeFingers follows which contacts are enabled. A disabled finger hands over its load and then
// lifts; an enabled one comes down and then takes up its load. A change that comes during a
// handover waits for its end, unless it has no ramp.
func (l *Law) changeFingers(in *Input, dt time.Duration) {
	s, enabled := &l.state, enabledIn(in.Grasp)
	s.Handover.advance(dt)
	ready, placed := enabled, set(0)
	for i := range l.tips {
		t := &s.Tips[i]
		if t.Anchored {
			placed |= 1 << i
		}
		if !t.Anchored || l.spec.LiftDistance == 0 || (s.Before | s.After).has(i) {
			continue
		}
		if !in.Stale {
			t.Height = l.nextHeight(t.Height, enabled.has(i), dt)
		}
		if enabled.has(i) && t.Height > -landingDepth {
			// Those that it relieves stay until it is down.
			ready = s.After
		}
	}
	if ready != s.After && (s.Handover.Left == 0 || in.Ramp == 0) {
		l.anchor(s.After | ready)
		for i := range l.tips {
			// One that is coming down keeps its place, so that its spring fades with no step.
			if t := &s.Tips[i]; s.After.has(i) || ready.has(i) && !placed.has(i) {
				t.Place, t.Height = t.Anchor, 0
			}
		}
		s.Before, s.After, s.Handover = s.After, ready, newRamp(in.Ramp)
		l.before, l.after = l.after, l.before
		l.after.solver.Reset()
	}
	if s.Handover.Left == 0 {
		s.Before = s.After
	}
}

func (l *Law) nextHeight(height float64, landing bool, dt time.Duration) float64 {
	if !landing {
		return min(height+l.spec.LiftDistance*dt.Seconds()/liftTime.Seconds(), l.spec.LiftDistance)
	}
	fall := max(-height*math.Expm1(-dt.Seconds()/landingTime.Seconds()), landingSpeed*dt.Seconds())
	return max(height-fall, -landingDepth)
}

// share returns how far the i'th contact has taken up its load, from 0 to 1.
func (l *Law) share(i int) float64 {
	s := &l.state
	switch before, after := s.Before.has(i), s.After.has(i); {
	case before && after:
		return 1
	case before:
		return 1 - s.Handover.share()
	case after:
		return s.Handover.share()
	}
	return 0
}

// liftForce returns the force, in the object frame, that keeps the i'th tip over its place on the
// object while it bears no load.
func (l *Law) liftForce(i int) r3.Vec {
	t := &l.state.Tips[i]
	place := addScaled(t.Place, -t.Height, t.Normal)
	stretch := r3.Sub(place, l.out.Object.unapply(l.centers[i]))
	if length := r3.Norm(stretch); length > maxLiftStretch {
		stretch = r3.Scale(maxLiftStretch/length, stretch)
	}
	return r3.Scale(liftShare*(1-l.share(i)), addScaled(r3.Scale(l.spec.Stiffness, stretch), -l.spec.Damping, l.velocity(i)))
}
