package hand

import (
	"time"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// liftTime is how long a finger takes to leave the object, or to come back.
	liftTime = 400 * time.Millisecond
	// liftShare is a lifted finger's share of the hand's stiffness and damping: what it had as one of four.
	liftShare = 0.25
	// maxLiftStretch, in m, bounds the pull on a lifted finger that something keeps from its place.
	maxLiftStretch = 0.01
)

// changeFingers follows which contacts are enabled. A disabled finger hands over its load and then
// lifts; an enabled one comes down and then takes up its load. A change that comes during a
// handover waits for its end, unless it has no ramp.
func (l *Law) changeFingers(in *Input, dt time.Duration) {
	s, enabled := &l.state, enabledIn(in.Grasp)
	s.Handover.advance(dt)
	ready := enabled
	for i := range l.tips {
		t := &s.Tips[i]
		if !t.Anchored || l.spec.LiftDistance == 0 || (s.Before | s.After).has(i) {
			continue
		}
		if step := float64(dt) / float64(liftTime); enabled.has(i) {
			t.Lift = max(t.Lift-step, 0)
		} else {
			t.Lift = min(t.Lift+step, 1)
		}
		if enabled.has(i) && t.Lift > 0 {
			// Those that it relieves stay until it is down.
			ready = s.After
		}
	}
	if ready != s.After && (s.Handover.Left == 0 || in.Ramp == 0) {
		l.anchor(s.After | ready)
		s.Before, s.After, s.Handover = s.After, ready, newRamp(in.Ramp)
		l.before, l.after = l.after, l.before
		l.after.solver.Reset()
	}
	if s.Handover.Left == 0 {
		s.Before = s.After
	}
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
	place := addScaled(t.Anchor, -l.spec.LiftDistance*smoothstep(t.Lift), t.Normal)
	stretch := r3.Sub(place, l.out.Object.unapply(l.centers[i]))
	if length := r3.Norm(stretch); length > maxLiftStretch {
		stretch = r3.Scale(maxLiftStretch/length, stretch)
	}
	return r3.Scale(liftShare*(1-l.share(i)), addScaled(r3.Scale(l.spec.Stiffness, stretch), -l.spec.Damping, l.velocity(i)))
}
