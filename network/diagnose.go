package network

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
)

// clearly is the least violation, or rate of descent, that counts as proof in balanced units.
const clearly = 1e-6

// diagnose returns Infeasible or Unbounded if it can prove either, and otherwise running.
// The problem has no Objective and no Constraint.
func diagnose(ctx context.Context, p *Problem) Status {
	violation, known := leastViolation(ctx, p)
	if known && violation > clearly {
		return Infeasible
	}
	if known && violation < clearly/100 {
		if slope, known := steepestRay(ctx, p); known && slope > clearly {
			return Unbounded
		}
	}
	return running
}

// leastViolation returns the largest violation at the x that minimises the sum of their squares.
func leastViolation(ctx context.Context, p *Problem) (violation float64, known bool) {
	constraints := *p
	constraints.Q, constraints.Start, constraints.C = nil, nil, make([]float64, len(p.C))
	n := newNetwork(CP, balanced(&constraints))
	// Letting each constraint give way by its own multiplier is the least-squares problem.
	for i := len(p.C); i < n.Len(); i++ {
		n.conditions.m.Set(i, i, 1)
		n.kkt.m.Set(i, i, 1)
	}
	return settle(ctx, n, len(p.C), n.Len())
}

// steepestRay returns the size of the projection of -C on the directions in which x can go for
// ever without leaving the constraints or meeting any curvature.
func steepestRay(ctx context.Context, p *Problem) (slope float64, known bool) {
	n := len(p.C)
	// Rays do not depend on the right-hand sides, so those must have no say in the units.
	p = balanced(&Problem{
		Q: p.Q, C: p.C,
		A: p.A, B: make([]float64, len(p.B)),
		D: p.D, Limit: make([]float64, len(p.Limit)),
		Cones: p.Cones, ConeStarts: p.ConeStarts, Lower: atOrigin(p.Lower), Upper: atOrigin(p.Upper),
	})
	rows := curvedDirections(p.Q)
	if len(rows) == n*n {
		return 0, true
	}
	for i := range p.B {
		rows = append(rows, mat.Row(nil, i, p.A)...)
	}
	p.Q = mat.NewDiagDense(n, ones(n))
	if len(rows) > 0 {
		p.A, p.B = mat.NewDense(len(rows)/n, n, rows), make([]float64, len(rows)/n)
	}
	return settle(ctx, newNetwork(CP, p), 0, n)
}

// settle returns the size of u[from:to] at n's equilibrium, and whether that can be relied on.
func settle(ctx context.Context, n *Network, from, to int) (size float64, known bool) {
	res := n.run(ctx, Settings{Tolerance: 1e-12, MaxSteps: implicitSteps, Duration: math.Inf(1)}, judge{residual: n.Residual})
	size = largest(n.u[from:to])
	// Where a cone only touches the other constraints, a tiny residual times a large multiplier
	// can make up the whole of the objective, which is size²/2.
	return size, res.Residual < 1e-10 && (size < clearly/100 || res.Residual*(1+largest(n.u)) < size*size/100)
}

// curvedDirections returns a basis of the range of q, one vector after another.
func curvedDirections(q mat.Matrix) []float64 {
	if q == nil {
		return nil
	}
	dense := mat.DenseCopyOf(q).RawMatrix()
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(dense.Rows, dense.Data), true) {
		return dense.Data
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	var basis []float64
	values := eigen.Values(nil)
	for i, value := range values {
		if value > 1e-13*largest(values) {
			basis = append(basis, mat.Col(nil, i, &vectors)...)
		}
	}
	return basis
}

// atOrigin moves each finite bound to zero.
func atOrigin(bounds []float64) []float64 {
	var moved []float64
	for _, bound := range bounds {
		if finite(bound) {
			bound = 0
		}
		moved = append(moved, bound)
	}
	return moved
}
