package transport

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func checkFloat(t *testing.T, x float64) {
	t.Helper()
	for _, x := range []float64{x, math.Nextafter(x, 0), math.Nextafter(x, 2*x)} {
		if got, want := appendFloat(nil, x), appendAnyFloat(nil, x); string(got) != string(want) {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}

func TestFloatsHaveStrconvsDigits(t *testing.T) {
	for power := -200; power <= 70; power++ {
		checkFloat(t, math.Pow10(power))
		checkFloat(t, -math.Ldexp(1, power))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 30_000 {
		x := math.Ldexp(random.NormFloat64(), random.IntN(200)-140)
		short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', random.IntN(16), 64), 64)
		checkFloat(t, x)
		checkFloat(t, short)
		checkFloat(t, math.Ldexp(float64(random.Uint64N(1<<53)>>random.IntN(53)), -random.IntN(30))) // ties
	}
}

func FuzzFloat(f *testing.F) {
	for _, x := range []float64{0, 0.1, math.NaN(), math.Inf(-1), math.SmallestNonzeroFloat64} {
		f.Add(math.Float64bits(x))
	}
	f.Fuzz(func(t *testing.T, bits uint64) { checkFloat(t, math.Float64frombits(bits)) })
}
