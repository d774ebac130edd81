// Package survey tries a grasp against loads, and tells what looks wrong with a setup. Both
// graspd check and a running daemon's status give its warnings.
package survey

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

// Survey is a grasp, with a solver to try it.
type Survey struct {
	Grasp   *grasp.Grasp
	Enabled []grasp.Contact

	solver   *grasp.Solver
	centroid r3.Vec
	radius   float64 // m, from the centroid to the furthest contact; 1 if they coincide
}

// New starts a survey of g.
func New(g *grasp.Grasp) (*Survey, error) {
	// A load at the very limit takes more steps than a tick should.
	solver, err := grasp.NewSolver(g, grasp.Settings{MaxSteps: 10 * grasp.DefaultMaxSteps})
	if err != nil {
		return nil, err
	}
	s := &Survey{Grasp: g, solver: solver, Enabled: slices.DeleteFunc(g.Contacts(), func(c grasp.Contact) bool { return c.Disabled })}
	s.centroid = centroid(s.Enabled)
	for _, c := range s.Enabled {
		s.radius = max(s.radius, r3.Norm(r3.Sub(c.Position, s.centroid)))
	}
	if s.radius < 1e-9 {
		s.radius = 1
	}
	return s, nil
}

func centroid(contacts []grasp.Contact) (mean r3.Vec) {
	for _, c := range contacts {
		mean = r3.Add(mean, r3.Scale(1/float64(len(contacts)), c.Position))
	}
	return mean
}

// Changed starts a survey of a copy of the grasp, which change may alter.
func (s *Survey) Changed(change func(contacts []grasp.Contact, options *grasp.Options)) (*Survey, error) {
	contacts, options := s.Grasp.Contacts(), s.Grasp.Options()
	options.Joints = slices.Clone(options.Joints)
	change(contacts, &options)
	g, err := grasp.NewWithOptions(contacts, options)
	if err != nil {
		return nil, err
	}
	return New(g)
}

// Solve answers w. A wrench too large to solve for is left unconverged, and so is not held.
func (s *Survey) Solve(w grasp.Wrench) (result grasp.Result) {
	_ = s.solver.Solve(&result, w)
	return result
}

// Holds reports whether the grasp balances w.
func (s *Survey) Holds(w grasp.Wrench) bool { return s.Solve(w).Status == grasp.OK }

// Along returns a load along one of the six axes: three of force, and then three of torque.
func Along(axis int, load float64) grasp.Wrench {
	var v [6]float64
	v[axis] = load
	return grasp.Wrench{Force: r3.Vec{X: v[0], Y: v[1], Z: v[2]}, Torque: r3.Vec{X: v[3], Y: v[4], Z: v[5]}}
}

// Unit returns the load along axis that is comparable to 1 N.
func (s *Survey) Unit(axis int) float64 {
	if axis < 3 {
		return 1
	}
	return s.radius
}

// ForceClosure reports whether the friction cones alone can balance a load in any direction, with
// no finger pressing over 1,000 times as hard. They can if they can along each axis, both ways.
func (s *Survey) ForceClosure() (bool, error) {
	unlimited, err := s.Changed(func(contacts []grasp.Contact, options *grasp.Options) {
		*options = grasp.Options{FrictionMargin: options.FrictionMargin}
		for i := range contacts {
			c := &contacts[i]
			c.MinNormal, c.MaxNormal, c.NormalReserve, c.EffortWeight, c.Joints = 0, 1000, 0, 1, nil
			if !c.Disabled {
				c.Position = r3.Sub(c.Position, s.centroid)
			}
		}
	})
	if err != nil {
		return false, err
	}
	for axis := range 6 {
		for _, sign := range []float64{-1, 1} {
			result := unlimited.Solve(Along(axis, sign*s.Unit(axis)))
			if result.Status != grasp.OK || result.ResidualNorm > 1e-5 {
				return false, nil
			}
		}
	}
	return true, nil
}
