package grasp

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

var seedCount = flag.Int("grasps", 150, "random grasps for each property")

// eachRandomGrasp runs test on both networks and many seeds.
func eachRandomGrasp(t *testing.T, test func(*testing.T, Network, generator, *Grasp)) {
	eachNetwork(t, func(t *testing.T, network Network) {
		for seed := range *seedCount {
			r := newGenerator(seed)
			t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, network, r, r.grasp()) })
		}
	})
}

// compare checks that two results are the same answer, to a millionth of the forces or of 1 N.
func compare(t *testing.T, g *Grasp, got, want Result) {
	t.Helper()
	if got.Status != want.Status || got.Status == Unconverged {
		t.Errorf("status %v, want %v and converged", got.Status, want.Status)
	} else if miss := distance(g, got, want); !(miss <= 1e-6*max(1, largestForce(want))) {
		t.Errorf("%v forces of up to %g N differ by %g N", got.Status, largestForce(want), miss)
	}
}

func TestLimitsHoldAtAnyBudget(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		for _, budget := range []int{1, 3, DefaultMaxSteps} {
			solver := mustSolver(t, g, Settings{Network: network, MaxSteps: budget})
			var w Wrench
			for range 12 {
				w = r.wrench(w)
				got := solve(t, solver, w)
				if fault := audit(g, w, got); fault != "" || got.Steps > budget {
					t.Errorf("%d of %d steps: %s", got.Steps, budget, fault)
				}
			}
		}
	})
}

func TestWarmAndColdAgree(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		warm, cold := mustSolver(t, g, Settings{Network: network}), mustSolver(t, g, Settings{})
		var w Wrench
		for range 16 {
			w = r.wrench(w)
			cold.Reset()
			compare(t, g, solve(t, warm, w), solve(t, cold, w))
		}
	})
}

func TestSmoothWrenchesAgreeWithColdOnes(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		warm, cold := mustSolver(t, g, Settings{Network: network}), mustSolver(t, g, Settings{})
		mean, swing, rate := Wrench{r.vec(1), r.vec(0.02)}, Wrench{r.vec(3), r.vec(0.06)}, r.between(0.001, 0.08)
		for tick := range 40 {
			k := math.Sin(rate * float64(tick))
			w := Wrench{r3.Add(mean.Force, r3.Scale(k, swing.Force)), r3.Add(mean.Torque, r3.Scale(k*k, swing.Torque))}
			if tick == 25 {
				w = r.wrench(w)
			}
			cold.Reset()
			compare(t, g, solve(t, warm, w), solve(t, cold, w))
		}
	})
}

func TestUnconvergedSolvesGoOn(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		slow, w := mustSolver(t, g, Settings{Network: network, MaxSteps: 1}), r.wrench(Wrench{})
		got := solve(t, slow, w)
		for tick := 0; got.Status == Unconverged && tick < DefaultMaxSteps; tick++ {
			got = solve(t, slow, w)
		}
		compare(t, g, got, solve(t, mustSolver(t, g, Settings{}), w))
	})
}

func TestChangingTheGraspGivesItsColdAnswer(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		solver := mustSolver(t, g, Settings{Network: network})
		var w Wrench
		for range 8 {
			if r.IntN(4) == 0 {
				g = r.grasp()
			} else {
				contacts := g.Contacts()
				c := &contacts[r.IntN(len(contacts))]
				c.Position, c.Disabled = r3.Add(c.Position, r.vec(0.002)), r.IntN(3) == 0
				options := g.Options()
				options.RelaxPreloads = true // The preloads may have needed that contact.
				g = mustNewWith(t, contacts, options)
			}
			if r.IntN(2) == 0 {
				w = r.wrench(w)
			}
			solver.SetGrasp(g)
			compare(t, g, solve(t, solver, w), solve(t, mustSolver(t, g, Settings{}), w))
		}
	})
}

// similarity turns, resizes and moves a problem, and changes its unit of force.
type similarity struct {
	turn          r3.Rotation
	shift         r3.Vec
	length, force float64
}

func (s similarity) grasp(t *testing.T, g *Grasp) *Grasp {
	contacts, options := g.Contacts(), g.Options()
	options.Joints = slices.Clone(options.Joints)
	for i := range options.Joints {
		options.Joints[i].MinTorque *= s.length * s.force
		options.Joints[i].MaxTorque *= s.length * s.force
	}
	for i := range contacts {
		c := &contacts[i]
		c.Position, c.Normal = r3.Add(r3.Scale(s.length, s.turn.Rotate(c.Position)), s.shift), s.turn.Rotate(c.Normal)
		c.TorsionRadius, c.MinNormal, c.MaxNormal = s.length*c.TorsionRadius, s.force*c.MinNormal, s.force*c.MaxNormal
		c.NormalReserve *= s.force
		for k := range c.Joints {
			joint := &c.Joints[k]
			joint.Jacobian, joint.Angular = r3.Scale(s.length, s.turn.Rotate(joint.Jacobian)), s.turn.Rotate(joint.Angular)
			joint.TorqueLimit *= s.length * s.force
		}
	}
	return mustNewWith(t, contacts, options)
}

func (s similarity) wrench(w Wrench) Wrench {
	force := r3.Scale(s.force, s.turn.Rotate(w.Force))
	return Wrench{force, r3.Add(r3.Scale(s.force*s.length, s.turn.Rotate(w.Torque)), r3.Cross(s.shift, force))}
}

func (s similarity) undo(r Result) Result {
	back := s.turn
	back.Real = -back.Real
	for i, f := range r.Fingers {
		r.Fingers[i] = Finger{Force: r3.Scale(1/s.force, back.Rotate(f.Force)), Torsion: f.Torsion / (s.force * s.length)}
	}
	return r
}

func TestAnswerFollowsTheProblem(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		s := similarity{turn: r3.NewRotation(r.between(0, 6), r.vec(1)), force: math.Pow(10, r.between(-4, 4)), length: 1}
		if len(g.frames) > 1 { // A single contact has no length of its own.
			s.length = math.Pow(10, r.between(-3, 3))
		}
		s.shift = r.vec(s.length)
		moved := mustSolver(t, s.grasp(t, g), Settings{Network: network})
		original := mustSolver(t, g, Settings{Network: network})
		for range 6 {
			w := Wrench{r.vec(2), r.vec(0.06)}
			compare(t, g, s.undo(solve(t, moved, s.wrench(w))), solve(t, original, w))
		}
	})
}

func TestWrenchesAtTheLimitAreBalanced(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		solver := mustSolver(t, g, Settings{Network: network})
		w := r.heldWrench(solver)
		solver.Reset()
		got := solve(t, solver, w)
		if got.Status == Unconverged || got.ResidualNorm > 1e-6*max(1, largestForce(got)) {
			t.Errorf("%v, with a residual of %g N", got.Status, got.ResidualNorm)
		}
	})
}

func TestExtremeValuesStayWithinLimits(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		solver := mustSolver(t, g, Settings{Network: network})
		for range 6 {
			size := math.Pow(10, []float64{-320, -160, -30, -12, 9, 12, 17}[r.IntN(7)])
			w := Wrench{r.vec(size), r.vec(size)}
			if fault := audit(g, w, solve(t, solver, w)); fault != "" && size > 1e-100 {
				t.Errorf("size %g: %s", size, fault)
			}
			w = Wrench{r.vec(1), r.vec(0.03)}
			compare(t, g, solve(t, solver, w), solve(t, mustSolver(t, g, Settings{}), w))
		}
	})
}
