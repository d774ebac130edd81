package realtime

import "math"

// Vec6 has an entry for each row of A.
type Vec6 [6]float64

func (a *Vec6) dot(b *Vec6) float64 {
	return (a[0]*b[0] + a[1]*b[1]) + (a[2]*b[2] + a[3]*b[3]) + (a[4]*b[4] + a[5]*b[5])
}

// addScaled adds k b to a.
func (a *Vec6) addScaled(k float64, b *Vec6) {
	a[0] += k * b[0]
	a[1] += k * b[1]
	a[2] += k * b[2]
	a[3] += k * b[3]
	a[4] += k * b[4]
	a[5] += k * b[5]
}

// shareWithin returns the share of a, at most 1, that is no longer than longest.
func (a *Vec6) shareWithin(longest float64) float64 {
	if length2 := a.dot(a); length2 > longest*longest {
		return longest / math.Sqrt(length2)
	}
	return 1
}

// mat6 is a 6×6 matrix, by rows.
type mat6 [6]Vec6

// mulVec sets dst, which must not be v, to m v.
func (m *mat6) mulVec(dst, v *Vec6) {
	for i := range m {
		dst[i] = m[i].dot(v)
	}
}

// mulVecT sets dst, which must not be v, to mᵀ v.
func (m *mat6) mulVecT(dst, v *Vec6) {
	for k := range dst {
		dst[k] = (m[0][k]*v[0] + m[1][k]*v[1]) + (m[2][k]*v[2] + m[3][k]*v[3]) + (m[4][k]*v[4] + m[5][k]*v[5])
	}
}

// mulLower sets dst to m v, for a lower triangular m.
func (m *mat6) mulLower(dst, v *Vec6) {
	v0, v1, v2, v3, v4, v5 := v[0], v[1], v[2], v[3], v[4], v[5]
	dst[0] = m[0][0] * v0
	dst[1] = m[1][0]*v0 + m[1][1]*v1
	dst[2] = m[2][0]*v0 + m[2][1]*v1 + m[2][2]*v2
	dst[3] = (m[3][0]*v0 + m[3][1]*v1) + (m[3][2]*v2 + m[3][3]*v3)
	dst[4] = (m[4][0]*v0 + m[4][1]*v1) + (m[4][2]*v2 + m[4][3]*v3) + m[4][4]*v4
	dst[5] = (m[5][0]*v0 + m[5][1]*v1) + (m[5][2]*v2 + m[5][3]*v3) + (m[5][4]*v4 + m[5][5]*v5)
}
