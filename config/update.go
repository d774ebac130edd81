package config

import (
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/text/grasptext"
)

// UpdateGrasp applies to g a message of the contacts subject that has only the grasp's
// keys, and returns the new grasp:
//
//	{"contacts": [{"name": "f2", "enabled": false}], "friction_margin": 0.2}
//
// It changes the given fields of the named contacts and joints, all or nothing. A change of model
// drops the friction, reserve or torsion radius that the new model has no use for.
func UpdateGrasp(g *grasp.Grasp, message []byte) (_ *grasp.Grasp, err error) {
	defer export(&err)
	root, err := grasptext.ParseMessage("", message, grasptext.Keys)
	if err != nil {
		return nil, err
	}
	return grasptext.Changed(g, false, root)
}

// RequestGrasp reads the "grasp" of a solve request. If every contact in it is complete, with a
// position, a normal and a friction, it is a whole grasp, as in a configuration, and takes
// nothing from current. Otherwise it holds changes to current, as for UpdateGrasp.
func RequestGrasp(current *grasp.Grasp, message []byte) (_ *grasp.Grasp, err error) {
	defer export(&err)
	root, err := grasptext.ParseMessage("grasp", message, grasptext.Keys)
	if err != nil {
		return nil, err
	}
	return grasptext.DefinedOrChanged(current, root)
}
