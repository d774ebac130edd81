package check

import (
	"math"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand"
)

// Joint is a named joint. A limit that it does not have is nil. For a prismatic joint, read m and N.
type Joint struct {
	Name      string   `json:"name"`
	Type      string   `json:"type,omitempty"`  // only a hand's has this and the next two
	Lower     *float64 `json:"lower,omitempty"` // rad
	Upper     *float64 `json:"upper,omitempty"`
	MinTorque *float64 `json:"min_torque"` // N m
	MaxTorque *float64 `json:"max_torque"`
}

// Tip is one of a hand's contacts.
type Tip struct {
	Name   string   `json:"name"`
	Link   string   `json:"link"`
	Radius float64  `json:"radius"` // m
	Joints []string `json:"joints"` // those that move it, from the palm outwards
	// AtZero is its centre in the palm's frame, in m, with every joint at zero.
	AtZero [3]float64 `json:"at_zero"`
}

func finite(x float64) *float64 {
	if math.IsInf(x, 0) {
		return nil
	}
	return &x
}

func (r *Report) addHand(m *hand.Model, g *grasp.Grasp) {
	r.Palm = m.Links()[0].Name
	for _, j := range m.Joints() {
		r.Joints = append(r.Joints, Joint{j.Name, j.Type.String(), finite(j.Lower), finite(j.Upper), finite(j.MinTorque), finite(j.MaxTorque)})
	}
	frames := m.Frames(nil, make([]float64, len(m.Joints())))
	for i, t := range m.Spec().Tips {
		centre := frames[m.TipLink(i)].Apply(t.Center)
		tip := Tip{g.Contact(i).Name, t.Link, t.Radius, []string{}, [3]float64{centre.X, centre.Y, centre.Z}}
		for _, joint := range m.Links()[m.TipLink(i)].Joints {
			tip.Joints = append(tip.Joints, m.JointNames()[joint])
		}
		r.Tips = append(r.Tips, tip)
	}
}
