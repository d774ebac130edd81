// Package workload makes the runs of wrenches on which the solver is timed.
package workload

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/sim"
)

// Ticks is the length of each workload: one second at 1 kHz.
const Ticks = 1000

// Workload is a wrench for each tick.
type Workload struct {
	Name     string
	Wrenches []grasp.Wrench
}

// All returns the workloads, from the easiest to the hardest. Their torques are
// multiplied by length, the size of the object in m, which is 1 for the papers' grasp.
func All(length float64) []Workload {
	source := rand.New(rand.NewPCG(1, 1))
	gaussian := func(deviation float64) r3.Vec {
		return r3.Scale(deviation, r3.Vec{X: source.NormFloat64(), Y: source.NormFloat64(), Z: source.NormFloat64()})
	}
	var circle, noisy, random, overload [Ticks]grasp.Wrench
	for tick := range Ticks {
		circle[tick] = sim.PaperCircle().Wrench(2 * math.Pi * float64(tick) / Ticks)
		noisy[tick] = grasp.Wrench{Force: r3.Add(circle[tick].Force, gaussian(0.02)), Torque: gaussian(0.002 * length)}
		random[tick] = grasp.Wrench{Force: gaussian(1), Torque: gaussian(length)}
		overload[tick] = grasp.Wrench{Force: r3.Scale(300, random[tick].Force), Torque: r3.Scale(300, random[tick].Torque)}
	}
	return []Workload{{"circle", circle[:]}, {"noisy", noisy[:]}, {"random", random[:]}, {"overload", overload[:]}}
}

// Moving returns the contacts at each tick, as a hand would give them that turns its object a little,
// once a second: every position, normal and Jacobian differs from the last. length is as for All.
func Moving(contacts []grasp.Contact, length float64) [][]grasp.Contact {
	// A position sways by this share of length, and the other vectors by this share of their own.
	const sway = 0.02
	ticks := make([][]grasp.Contact, Ticks)
	for tick := range ticks {
		phase := 2 * math.Pi * float64(tick) / Ticks
		swayed := func(v r3.Vec, size float64) r3.Vec {
			phase++ // Each vector has its own.
			return r3.Add(v, r3.Scale(sway*size, r3.Vec{X: math.Sin(phase), Y: math.Sin(phase + 2), Z: math.Sin(phase + 4)}))
		}
		ticks[tick] = slices.Clone(contacts)
		for i := range contacts {
			c := &ticks[tick][i]
			c.Position, c.Normal, c.Joints = swayed(c.Position, length), swayed(c.Normal, r3.Norm(c.Normal)), slices.Clone(c.Joints)
			for k := range c.Joints {
				j := &c.Joints[k]
				j.Jacobian, j.Angular = swayed(j.Jacobian, r3.Norm(j.Jacobian)), swayed(j.Angular, r3.Norm(j.Angular))
			}
		}
	}
	return ticks
}
