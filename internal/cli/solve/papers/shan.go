package papers

import "github.com/graspd/graspd/network"

func shan() []Example {
	return []Example{{
		Name: "shan-1", Summary: "quadratic program with four inequalities", Networks: []network.Kind{network.QP},
		Problem: &network.Problem{
			Q: matrix([][]float64{{2, 1}, {1, 2}}), C: []float64{-30, -30},
			D:     matrix([][]float64{{5.0 / 12, -1}, {2.5, 1}, {-1, 0}, {0, 1}}),
			Limit: []float64{35.0 / 12, 17.5, 5, 5},
			Lower: []float64{0, 0},
		},
		Answer: []float64{5, 5},
	}}
}
