package check

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control/survey"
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
	// Limits are those that set the bound, the most telling key first.
	// There are none if the contacts' places and directions allow no load at all.
	Limits []Limit `json:"limits"`
}

// axis is one of the six along which a grasp is loaded.
type axis struct {
	*survey.Survey
	index int
}

func (a axis) wrench(load float64) grasp.Wrench { return survey.Along(a.index, load) }

// capacity bisects for the ends of the range. It is an interval, because the limits are convex.
func (a axis) capacity() Range {
	r := Range{Axis: axisNames[a.index], Unit: []string{"N", "N m"}[a.index/3]}
	beyond := a.beyondReach()
	if held, ok := a.anyHeld(beyond); ok {
		r.Min, r.Max = a.bound(held, -beyond), a.bound(held, beyond)
	}
	return r
}

// beyondReach returns a load that is more than the fingers can apply together.
func (a axis) beyondReach() (load float64) {
	for _, c := range a.Enabled {
		force := 2 * c.MaxNormal * (1 + c.Friction)
		if a.index >= 3 {
			force *= r3.Norm(c.Position) + c.TorsionRadius
		}
		load += force
	}
	return min(load, grasp.MaxWrench)
}

// anyHeld finds a load that is held. Zero is, unless the preload is one-sided.
func (a axis) anyHeld(beyond float64) (load float64, ok bool) {
	low, high := -beyond, beyond
	for range 120 {
		if load = (low + high) / 2; a.Holds(a.wrench(load)) {
			return load, true
		}
		// The least residual is convex in the load.
		left, right := low+(high-low)/3, high-(high-low)/3
		if a.Solve(a.wrench(left)).ResidualNorm < a.Solve(a.wrench(right)).ResidualNorm {
			high = right
		} else {
			low = left
		}
	}
	return 0, false
}

func (a axis) bound(inside, outside float64) *Bound {
	held, unit := inside, a.Unit(a.index)
	outward := math.Copysign(1, outside-inside)
	for range 80 {
		if middle := (held + outside) / 2; a.Holds(a.wrench(middle)) {
			held = middle
		} else {
			outside = middle
		}
	}
	zeros := bindingZeros(a.Survey, a.wrench(held+outward*0.01*max(math.Abs(held), unit)))
	// A load that is lost in the tolerance on the preload is not really held.
	var squeeze float64
	for _, finger := range a.Solve(a.wrench(held)).Fingers {
		squeeze += finger.NormalForce
	}
	if math.Abs(held) <= (1e-5*squeeze+1e-9)*unit {
		return &Bound{Limits: zeros}
	}
	return &Bound{Load: held, Limits: append(zeros, binding(a.Survey, a.wrench(held+2e-6*(inside-held)))...)}
}
