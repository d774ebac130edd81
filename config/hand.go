package config

import (
	"errors"
	"path/filepath"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/internal/hand/urdf"
	"github.com/graspd/graspd/internal/text/decode"
	"github.com/graspd/graspd/internal/text/grasptext"
)

var handJointKeys = []string{"name", "min_torque", "max_torque", "servo_stiffness"}

// handSettings leave most ranges to package hand.
func handSettings() []setting {
	return []setting{
		// The text comes before the path, so that a variable's path wins over it.
		{key: "hand.urdf_text", fileOnly: true, read: func(d *draft, v value) error { return decode.Text(v, &d.hand.URDF) }},
		{key: "hand.urdf", read: func(d *draft, v value) error { return decode.Text(v, &d.urdfPath) }},
		{key: "hand.palm", read: func(d *draft, v value) error { return decode.Text(v, &d.hand.Palm) }},
		{key: "hand.torque_limit", read: func(d *draft, v value) error { return decode.Positive(v, &d.hand.TorqueLimit) }},
		{key: "hand.servo_stiffness", read: func(d *draft, v value) error { return decode.Finite(v, &d.hand.ServoStiffness) }},
		{key: "hand.joints", fileOnly: true, read: readHandJoints},
		{key: "hand.gravity", fileOnly: true, read: func(d *draft, v value) error { return decode.Vec(v, &d.hand.Gravity, MaxGravity) }},
		{key: "hand.stiffness", read: func(d *draft, v value) error { return decode.Finite(v, &d.hand.Stiffness) }},
		{key: "hand.damping", read: func(d *draft, v value) error { return decode.Finite(v, &d.hand.Damping) }},
		{key: "hand.lost_distance", read: func(d *draft, v value) error { return decode.Finite(v, &d.hand.LostDistance) }},
		{key: "hand.lift_distance", read: func(d *draft, v value) error { return decode.Finite(v, &d.hand.LiftDistance) }},
	}
}

func readHandJoints(d *draft, list value) error {
	return grasptext.EachJoint(list, handJointKeys, func(entry value, name string) error {
		var limits grasp.JointLimit
		err := grasptext.JointLimits(entry, &limits)
		joint := hand.JointSpec{Name: name}
		if entry.Has("min_torque") {
			joint.MinTorque = &limits.MinTorque
		}
		if entry.Has("max_torque") {
			joint.MaxTorque = &limits.MaxTorque
		}
		if v := entry.Get("servo_stiffness"); err == nil && v.Given() {
			err = decode.Finite(v, &joint.ServoStiffness)
		}
		d.hand.Joints = append(d.hand.Joints, joint)
		return err
	})
}

// buildHand reads the URDF, places g's contacts on it, and gives g its commanded joints.
func (d *draft) buildHand(g *grasptext.Draft) error {
	contacts := d.given["grasp"].Get("contacts")
	if !contacts.Given() {
		return d.given["hand"].Errorf("needs grasp.contacts, each with a link: graspd init --urdf FILE writes them")
	}
	if err := d.readURDF(); err != nil {
		return err
	}
	for i, entry := range contacts.Items() {
		tip := hand.Tip{Center: g.Contacts[i].Position}
		err := decode.Text(entry.Get("link"), &tip.Link)
		if v := entry.Get("radius"); err == nil && v.Given() {
			err = decode.Finite(v, &tip.Radius)
		}
		if err != nil {
			return err
		}
		d.hand.Tips = append(d.hand.Tips, tip)
	}
	model, err := hand.New(d.hand)
	if err != nil {
		return d.traceHand(err, contacts)
	}
	d.Setup.Hand = (*Hand)(model)
	for _, j := range model.Joints() {
		g.Options.Joints = append(g.Options.Joints, grasp.JointLimit{Name: j.Name, MinTorque: j.MinTorque, MaxTorque: j.MaxTorque})
	}
	return nil
}

func (d *draft) readURDF() (err error) {
	v, section := d.given["hand.urdf"], d.given["hand"]
	switch {
	case d.urdfPath == "" && d.hand.URDF == "":
		return section.Errorf(`missing "urdf": want the path of the hand's URDF file`)
	case d.urdfPath == "":
		return nil
	case d.selfContained || v == section.Get("urdf") && section.Has("urdf_text"):
		return v.Errorf("want urdf_text alone here")
	}
	if v.Source() == d.file && !filepath.IsAbs(d.urdfPath) {
		d.urdfPath = filepath.Join(filepath.Dir(d.file), d.urdfPath)
	}
	if d.hand.URDF, err = urdf.ReadFile(d.urdfPath); err != nil {
		return v.Errorf("%v", err)
	}
	return nil
}

// traceHand places a complaint of package hand in the text that caused it.
func (d *draft) traceHand(err error, contacts value) error {
	fault, ok := errors.AsType[*hand.SpecError](err)
	switch {
	case !ok && d.urdfPath == "":
		return d.given["hand.urdf_text"].Errorf("%v", err)
	case !ok:
		return d.given["hand.urdf"].Errorf("%s: %v", d.urdfPath, err)
	}
	at := d.given["hand."+fault.Key]
	if fault.Key == "contacts" {
		at = contacts
	}
	for i, entry := range at.Items() {
		if i == fault.Index {
			return entry.KeyErrorf(fault.Field, "%s", fault.Problem)
		}
	}
	if !at.Given() {
		return d.given["hand"].KeyErrorf(fault.Key, "%s", fault.Problem)
	}
	return at.Errorf("%s", fault.Problem)
}
