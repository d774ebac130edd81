package network

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/cone"
)

// conditions are a problem's KKT conditions, in the one form that all the networks start from:
// u = P(u - H(u)), where P projects on Ω. For u = (x, y, z, w),
//
//	H(u) = (∇f(x) - A'y + D'z + ∇g(x) w,  A x - B,  Limit - D x,  -g(x)),
//
// and Ω confines x to its cones or box, z to z ≥ 0, and w to K. H is M u + q plus the nonlinear
// terms, and is monotone if the problem is convex.
type conditions struct {
	omega set
	m     *mat.Dense
	q     []float64

	variables  int
	objective  *Objective
	constraint *Constraint
	wFrom      int // Where w starts in u.

	grad, g   []float64
	hess      *mat.SymDense
	gJacobian *mat.Dense
}

// newConditions returns the conditions of p, which must be valid. Each block of x for which lift
// is true becomes free, and its constraint gets multipliers of its own, at the end of u.
func newConditions(p *Problem, lift func(*block) bool) *conditions {
	n := len(p.C)
	c := &conditions{variables: n, objective: p.Objective, constraint: p.Constraint}
	var lifted set
	for _, b := range domain(p) {
		if lift != nil && lift(&b) {
			lifted = append(lifted, b)
			c.omega = c.omega.withFree(b.to - b.from)
		} else {
			c.omega = append(c.omega, b)
		}
	}
	c.omega = c.omega.withFree(len(p.B))
	for range p.Limit {
		c.omega = c.omega.withInterval(0, math.Inf(1))
	}
	c.wFrom = c.omega.len()
	if p.Constraint != nil {
		for _, size := range p.Constraint.Sizes {
			c.omega = c.omega.withCone(cone.SecondOrder(size))
		}
		c.g = make([]float64, p.Constraint.len())
		c.gJacobian = mat.NewDense(len(c.g), n, nil)
	}
	if p.Objective != nil || p.Constraint != nil {
		c.grad, c.hess = make([]float64, n), mat.NewSymDense(n, nil)
	}
	var rows []row
	for i := range lifted {
		rows = append(rows, c.lift(&lifted[i])...)
	}
	c.assemble(p, rows)
	return c
}

// domain returns the blocks that cover x.
func domain(p *Problem) set {
	var s set
	boxUpTo := func(end int) {
		for i := s.len(); i < end; i++ {
			s = s.withInterval(p.bounds(i))
		}
	}
	for k, c := range p.Cones {
		if p.ConeStarts != nil {
			boxUpTo(p.ConeStarts[k])
		}
		s = s.withCone(c)
	}
	boxUpTo(len(p.C))
	return s
}

// row is an element of H that is affine in x: weights·x[from:] + offset.
type row struct {
	from    int
	weights []float64
	offset  float64
}

// lift adds to Ω the multipliers for the constraint that b put on x, and returns their rows.
func (c *conditions) lift(b *block) []row {
	var rows []row
	switch size := b.to - b.from; size {
	case 1:
		if finite(b.lower) {
			rows = append(rows, row{b.from, []float64{1}, -b.lower})
		}
		if finite(b.upper) {
			rows = append(rows, row{b.from, []float64{-1}, b.upper})
		}
	case 2: // A cone in the plane is two half-planes.
		sin, cos := math.Sincos(math.Atan(b.cone.Slope()))
		rows = []row{{b.from, []float64{sin, cos}, 0}, {b.from, []float64{sin, -cos}, 0}}
	default:
		rows = []row{{b.from, []float64{b.cone.Slope()}, 0}}
		for i := b.from + 1; i < b.to; i++ {
			rows = append(rows, row{i, []float64{1}, 0})
		}
		c.omega = c.omega.withCone(cone.SecondOrder(size))
		return rows
	}
	for range rows {
		c.omega = c.omega.withInterval(0, math.Inf(1))
	}
	return rows
}

// assemble builds M and q.
func (c *conditions) assemble(p *Problem, lifted []row) {
	n, size := c.variables, c.omega.len()
	c.m, c.q = mat.NewDense(size, size, nil), make([]float64, size)
	copy(c.q, p.C)
	if p.Q != nil {
		c.m.Copy(p.Q)
	}
	couple := func(i int, sign float64, r row) {
		c.q[i] = sign * r.offset
		for j, weight := range r.weights {
			c.m.Set(i, r.from+j, sign*weight)
			c.m.Set(r.from+j, i, -sign*weight)
		}
	}
	for i, b := range p.B {
		couple(n+i, 1, row{0, mat.Row(nil, i, p.A), -b})
	}
	for i, limit := range p.Limit {
		couple(n+len(p.B)+i, -1, row{0, mat.Row(nil, i, p.D), -limit})
	}
	for i, r := range lifted {
		couple(size-len(lifted)+i, 1, r)
	}
}

func (c *conditions) len() int { return len(c.q) }

// evaluate sets h to H(u).
func (c *conditions) evaluate(h, u []float64) {
	mulVec(h, c.m, u)
	floats.Add(h, c.q)
	x := u[:c.variables]
	if c.objective != nil {
		clear(c.grad)
		c.objective.Grad(c.grad, x)
		floats.Add(h[:len(x)], c.grad)
	}
	if c.constraint != nil {
		clear(c.g)
		c.constraint.Func(c.g, x)
		c.gJacobian.Zero()
		c.constraint.Jacobian(c.gJacobian, x)
		for i, g := range c.g {
			h[c.wFrom+i] = -g
			floats.AddScaled(h[:len(x)], u[c.wFrom+i], c.gJacobian.RawRowView(i))
		}
	}
}

// differentiate sets dst to the derivative of H at u.
func (c *conditions) differentiate(dst *mat.Dense, u []float64) {
	dst.Copy(c.m)
	x := u[:c.variables]
	if c.objective != nil {
		c.hess.Zero()
		c.objective.Hess(c.hess, x)
		c.addHessian(dst)
	}
	if c.constraint == nil {
		return
	}
	if c.constraint.Hess != nil {
		c.hess.Zero()
		c.constraint.Hess(c.hess, x, u[c.wFrom:c.wFrom+len(c.g)])
		c.addHessian(dst)
	}
	c.gJacobian.Zero()
	c.constraint.Jacobian(c.gJacobian, x)
	for i := range c.g {
		for j, slope := range c.gJacobian.RawRowView(i) {
			dst.Set(j, c.wFrom+i, slope)
			dst.Set(c.wFrom+i, j, -slope)
		}
	}
}

func (c *conditions) addHessian(dst *mat.Dense) {
	for i := range c.variables {
		for j := range c.variables {
			dst.Set(i, j, dst.At(i, j)+c.hess.At(i, j))
		}
	}
}

// mulVec sets dst to m v. Unlike mat.VecDense.MulVec it needs no wrappers, which would allocate.
func mulVec(dst []float64, m *mat.Dense, v []float64) {
	for i := range dst {
		dst[i] = floats.Dot(m.RawRowView(i), v)
	}
}

// negMulTransVec sets dst to -m'v.
func negMulTransVec(dst []float64, m *mat.Dense, v []float64) {
	clear(dst)
	for i, weight := range v {
		floats.AddScaled(dst, -weight, m.RawRowView(i))
	}
}
