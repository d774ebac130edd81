package hand

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// resolution, in m, is the least distance from the line through the other tips at which a tip
// tells the fit much about a turn around that line.
const resolution = 1e-3

// fit returns the placement that takes the anchors of a set of tips nearest to their centres, in
// the least squares. The set is not empty.
//
// The orientation is the top eigenvector of a 4×4 matrix N (B. K. P. Horn, J. Opt. Soc. Am. A 4,
// 1987), found by inverse iteration from prior. Tips in a line make the top eigenvalue double, and
// the iteration then ends at the best orientation that is nearest to prior.
func fit(tips []tipState, centers []r3.Vec, among set, prior quat.Number) placement {
	count := float64(bits.OnesCount64(uint64(among)))
	var meanAnchor, meanCenter r3.Vec
	for i, center := range centers {
		if among.has(i) {
			meanAnchor, meanCenter = addScaled(meanAnchor, 1/count, tips[i].Anchor), addScaled(meanCenter, 1/count, center)
		}
	}
	var x, y, z r3.Vec // the rows of Σ a cᵀ
	// The shift is above every eigenvalue, and close above the top one if the tips fit well.
	shift := count * resolution * resolution
	for i, center := range centers {
		if among.has(i) {
			a, c := r3.Sub(tips[i].Anchor, meanAnchor), r3.Sub(center, meanCenter)
			x, y, z = addScaled(x, a.X, c), addScaled(y, a.Y, c), addScaled(z, a.Z, c)
			shift += (r3.Norm2(a) + r3.Norm2(c)) / 2
		}
	}
	m := symmetric{ // shift I - N
		{shift - x.X - y.Y - z.Z},
		{z.Y - y.Z, shift - x.X + y.Y + z.Z},
		{x.Z - z.X, -x.Y - y.X, shift + x.X - y.Y + z.Z},
		{y.X - x.Y, -z.X - x.Z, -y.Z - z.Y, shift + x.X + y.Y - z.Z},
	}
	m.factor()
	// Each pass divides the error by about 2 (d/resolution)², for tips that are d from a line.
	const passes = 4
	v := [4]float64{prior.Real, prior.Imag, prior.Jmag, prior.Kmag}
	for range passes {
		m.solve(&v)
	}
	q := unit(quat.Number{Real: v[0], Imag: v[1], Jmag: v[2], Kmag: v[3]})
	turn := newPose(r3.Vec{}, q)
	return placement{r3.Sub(meanCenter, turn.Rotate(meanAnchor)), q}
}

// roundCenter returns the centre of the ball that a set of tips touch. Where they leave it open,
// as three do along their plane's normal, it is the nearest to their mean.
func roundCenter(tips []tip, centers []r3.Vec, among set) r3.Vec {
	count := float64(bits.OnesCount64(uint64(among)))
	var mean r3.Vec
	var meanRadius float64
	for i, center := range centers {
		if among.has(i) {
			mean, meanRadius = addScaled(mean, 1/count, center), meanRadius+tips[i].radius/count
		}
	}
	// A tip at u from the mean has |u - c| = R + its radius. Squared, and less the mean of those
	// equations, that is linear in c for a given R, which each pass takes from the last.
	var c r3.Vec
	for range 3 {
		var m symmetric
		var rhs r3.Vec
		for i, center := range centers {
			if !among.has(i) {
				continue
			}
			u, extra := r3.Sub(center, mean), tips[i].radius-meanRadius
			rhs = addScaled(rhs, (r3.Norm2(u)-extra*(2*r3.Norm(r3.Sub(u, c))-extra))/2, u)
			m.addOuter(1, u)
		}
		// Without the ridge, a small error in nearly coplanar tips would throw the centre far off.
		m.addDiagonal(0.005*(m[0][0]+m[1][1]+m[2][2]) + resolution*resolution)
		c = m.divide(rhs)
	}
	return r3.Add(mean, c)
}

// symmetric is the lower triangle of a positive definite matrix. It is here because
// mat.Cholesky allocates, and takes longer than the rest of the fit.
type symmetric [4][4]float64

// addOuter adds s v vᵀ to the upper left 3×3 block.
func (m *symmetric) addOuter(s float64, v r3.Vec) {
	row := [3]float64{v.X, v.Y, v.Z}
	for j := range row {
		for k := range j + 1 {
			m[j][k] += s * row[j] * row[k]
		}
	}
}

func (m *symmetric) addDiagonal(x float64) {
	for j := range m {
		m[j][j] += x
	}
}

// divide returns v divided by the upper left 3×3 block, and leaves m factored.
func (m *symmetric) divide(v r3.Vec) r3.Vec {
	x := [4]float64{v.X, v.Y, v.Z}
	m.factor()
	m.solve(&x)
	return r3.Vec{X: x[0], Y: x[1], Z: x[2]}
}

// factor replaces m with its Cholesky factor, whose diagonal it inverts.
func (m *symmetric) factor() {
	for i := range m {
		for j := range i + 1 {
			sum := m[i][j]
			for k := range j {
				sum -= m[i][k] * m[j][k]
			}
			if j < i {
				m[i][j] = sum * m[j][j]
			} else {
				m[i][i] = 1 / math.Sqrt(sum)
			}
		}
	}
}

// solve divides v by the matrix that was factored.
func (m *symmetric) solve(v *[4]float64) {
	a := v[0] * m[0][0]
	b := (v[1] - m[1][0]*a) * m[1][1]
	c := (v[2] - m[2][0]*a - m[2][1]*b) * m[2][2]
	d := (v[3] - m[3][0]*a - m[3][1]*b - m[3][2]*c) * m[3][3]
	v[3] = d * m[3][3]
	v[2] = (c - m[3][2]*v[3]) * m[2][2]
	v[1] = (b - m[3][1]*v[3] - m[2][1]*v[2]) * m[1][1]
	v[0] = (a - m[3][0]*v[3] - m[2][0]*v[2] - m[1][0]*v[1]) * m[0][0]
}
