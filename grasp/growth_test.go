package grasp

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// clusters returns count contacts, scattered about four places on a ball of 3 cm radius.
// Their joints, if strength is not 0, share that many N m, so that as many limits bind at any count.
func clusters(count int, strength float64) []Contact {
	r := newGenerator(0)
	contacts := make([]Contact, count)
	for i := range contacts {
		corner := []r3.Vec{{X: 1, Y: 1, Z: 1}, {X: 1, Y: -1, Z: -1}, {X: -1, Y: 1, Z: -1}, {X: -1, Y: -1, Z: 1}}[i%4]
		outward := r3.Unit(r3.Add(corner, r.vec(0.1)))
		contacts[i] = NewContact(fmt.Sprint("f", i), r3.Scale(0.03, outward), r3.Scale(-1, outward), 0.6)
		// One weak cluster meets its limits well before the load is lost.
		limit := strength / float64(count) * []float64{1, 1, 1, 0.1}[i%4]
		for _, lever := range []r3.Vec{{X: 0.05}, {Y: 0.05}, {Z: 0.05}} {
			if joint := (Joint{Jacobian: r3.Add(lever, r.vec(0.003)), TorqueLimit: limit}); strength > 0 {
				contacts[i].Joints = append(contacts[i].Joints, joint)
			}
		}
	}
	return contacts
}

// noisyCircle returns a lap at 1 kHz, with noise, for an object of 3 cm radius.
func noisyCircle() []Wrench {
	r := newGenerator(1)
	wrenches := make([]Wrench, 1000)
	for tick := range wrenches {
		wrenches[tick] = Wrench{r3.Add(onCircle(2*math.Pi*float64(tick)/1000).Force, r.vec(0.02)), r.vec(0.002 * 0.03)}
	}
	return wrenches
}

// BenchmarkGrowth times a solve against the number of contacts, on the circle with noise.
func BenchmarkGrowth(b *testing.B) {
	wrenches := noisyCircle()
	for _, strength := range []float64{0, 0.23, 0.15} {
		for _, count := range []int{4, 16, 64} {
			b.Run(fmt.Sprintf("strength=%v/contacts=%d", strength, count), func(b *testing.B) {
				g := mustNew(b, clusters(count, strength))
				solver, result := mustSolver(b, g, Settings{}), Result{Fingers: make([]Finger, count)}
				var held, limited, steps float64
				for _, w := range wrenches {
					if result = solve(b, solver, w); result.Status == OK {
						held++
					}
					steps += float64(result.Steps)
					if atAJointLimit(g, result) {
						limited++
					}
				}
				for tick := 0; b.Loop(); tick++ {
					_ = solver.Solve(&result, wrenches[tick%len(wrenches)])
				}
				b.ReportMetric(steps/1000, "steps")
				b.ReportMetric(held/10, "%ok")
				b.ReportMetric(limited/10, "%joint-limited")
			})
		}
	}
}

func atAJointLimit(g *Grasp, r Result) bool {
	for i, finger := range r.Fingers {
		for _, joint := range g.Contact(i).Joints {
			if math.Abs(joint.Torque(finger.Force)) > 0.999999*joint.TorqueLimit {
				return true
			}
		}
	}
	return false
}
