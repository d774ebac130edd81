package papers

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/network"
)

// hyperbola is √(1 + s²).
func hyperbola(s float64) (f, slope, curvature float64) {
	f = math.Hypot(1, s)
	return f, s / f, 1 / (f * f * f)
}

// ridge is a function of one linear combination of the first variables.
type ridge struct {
	weights []float64
	at      func(s float64) (f, slope, curvature float64)
}

func (r ridge) evaluate(x []float64) (f, slope, curvature float64) {
	var s float64
	for i, w := range r.weights {
		s += w * x[i]
	}
	return r.at(s)
}

func sumOfRidges(ridges ...ridge) *network.Objective {
	return &network.Objective{
		Func: func(x []float64) (sum float64) {
			for _, r := range ridges {
				f, _, _ := r.evaluate(x)
				sum += f
			}
			return sum
		},
		Grad: func(grad, x []float64) {
			for _, r := range ridges {
				_, slope, _ := r.evaluate(x)
				for i, w := range r.weights {
					grad[i] += slope * w
				}
			}
		},
		Hess: func(hess *mat.SymDense, x []float64) {
			for _, r := range ridges {
				_, _, curvature := r.evaluate(x)
				for i, w := range r.weights {
					for j, v := range r.weights[:i+1] {
						hess.SetSym(i, j, hess.At(i, j)+curvature*w*v)
					}
				}
			}
		},
	}
}
