// Package workload makes the runs of wrenches on which the solver is timed.
package workload

import (
	"math"
	"math/rand/v2"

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
