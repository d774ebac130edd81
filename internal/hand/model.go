// Package hand holds an object with a hand that a URDF describes: joint angles in, joint torques
// out. A Model has the kinematics, and a Law the feedback. Neither has a clock or any I/O.
//
// Units are SI, and vectors are in the palm's frame unless a comment names another.
// For a prismatic joint, read m for rad and N for N m.
package hand

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand/urdf"
)

// Model is the part of a URDF from the palm down, with its contacts. It is immutable, and safe to
// share. The caller must not change a slice that a method returns.
type Model struct {
	spec   Spec
	joints []Joint
	names  []string
	index  map[string]int
	links  []Link
	bodies []body // the palm first, and parents before children
	tips   []tip
}

// Joint is a commanded joint: one that moves, is below the palm and mimics none.
type Joint struct {
	Name                 string
	Type                 urdf.JointType
	Lower, Upper         float64 // rad; infinite for a continuous joint
	MinTorque, MaxTorque float64 // N m
	URDFEffort           float64 // N m, as the file has it; 0 for none
	ServoStiffness       float64 // N m/rad; 0 on a hand that takes torques
}

// Link is the palm, or a link below it.
type Link struct {
	Name   string
	Parent int   // in Links, or -1 for the palm
	Joints []int // the commanded joints that move it, from the palm outwards

	CenterOfMass r3.Vec        // m, in the link's frame
	Spheres      []urdf.Sphere // its collision spheres

	body   int
	inBody Pose
}

// New reads a hand. An error is a *urdf.Error or a *SpecError.
func New(spec Spec) (*Model, error) {
	if err := spec.validate(); err != nil {
		return nil, err
	}
	robot, err := urdf.Parse(spec.URDF)
	if err != nil {
		return nil, err
	}
	spec.Joints, spec.Tips = slices.Clone(spec.Joints), slices.Clone(spec.Tips)
	m := &Model{spec: spec, index: make(map[string]int)}
	palm := robot.Root
	if spec.Palm != "" {
		var names []string
		for _, link := range robot.Links {
			names = append(names, link.Name)
		}
		if palm = slices.Index(names, spec.Palm); palm < 0 {
			return nil, &SpecError{"palm", -1, "", unknown("a link of the URDF", spec.Palm, names)}
		}
	}
	below := jointsBelow(robot, palm)
	if err := m.addJoints(robot, below); err != nil {
		return nil, err
	}
	m.addLinks(robot, palm, below)
	if err := m.setLimits(); err != nil {
		return nil, err
	}
	if err := m.addTips(); err != nil {
		return nil, err
	}
	return m, nil
}

// jointsBelow returns the joints below a link, depth first.
func jointsBelow(robot *urdf.Robot, link int) (below []int) {
	children := make([][]int, len(robot.Links))
	for i, j := range slices.Backward(robot.Joints) {
		children[j.Parent] = append(children[j.Parent], i)
	}
	for stack := children[link]; len(stack) > 0; {
		i := stack[len(stack)-1]
		below, stack = append(below, i), append(stack[:len(stack)-1], children[robot.Joints[i].Child]...)
	}
	return below
}

func (m *Model) addJoints(robot *urdf.Robot, below []int) error {
	below = slices.Sorted(slices.Values(below))
	for _, i := range below {
		j := &robot.Joints[i]
		_, driverBelow := slices.BinarySearch(below, j.Driver)
		switch {
		case j.Type == urdf.Fixed:
		case !j.Type.Drivable():
			return &urdf.Error{Line: j.Line, Problem: fmt.Sprintf("joint %.64q is %v: set hand.palm to a link below it, such as %.64q",
				j.Name, j.Type, robot.Links[j.Child].Name)}
		case !driverBelow:
			return &urdf.Error{Line: j.Line, Problem: fmt.Sprintf("joint %.64q mimics %.64q, which is not below the palm: set hand.palm to a link above both",
				j.Name, robot.Joints[j.Driver].Name)}
		case j.Driver == i:
			m.index[j.Name], m.names = len(m.joints), append(m.names, j.Name)
			m.joints = append(m.joints, Joint{Name: j.Name, Type: j.Type, Lower: j.Lower, Upper: j.Upper, URDFEffort: j.Effort})
		}
	}
	if n := len(m.joints); n < 1 || n > MaxJoints {
		return &SpecError{"palm", -1, "", fmt.Sprintf("%d joints move below it, want 1 to %d: name the link that the fingers start from", n, MaxJoints)}
	}
	return nil
}

// addLinks merges the links that fixed joints connect into bodies.
func (m *Model) addLinks(robot *urdf.Robot, palm int, below []int) {
	place := make([]int, len(robot.Links))
	add := func(i int, link Link) {
		from := &robot.Links[i]
		link.Name, link.CenterOfMass, link.Spheres = from.Name, from.CenterOfMass, from.Spheres
		b := &m.bodies[link.body]
		b.mass, b.moment = b.mass+from.Mass, addScaled(b.moment, from.Mass, link.inBody.Apply(from.CenterOfMass))
		place[i], m.links = len(m.links), append(m.links, link)
	}
	m.bodies = []body{{}}
	add(palm, Link{Parent: -1, inBody: identity})
	for _, i := range below {
		j := &robot.Joints[i]
		parent := &m.links[place[j.Parent]]
		origin := newPose(j.Origin.XYZ, quat.Number(j.Origin.Rotation))
		link := Link{Parent: place[j.Parent], Joints: parent.Joints, body: parent.body, inBody: parent.inBody.compose(origin)}
		if j.Type != urdf.Fixed {
			driver, axes := m.index[robot.Joints[j.Driver].Name], along(j.Axis)
			m.bodies = append(m.bodies, body{
				parent: parent.body, origin: link.inBody.compose(axes), slides: j.Type == urdf.Prismatic,
				joint: driver, multiplier: j.Multiplier, offset: j.Offset,
			})
			link.body, link.inBody = len(m.bodies)-1, axes.inverse()
			if !slices.Contains(link.Joints, driver) {
				link.Joints = append(slices.Clip(link.Joints), driver)
			}
		}
		add(j.Child, link)
	}
}

func (m *Model) setLimits() error {
	overrides := make([]JointSpec, len(m.joints))
	servo := m.spec.ServoStiffness > 0
	for i, override := range m.spec.Joints {
		k, ok := m.index[override.Name]
		if !ok {
			return &SpecError{"joints", i, "name", unknown("a commanded joint", override.Name, m.names)}
		}
		if overrides[k].Name != "" {
			return &SpecError{"joints", i, "name", fmt.Sprintf("%q is listed twice: merge the entries", override.Name)}
		}
		overrides[k], servo = override, servo || override.ServoStiffness > 0
	}
	for k, override := range overrides {
		j := &m.joints[k]
		limit := cmp.Or(m.spec.TorqueLimit, j.URDFEffort)
		if (limit <= 0 || math.IsInf(limit, 1)) && (override.MinTorque == nil || override.MaxTorque == nil) {
			return &SpecError{"torque_limit", -1, "", fmt.Sprintf("the URDF gives joint %.64q no effort limit: set this to what its motor can hold, in N m", j.Name)}
		}
		lowest := -limit
		j.MinTorque, j.MaxTorque = *cmp.Or(override.MinTorque, &lowest), *cmp.Or(override.MaxTorque, &limit)
		if j.ServoStiffness = cmp.Or(override.ServoStiffness, m.spec.ServoStiffness); servo && j.ServoStiffness == 0 {
			return &SpecError{"servo_stiffness", -1, "", fmt.Sprintf("joint %.64q has none, and others have: set this for the rest", j.Name)}
		}
	}
	return nil
}

func (m *Model) addTips() error {
	var names []string
	for _, link := range m.links {
		names = append(names, link.Name)
	}
	for i, t := range m.spec.Tips {
		k := slices.Index(names, t.Link)
		if k < 0 {
			return &SpecError{"contacts", i, "link", unknown("the palm or a link below it", t.Link, names)}
		}
		link := &m.links[k]
		if n := len(link.Joints); n > grasp.MaxJoints {
			return &SpecError{"contacts", i, "link", fmt.Sprintf("%d joints move it, want at most %d: set hand.palm nearer to it", n, grasp.MaxJoints)}
		}
		next := tip{link: k, body: link.body, center: link.inBody.Apply(t.Center), radius: t.Radius, joints: link.Joints}
		for b := link.body; b > 0; b = m.bodies[b].parent {
			next.chain = append(next.chain, chainEntry{body: b, column: slices.Index(link.Joints, m.bodies[b].joint)})
		}
		m.tips = append(m.tips, next)
	}
	return nil
}

// Spec returns what New was given.
func (m *Model) Spec() Spec { return m.spec }

// Joints returns the commanded joints in the URDF's order, which every list of joint values has.
func (m *Model) Joints() []Joint { return m.joints }

// JointNames returns the names of Joints.
func (m *Model) JointNames() []string { return m.names }

// JointIndex returns a commanded joint's place in Joints.
func (m *Model) JointIndex(name string) (int, bool) {
	i, ok := m.index[name]
	return i, ok
}

// Servo reports whether the hand takes position targets.
func (m *Model) Servo() bool { return m.joints[0].ServoStiffness > 0 }

// Links returns the palm and the links below it, parents before children.
func (m *Model) Links() []Link { return m.links }

// TipLink returns the place in Links of the i'th contact's link.
func (m *Model) TipLink(i int) int { return m.tips[i].link }

// Fingertips returns the place in Links of each finger's end. A finger ends at a joint with none
// beyond it, and its end is the farthest of the links that are fixed to that joint's child.
func (m *Model) Fingertips() (tips []int) {
	inner := make([]bool, len(m.bodies))
	for _, b := range m.bodies {
		inner[b.parent] = true
	}
	end := make([]int, len(m.bodies))
	for i, link := range m.links {
		if e := &end[link.body]; *e == 0 || r3.Norm(link.inBody.Position) >= r3.Norm(m.links[*e].inBody.Position) {
			*e = i
		}
	}
	for b, link := range end {
		if !inner[b] {
			tips = append(tips, link)
		}
	}
	return tips
}
