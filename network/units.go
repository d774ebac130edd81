package network

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// units are a change of scale that brings a problem's numbers near 1. All are powers of two, so
// the change rounds nothing.
type units struct {
	state []float64 // What 1 stands for in each element of u = (x, y, z, w). A cone has one unit.
	cost  float64   // What 1 stands for in the objective.
}

// balanced returns p in its balancedUnits.
func balanced(p *Problem) *Problem { return balancedUnits(p).express(p) }

// ownUnits leave the problem as it is.
func ownUnits(p *Problem) units { return units{ones(len(p.C) + len(p.B) + len(p.Limit)), 1} }

// entry is a nonzero of M or q: the binary logarithm of its size, and the two blocks that it joins.
type entry struct {
	i, j int
	log  float64
	// slack marks a positive Limit. It says little about the size of the solution, since it may be
	// far from binding, as in x ≤ 1e20.
	slack bool
}

// balancedUnits equilibrates the matrix that has M bordered by q. A fit to the logarithms comes
// first, because it gives the same outcome whatever units the problem was written in.
// It suits a solution that keeps well clear of the loosest limits.
func balancedUnits(p *Problem) units { return equilibrate(p, false) }

// limitUnits are balancedUnits for a solution that is as large as its limits allow.
func limitUnits(p *Problem) units { return equilibrate(p, true) }

func equilibrate(p *Problem, limitsBind bool) units {
	// As rows, the bounds have their say too.
	c := newConditions(p, func(b *block) bool { return finite(b.lower) && b.lower != 0 || finite(b.upper) && b.upper != 0 })
	entries, border := c.entries(limitsBind), len(c.omega)
	logs := fitLogs(withoutDust(entries, border+1), border+1)
	levelPeaks(logs, entries)
	power := func(log float64) float64 { return math.Ldexp(1, int(min(max(math.Round(log), -1000), 1000))) }
	s := units{make([]float64, c.len()), power(-2 * logs[border])}
	for i, b := range c.omega {
		for k := b.from; k < b.to; k++ {
			s.state[k] = power(logs[i] - logs[border])
		}
	}
	s.state = s.state[:len(p.C)+len(p.B)+len(p.Limit)]
	return s
}

// entries returns the largest element that joins each pair of blocks. The block after the last
// stands for q.
func (c *conditions) entries(limitsBind bool) []entry {
	var entries []entry
	add := func(i, j int, size float64, slack bool) {
		if size > 0 {
			entries = append(entries, entry{i, j, math.Log2(size), slack})
		}
	}
	for i, rows := range c.omega {
		for j, cols := range c.omega[:i+1] {
			var size float64
			for k := rows.from; k < rows.to; k++ {
				size = max(size, largest(c.m.RawRowView(k)[cols.from:cols.to]))
			}
			add(i, j, size, false)
		}
		slack := !limitsBind && rows.from >= c.variables && !rows.isFree() && c.q[rows.from] > 0
		add(i, len(c.omega), largest(c.q[rows.from:rows.to]), slack)
	}
	return entries
}

// withoutDust leaves out entries that are lost in rounding beside others in both their row and
// their column, such as 1e-17 written for 0.
func withoutDust(entries []entry, count int) []entry {
	const digits = 44 // Binary.
	// A large q does not make dust of M.
	border := count - 1
	peaks := peaksOf(slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return e.j == border }), make([]float64, count))
	peaks[border] = peaksOf(entries, make([]float64, count))[border]
	return slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return e.log < min(peaks[e.i], peaks[e.j])-digits })
}

// fitLogs returns the logarithms of the scale factors that bring the entries nearest to 1, in
// the least squares. Later rounds discount entries that stay far off.
func fitLogs(entries []entry, count int) []float64 {
	const rounds, ridge, usual = 6, 1e-8, 4
	logs := mat.NewVecDense(count, nil)
	for round := range rounds {
		normal, side := mat.NewSymDense(count, nil), make([]float64, count)
		for i := range count {
			normal.SetSym(i, i, ridge)
		}
		for _, e := range entries {
			miss := (e.log + logs.AtVec(e.i) + logs.AtVec(e.j)) / usual
			weight := 1.0
			if round > 0 {
				weight /= 1 + miss*miss
			}
			if e.slack { // The tightest limits count most.
				over := max(miss, 0)
				weight = 1e-2 / (1 + over*over*over*over)
			}
			normal.SetSym(e.i, e.j, normal.At(e.i, e.j)+weight)
			if e.i == e.j {
				normal.SetSym(e.i, e.i, normal.At(e.i, e.i)+weight)
			}
			for _, k := range [2]int{e.i, e.j} {
				normal.SetSym(k, k, normal.At(k, k)+weight)
				side[k] -= weight * e.log
			}
		}
		var factor mat.Cholesky
		if !factor.Factorize(normal) || factor.SolveVecTo(logs, mat.NewVecDense(count, side)) != nil {
			break // Any units are valid, so the last round's will do.
		}
	}
	return logs.RawVector().Data
}

// levelPeaks is Ruiz's equilibration: it brings each block's largest entry to 1.
func levelPeaks(logs []float64, entries []entry) {
	for range 20 {
		for i, peak := range peaksOf(entries, logs) {
			if finite(peak) {
				logs[i] -= peak / 2
			}
		}
	}
}

// peaksOf returns the logarithm of each block's largest entry, after scaling by logs.
func peaksOf(entries []entry, logs []float64) []float64 {
	peaks := slices.Repeat([]float64{math.Inf(-1)}, len(logs))
	for _, e := range entries {
		size := e.log + logs[e.i] + logs[e.j]
		peaks[e.i] = max(peaks[e.i], size)
		if !e.slack { // A distant limit shrinks its own row, and no other.
			peaks[e.j] = max(peaks[e.j], size)
		}
	}
	return peaks
}

// express returns p in these units. It must have no Objective and no Constraint.
func (s units) express(p *Problem) *Problem {
	n := len(p.C)
	x, y, z := s.state[:n], s.state[n:n+len(p.B)], s.state[n+len(p.B):]
	vector := func(v, rows []float64) []float64 {
		v = slices.Clone(v)
		for i := range v {
			v[i] *= rows[i] / s.cost
		}
		return v
	}
	matrix := func(m mat.Matrix, rows []float64) mat.Matrix {
		if m == nil {
			return nil
		}
		var scaled mat.Dense
		scaled.Apply(func(i, j int, v float64) float64 { return v * (rows[i] / s.cost) * x[j] }, m)
		return &scaled
	}
	point := func(v []float64) []float64 {
		if v == nil {
			return nil
		}
		return floats.DivTo(make([]float64, n), v, x)
	}
	return &Problem{
		Q: matrix(p.Q, x), C: vector(p.C, x),
		A: matrix(p.A, y), B: vector(p.B, y),
		D: matrix(p.D, z), Limit: vector(p.Limit, z),
		Cones: p.Cones, ConeStarts: p.ConeStarts, Lower: point(p.Lower), Upper: point(p.Upper), Start: point(p.Start),
	}
}
