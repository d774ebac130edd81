package check

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

var axisNames = [6]string{"fx", "fy", "fz", "tx", "ty", "tz"}

// Range is the loads along one axis that the grasp holds, with none along the others.
type Range struct {
	Axis string `json:"axis"`
	Unit string `json:"unit"`
	// Min and Max are nil if it holds no such load, not even zero.
	Min *Bound `json:"min"`
	Max *Bound `json:"max"`
}

// Bound is one end of a Range.
type Bound struct {
	Load float64 `json:"load"`
	// Limits are those that would move the bound if they were tighter, the most telling key first.
	// There are none if the contacts' places and directions allow no load at all.
	Limits []Limit `json:"limits"`
}

// Limit names one limit of one contact.
type Limit struct {
	Contact string `json:"contact"`
	Key     string `json:"key"`             // in the configuration
	Joint   int    `json:"joint,omitempty"` // of torque_limits, counted from 1
}

func along(axis int, load float64) grasp.Wrench {
	var v [6]float64
	v[axis] = load
	return grasp.Wrench{Force: r3.Vec{X: v[0], Y: v[1], Z: v[2]}, Torque: r3.Vec{X: v[3], Y: v[4], Z: v[5]}}
}

// unit returns the load along axis that is comparable to 1 N.
func (s *subject) unit(axis int) float64 {
	if axis < 3 {
		return 1
	}
	return s.radius
}

// capacity bisects for the ends of the range. It is an interval, because the limits are convex.
func (s *subject) capacity(axis int) Range {
	r := Range{Axis: axisNames[axis], Unit: []string{"N", "N m"}[axis/3]}
	beyond := s.beyondReach(axis)
	held, ok := s.anyHeld(axis, beyond)
	if !ok {
		return r
	}
	r.Min, r.Max = s.bound(axis, held, -beyond), s.bound(axis, held, beyond)
	return r
}

// beyondReach returns a load along axis that is more than the fingers can apply together.
func (s *subject) beyondReach(axis int) (load float64) {
	for _, c := range s.enabled {
		force := 2 * c.MaxNormal * (1 + c.Friction)
		if axis >= 3 {
			force *= r3.Norm(c.Position) + c.TorsionRadius
		}
		load += force
	}
	return min(load, grasp.MaxWrench)
}

// anyHeld finds a load along axis that is held. Zero is, unless the preload is one-sided.
func (s *subject) anyHeld(axis int, beyond float64) (load float64, ok bool) {
	low, high := -beyond, beyond
	for range 120 {
		if load = (low + high) / 2; s.holds(along(axis, load)) {
			return load, true
		}
		// The least residual is convex in the load.
		left, right := low+(high-low)/3, high-(high-low)/3
		if s.answer(along(axis, left)).ResidualNorm < s.answer(along(axis, right)).ResidualNorm {
			high = right
		} else {
			low = left
		}
	}
	return 0, false
}

func (s *subject) bound(axis int, inside, outside float64) *Bound {
	held := inside
	for range 80 {
		if middle := (held + outside) / 2; s.holds(along(axis, middle)) {
			held = middle
		} else {
			outside = middle
		}
	}
	// A load that is lost in the tolerance on the preload is not really held.
	var squeeze float64
	for _, finger := range s.answer(along(axis, held)).Fingers {
		squeeze += finger.NormalForce
	}
	if math.Abs(held) <= (1e-5*squeeze+1e-9)*s.unit(axis) {
		return &Bound{Limits: []Limit{}}
	}
	return &Bound{Load: held, Limits: s.binding(along(axis, held+2e-6*(inside-held)))}
}

// binding returns the limits that, a thousandth tighter, would lose a load that is only just held.
// Loosening them would tell less: of two fingers that oppose each other, neither gains alone.
func (s *subject) binding(w grasp.Wrench) []Limit {
	limits, loss := []Limit{}, map[string]float64{} // by key
	for _, contact := range s.enabled {
		candidates := []Limit{{contact.Name, "max_normal", 0}, {contact.Name, "min_normal", 0}, {contact.Name, "friction", 0}}
		for joint := range contact.Joints {
			candidates = append(candidates, Limit{contact.Name, "torque_limits", joint + 1})
		}
		for _, limit := range candidates {
			tighter, err := s.changed(limit.tighten)
			if err != nil {
				continue // It has met another limit of its finger, and cannot be tighter.
			}
			if result := tighter.answer(w); result.Status != grasp.OK {
				limits = append(limits, limit)
				loss[limit.Key] += result.ResidualNorm
			}
		}
	}
	slices.SortStableFunc(limits, func(a, b Limit) int { return cmp.Compare(loss[b.Key], loss[a.Key]) })
	return limits
}

func (l Limit) tighten(c *grasp.Contact) {
	const share = 0.999
	if c.Name != l.Contact {
		return
	}
	switch l.Key {
	case "max_normal":
		c.MaxNormal *= share
		c.MinNormal = min(c.MinNormal, c.MaxNormal)
	case "min_normal":
		c.MinNormal /= share
	case "friction":
		c.Friction *= share
	default:
		c.Joints[l.Joint-1].TorqueLimit *= share
	}
}
