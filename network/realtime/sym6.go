package realtime

import "math"

// sym6 is the lower triangle of a symmetric 6×6 matrix, row by row.
// Its methods are unrolled because the compiler does not do so, and they are most of a step.
type sym6 [21]float64

func (h *sym6) add(g *sym6) {
	for i := 0; i < 21; i += 3 {
		h[i] += g[i]
		h[i+1] += g[i+1]
		h[i+2] += g[i+2]
	}
}

// addScaled adds k g.
func (h *sym6) addScaled(k float64, g *sym6) {
	for i := 0; i < 21; i += 3 {
		h[i] += k * g[i]
		h[i+1] += k * g[i+1]
		h[i+2] += k * g[i+2]
	}
}

// mulVec sets dst to k h v.
func (h *sym6) mulVec(dst *Vec6, k float64, v *Vec6) {
	v0, v1, v2, v3, v4, v5 := k*v[0], k*v[1], k*v[2], k*v[3], k*v[4], k*v[5]
	dst[0] = (h[0]*v0 + h[1]*v1) + (h[3]*v2 + h[6]*v3) + (h[10]*v4 + h[15]*v5)
	dst[1] = (h[1]*v0 + h[2]*v1) + (h[4]*v2 + h[7]*v3) + (h[11]*v4 + h[16]*v5)
	dst[2] = (h[3]*v0 + h[4]*v1) + (h[5]*v2 + h[8]*v3) + (h[12]*v4 + h[17]*v5)
	dst[3] = (h[6]*v0 + h[7]*v1) + (h[8]*v2 + h[9]*v3) + (h[13]*v4 + h[18]*v5)
	dst[4] = (h[10]*v0 + h[11]*v1) + (h[12]*v2 + h[13]*v3) + (h[14]*v4 + h[19]*v5)
	dst[5] = (h[15]*v0 + h[16]*v1) + (h[17]*v2 + h[18]*v3) + (h[19]*v4 + h[20]*v5)
}

// addOuter adds weight v vᵀ.
func (h *sym6) addOuter(weight, v0, v1, v2, v3, v4, v5 float64) {
	w := weight * v0
	h[0] += w * v0
	w = weight * v1
	h[1], h[2] = h[1]+w*v0, h[2]+w*v1
	w = weight * v2
	h[3], h[4], h[5] = h[3]+w*v0, h[4]+w*v1, h[5]+w*v2
	w = weight * v3
	h[6], h[7], h[8], h[9] = h[6]+w*v0, h[7]+w*v1, h[8]+w*v2, h[9]+w*v3
	w = weight * v4
	h[10], h[11], h[12], h[13], h[14] = h[10]+w*v0, h[11]+w*v1, h[12]+w*v2, h[13]+w*v3, h[14]+w*v4
	w = weight * v5
	h[15], h[16], h[17] = h[15]+w*v0, h[16]+w*v1, h[17]+w*v2
	h[18], h[19], h[20] = h[18]+w*v3, h[19]+w*v4, h[20]+w*v5
}

// factorize replaces h + diag(padding) + shift I, which must be positive definite, by its factors L D Lᵀ:
// L below the diagonal and D⁻¹ on it.
func (h *sym6) factorize(padding *Vec6, shift float64) {
	d0 := 1 / (h[0] + padding[0] + shift)
	a10, a20, a30, a40, a50 := h[1], h[3], h[6], h[10], h[15]
	l10, l20, l30, l40, l50 := a10*d0, a20*d0, a30*d0, a40*d0, a50*d0
	h[0], h[1], h[3], h[6], h[10], h[15] = d0, l10, l20, l30, l40, l50

	d1 := 1 / (h[2] + padding[1] + shift - l10*a10)
	a21, a31, a41, a51 := h[4]-l20*a10, h[7]-l30*a10, h[11]-l40*a10, h[16]-l50*a10
	l21, l31, l41, l51 := a21*d1, a31*d1, a41*d1, a51*d1
	h[2], h[4], h[7], h[11], h[16] = d1, l21, l31, l41, l51

	d2 := 1 / (h[5] + padding[2] + shift - l20*a20 - l21*a21)
	a32, a42, a52 := h[8]-l30*a20-l31*a21, h[12]-l40*a20-l41*a21, h[17]-l50*a20-l51*a21
	l32, l42, l52 := a32*d2, a42*d2, a52*d2
	h[5], h[8], h[12], h[17] = d2, l32, l42, l52

	d3 := 1 / (h[9] + padding[3] + shift - l30*a30 - l31*a31 - l32*a32)
	a43, a53 := h[13]-l40*a30-l41*a31-l42*a32, h[18]-l50*a30-l51*a31-l52*a32
	l43, l53 := a43*d3, a53*d3
	h[9], h[13], h[18] = d3, l43, l53

	d4 := 1 / (h[14] + padding[4] + shift - l40*a40 - l41*a41 - l42*a42 - l43*a43)
	a54 := h[19] - l50*a40 - l51*a41 - l52*a42 - l53*a43
	l54 := a54 * d4
	h[14], h[19] = d4, l54

	h[20] = 1 / (h[20] + padding[5] + shift - l50*a50 - l51*a51 - l52*a52 - l53*a53 - l54*a54)
}

// solve sets dst to the solution of the factorized system for the right-hand side b.
func (h *sym6) solve(dst, b *Vec6) {
	x0 := b[0]
	x1 := b[1] - h[1]*x0
	x2 := b[2] - h[3]*x0 - h[4]*x1
	x3 := b[3] - h[6]*x0 - h[7]*x1 - h[8]*x2
	x4 := b[4] - h[10]*x0 - h[11]*x1 - h[12]*x2 - h[13]*x3
	x5 := b[5] - h[15]*x0 - h[16]*x1 - h[17]*x2 - h[18]*x3 - h[19]*x4

	x5 *= h[20]
	x4 = x4*h[14] - h[19]*x5
	x3 = x3*h[9] - h[18]*x5 - h[13]*x4
	x2 = x2*h[5] - h[17]*x5 - h[12]*x4 - h[8]*x3
	x1 = x1*h[2] - h[16]*x5 - h[11]*x4 - h[7]*x3 - h[4]*x2
	x0 = x0*h[0] - h[15]*x5 - h[10]*x4 - h[6]*x3 - h[3]*x2 - h[1]*x1
	dst[0], dst[1], dst[2], dst[3], dst[4], dst[5] = x0, x1, x2, x3, x4, x5
}

// addGram adds c cᵀ for each of the first size columns.
func (h *sym6) addGram(columns *[4]Vec6, size int) {
	if size != 3 {
		c := &columns[size-1]
		if h.addOuter(1, c[0], c[1], c[2], c[3], c[4], c[5]); size == 1 {
			return
		}
	}
	a, b, c := &columns[0], &columns[1], &columns[2]
	entry := func(i, j int) float64 { return a[i]*a[j] + b[i]*b[j] + c[i]*c[j] }
	h[0] += entry(0, 0)
	h[1], h[2] = h[1]+entry(1, 0), h[2]+entry(1, 1)
	h[3], h[4], h[5] = h[3]+entry(2, 0), h[4]+entry(2, 1), h[5]+entry(2, 2)
	h[6], h[7], h[8], h[9] = h[6]+entry(3, 0), h[7]+entry(3, 1), h[8]+entry(3, 2), h[9]+entry(3, 3)
	h[10], h[11], h[12] = h[10]+entry(4, 0), h[11]+entry(4, 1), h[12]+entry(4, 2)
	h[13], h[14] = h[13]+entry(4, 3), h[14]+entry(4, 4)
	h[15], h[16], h[17] = h[15]+entry(5, 0), h[16]+entry(5, 1), h[17]+entry(5, 2)
	h[18], h[19], h[20] = h[18]+entry(5, 3), h[19]+entry(5, 4), h[20]+entry(5, 5)
}

// cholesky sets the lower triangles of factor and inverse to L √D and its inverse, for a
// factorized h. It returns the inverse's squared Frobenius norm.
func (h *sym6) cholesky(factor, inverse *mat6) (norm2 float64) {
	s0, s1, s2, s3, s4, s5 := math.Sqrt(h[0]), math.Sqrt(h[2]), math.Sqrt(h[5]), math.Sqrt(h[9]), math.Sqrt(h[14]), math.Sqrt(h[20])
	r0, r1, r2, r3, r4, r5 := 1/s0, 1/s1, 1/s2, 1/s3, 1/s4, 1/s5
	f := factor
	f[0][0] = r0
	f[1][0], f[1][1] = h[1]*r0, r1
	f[2][0], f[2][1], f[2][2] = h[3]*r0, h[4]*r1, r2
	f[3][0], f[3][1], f[3][2], f[3][3] = h[6]*r0, h[7]*r1, h[8]*r2, r3
	f[4][0], f[4][1], f[4][2], f[4][3], f[4][4] = h[10]*r0, h[11]*r1, h[12]*r2, h[13]*r3, r4
	f[5][0], f[5][1], f[5][2], f[5][3], f[5][4], f[5][5] = h[15]*r0, h[16]*r1, h[17]*r2, h[18]*r3, h[19]*r4, r5

	// Each row t of the inverse solves t L = (0 … 0 s), from its last entry back.
	inverse[0][0] = s0
	t := &inverse[1]
	t[1], t[0] = s1, -s1*h[1]
	t = &inverse[2]
	t[2], t[1] = s2, -s2*h[4]
	t[0] = -s2*h[3] - t[1]*h[1]
	t = &inverse[3]
	t[3], t[2] = s3, -s3*h[8]
	t[1] = -s3*h[7] - t[2]*h[4]
	t[0] = -s3*h[6] - t[2]*h[3] - t[1]*h[1]
	t = &inverse[4]
	t[4], t[3] = s4, -s4*h[13]
	t[2] = -s4*h[12] - t[3]*h[8]
	t[1] = -s4*h[11] - t[3]*h[7] - t[2]*h[4]
	t[0] = -s4*h[10] - t[3]*h[6] - t[2]*h[3] - t[1]*h[1]
	t = &inverse[5]
	t[5], t[4] = s5, -s5*h[19]
	t[3] = -s5*h[18] - t[4]*h[13]
	t[2] = -s5*h[17] - t[4]*h[12] - t[3]*h[8]
	t[1] = -s5*h[16] - t[4]*h[11] - t[3]*h[7] - t[2]*h[4]
	t[0] = -s5*h[15] - t[4]*h[10] - t[3]*h[6] - t[2]*h[3] - t[1]*h[1]
	for i := range inverse {
		norm2 += inverse[i].dot(&inverse[i])
	}
	return norm2
}
