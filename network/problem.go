package network

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/cone"
)

// MaxSize is the most variables, and the most rows of constraints, that a Problem may have.
// The linear algebra is dense, so an implicit step costs the cube of their sum.
const MaxSize = 500

// Problem is the convex program
//
//	minimise    x'Qx/2 + C'x + Constant + Objective(x)
//	subject to  A x = B,  D x ≤ Limit,  -Constraint(x) ∈ K,
//	            each part of x is in one of Cones, or between Lower and Upper.
//
// Only C is required: its length is the number of variables.
type Problem struct {
	Q         mat.Matrix // Symmetric and positive semidefinite.
	C         []float64
	Constant  float64
	Objective *Objective

	A mat.Matrix // Its rows may be redundant.
	B []float64

	D     mat.Matrix
	Limit []float64

	Constraint *Constraint

	// Cones cover x in order. Without them x is in the box from Lower to Upper, whose bounds
	// may be infinite, and are when nil.
	Cones        []cone.Cone
	Lower, Upper []float64

	// ConeStarts, if not nil, mixes the two. It has the index in x at which each cone starts, in
	// order, and the variables in no cone are in the box. Those in a cone must have no finite bound.
	ConeStarts []int

	// Start is the x at which a network starts, zero if nil. If the problem is not convex, it
	// decides which local minimum is found.
	Start []float64
}

// Objective is a convex function with two derivatives. The functions must not modify x, and
// their destinations arrive zeroed.
type Objective struct {
	Func func(x []float64) float64
	Grad func(grad, x []float64)
	Hess func(hess *mat.SymDense, x []float64)
}

// Constraint is a function g with two derivatives, for the constraint that -g(x) be in a product
// of second-order cones. The functions must not modify their other arguments, and their
// destinations arrive zeroed.
type Constraint struct {
	// Sizes are those of the cones, which cover g in order. Size 1 means gᵢ(x) ≤ 0.
	Sizes []int
	Func  func(g, x []float64)
	// Jacobian has a row for each element of g.
	Jacobian func(jac *mat.Dense, x []float64)
	// Hess is Σ wᵢ ∇²gᵢ(x). It is nil if g is affine.
	Hess func(hess *mat.SymDense, x, w []float64)
}

// len returns the length of g.
func (g *Constraint) len() int {
	if g == nil {
		return 0
	}
	total := 0
	for _, size := range g.Sizes {
		total += size
	}
	return total
}

// value returns the objective at x.
func (p *Problem) value(x []float64) float64 {
	f := floats.Dot(p.C, x) + p.Constant
	if p.Q != nil {
		v := mat.NewVecDense(len(x), x)
		f += mat.Inner(v, p.Q, v) / 2
	}
	if p.Objective != nil {
		f += p.Objective.Func(x)
	}
	return f
}
