package cut

import "math"

// Vec has a component N along a cone's axis, and up to three across it.
// Four fields, unlike an array, stay in registers.
type Vec struct{ N, U, V, W float64 }

var axes = [4]Vec{{N: 1}, {U: 1}, {V: 1}, {W: 1}}

// Dot returns the inner product of a and b.
func (a Vec) Dot(b Vec) float64 { return (a.N*b.N + a.U*b.U) + (a.V*b.V + a.W*b.W) }

// Scale returns k a.
func (a Vec) Scale(k float64) Vec { return Vec{k * a.N, k * a.U, k * a.V, k * a.W} }

// MulElem returns the product of a and b, component by component.
func (a Vec) MulElem(b Vec) Vec { return Vec{a.N * b.N, a.U * b.U, a.V * b.V, a.W * b.W} }

// AddScaled returns a + k b.
func (a Vec) AddScaled(k float64, b Vec) Vec {
	return Vec{a.N + k*b.N, a.U + k*b.U, a.V + k*b.V, a.W + k*b.W}
}

// dot3, cross and norm1 leave out W, on which no slab depends.
func (a Vec) dot3(b Vec) float64 { return a.N*b.N + a.U*b.U + a.V*b.V }

func (a Vec) cross(b Vec) Vec {
	return Vec{N: a.U*b.V - a.V*b.U, U: a.V*b.N - a.N*b.V, V: a.N*b.U - a.U*b.N}
}

func (a Vec) norm1() float64 { return math.Abs(a.N) + math.Abs(a.U) + math.Abs(a.V) }
