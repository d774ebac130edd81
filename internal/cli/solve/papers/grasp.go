package papers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/cone"
	"github.com/graspd/graspd/network"
)

const friction = 0.6

// grasp is three fingers that carry an object round a vertical circle, once a second. Each finger's
// variables are its normal force times normalScale, then its two tangential forces.
func grasp(time, normalScale float64, fingertip cone.Cone) *network.Problem {
	const mass, gravity, radius, speed = 0.1, 9.8, 0.2, 0.4 * math.Pi
	const centripetal = mass * speed * speed / radius
	sin, cos := math.Sincos(speed * time / radius)
	n := 1 / normalScale
	return &network.Problem{
		Q: mat.NewDiagDense(9, slices.Repeat([]float64{n * n, 1, 1}, 3)),
		C: make([]float64, 9),
		A: matrix([][]float64{
			{0, 0, 1, -n, 0, 0, 0, 1, 0},
			{-n, 0, 0, 0, 0, -1, n, 0, 0},
			{0, -1, 0, 0, -1, 0, 0, 0, -1},
			{0, -1, 0, 0, -0.5, 0, 0, 0, 1},
			{0, 0, 0, 0, 1, 0, 0, 0, 0},
			{0, 0, -1, 0.5 * n, 0, -1, 0, 1, 0},
		}),
		B:     []float64{0, -centripetal * sin, mass*gravity - centripetal*cos, 0, 0, 0},
		Cones: []cone.Cone{fingertip, fingertip, fingertip},
	}
}

// graspAnswer is known at the peak alone, where the first and third fingers share the lift.
func graspAnswer(time, normalScale float64) []float64 {
	if time != PeakTime {
		return nil
	}
	const lift = 0.884784
	normal := lift / friction * normalScale
	return []float64{normal, -lift, 0, 0, 0, 0, normal, 0, -lift}
}
