package grasp_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/cone"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/cli/bench/workload"
	"github.com/graspd/graspd/network"
)

// explicitSolver is the papers' method on the papers' grasp: warm-started explicit integration.
type explicitSolver struct {
	matrix  *mat.Dense
	network *network.Network
}

func paperSolvers(tb testing.TB, kind grasp.Network) (*grasp.Solver, explicitSolver) {
	check := func(err error) {
		if err != nil {
			tb.Fatal(err)
		}
	}
	g, err := grasp.New(grasp.PaperContacts(), 0)
	check(err)
	solver, err := grasp.NewSolver(g, grasp.Settings{Network: kind})
	check(err)
	friction, err := cone.Circular(3, math.Atan(0.6))
	check(err)
	sameKind, err := network.ParseKind(kind.String())
	check(err)
	n, err := network.New(sameKind, &network.Problem{
		Q: mat.NewDiagDense(9, []float64{1, 1, 1, 1, 1, 1, 1, 1, 1}), C: make([]float64, 9),
		A: g.Matrix(), B: make([]float64, 6), Cones: []cone.Cone{friction, friction, friction},
	})
	check(err)
	return solver, explicitSolver{g.Matrix(), n}
}

func (s explicitSolver) solve(tb testing.TB, w grasp.Wrench) network.Result {
	if err := s.network.SetB([]float64{-w.Force.X, -w.Force.Y, -w.Force.Z, -w.Torque.X, -w.Torque.Y, -w.Torque.Z}); err != nil {
		tb.Fatal(err)
	}
	// A step of 0.3 fails to converge on some of the random wrenches.
	result, err := s.network.Run(tb.Context(), network.Settings{Integrator: network.Euler, Step: 0.25, Tolerance: 1e-9})
	if err != nil || result.Status != network.Converged {
		tb.Fatalf("%v after %d steps: %v", result.Status, result.Steps, err)
	}
	return result
}

// force returns finger i's part of x, in the object frame.
func (s explicitSolver) force(x []float64, i int) r3.Vec {
	var f mat.VecDense
	f.MulVec(s.matrix.Slice(0, 3, 3*i, 3*i+3), mat.NewVecDense(3, x[3*i:3*i+3]))
	return r3.Vec{X: f.AtVec(0), Y: f.AtVec(1), Z: f.AtVec(2)}
}

func TestExplicitIntegrationReachesTheSameForces(t *testing.T) {
	for _, kind := range []grasp.Network{grasp.CP, grasp.Circular} {
		solver, explicit := paperSolvers(t, kind)
		for _, load := range workload.All(1)[:3] {
			for tick, w := range load.Wrenches {
				var result grasp.Result
				if err := solver.Solve(&result, w); err != nil {
					t.Fatal(err)
				}
				if tick%100 != 0 {
					continue
				}
				x := explicit.solve(t, w).X
				for i, finger := range result.Fingers {
					if want := explicit.force(x, i); r3.Norm(r3.Sub(finger.Force, want)) > 1e-7 {
						t.Errorf("%v, %s, tick %d: finger %d applies %v, want %v", kind, load.Name, tick, i, finger.Force, want)
					}
				}
			}
		}
	}
}

// BenchmarkSolve times one tick's solve on the papers' grasp.
func BenchmarkSolve(b *testing.B) {
	for _, kind := range []grasp.Network{grasp.CP, grasp.Circular} {
		for _, load := range workload.All(1) {
			b.Run(kind.String()+"/"+load.Name, func(b *testing.B) {
				solver, _ := paperSolvers(b, kind)
				result, steps := grasp.Result{Fingers: make([]grasp.Finger, 3)}, 0
				b.ReportAllocs()
				for tick := 0; b.Loop(); tick++ {
					_ = solver.Solve(&result, load.Wrenches[tick%workload.Ticks])
					steps += result.Steps
				}
				b.ReportMetric(float64(steps)/float64(b.N), "steps/op")
			})
		}
	}
}

// BenchmarkExplicit is the baseline for BenchmarkSolve. Give it whole laps: -benchtime 1000x.
func BenchmarkExplicit(b *testing.B) {
	for _, load := range workload.All(1)[:3] {
		b.Run("cp/"+load.Name, func(b *testing.B) {
			_, explicit := paperSolvers(b, grasp.CP)
			steps := 0
			for tick := 0; b.Loop(); tick++ {
				steps += explicit.solve(b, load.Wrenches[tick%workload.Ticks]).Steps
			}
			b.ReportMetric(float64(steps)/float64(b.N), "steps/op")
		})
	}
}
