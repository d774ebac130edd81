package grasp

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func eachNetwork(t *testing.T, test func(*testing.T, Network)) {
	for _, network := range []Network{CP, Circular} {
		t.Run(network.String(), func(t *testing.T) { test(t, network) })
	}
}

func mustNew(tb testing.TB, contacts []Contact) *Grasp {
	tb.Helper()
	return mustNewWith(tb, contacts, Options{})
}

func mustNewWith(tb testing.TB, contacts []Contact, options Options) *Grasp {
	tb.Helper()
	g, err := NewWithOptions(contacts, options)
	if err != nil {
		tb.Fatal(err)
	}
	return g
}

func mustSolver(tb testing.TB, g *Grasp, settings Settings) *Solver {
	tb.Helper()
	solver, err := NewSolver(g, settings)
	if err != nil {
		tb.Fatal(err)
	}
	return solver
}

func solve(tb testing.TB, solver *Solver, w Wrench) Result {
	tb.Helper()
	var result Result
	if err := solver.Solve(&result, w); err != nil {
		tb.Fatal(err)
	}
	return result
}

func largestForce(r Result) (largest float64) {
	for _, f := range r.Fingers {
		largest = max(largest, r3.Norm(f.Force))
	}
	return largest
}

// distance returns the largest difference between two results' loads on one finger, in N.
func distance(g *Grasp, a, b Result) (largest float64) {
	for i, f := range a.Fingers {
		twist := f.Torsion - b.Fingers[i].Torsion
		if c := g.Contact(i); c.Model == Soft {
			twist /= c.TorsionRadius
		}
		largest = max(largest, math.Hypot(r3.Norm(r3.Sub(f.Force, b.Fingers[i].Force)), twist))
	}
	return largest
}

// audit recomputes the limits and the residual from a result's forces, and returns what is wrong.
func audit(g *Grasp, w Wrench, r Result) string {
	net, size := w, r3.Norm(w.Force)+r3.Norm(w.Torque)
	for i, f := range r.Fingers {
		c := g.Contact(i)
		if g.problem.Relaxed() {
			c.MinNormal, c.NormalReserve = 0, 0
		}
		if fault := auditFinger(c, g.FrictionMargin(), f); fault != "" {
			return c.Name + ": " + fault
		}
		moment := r3.Add(r3.Cross(c.Position, f.Force), r3.Scale(f.Torsion, r3.Unit(c.Normal)))
		net = Wrench{r3.Add(net.Force, f.Force), r3.Add(net.Torque, moment)}
		size += (r3.Norm(f.Force) + r3.Norm(w.Force)) * (1 + r3.Norm(c.Position))
	}
	miss := r3.Norm(r3.Sub(net.Force, r.Residual.Force)) + r3.Norm(r3.Sub(net.Torque, r.Residual.Torque))
	if !(miss <= 1e-12*size) {
		return fmt.Sprintf("residual %v, but the forces leave %v", r.Residual, net)
	}
	return auditJoints(g, r)
}

func auditJoints(g *Grasp, r Result) string {
	// Each joint's torque, and its size if nothing cancelled.
	torques, sizes := map[string]float64{}, map[string]float64{}
	for i, f := range r.Fingers {
		c := g.Contact(i)
		for k, joint := range c.Joints {
			torque := r3.Dot(joint.Jacobian, f.Force) + f.Torsion*r3.Dot(joint.Angular, r3.Unit(c.Normal))
			size := largestForce(r) * (r3.Norm(joint.Jacobian) + c.TorsionRadius*r3.Norm(joint.Angular))
			if joint.Name == "" && !(math.Abs(torque) <= joint.TorqueLimit+1e-11*size) {
				return fmt.Sprintf("%s: joint %d has torque %g, above %g", c.Name, k, torque, joint.TorqueLimit)
			}
			torques[joint.Name] += torque
			sizes[joint.Name] += size
		}
	}
	for i, joint := range g.Options().Joints {
		reported := r.JointTorques[i]
		if !(reported >= joint.MinTorque && reported <= joint.MaxTorque && math.Abs(reported-torques[joint.Name]) <= 1e-11*sizes[joint.Name]) {
			return fmt.Sprintf("%+v has torque %g, reported as %g", joint, torques[joint.Name], reported)
		}
	}
	return ""
}

func auditFinger(c Contact, frictionMargin float64, f Finger) string {
	if c.Disabled {
		if f != (Finger{}) {
			return fmt.Sprintf("disabled, but applies %v", f)
		}
		return ""
	}
	slack := 1e-11 * r3.Norm(f.Force)
	normal := r3.Dot(f.Force, r3.Unit(c.Normal))
	shear := r3.Norm(r3.Sub(f.Force, r3.Scale(normal, r3.Unit(c.Normal))))
	if c.Model == Soft {
		shear = math.Hypot(shear, f.Torsion/c.TorsionRadius)
	} else if f.Torsion != 0 {
		return "torsion without a soft contact"
	}
	switch {
	case !(shear <= c.Friction*(1-frictionMargin)*(normal-c.NormalReserve)+slack):
		return fmt.Sprintf("shear %g N at normal force %g N is outside the cone", shear, normal)
	case !(normal >= c.MinNormal-slack && normal <= c.MaxNormal+slack):
		return fmt.Sprintf("normal force %g N is outside its limits", normal)
	case !(math.Abs(f.NormalForce-normal) <= slack && math.Abs(f.FrictionUse*c.Friction*normal-shear) <= slack*(1+c.Friction)):
		return fmt.Sprintf("%+v misreports normal force %g N and shear %g N", f, normal, shear)
	}
	return ""
}
