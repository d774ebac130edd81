package urdf

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

// Parse reads a URDF. Any error is an *Error.
func Parse(text string) (*Robot, error) {
	if len(text) > MaxSize {
		return nil, tooLarge()
	}
	top, err := readXML(text)
	if err != nil {
		return nil, err
	}
	if top.Name.Local != "robot" {
		return nil, errorAt(top.line, "the top element is <%.64s>: want a URDF, whose top element is <robot>", top.Name.Local)
	}
	var p parser
	r := new(Robot)
	linkElements, jointElements := top.all("link"), top.all("joint")
	links, joints := p.index(linkElements), p.index(jointElements)
	if len(linkElements) == 0 {
		p.fail(top.line, "the robot has no <link>: want at least the palm")
	}
	for _, e := range linkElements {
		r.Links = append(r.Links, p.link(e))
	}
	for _, e := range jointElements {
		r.Joints = append(r.Joints, p.joint(e, links, joints))
	}
	if p.err != nil {
		return nil, p.err
	}
	if err := r.connect(); err != nil {
		return nil, err
	}
	if err := r.resolveMimics(); err != nil {
		return nil, err
	}
	return r, nil
}

// index returns each element's place by its name.
func (p *parser) index(elements []*element) map[string]int {
	places := make(map[string]int, len(elements))
	for i, e := range elements {
		name := p.text(e, "name")
		if name == "" {
			p.fail(e.line, "a <%s> has no name: give it one", e.Name.Local)
		}
		if other, ok := places[name]; ok {
			p.fail(e.line, "%s %.64q is also defined on line %d: rename one", e.Name.Local, name, elements[other].line)
		}
		places[name] = i
	}
	return places
}

func (p *parser) link(e *element) Link {
	link := Link{Name: p.text(e, "name"), Line: e.line, Joint: -1}
	inertial := e.first("inertial")
	p.vector(inertial.first("origin"), "xyz", &link.CenterOfMass)
	p.numbers(inertial.first("mass"), "value", maxNumber, &link.Mass)
	if link.Mass < 0 {
		p.fail(inertial.first("mass").line, "link %.64q has a mass of %g: want 0 kg or more", link.Name, link.Mass)
	}
	for _, collision := range e.all("collision") {
		if shape := collision.first("geometry").first("sphere"); shape != nil {
			var sphere Sphere
			p.vector(collision.first("origin"), "xyz", &sphere.Center)
			p.numbers(shape, "radius", maxNumber, &sphere.Radius)
			link.Spheres = append(link.Spheres, sphere)
		}
	}
	return link
}

func (p *parser) joint(e *element, links, joints map[string]int) Joint {
	j := Joint{Name: p.text(e, "name"), Line: e.line, Axis: r3.Vec{X: 1}, Multiplier: 1}
	j.Driver = joints[j.Name]
	kind := slices.Index(typeNames, p.text(e, "type"))
	if kind < 0 {
		p.fail(e.line, "joint %.64q has the type %.64q: want fixed, revolute, continuous or prismatic", j.Name, p.text(e, "type"))
		return j
	}
	j.Type = JointType(kind)
	j.Parent, j.Child = p.reference(e, "parent", "link", links), p.reference(e, "child", "link", links)
	j.Origin = p.origin(e.first("origin"))
	if !j.Type.Drivable() {
		return j
	}

	p.vector(e.first("axis"), "xyz", &j.Axis)
	if r3.Norm(j.Axis) < 1/maxNumber {
		p.fail(e.first("axis").line, `joint %.64q has an axis of no length: want a direction, such as xyz="0 0 1"`, j.Name)
	}
	j.Axis = r3.Unit(j.Axis)

	mimic, limit := e.first("mimic"), e.first("limit")
	if mimic != nil {
		if j.Driver = p.reference(e, "mimic", "joint", joints); j.Driver == joints[j.Name] {
			p.fail(mimic.line, "joint %.64q mimics itself: name another joint, or remove the <mimic>", j.Name)
		}
		p.numbers(mimic, "multiplier", maxNumber, &j.Multiplier)
		p.numbers(mimic, "offset", maxNumber, &j.Offset)
	}
	if limit == nil && mimic == nil && j.Type != Continuous {
		p.fail(e.line, `%v joint %.64q has no limit: add <limit lower="..." upper="..." effort="..." velocity="..."/>`, j.Type, j.Name)
	}
	// Exporters write the largest float, or inf, where they know no limit.
	p.numbers(limit, "effort", math.Inf(1), &j.Effort)
	j.Lower, j.Upper = math.Inf(-1), math.Inf(1)
	if limit != nil && j.Type != Continuous {
		j.Lower, j.Upper = 0, 0
		p.numbers(limit, "lower", math.Inf(1), &j.Lower)
		p.numbers(limit, "upper", math.Inf(1), &j.Upper)
	}
	return j
}

func (p *parser) origin(e *element) (o Origin) {
	p.vector(e, "xyz", &o.XYZ)
	p.vector(e, "rpy", &o.RPY)
	about := func(angle float64, axis r3.Vec) quat.Number { return quat.Number(r3.NewRotation(angle, axis)) }
	q := quat.Mul(about(o.RPY.Z, r3.Vec{Z: 1}), quat.Mul(about(o.RPY.Y, r3.Vec{Y: 1}), about(o.RPY.X, r3.Vec{X: 1})))

	const quaternion = "quat_xyzw" // from version 1.1 of the format
	if p.text(e, quaternion) != "" && p.text(e, "rpy") != "" {
		p.fail(e.line, "<origin> has both rpy and %s: remove one", quaternion)
	}
	p.numbers(e, quaternion, maxNumber, &q.Imag, &q.Jmag, &q.Kmag, &q.Real)
	if quat.Abs(q) < 1/maxNumber {
		p.fail(e.line, `<origin> has a quaternion of no length: want one such as %s="0 0 0 1"`, quaternion)
	}
	o.Rotation = r3.Rotation(quat.Scale(1/quat.Abs(q), q))
	return o
}

// reference returns the place of the link or joint that a joint's child element names.
func (p *parser) reference(joint *element, child, kind string, places map[string]int) int {
	e := joint.first(child)
	name := p.text(e, kind)
	place, ok := places[name]
	switch {
	case name == "":
		p.fail(joint.line, `joint %.64q names no %s: want <%s %s="..."/>`, p.text(joint, "name"), child, child, kind)
	case !ok:
		p.fail(e.line, "joint %.64q names the %s %.64q, which is missing: define it, or correct the name", p.text(joint, "name"), kind, name)
	}
	return place
}
