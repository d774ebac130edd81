package grasp_test

import (
	"errors"
	"os"
	"testing"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/cli/bench/workload"
)

// handRadius is half the span of the example hand's contacts, in m.
const handRadius = 0.038

// exampleHand returns a four-finger grasp with joint limits, and a solver for it.
func exampleHand(tb testing.TB, network grasp.Network) (*grasp.Grasp, *grasp.Solver) {
	tb.Helper()
	content, err := os.ReadFile("../examples/hand.yaml")
	if err != nil {
		tb.Fatal(err)
	}
	cfg, err := config.Parse(content)
	if err != nil {
		tb.Fatal(err)
	}
	solver, err := grasp.NewSolver(cfg.Setup.Grasp, grasp.Settings{Network: network})
	if err != nil {
		tb.Fatal(err)
	}
	return cfg.Setup.Grasp, solver
}

func TestUpdateKeepsTheWarmStart(t *testing.T) {
	circle := workload.All(handRadius)[0].Wrenches
	for _, network := range []grasp.Network{grasp.CP, grasp.Circular} {
		steps := func(cold bool) (sum int) {
			g, solver := exampleHand(t, network)
			var result grasp.Result
			for tick, contacts := range workload.Moving(g.Contacts(), handRadius) {
				if cold {
					solver.Reset()
				}
				if err := errors.Join(g.Update(contacts, g.Options()), solver.Solve(&result, circle[tick])); err != nil {
					t.Fatal(err)
				}
				sum += result.Steps
			}
			return sum
		}
		if warm, cold := steps(false), steps(true); 3*warm > 2*cold {
			t.Errorf("%v: %d steps warm, and %d cold", network, warm, cold)
		}
	}
}

// BenchmarkHand times one tick on the example hand, still and with Update at each tick.
func BenchmarkHand(b *testing.B) {
	for _, motion := range []string{"still", "moving"} {
		for _, load := range workload.All(handRadius) {
			b.Run(motion+"/"+load.Name, func(b *testing.B) {
				g, solver := exampleHand(b, grasp.CP)
				poses, options, moves := workload.Moving(g.Contacts(), handRadius), g.Options(), motion == "moving"
				var result grasp.Result
				b.ReportAllocs()
				for tick := 0; b.Loop(); tick = (tick + 1) % workload.Ticks {
					if moves {
						_ = g.Update(poses[tick], options)
					}
					_ = solver.Solve(&result, load.Wrenches[tick])
				}
			})
		}
	}
}
