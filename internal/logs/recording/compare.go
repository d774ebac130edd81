package recording

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

const (
	// relativeTolerance is how far two converged solves may be apart, as a share of the largest force.
	relativeTolerance = 1e-6
	leastSize         = 1e-3 // N
	// lever, in m, is about a finger's length. It makes a joint's torque comparable to a force.
	lever = 0.1
)

// Comparison counts how replayed ticks stand to the recorded ones. Another processor rounds
// differently, and another version takes other steps, so equal need not mean bit for bit.
type Comparison struct {
	Exact     int // bit for bit
	Close     int // within the solver's tolerance
	Different int
	Undecided int // unequal, but unconverged or adrift, so that nothing follows from it

	FirstDifferent uint64 // tick
	Largest        Difference
}

// Difference is how far apart one finger's two forces were, or two torques of a hand's joint.
type Difference struct {
	Force  float64 // N, with torsion over its radius, and a joint torque over lever
	Finger string
	Tick   uint64
}

// Add compares one tick. Fingers are matched by name, and one that either side lacks has no force there.
func (c *Comparison) Add(recorded *Tick, replayed *transport.Command) {
	d, size := difference(recorded, replayed)
	a, b := recorded.Status, replayed.Status
	tolerance := relativeTolerance * size
	// At the very edge of what a grasp can hold, rounding decides between ok and saturated.
	statusFits := a == b || d.Force > 0 && a != transport.Stale && b != transport.Stale && replayed.ResidualNorm <= tolerance
	switch {
	case d.Force == 0 && a == b:
		c.Exact++
	case d.Force <= tolerance && statusFits:
		c.Close++
	case a == transport.Unconverged || b == transport.Unconverged || recorded.Adrift:
		c.Undecided++
		return
	default:
		if c.Different++; c.Different == 1 {
			c.FirstDifferent = d.Tick
		}
	}
	if d.Force > c.Largest.Force || c.Largest.Finger == "" {
		c.Largest = d
	}
}

// difference returns the largest of any finger, and the size of the largest force.
func difference(recorded *Tick, replayed *transport.Command) (largest Difference, size float64) {
	largest, size = Difference{Force: -1, Tick: recorded.Input.Tick}, leastSize
	compare := func(contact grasp.Contact, a, b Load) {
		radius := contact.TorsionRadius
		if radius == 0 {
			radius = 1
		}
		length := func(l Load) float64 { return math.Hypot(r3.Norm(r3.Vec{X: l[0], Y: l[1], Z: l[2]}), l[3]/radius) }
		if apart := length(Load{a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]}); apart > largest.Force {
			largest.Force, largest.Finger = apart, contact.Name
		}
		size = max(size, length(b))
	}
	was := recorded.contacts
	var matched [grasp.MaxContacts]bool
	for i := range replayed.Grasp.Len() {
		contact := replayed.Contact(i)
		var before Load
		for n := range was {
			if k := (i + n) % len(was); was[k].Name == contact.Name {
				before, matched[k] = recorded.Loads[k], true
				break
			}
		}
		compare(contact, before, loadOf(replayed.Fingers[i].Force, replayed.Fingers[i].Torsion))
	}
	for k, load := range recorded.Loads {
		if !matched[k] {
			compare(was[k], load, Load{})
		}
	}
	for j, effort := range recorded.Efforts {
		if apart := math.Abs(effort-replayed.Efforts[j]) / lever; apart > largest.Force {
			largest.Force, largest.Finger = apart, replayed.Grasp.Options().Joints[j].Name
		}
	}
	return largest, size
}
