package grasp

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func TestSteadyLoadsNearCapacityConverge(t *testing.T) { eachRandomGrasp(t, holdLoadsNearCapacity) }

// On these grasps, a few in a hundred thousand, the steps zigzag along a valley.
func TestLoadsInANarrowValleyConverge(t *testing.T) {
	eachNetwork(t, func(t *testing.T, network Network) {
		for _, seed := range []int{26419, 34914, 37616, 42330, 50567, 64261} {
			r := newGenerator(seed)
			holdLoadsNearCapacity(t, network, r, r.grasp())
		}
	})
}

// holdLoadsNearCapacity holds 40 loads for three ticks each. They lie on both sides of
// the edge of what g can hold, from a tenth of the load away to round-off.
func holdLoadsNearCapacity(t *testing.T, network Network, r generator, g *Grasp) {
	solver, finder := mustSolver(t, g, Settings{Network: network}), mustSolver(t, g, Settings{})
	var edge Wrench
	for load := range 40 {
		if load%8 == 0 {
			w := Wrench{r.vec(30), r.vec(1)}
			left := solve(t, finder, w).Residual
			edge = Wrench{r3.Sub(w.Force, left.Force), r3.Sub(w.Torque, left.Torque)}
		}
		k := 1 + math.Copysign(math.Pow(10, r.between(-12, -1)), r.NormFloat64())
		w := Wrench{r3.Scale(k, edge.Force), r3.Scale(k, edge.Torque)}
		var got Result
		for range 3 {
			got = solve(t, solver, w)
		}
		if fault := audit(g, w, got); fault != "" || got.Status == Unconverged {
			t.Errorf("load %d: %v, with a residual of %g N. %s", load, got.Status, got.ResidualNorm, fault)
		}
	}
}

func TestHardLoadsConvergeAtOnce(t *testing.T) {
	contact := func(name string, position, normal r3.Vec, friction, maxNormal float64) Contact {
		return Contact{Name: name, Position: position, Normal: normal, Friction: friction, MaxNormal: maxNormal}
	}
	g := mustNew(t, []Contact{
		contact("f0", r3.Vec{X: -0.010019197957573143, Y: -0.059002281297638765, Z: 0.041612531244716304},
			r3.Vec{X: 0.5882513329513723, Y: 0.7488297083141439, Z: -0.3053103948886901}, 0.3541102377536574, 34.21609755313646),
		contact("f1", r3.Vec{X: 0.06627948618887855, Y: 0.0058553928355000555, Z: 0.022697653846894653},
			r3.Vec{X: -0.8716326565137567, Y: -0.34323743270041146, Z: 0.34992081517395035}, 0.22229297888944533, 43.95999238654372),
		contact("f2", r3.Vec{X: 0.00011644055774173365, Y: -0.03417611459301649, Z: 0.0756134510187377},
			r3.Vec{X: 0.7077042255770054, Y: 0.05258560542236096, Z: -0.7045491346973712}, 0.21316377781297435, 29.636769484545777),
	})

	for _, w := range []Wrench{
		{r3.Vec{X: 24.165983669140196, Y: 9.622479157064362, Z: -15.247221686527604}, r3.Vec{X: -0.7057482965479349, Y: 2.0214869462051848, Z: 0.4760986010175365}},
		{Force: r3.Vec{X: 1e6}}, {Force: r3.Vec{Y: 1e6}}, {Force: r3.Vec{Z: -1e6}},
	} {
		compare(t, g, solve(t, mustSolver(t, g, Settings{Network: Circular}), w), solve(t, mustSolver(t, g, Settings{}), w))
	}
}

// ownJoints returns joints from the rows of a Jacobian.
func ownJoints(x, y, z, limits [3]float64) (joints []Joint) {
	for k, limit := range limits {
		joints = append(joints, Joint{Jacobian: r3.Vec{X: x[k], Y: y[k], Z: z[k]}, TorqueLimit: limit})
	}
	return joints
}

func TestPreloadsThatLeanOnALimitKeepTheirForce(t *testing.T) {
	type row = [3]float64
	finger := []Contact{{
		Name: "f0", Normal: r3.Vec{X: 1}, Friction: 3, MinNormal: 2, MaxNormal: 20,
		Joints: ownJoints(row{-0.07, 0.07, -0.09}, row{0.08, 0.03, -0.07}, row{0, -0.08, -0.03}, row{0.3, 0.7, 0.1}),
	}}
	pinch := []Contact{{
		Name: "f0", Position: r3.Vec{X: -0.03}, Normal: r3.Vec{X: 1}, Friction: 0.8, MinNormal: 2, MaxNormal: 20,
		Joints: ownJoints(row{0.01, -0.01, -0.07}, row{-0.03, 0.09, -0.05}, row{-0.01, -0.08, -0.09}, row{0.02, 0.1, 0.9}),
	}, {
		Name: "f1", Position: r3.Vec{X: 0.03}, Normal: r3.Vec{X: -1}, Friction: 0.8, MinNormal: 1, MaxNormal: 20, Model: Soft, TorsionRadius: 0.005,
		Joints: ownJoints(row{-0.08, -0.08, 0.06}, row{-0.04, 0.09, -0.06}, row{-0.07, -0.01, 0.08}, row{0.8, 0.1, 0.2}),
	}}
	eachNetwork(t, func(t *testing.T, network Network) {
		for _, test := range []struct {
			contacts []Contact
			w        Wrench
			force    r3.Vec
			residual float64
		}{
			{finger, Wrench{Force: r3.Vec{X: -31, Y: -10, Z: 9}}, r3.Vec{X: 3.5613, Y: -0.6339, Z: -5.8716}, 29.593},
			{pinch, Wrench{r3.Vec{X: -35, Y: 38, Z: -17}, r3.Vec{X: -0.3, Y: -0.6, Z: -0.6}}, r3.Vec{X: 9.0667, Y: 1.6848, Z: 2.0121}, 58.229},
		} {
			got := solve(t, mustSolver(t, mustNew(t, test.contacts), Settings{Network: network}), test.w)
			if wantForces(t, got, Saturated, 1e-4, test.force); math.Abs(got.ResidualNorm-test.residual) > 5e-4 {
				t.Errorf("residual %g N, want %g", got.ResidualNorm, test.residual)
			}
		}
	})
}

// TestNoOtherAnswerIsCloser checks that a saturated answer is the projection of the load onto what
// the grasp can give: no other wrench's answer lies at an acute angle to the residual.
func TestNoOtherAnswerIsCloser(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		solver := mustSolver(t, g, Settings{Network: network})
		inAxes := func(w Wrench) (force, torque r3.Vec) {
			return w.Force, r3.Scale(g.axes.torqueScale/g.axes.forceScale, r3.Sub(w.Torque, r3.Cross(g.axes.centroid, w.Force)))
		}
		var loads [8]Wrench
		var results [len(loads)]Result
		for i := range loads {
			if loads[i] = (Wrench{r.vec(20), r.vec(0.6)}); i%2 == 1 {
				loads[i] = Wrench{r3.Add(loads[i-1].Force, r.vec(1)), r3.Add(loads[i-1].Torque, r.vec(0.03))}
			}
			results[i] = solve(t, solver, loads[i])
		}
		for i, got := range results {
			force, torque := inAxes(got.Residual)
			for k, other := range results {
				otherForce, otherTorque := inAxes(Wrench{
					r3.Add(r3.Sub(other.Residual.Force, loads[k].Force), loads[i].Force),
					r3.Add(r3.Sub(other.Residual.Torque, loads[k].Torque), loads[i].Torque),
				})
				gain := r3.Dot(force, r3.Sub(force, otherForce)) + r3.Dot(torque, r3.Sub(torque, otherTorque))
				if size := got.ResidualNorm + largestForce(got) + largestForce(other); gain > 1e-6*size*size {
					t.Errorf("load %d is left with %g N, but the answer to load %d leads closer", i, got.ResidualNorm, k)
				}
			}
		}
	})
}
