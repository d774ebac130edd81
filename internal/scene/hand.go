package scene

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/transport"
)

// Hand is a stick figure, in the palm's frame. It is empty while the joints' angles are not known.
type Hand struct {
	Bones  [][2][3]float64 `json:"bones,omitempty"`  // from a link's origin to a child's, or to a tip's centre
	Tips   []Tip           `json:"tips,omitempty"`   // one for each contact
	Object *Pose           `json:"object,omitempty"` // nil unless it is held
}

// Tip is a contact's sphere.
type Tip struct {
	Center [3]float64 `json:"center"`
	Radius float64    `json:"radius"`
}

// Pose is a frame's origin, and its x, y and z axes.
type Pose struct {
	Position [3]float64    `json:"position"`
	Axes     [3][3]float64 `json:"axes"`
}

func newHand(m *hand.Model, c *transport.Command) *Hand {
	h := new(Hand)
	if !c.Hand.Valid {
		return h
	}
	frames := m.Frames(nil, c.Hand.Angles[:len(m.Joints())])
	addBone := func(from, to r3.Vec) {
		if from != to {
			h.Bones = append(h.Bones, [2][3]float64{array(from), array(to)})
		}
	}
	for i, link := range m.Links() {
		if link.Parent >= 0 {
			addBone(frames[link.Parent].Position, frames[i].Position)
		}
	}
	for i, tip := range m.Spec().Tips {
		link := &frames[m.TipLink(i)]
		center := link.Apply(tip.Center)
		addBone(link.Position, center)
		h.Tips = append(h.Tips, Tip{array(center), tip.Radius})
	}
	if c.Status != transport.Waiting && c.Status != transport.Lost {
		h.Object = &Pose{Position: array(c.Hand.Position)}
		for i, axis := range [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}} {
			h.Object.Axes[i] = array(c.Hand.Orientation.Rotate(axis))
		}
	}
	return h
}
