package realtime

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func randomVec6(r *rand.Rand) (v Vec6) {
	for i := range v {
		v[i] = r.NormFloat64()
	}
	return v
}

func TestSym6AgreesWithGonum(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		var h sym6
		dense := mat.NewSymDense(6, nil)
		for range r.IntN(10) {
			v, weight := randomVec6(r), r.Float64()
			var outer sym6
			outer.addOuter(weight, v[0], v[1], v[2], v[3], v[4], v[5])
			h.add(&outer)
			dense.SymRankOne(dense, weight, mat.NewVecDense(6, v[:]))
		}
		var padding, got Vec6
		var want mat.VecDense
		b := randomVec6(r)
		h.mulVec(&got, 1, &b)
		if want.MulVec(dense, mat.NewVecDense(6, b[:])); !floats.EqualApprox(got[:], want.RawVector().Data, 1e-11) {
			t.Fatalf("got the product %v, want %v", got, want.RawVector().Data)
		}

		const shift = 0.01
		for i := range padding {
			padding[i] = r.Float64()
			dense.SetSym(i, i, dense.At(i, i)+padding[i]+shift)
		}
		h.factorize(&padding, shift)
		h.solve(&got, &b)
		if err := want.SolveVec(dense, mat.NewVecDense(6, b[:])); err != nil {
			t.Fatal(err)
		}
		if !floats.EqualApprox(got[:], want.RawVector().Data, 1e-11) {
			t.Fatalf("got %v, want %v", got, want.RawVector().Data)
		}
	}
}
