package survey

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/internal/hand/urdf"
)

// judgeHand looks at a URDF, and at where g's contacts are on it.
func (f *findings) judgeHand(m *hand.Model, g *grasp.Grasp) error {
	spec := m.Spec()
	robot, err := urdf.Parse(spec.URDF)
	if err != nil {
		return err
	}
	var placeholders, degrees []string
	for i, j := range m.Joints() {
		// A limit that the configuration gives is meant.
		if spec.TorqueLimit == 0 && m.IsPlaceholder(i, j.URDFEffort) && usesEffort(spec.Joints, j.Name) {
			placeholders = append(placeholders, j.Name)
		}
	}
	hangsFrom := map[string]*urdf.Joint{} // for each link below the palm
	for _, link := range m.Links()[1:] {
		j := &robot.Joints[slices.IndexFunc(robot.Joints, func(j urdf.Joint) bool { return robot.Links[j.Child].Name == link.Name })]
		angles := []float64{j.Origin.RPY.X, j.Origin.RPY.Y, j.Origin.RPY.Z}
		if j.Type == urdf.Revolute {
			angles = append(angles, j.Lower, j.Upper)
		}
		if hangsFrom[link.Name] = j; slices.ContainsFunc(angles, looksLikeDegrees) {
			degrees = append(degrees, j.Name)
		}
	}
	f.add(placeholders != nil, "placeholder_effort", someJoints(placeholders)+
		": the URDF's effort is more than such a joint holds, and is likely a placeholder; set hand.torque_limit to what the motors can hold")
	f.add(degrees != nil, "degrees", someJoints(degrees)+
		": a limit or an rpy in the URDF is over a full turn, and looks like degrees; angles are in radians")

	contacts, frames := g.Contacts(), m.Frames(nil, make([]float64, len(m.Joints())))
	addForTips := func(kind, message string, applies func(tip hand.Tip, link int) bool) {
		f.addFor(contacts, kind, message, func(c grasp.Contact) bool {
			i := slices.IndexFunc(contacts, func(other grasp.Contact) bool { return other.Name == c.Name })
			return applies(spec.Tips[i], m.TipLink(i))
		})
	}
	addForTips("few_joints", "the finger has under three joints of its own, so it cannot choose every part of its force; its structure carries the rest",
		func(_ hand.Tip, link int) bool {
			own := slices.DeleteFunc(slices.Clone(m.Links()[link].Joints), m.IsWrist)
			return 0 < len(own) && len(own) < 3 // A contact on the palm is no finger.
		})
	addForTips("tip_at_joint", "the position is at the link's joint; give the centre of the pad's curve, in the link's frame",
		func(tip hand.Tip, _ int) bool {
			j := hangsFrom[tip.Link]
			return tip.Center == r3.Vec{} && j != nil && (j.Type == urdf.Revolute || j.Type == urdf.Continuous) && isLeaf(robot, j.Child)
		})
	addForTips("millimetres", fmt.Sprintf("the tip is over %g m from the palm, or its radius is over 0.1 m; lengths are in metres, not millimetres", longest),
		func(tip hand.Tip, link int) bool {
			return r3.Norm(frames[link].Apply(tip.Center)) > longest || tip.Radius > 0.1
		})
	return nil
}

func isLeaf(robot *urdf.Robot, link int) bool {
	return !slices.ContainsFunc(robot.Joints, func(j urdf.Joint) bool { return j.Parent == link })
}

// usesEffort reports whether the overrides leave either of a joint's limits to the URDF.
func usesEffort(overrides []hand.JointSpec, name string) bool {
	return !slices.ContainsFunc(overrides, func(j hand.JointSpec) bool { return j.Name == name && j.MinTorque != nil && j.MaxTorque != nil })
}

// looksLikeDegrees allows for a full turn that was rounded up, and for a huge number that means no limit.
func looksLikeDegrees(angle float64) bool { return 7 < math.Abs(angle) && math.Abs(angle) <= 720 }

func someJoints(names []string) string {
	const shown = 4
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more joints", strings.Join(names[:shown-1], ", "), len(names)-shown+1)
	}
	return strings.Join(names, ", ")
}
