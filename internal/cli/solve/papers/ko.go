package papers

import (
	"math"
	"slices"

	"github.com/graspd/graspd/cone"
	"github.com/graspd/graspd/network"
)

func ko(time float64) []Example {
	both := []network.Kind{network.CP, network.FB}
	return []Example{{
		Name: "ko-5.1", Summary: "nonlinear objective, two second-order cones", Networks: both,
		Problem: ko51(), Answer: []float64{0.23240, -0.07308, 0.22061, 0.1530, 0.1530},
	}, {
		Name: "ko-5.2", Summary: "linear objective, two second-order cones", Networks: []network.Kind{network.FB, network.CP},
		Problem: ko52(cone.SecondOrder(3)), Answer: []float64{3, 1, 2, 5, 3, 4},
	}, {
		Name: "ko-5.3", Summary: "the grasp, scaled onto second-order cones", Networks: both,
		Problem: grasp(time, friction, cone.SecondOrder(3)), Answer: graspAnswer(time, friction), Timed: true,
	}}
}

func ko51() *network.Problem {
	return &network.Problem{
		C: make([]float64, 5), Objective: ko51Objective(),
		A: matrix([][]float64{{4, 6, 3, -1, 0}, {-1, 7, -5, 0, -1}}), B: []float64{1, -2},
		Cones: []cone.Cone{cone.SecondOrder(3), cone.SecondOrder(2)},
	}
}

// ko51Objective is exp(x₁ - x₃) + 3(2x₁ - x₂)⁴ + √(1 + (3x₂ + 5x₃)²).
func ko51Objective() *network.Objective {
	return sumOfRidges(
		ridge{[]float64{1, 0, -1}, func(s float64) (f, slope, curvature float64) {
			return math.Exp(s), math.Exp(s), math.Exp(s)
		}},
		ridge{[]float64{2, -1}, func(s float64) (f, slope, curvature float64) {
			return 3 * s * s * s * s, 12 * s * s * s, 36 * s * s
		}},
		ridge{[]float64{0, 3, 5}, hyperbola},
	)
}

func ko52(c cone.Cone) *network.Problem {
	return &network.Problem{
		C: slices.Repeat([]float64{1}, 6),
		A: matrix([][]float64{
			{1, 2, 0, 0, 0, 1},
			{1, 0, 0, 1, 4, 0},
			{0, 1, 1, 0, 1, 0},
			{1, 1, 0, 0, 0, 0},
			{0, 0, 1, 0, 2, 0},
		}),
		B:     []float64{9, 20, 6, 4, 8},
		Cones: []cone.Cone{c, c},
	}
}
