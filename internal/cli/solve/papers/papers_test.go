package papers

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/network"
)

func solve(t *testing.T, name string, time float64, kind network.Kind, s network.Settings) network.Result {
	t.Helper()
	e, err := Find(name, time)
	if err != nil {
		t.Fatal(err)
	}
	res, err := network.Solve(t.Context(), kind, e.For(kind), s)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func TestEveryExampleReachesItsAnswerOnEveryNetworkThatTakesIt(t *testing.T) {
	examples := All(PeakTime)
	if len(examples) != 14 {
		t.Errorf("there are %d examples", len(examples))
	}
	for _, e := range examples {
		for _, kind := range e.Networks {
			if err := kind.Check(e.For(kind)); err != nil {
				t.Errorf("%s: %v", e.Name, err)
			}
		}
		for _, kind := range network.Kinds() {
			if kind.Check(e.For(kind)) != nil {
				continue
			}
			res := solve(t, e.Name, PeakTime, kind, network.Settings{})
			// The answers are rounded to as few as four decimals.
			if x := res.X[:len(e.Answer)]; res.Status != network.Converged || floats.Distance(x, e.Answer, math.Inf(1)) > 6e-5 {
				t.Errorf("%s, %v: %v at %.6f after %d steps, want %v", e.Name, kind, res.Status, x, res.Steps, e.Answer)
			}
		}
	}
}

func TestKnownObjectivesAndMultipliers(t *testing.T) {
	for name, want := range map[string]float64{"ko-5.2": 18, "zhang-13": 15.118902, "miao-5.1": 1, "miao-5.4": -0.236987} {
		if got := solve(t, name, PeakTime, network.NR, network.Settings{}).Objective; math.Abs(got-want) > 1e-6 {
			t.Errorf("%s: the objective is %v, want %v", name, got, want)
		}
	}
	if z := solve(t, "shan-1", PeakTime, network.QP, network.Settings{}).Z; !floats.EqualApprox(z, []float64{0, 6, 0, 9}, 1e-7) {
		t.Errorf("shan-1: z is %v", z)
	}
}

func TestGraspFollowsTheTime(t *testing.T) {
	want := []float64{0.158693, -0.095216, 0, 0, 0, 0, 0.158693, 0, -0.095216}
	if x := solve(t, "zhang-17", 0, network.Circular, network.Settings{}).X; !floats.EqualApprox(x, want, 1e-6) {
		t.Errorf("got %v, want %v", x, want)
	}
}

func TestDerivativesMatchDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	random := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.NormFloat64() / 2
		}
		return v
	}
	for _, e := range All(PeakTime) {
		n := len(e.Problem.C)
		x := random(n)
		floats.Add(x, e.Answer)
		check := func(what string, got mat.Matrix, f func(y, x []float64)) {
			rows, _ := got.Dims()
			want := mat.NewDense(rows, n, nil)
			fd.Jacobian(want, func(y, x []float64) { clear(y); f(y, x) }, x, &fd.JacobianSettings{Formula: fd.Central})
			if !mat.EqualApprox(got, want, 1e-6) {
				t.Errorf("%s, %s:\n%v\nwant\n%v", e.Name, what, mat.Formatted(got), mat.Formatted(want))
			}
		}
		if f := e.Problem.Objective; f != nil {
			grad, hess := make([]float64, n), mat.NewSymDense(n, nil)
			f.Grad(grad, x)
			f.Hess(hess, x)
			check("gradient", mat.NewDense(1, n, grad), func(y, x []float64) { y[0] = f.Func(x) })
			check("Hessian", hess, f.Grad)
		}
		if g := e.Problem.Constraint; g != nil {
			var w []float64
			for _, size := range g.Sizes {
				w = append(w, random(size)...)
			}
			jacobian := func(x []float64) *mat.Dense {
				jac := mat.NewDense(len(w), n, nil)
				g.Jacobian(jac, x)
				return jac
			}
			hess := mat.NewSymDense(n, nil)
			if g.Hess != nil {
				g.Hess(hess, x, w)
			}
			check("constraint's Jacobian", jacobian(x), g.Func)
			check("constraint's Hessian", hess, func(y, x []float64) {
				mat.NewVecDense(n, y).MulVec(jacobian(x).T(), mat.NewVecDense(len(w), w))
			})
		}
	}
}

func TestFindSuggestsTheNearestName(t *testing.T) {
	if _, err := Find("zhang13", PeakTime); err == nil || !strings.Contains(err.Error(), "did you mean zhang-13?") {
		t.Errorf("got %v", err)
	}
}
