package grasp

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/tools/alloctest"
)

// onCircle returns the load of the papers' trajectory at an angle from the top.
func onCircle(theta float64) Wrench {
	const centrifugal = 0.1 * (0.4 * math.Pi) * (0.4 * math.Pi) / 0.2
	return Wrench{Force: r3.Vec{Y: centrifugal * math.Sin(theta), Z: centrifugal*math.Cos(theta) - 0.98}}
}

func wantForces(t *testing.T, got Result, status Status, tolerance float64, forces ...r3.Vec) {
	t.Helper()
	if got.Status != status {
		t.Errorf("status %v, want %v", got.Status, status)
	}
	for i, want := range forces {
		if !(r3.Norm(r3.Sub(got.Fingers[i].Force, want)) <= tolerance) {
			t.Errorf("finger %d applies %v, want %v", i, got.Fingers[i].Force, want)
		}
	}
}

func TestPapersForces(t *testing.T) {
	eachNetwork(t, func(t *testing.T, network Network) {
		solver := mustSolver(t, mustNew(t, PaperContacts()), Settings{Network: network})
		wantForces(t, solve(t, solver, onCircle(0)), OK, 1e-6,
			r3.Vec{Y: -0.158693, Z: 0.095216}, r3.Vec{}, r3.Vec{Y: 0.158693, Z: 0.095216})
		wantForces(t, solve(t, solver, onCircle(math.Pi/2)), OK, 1e-6,
			r3.Vec{X: 0.096335, Y: -1.501034, Z: 0.49}, r3.Vec{X: -0.214079, Y: -0.128447}, r3.Vec{X: 0.117743, Y: 0.839913, Z: 0.49})
		wantForces(t, solve(t, solver, onCircle(math.Pi)), OK, 1e-6,
			r3.Vec{Y: -1.474640, Z: 0.884784}, r3.Vec{}, r3.Vec{Y: 1.474640, Z: 0.884784})
	})
}

// pinch returns two opposed fingers that can press with 4 N.
func pinch() []Contact {
	contacts := []Contact{
		NewContact("left", r3.Vec{X: -0.02}, r3.Vec{X: 1}, 0.5),
		NewContact("right", r3.Vec{X: 0.02}, r3.Vec{X: -1}, 0.5),
	}
	contacts[0].MaxNormal, contacts[1].MaxNormal = 4, 4
	return contacts
}

func TestSaturatedForcesAreTheClosestAndThenTheLeast(t *testing.T) {
	eachNetwork(t, func(t *testing.T, network Network) {
		solver := mustSolver(t, mustNew(t, pinch()), Settings{Network: network})

		// Too heavy: both fingers squeeze and lift as hard as they may.
		wantForces(t, solve(t, solver, Wrench{Force: r3.Vec{Z: -10}}), Saturated, 1e-8, r3.Vec{X: 4, Z: 2}, r3.Vec{X: -4, Z: 2})
		// No squeeze helps against a torque about the pinch's axis, so it adds none.
		got := solve(t, solver, Wrench{r3.Vec{Z: -1}, r3.Vec{X: 0.5}})
		wantForces(t, got, Saturated, 1e-8, r3.Vec{X: 1, Z: 0.5}, r3.Vec{X: -1, Z: 0.5})
		if want := 0.5 / 0.02; math.Abs(got.ResidualNorm-want) > 1e-8 {
			t.Errorf("residual %g N, want %g", got.ResidualNorm, want)
		}

		// Three fingers side by side: one pushes at its limit, and the others, which could
		// squeeze by any amount against each other, do not.
		contacts := append(pinch(), NewContact("below", r3.Vec{}, r3.Vec{Z: 1}, 0))
		contacts[0].Friction, contacts[1].Friction, contacts[2].MaxNormal = 0, 0, 3
		solver.SetGrasp(mustNew(t, contacts))
		wantForces(t, solve(t, solver, Wrench{Force: r3.Vec{X: 1, Z: -10}}), Saturated, 1e-8, r3.Vec{}, r3.Vec{X: -1}, r3.Vec{Z: 3})
	})
}

func TestNoEnabledFingerIsSaturated(t *testing.T) {
	contacts := pinch()
	contacts[0].Disabled, contacts[1].Disabled = true, true
	eachNetwork(t, func(t *testing.T, network Network) {
		solver := mustSolver(t, mustNew(t, contacts), Settings{Network: network})
		for _, w := range []Wrench{{}, onCircle(1)} {
			got := solve(t, solver, w)
			if wantForces(t, got, Saturated, 0, r3.Vec{}, r3.Vec{}); got.Residual != w {
				t.Errorf("residual %v, want %v", got.Residual, w)
			}
		}
	})
}

func TestWarmStartTakesFewerSteps(t *testing.T) {
	g := mustNew(t, PaperContacts())
	same := mustNew(t, PaperContacts())
	eachNetwork(t, func(t *testing.T, network Network) {
		steps := func(between func(s *Solver, tick int)) (total int) {
			solver := mustSolver(t, g, Settings{Network: network})
			for tick := range 1000 {
				between(solver, tick)
				total += solve(t, solver, onCircle(2*math.Pi*float64(tick)/1000)).Steps
			}
			return total
		}
		cold := steps(func(s *Solver, _ int) { s.Reset() })
		warm := steps(func(*Solver, int) {})
		regrasped := steps(func(s *Solver, tick int) { s.SetGrasp([]*Grasp{g, same}[tick%2]) })
		if 3*max(warm, regrasped) > 2*cold {
			t.Errorf("%d steps warm, %d with a new grasp each tick, and %d cold", warm, regrasped, cold)
		}
	})
}

func TestResetGivesTheBitsOfANewSolver(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		used, fresh := mustSolver(t, g, Settings{Network: network}), mustSolver(t, g, Settings{Network: network})
		for tick := range 8 {
			solve(t, used, onCircle(0.01*float64(tick)))
		}
		if r.IntN(2) == 0 {
			solve(t, used, r.wrench(Wrench{}))
		}
		used.Reset()
		for tick := range 8 {
			w := onCircle(0.01 * float64(8+tick))
			if got, want := solve(t, used, w), solve(t, fresh, w); !slices.Equal(got.Fingers, want.Fingers) || got.Steps != want.Steps {
				t.Fatalf("tick %d: got %v, want %v", tick, got, want)
			}
		}
	})
}

func TestBadWrenchChangesNothing(t *testing.T) {
	solver := mustSolver(t, mustNew(t, PaperContacts()), Settings{})
	result := solve(t, solver, onCircle(1))
	before := slices.Clone(result.Fingers)
	for _, bad := range []float64{math.NaN(), math.Inf(1), -2 * MaxWrench} {
		for _, w := range []Wrench{{Force: r3.Vec{Y: bad}}, {Torque: r3.Vec{Z: bad}}} {
			if err := solver.Solve(&result, w); !errors.Is(err, ErrWrench) || !slices.Equal(result.Fingers, before) {
				t.Errorf("%v: got %v and %v", w, err, result.Fingers)
			}
		}
	}
	if again := solve(t, solver, onCircle(1)); again.Steps != 0 {
		t.Errorf("the warm start was lost: %d steps", again.Steps)
	}
}

func TestLoopMethodsDoNotAllocate(t *testing.T) {
	eachNetwork(t, func(t *testing.T, network Network) {
		r := newGenerator(0)
		grasps := make([]*Grasp, 20)
		for i := range grasps {
			grasps[i] = r.grasp()
		}
		solver := mustSolver(t, grasps[0], Settings{Network: network})
		result := Result{Fingers: make([]Finger, MaxContacts), JointTorques: make([]float64, MaxNamedJoints)}
		allocations := alloctest.Count(func() {
			for _, g := range grasps {
				solver.SetGrasp(g)
				for tick := range 10 {
					_ = solver.Solve(&result, onCircle(0.01*float64(tick)))
				}
				_ = solver.Solve(&result, r.wrench(Wrench{}))
			}
			solver.Reset()
		})
		if allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}

func TestNewSolverRefusesBadSettings(t *testing.T) {
	g := mustNew(t, PaperContacts())
	for _, test := range []struct {
		g        *Grasp
		settings Settings
	}{{nil, Settings{}}, {new(Grasp), Settings{}}, {g, Settings{MaxSteps: -1}}, {g, Settings{Network: 9}}} {
		if _, err := NewSolver(test.g, test.settings); err == nil {
			t.Errorf("%+v was accepted", test)
		}
	}
}
