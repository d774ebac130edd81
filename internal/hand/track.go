package hand

import (
	"math/bits"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// anchor records where a set of tips are on the object, so that any of them fit its present pose.
func (l *Law) anchor(tips set) {
	s := &l.state
	object := s.Object.pose()
	for i, center := range l.centers {
		if tips.has(i) {
			t := &s.Tips[i]
			t.Anchor, t.Turn, t.Anchored = object.unapply(center), l.turnOn(s.Object, i), true
			t.Normal = l.normal(i, &object)
		}
	}
	s.Prior = s.Object.Orientation
}

// turnOn returns the i'th tip's orientation in an object's frame.
func (l *Law) turnOn(object placement, i int) quat.Number {
	return quat.Mul(quat.Conj(object.Orientation), quat.Number(l.poses[l.tips[i].body].Orientation()))
}

// normal returns the i'th contact's normal in the object frame. Only on a round object is it
// known to change as the tip rolls.
func (l *Law) normal(i int, object *Pose) r3.Vec {
	s := &l.state
	if !s.Tips[i].Centered {
		return s.Tips[i].Normal
	}
	return direction(r3.Sub(s.Center, object.unapply(l.centers[i])))
}

// track fits the object's pose to the tips, or finds that it is lost.
func (l *Law) track() {
	s := &l.state
	if s.After == 0 {
		return
	}
	fitted := l.unroll(fit(s.Tips[:], l.centers, s.After, s.Prior))
	for i, misfit := range l.misfits {
		if !s.After.has(i) || r3.Norm2(misfit) < l.spec.LostDistance*l.spec.LostDistance {
			continue
		}
		if s.Phase == Releasing { // the object has left, as it was meant to
			s.Release = ramp{}
		} else {
			s.Phase = Lost
		}
		s.Posture = s.Motion.Position
		return
	}
	s.Object = fitted
}

// unroll corrects a fit to the tips' centres for their rolling, and sets their misfits.
//
// A sphere of radius r that has turned by θ on the object has rolled by r n × θ: millimetres, which
// would be half of the object's turn. θ is the whole turn since the anchoring, so no noise adds
// up. A shift v and a turn ω of the object take v + ω × p from the misfit of a tip that touches at
// p, and they are found by least squares.
func (l *Law) unroll(fitted placement) placement {
	s, object := &l.state, fitted.pose()
	each := 1 / float64(bits.OnesCount64(uint64(s.After)))
	point := func(i int) r3.Vec { return addScaled(s.Tips[i].Anchor, l.tips[i].radius, s.Tips[i].Normal) }
	var meanPoint, meanMisfit r3.Vec
	for i, center := range l.centers {
		if t := &s.Tips[i]; s.After.has(i) {
			turn := rotationVector(quat.Mul(l.turnOn(fitted, i), quat.Conj(t.Turn)))
			l.misfits[i] = addScaled(r3.Sub(object.unapply(center), t.Anchor), l.tips[i].radius, r3.Cross(turn, t.Normal))
			meanPoint, meanMisfit = addScaled(meanPoint, each, point(i)), addScaled(meanMisfit, each, l.misfits[i])
		}
	}
	inertia, moment := symmetric{}, r3.Vec{}
	for i, misfit := range l.misfits {
		if !s.After.has(i) {
			continue
		}
		// On a card the points say nothing of its tilt, and the ridge leaves that to the centres.
		p, ridge := r3.Sub(point(i), meanPoint), max(l.tips[i].radius/3, resolution)
		inertia.addOuter(-1, p)
		inertia.addDiagonal(r3.Norm2(p) + ridge*ridge)
		moment = r3.Add(moment, r3.Cross(p, misfit))
	}
	turn := inertia.divide(moment)
	shift := r3.Sub(meanMisfit, r3.Cross(turn, meanPoint))
	for i, misfit := range l.misfits {
		if s.After.has(i) {
			l.misfits[i] = r3.Sub(misfit, r3.Add(shift, r3.Cross(turn, point(i))))
		}
	}
	small := quat.Number{Real: 1, Imag: turn.X / 2, Jmag: turn.Y / 2, Kmag: turn.Z / 2}
	return placement{object.Apply(shift), unit(quat.Mul(fitted.Orientation, small))}
}
