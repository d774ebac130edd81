package papers

import (
	"math"

	"github.com/graspd/graspd/cone"
	"github.com/graspd/graspd/network"
)

func zhang(time float64) []Example {
	own, both := []network.Kind{network.Circular}, []network.Kind{network.Circular, network.CP}
	atApex := []float64{0, 0, 0, 0, 12, 1, -7, 8}
	return []Example{{
		Name: "zhang-12", Summary: "linear objective, two circular cones", Networks: own,
		Problem: ko52(circular(3, math.Pi/3)), Answer: []float64{2.287664, 1.712336, 0.575328, 2.862992, 3.712336, 3.287664},
	}, {
		Name: "zhang-13", Summary: "three wide cones, a very flat optimum", Networks: own,
		Problem: zhang13(), Answer: []float64{0.987461, 3.024793, -0.294455, 5.720896, 2.941540, -17.359652, 5.693576, -1.543931, 17.454875},
	}, {
		Name: "zhang-14", Summary: "two cones of size 4, one at its apex", Networks: own,
		Problem: zhang14(math.Pi / 3), Answer: atApex,
	}, {
		Name: "zhang-15", Summary: "zhang-12 on second-order cones, which is ko-5.2", Networks: both,
		Problem: ko52(cone.SecondOrder(3)), Answer: []float64{3, 1, 2, 5, 3, 4},
	}, {
		Name: "zhang-16", Summary: "zhang-14 on second-order cones", Networks: both,
		Problem: zhang14(math.Pi / 4), Answer: atApex,
	}, {
		Name: "zhang-17", Summary: "the grasp, on its friction cones", Networks: own,
		Problem: grasp(time, 1, circular(3, math.Atan(friction))), Answer: graspAnswer(time, 1), Timed: true,
	}}
}

func circular(size int, halfAngle float64) cone.Cone {
	c, err := cone.Circular(size, halfAngle)
	if err != nil {
		panic(err) // The arguments are constants.
	}
	return c
}

func zhang13() *network.Problem {
	wide := circular(3, 0.4*math.Pi)
	return &network.Problem{
		C: []float64{0, 1, 2, 3, 1, 2, 2, 1, 1},
		A: matrix([][]float64{
			{1, 1, 2, 0, 2, 0, 1, 0, 0},
			{4, 6, 3, 0, 1, 0, 2, 1, 0},
			{0, 0, 1, 1, 1, 1, 3, 1, 1},
			{0, 2, 1, 0, 0, 1, 1, 1, 1},
			{0, 1, 0, 0, 1, 2, 2, 1, 2},
		}),
		B:     []float64{15, 34, 24, 10, 16},
		Cones: []cone.Cone{wide, wide, wide},
	}
}

func zhang14(secondAngle float64) *network.Problem {
	return &network.Problem{
		C: []float64{6, 0, 1, 1, 1, 1, 1, 1},
		A: matrix([][]float64{
			{0, 3, 0, 1, 0, 0, 0, 2},
			{0, 2, 1, 1, 1, 0, 0, 0},
			{1, 0, 0, 0, 1, 1, 1, 1},
			{1, 0, 0, 1, 1, 0, 1, 0},
			{0, 1, 0, 0, 1, 0, 2, 1},
		}),
		B:     []float64{16, 12, 14, 5, 6},
		Cones: []cone.Cone{cone.SecondOrder(4), circular(4, secondAngle)},
	}
}
