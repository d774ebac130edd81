package network

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// FieldError is a fault in a Problem.
type FieldError struct {
	Field  string // The name of the Problem's field.
	Reason string // Rows, columns and entries count from 1.
}

func (e *FieldError) Error() string { return e.Field + ": " + e.Reason }

func fault(field, format string, args ...any) error {
	return &FieldError{field, fmt.Sprintf(format, args...)}
}

// Validate returns a *FieldError if the sizes disagree or exceed MaxSize, an entry is not finite,
// or Q is not symmetric and positive semidefinite. It cannot tell whether a function is convex.
func (p *Problem) Validate() error {
	n := len(p.C)
	if n == 0 {
		return fault("C", "is empty, want an entry for each variable")
	}
	if n > MaxSize {
		return fault("C", "has %d variables, and the size limit is %d", n, MaxSize)
	}
	return cmp.Or(
		checkVector("C", p.C),
		checkVector("Constant", []float64{p.Constant}),
		checkRows("A", p.A, "B", p.B, n, MaxSize),
		checkRows("D", p.D, "Limit", p.Limit, n, MaxSize-len(p.B)),
		p.checkCones(),
		p.checkPoints(),
		p.checkFunctions(),
		checkQuadratic(p.Q, n),
	)
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func checkVector(field string, v []float64) error {
	for i, entry := range v {
		if !finite(entry) {
			return fault(field, "entry %d is %v, want a finite number", i+1, entry)
		}
	}
	return nil
}

func checkMatrix(field string, m mat.Matrix, variables int) error {
	rows, cols := m.Dims()
	if cols != variables {
		return fault(field, "has %d columns, want %d: one for each variable", cols, variables)
	}
	for i := range rows {
		for j := range cols {
			if !finite(m.At(i, j)) {
				return fault(field, "row %d, column %d is %v, want a finite number", i+1, j+1, m.At(i, j))
			}
		}
	}
	return nil
}

func checkRows(field string, m mat.Matrix, sideField string, side []float64, variables, room int) error {
	if m == nil {
		if len(side) > 0 {
			return fault(sideField, "is given without %s", field)
		}
		return nil
	}
	rows, _ := m.Dims()
	if rows > room {
		return fault(field, "has %d rows, and the size limit is %d for all constraints together", rows, MaxSize)
	}
	if len(side) != rows {
		return fault(sideField, "has %d entries, want %d: one for each row of %s", len(side), rows, field)
	}
	return cmp.Or(checkMatrix(field, m, variables), checkVector(sideField, side))
}

func (p *Problem) checkCones() error {
	covered := 0
	for i, c := range p.Cones {
		if c.Size() < 1 || c.Size() > len(p.C) {
			return fault("Cones", "cone %d has size %d, want 1 to %d, the number of variables", i+1, c.Size(), len(p.C))
		}
		covered += c.Size()
	}
	if p.ConeStarts != nil {
		return p.checkConeStarts()
	}
	if covered > 0 && covered != len(p.C) {
		return fault("Cones", "the sizes add up to %d, want %d, the number of variables", covered, len(p.C))
	}
	if covered > 0 && (p.Lower != nil || p.Upper != nil) {
		return fault("Cones", "cannot be combined with Lower or Upper: give ConeStarts, or put the bounds in D")
	}
	return nil
}

func (p *Problem) checkConeStarts() error {
	if len(p.ConeStarts) != len(p.Cones) {
		return fault("ConeStarts", "has %d entries, want %d: one for each cone", len(p.ConeStarts), len(p.Cones))
	}
	end := 0
	for k, start := range p.ConeStarts {
		if last := len(p.C) - p.Cones[k].Size(); start < end || start > last {
			return fault("ConeStarts", "entry %d is %d, want %d to %d, so that the cone follows the one before and ends within x", k+1, start, end, last)
		}
		end = start + p.Cones[k].Size()
		for i := start; i < end; i++ {
			if i < len(p.Lower) && finite(p.Lower[i]) || i < len(p.Upper) && finite(p.Upper[i]) {
				return fault("Cones", "cone %d has a bound on variable %d: put it in D", k+1, i+1)
			}
		}
	}
	return nil
}

// checkPoints checks the vectors that, if given, have an entry for each variable.
func (p *Problem) checkPoints() error {
	for i, v := range [][]float64{p.Lower, p.Upper, p.Start} {
		if v != nil && len(v) != len(p.C) {
			return fault([]string{"Lower", "Upper", "Start"}[i], "has %d entries, want %d: one for each variable", len(v), len(p.C))
		}
	}
	for i := range p.C {
		if lower, upper := p.bounds(i); !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
			return fault("Lower", "entry %d is %v and its upper bound %v, with no number between them", i+1, lower, upper)
		}
	}
	return checkVector("Start", p.Start)
}

// bounds returns the box's interval for variable i.
func (p *Problem) bounds(i int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if p.Lower != nil {
		lower = p.Lower[i]
	}
	if p.Upper != nil {
		upper = p.Upper[i]
	}
	return lower, upper
}

func (p *Problem) checkFunctions() error {
	if f := p.Objective; f != nil && (f.Func == nil || f.Grad == nil || f.Hess == nil) {
		return fault("Objective", "needs Func, Grad and Hess")
	}
	g := p.Constraint
	if g == nil {
		return nil
	}
	if len(g.Sizes) == 0 || g.Func == nil || g.Jacobian == nil {
		return fault("Constraint", "needs Sizes, Func and Jacobian")
	}
	for i, size := range g.Sizes {
		if size < 1 || size > MaxSize {
			return fault("Constraint", "cone %d has size %d, want 1 to %d", i+1, size, MaxSize)
		}
	}
	if len(p.B)+len(p.Limit)+g.len() > MaxSize {
		return fault("Constraint", "has %d rows, and the size limit is %d for all constraints together", g.len(), MaxSize)
	}
	return nil
}

// checkQuadratic judges Q scaled to a unit diagonal, so that a large entry hides no fault in a
// small one.
func checkQuadratic(q mat.Matrix, n int) error {
	const rounding = 1e-9
	if q == nil {
		return nil
	}
	if rows, _ := q.Dims(); rows != n {
		return fault("Q", "has %d rows, want %d: one for each variable", rows, n)
	}
	if err := checkMatrix("Q", q, n); err != nil {
		return err
	}
	unit := mat.NewSymDense(n, nil)
	for i := range n {
		if q.At(i, i) < 0 {
			return fault("Q", "is not positive semidefinite: diagonal entry %d is %v", i+1, q.At(i, i))
		}
		unit.SetSym(i, i, 1+rounding)
		for j := range i {
			scale := math.Sqrt(q.At(i, i)) * math.Sqrt(q.At(j, j))
			if math.Abs(q.At(i, j)-q.At(j, i)) > rounding*scale {
				return fault("Q", "is not symmetric: row %d, column %d is %v, but row %d, column %d is %v",
					j+1, i+1, q.At(j, i), i+1, j+1, q.At(i, j))
			}
			if q.At(i, j) != 0 {
				unit.SetSym(i, j, min(max(q.At(i, j)/scale, -2), 2))
			}
		}
	}
	if !new(mat.Cholesky).Factorize(unit) {
		return fault("Q", "is not positive semidefinite: it has a negative eigenvalue, so the problem is not convex "+
			"(if Q is singular and was rounded, give more digits)")
	}
	return nil
}
