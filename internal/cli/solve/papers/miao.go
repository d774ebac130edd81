package papers

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/cone"
	"github.com/graspd/graspd/network"
)

func miao() []Example {
	own := []network.Kind{network.NR, network.NRSoftplus}
	return []Example{{
		Name: "miao-5.1", Summary: "exponential objective, very stiff from afar", Networks: own,
		Problem: miao51(), Answer: []float64{3, 0, 1, 2, -1},
	}, {
		Name: "miao-5.2", Summary: "quadratic objective, nonlinear cone constraint", Networks: own,
		Problem: miao52(), Answer: []float64{2.830835, 1.637521},
	}, {
		Name: "miao-5.3", Summary: "ko-5.1 without its slack variables", Networks: []network.Kind{network.NR, network.NRSoftplus, network.FB},
		Problem: miao53(), Slacked: ko51(), Answer: []float64{0.23240, -0.07308, 0.22061},
	}, {
		Name: "miao-5.4", Summary: "not convex: has a second, worse, local minimum", Networks: own,
		Problem: miao54(), Answer: []float64{-0.09046, -0.04491, 0.63661, 0, 0},
	}}
}

// miao51 minimises exp |x - centre|² over the second-order cone.
func miao51() *network.Problem {
	centre := []float64{3, 0, 1, 2, -1}
	f := func(x []float64) float64 { return math.Exp(math.Pow(floats.Distance(x, centre, 2), 2)) }
	return &network.Problem{
		C: make([]float64, 5), Cones: []cone.Cone{cone.SecondOrder(5)},
		Objective: &network.Objective{
			Func: f,
			Grad: func(grad, x []float64) { floats.Scale(2*f(x), floats.SubTo(grad, x, centre)) },
			Hess: func(hess *mat.SymDense, x []float64) {
				value := f(x)
				for i := range x {
					for j := range i + 1 {
						hess.SetSym(i, j, 4*value*(x[i]-centre[i])*(x[j]-centre[j]))
					}
					hess.SetSym(i, i, hess.At(i, i)+2*value)
				}
			},
		},
	}
}

func miao52() *network.Problem {
	return &network.Problem{
		Q: matrix([][]float64{{2, 2}, {2, 4}}), C: []float64{-10, -12},
		Constraint: &network.Constraint{
			Sizes: []int{2},
			Func: func(g, x []float64) {
				g[0] = -(8 - x[0] + 3*x[1])
				g[1] = -(3 - x[0]*x[0] - 2*x[0] + 2*x[1] - x[1]*x[1])
			},
			Jacobian: func(jac *mat.Dense, x []float64) {
				jac.SetRow(0, []float64{1, -3})
				jac.SetRow(1, []float64{2*x[0] + 2, 2*x[1] - 2})
			},
			Hess: func(hess *mat.SymDense, _, w []float64) {
				hess.SetSym(0, 0, 2*w[1])
				hess.SetSym(1, 1, 2*w[1])
			},
		},
	}
}

func miao53() *network.Problem {
	return &network.Problem{
		C: make([]float64, 3), Objective: ko51Objective(), Cones: []cone.Cone{cone.SecondOrder(3)},
		Constraint: &network.Constraint{
			Sizes: []int{2},
			Func: func(g, x []float64) {
				g[0] = -(4*x[0] + 6*x[1] + 3*x[2] - 1)
				g[1] = -(-x[0] + 7*x[1] - 5*x[2] + 2)
			},
			Jacobian: func(jac *mat.Dense, _ []float64) {
				jac.SetRow(0, []float64{-4, -6, -3})
				jac.SetRow(1, []float64{1, -7, 5})
			},
		},
	}
}

// miao54 minimises exp(x₁x₃) + 3(x₁ + x₂)² - √(1 + (2x₂ - x₃)²) + (x₄² + x₅²)/2.
func miao54() *network.Problem {
	root := sumOfRidges(ridge{[]float64{0, 2, -1}, func(s float64) (f, slope, curvature float64) {
		f, slope, curvature = hyperbola(s)
		return -f, -slope, -curvature
	}})
	return &network.Problem{
		Q: matrix([][]float64{{6, 6, 0, 0, 0}, {6, 6, 0, 0, 0}, {0, 0, 0, 0, 0}, {0, 0, 0, 1, 0}, {0, 0, 0, 0, 1}}),
		C: make([]float64, 5),
		Objective: &network.Objective{
			Func: func(x []float64) float64 { return math.Exp(x[0]*x[2]) + root.Func(x) },
			Grad: func(grad, x []float64) {
				exp := math.Exp(x[0] * x[2])
				grad[0], grad[2] = x[2]*exp, x[0]*exp
				root.Grad(grad, x)
			},
			Hess: func(hess *mat.SymDense, x []float64) {
				exp := math.Exp(x[0] * x[2])
				hess.SetSym(0, 0, x[2]*x[2]*exp)
				hess.SetSym(0, 2, (1+x[0]*x[2])*exp)
				hess.SetSym(2, 2, x[0]*x[0]*exp)
				root.Hess(hess, x)
			},
		},
		A: matrix([][]float64{{-24.51, 58, -16.67, -1, -3}}), B: []float64{-11},
		Constraint: miao54Constraint(),
		// The paper gives no start. From zero the trajectory ends in the other minimum, which has x₃ < 0.
		Start: []float64{0, 0, 1, 0, 0},
	}
}

func miao54Constraint() *network.Constraint {
	return &network.Constraint{
		Sizes: []int{3, 2},
		Func: func(g, x []float64) {
			cube := x[0] * x[0] * x[0]
			g[0] = -(3*cube + 2*x[1] - x[2] + 5*x[2]*x[2])
			g[1] = -(-5*cube + 4*x[1] - 2*x[2] + 10*x[2]*x[2]*x[2]) // The paper prints 10 x₃².
			g[2], g[3], g[4] = -x[2], -x[3], -3*x[4]
		},
		Jacobian: func(jac *mat.Dense, x []float64) {
			jac.SetRow(0, []float64{-9 * x[0] * x[0], -2, 1 - 10*x[2], 0, 0})
			jac.SetRow(1, []float64{15 * x[0] * x[0], -4, 2 - 30*x[2]*x[2], 0, 0})
			jac.Set(2, 2, -1)
			jac.Set(3, 3, -1)
			jac.Set(4, 4, -3)
		},
		Hess: func(hess *mat.SymDense, x, w []float64) {
			hess.SetSym(0, 0, (30*w[1]-18*w[0])*x[0])
			hess.SetSym(2, 2, -10*w[0]-60*w[1]*x[2])
		},
	}
}
