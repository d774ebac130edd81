// Package check tells what a configured grasp can hold, and what looks wrong with it.
package check

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
)

// Report is what graspd check prints.
type Report struct {
	Contacts     int       `json:"contacts"`
	Enabled      int       `json:"enabled"`
	Rank         int       `json:"rank"`
	ForceClosure bool      `json:"force_closure"`
	Capacity     []Range   `json:"capacity"` // for each of the six axes
	Warnings     []Warning `json:"warnings"`
}

// Take surveys cfg's grasp.
func Take(cfg *config.Config) (*Report, error) {
	g := cfg.Setup.Grasp
	s, err := newSubject(g)
	if err != nil {
		return nil, err
	}
	r := &Report{Contacts: g.Len(), Enabled: len(s.enabled), Rank: g.Rank()}
	if r.ForceClosure, err = s.forceClosure(); err != nil {
		return nil, err
	}
	for axis := range axisNames {
		r.Capacity = append(r.Capacity, s.capacity(axis))
	}
	r.Warnings = s.warnings(cfg, r)
	return r, nil
}

// subject is the grasp under survey.
type subject struct {
	grasp    *grasp.Grasp
	solver   *grasp.Solver
	enabled  []grasp.Contact
	centroid r3.Vec
	radius   float64 // m, from the centroid to the furthest contact; 1 if they coincide
}

func newSubject(g *grasp.Grasp) (*subject, error) {
	// A load at the very limit takes more steps than a tick should.
	solver, err := grasp.NewSolver(g, grasp.Settings{MaxSteps: 10 * grasp.DefaultMaxSteps})
	if err != nil {
		return nil, err
	}
	s := &subject{grasp: g, solver: solver}
	for _, c := range g.Contacts() {
		if !c.Disabled {
			s.enabled = append(s.enabled, c)
		}
	}
	for _, c := range s.enabled {
		s.centroid = r3.Add(s.centroid, r3.Scale(1/float64(len(s.enabled)), c.Position))
	}
	for _, c := range s.enabled {
		s.radius = max(s.radius, r3.Norm(r3.Sub(c.Position, s.centroid)))
	}
	if s.radius < 1e-9 {
		s.radius = 1
	}
	return s, nil
}

// changed returns a subject like s, but with each enabled contact passed through change.
func (s *subject) changed(change func(*grasp.Contact)) (*subject, error) {
	contacts := s.grasp.Contacts()
	for i := range contacts {
		if !contacts[i].Disabled {
			change(&contacts[i])
		}
	}
	g, err := grasp.New(contacts, s.grasp.FrictionMargin())
	if err != nil {
		return nil, err
	}
	return newSubject(g)
}

// answer solves for w. A wrench too large to solve for is left unconverged, and so is not held.
func (s *subject) answer(w grasp.Wrench) (result grasp.Result) {
	_ = s.solver.Solve(&result, w)
	return result
}

func (s *subject) holds(w grasp.Wrench) bool { return s.answer(w).Status == grasp.OK }

// forceClosure reports whether the friction cones alone can balance a load in any direction, with
// no finger pressing over 1,000 times as hard. They can if they can along each axis, both ways.
func (s *subject) forceClosure() (bool, error) {
	unlimited, err := s.changed(func(c *grasp.Contact) {
		c.Position, c.MinNormal, c.MaxNormal, c.Joints = r3.Sub(c.Position, s.centroid), 0, 1000, nil
	})
	if err != nil {
		return false, err
	}
	for axis := range axisNames {
		for _, sign := range []float64{-1, 1} {
			result := unlimited.answer(along(axis, sign*s.unit(axis)))
			if result.Status != grasp.OK || result.ResidualNorm > 1e-5 {
				return false, nil
			}
		}
	}
	return true, nil
}
