// Package check tells what a configured grasp can hold, and what looks wrong with it.
package check

import (
	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control/survey"
	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/transport"
)

// Report is what graspd check prints.
type Report struct {
	Contacts int `json:"contacts"`
	Enabled  int `json:"enabled"`

	// Strength is nil for a hand, whose contacts have no place until a hold.
	*Strength

	Palm     string              `json:"palm,omitempty"`
	Joints   []Joint             `json:"joints,omitempty"` // the named ones, or a hand's
	Tips     []Tip               `json:"tips,omitempty"`
	Warnings []transport.Warning `json:"warnings"`
}

// Strength is what the contacts can hold where they are.
type Strength struct {
	Rank         int     `json:"rank"`
	ForceClosure bool    `json:"force_closure"`
	Capacity     []Range `json:"capacity"` // for each of the six axes
}

// Take surveys cfg's grasp.
func Take(cfg *config.Config) (r *Report, err error) {
	g := cfg.Setup.Grasp
	r = &Report{Contacts: g.Len()}
	for _, c := range g.Contacts() {
		if !c.Disabled {
			r.Enabled++
		}
	}
	if r.Warnings, err = survey.Warnings(cfg); err != nil {
		return nil, err
	}
	if m := (*hand.Model)(cfg.Setup.Hand); m != nil {
		r.addHand(m, g)
		return r, nil
	}
	for _, j := range g.Options().Joints {
		r.Joints = append(r.Joints, Joint{Name: j.Name, MinTorque: finite(j.MinTorque), MaxTorque: finite(j.MaxTorque)})
	}
	r.Strength, err = strength(g)
	return r, err
}

func strength(g *grasp.Grasp) (*Strength, error) {
	s, err := survey.New(g)
	if err != nil {
		return nil, err
	}
	// A load is held only if it is balanced, whatever these keys let pass as ok.
	if s, err = s.Changed(func(_ []grasp.Contact, o *grasp.Options) { o.Tolerance, o.TorqueWeight = 0, 1 }); err != nil {
		return nil, err
	}
	result := &Strength{Rank: g.Rank()}
	for i := range axisNames {
		result.Capacity = append(result.Capacity, axis{s, i}.capacity())
	}
	result.ForceClosure, err = s.ForceClosure()
	return result, err
}
