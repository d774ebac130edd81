package cut

import (
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/graspd/graspd/cone"
)

func randomVec(r *rand.Rand, size int, deviation float64) Vec {
	var v Vec
	for _, axis := range axes[:size] {
		v = v.AddScaled(deviation*r.NormFloat64(), axis)
	}
	return v
}

func length(v Vec) float64 { return math.Sqrt(v.Dot(v)) }

// testSet is a Set with the limits that it was made from.
type testSet struct {
	Set
	limits Limits
}

func newSet(limits Limits) (*testSet, error) {
	s := &testSet{limits: limits}
	limits.Slabs = slices.Clone(limits.Slabs)
	return s, s.Init(&limits)
}

// randomSet draws limits of about unit size. One in four has parallel or axis-aligned slabs.
// Some bounds are zero, and some preloads lean on a slab.
func randomSet(r *rand.Rand) *testSet {
	for {
		limits := Limits{Size: []int{1, 3, 3, 4, 4}[r.IntN(5)], Min: max(0, 2*r.Float64()-1), Max: 1 + 3*r.Float64()}
		if limits.Size > 1 {
			limits.Slope, limits.Apex = []float64{0.05, 0.3, 0.6, 1, 3}[r.IntN(5)], []float64{0, 0, 0.4, 1}[r.IntN(4)]*limits.Min
		}
		aligned := r.IntN(4) == 0
		for range r.IntN(6) {
			slab := Slab{randomVec(r, 3, 1), -0.1 - r.Float64(), 0.1 + r.Float64()}
			switch kind := r.IntN(8); {
			case aligned:
				slab.Normal = []Vec{{N: 1}, {U: 1}, {V: 1}, {N: 1, U: 1}, {N: limits.Slope, U: -1}}[r.IntN(5)]
			case kind == 0:
				slab.Lower = 0
			case kind == 1:
				slab.Lower, slab.Upper = math.Inf(-1), 0
			case kind == 2 && r.IntN(4) == 0:
				slab.Lower, slab.Upper = 0, 0
			}
			limits.Slabs = append(limits.Slabs, slab)
		}
		if s, err := newSet(limits); err == nil {
			return s
		}
	}
}

// excess returns how far x is outside the limits that s was made from.
func excess(s *testSet, x Vec) float64 {
	l := s.limits
	worst := max(l.Min-x.N, x.N-l.Max, length(Vec{U: x.U, V: x.V, W: x.W})-l.Slope*(x.N-l.Apex))
	for _, slab := range l.Slabs {
		worst = max(worst, slab.Normal.Dot(x)-slab.Upper, slab.Lower-slab.Normal.Dot(x))
	}
	return worst
}

var setCount = flag.Int("sets", 3000, "random sets to project onto")

func TestProjectionIsTheNearestMember(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var j Jacobian
	for trial := range *setCount {
		s := randomSet(r)
		var points, images [12]Vec
		for i := range points {
			points[i] = randomVec(r, s.size, []float64{0.3, 1, 5, 1e3, 1e6}[r.IntN(5)])
			images[i] = s.Project(points[i], &j)
			if e := excess(s, images[i]); !(e <= 1e-11) {
				t.Fatalf("trial %d: %v projects to %v, %g outside %+v", trial, points[i], images[i], e, s.limits)
			}
		}
		// x is the nearest member to z exactly if no member lies at an acute angle to z - x.
		for i, z := range points {
			x := images[i]
			away := z.AddScaled(-1, x)
			members := append(images[:], s.Project(x.AddScaled(1, randomVec(r, s.size, 1e-3)), &j))
			for _, member := range members {
				if gain := away.Dot(member.AddScaled(-1, x)); gain > (1e-11+2e-15*length(z))*(1+length(away)) {
					t.Fatalf("trial %d: %v projects to %v, but the way to %v leads nearer, in %+v", trial, z, x, member, s.limits)
				}
			}
		}
	}
}

func TestJacobianMatchesFiniteDifferences(t *testing.T) {
	const h = 1e-6
	r := rand.New(rand.NewPCG(3, 4))
	var j, unused Jacobian
	for trial := range 8000 {
		s := randomSet(r)
		z, along := randomVec(r, s.size, 2), randomVec(r, s.size, 1)
		x := s.Project(z, &j)
		got := j.MulVec(along)
		// Within h of a kink, only the difference on the other side is the derivative.
		ahead := s.Project(z.AddScaled(h, along), &unused).AddScaled(-1, x).Scale(1 / h)
		behind := s.Project(z.AddScaled(-h, along), &unused).AddScaled(-1, x).Scale(-1 / h)
		if min(length(got.AddScaled(-1, ahead)), length(got.AddScaled(-1, behind))) > 1e-4*length(along) {
			t.Fatalf("trial %d: derivative %v, want %v, at %v in %+v", trial, got, ahead, z, s.limits)
		}
	}
}

func TestUncutProjectionAgreesWithPackageCone(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 500 {
		size, slope := 3+r.IntN(2), 0.05+2*r.Float64()
		s, err := newSet(Limits{Size: size, Slope: slope, Max: 1e9})
		if err != nil {
			t.Fatal(err)
		}
		c, err := cone.Circular(size, math.Atan(slope))
		if err != nil {
			t.Fatal(err)
		}
		z := randomVec(r, size, 1)
		var want [4]float64
		c.Project(want[:size], []float64{z.N, z.U, z.V, z.W}[:size])
		if got := s.Project(z, new(Jacobian)); length(got.AddScaled(-1, Vec{want[0], want[1], want[2], want[3]})) > 1e-13 {
			t.Fatalf("%v projects to %v, want %v", z, got, want)
		}
	}
}

func TestEmptySetsAreRefused(t *testing.T) {
	// With N = 2 and a slope of 0.5, N + U is at least 1.
	for _, test := range []struct {
		size  int
		bound float64
		empty bool
	}{{3, 0.999, true}, {3, 1.001, false}, {4, 0.999, true}, {4, 1.001, false}, {1, 1.999, true}, {1, 2, false}} {
		limits := Limits{Size: test.size, Min: 2, Max: 5, Slabs: []Slab{{Vec{N: 1, U: 1}, -test.bound, test.bound}}}
		if test.size > 1 {
			limits.Slope = 0.5
		}
		if _, err := newSet(limits); errors.Is(err, ErrEmpty) != test.empty {
			t.Errorf("%+v: got %v", test, err)
		}
	}
}
