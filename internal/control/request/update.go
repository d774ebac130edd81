package request

import (
	"slices"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/text/decode"
	"github.com/graspd/graspd/internal/text/document"
	"github.com/graspd/graspd/internal/text/grasptext"
)

var updateKeys = append(slices.Clone(grasptext.Keys), "object", "ramp")

// Update applies a message of the contacts subject, all or nothing. It returns the new Setup, and
// the time in which fingers that it enables or disables are to take up or hand over their load.
//
//	{"contacts": [{"name": "f2", "enabled": false}], "ramp": "200ms", "object": {"mass": 0.3}}
//
// The grasp changes as with config.UpdateGrasp, and is the same pointer if the message has none of its
// keys. On a hand, where contacts are and which joints carry them cannot be changed.
func Update(s *config.Setup, message []byte) (next *config.Setup, ramp time.Duration, err error) {
	root, err := grasptext.ParseMessage("", message, updateKeys)
	if err != nil {
		return nil, 0, err
	}
	if err := readRamp(root, &ramp); err != nil {
		return nil, 0, err
	}
	next = new(*s)
	object := root.Get("object")
	if object.Given() {
		if err := changeObject(s, object, &next.Object); err != nil {
			return nil, 0, err
		}
	}
	if object.Len() == 0 || slices.ContainsFunc(grasptext.Keys, root.Has) {
		if next.Grasp, err = grasptext.Changed(s.Grasp, s.Hand != nil, root); err != nil {
			return nil, 0, err
		}
	}
	return next, ramp, nil
}

func changeObject(s *config.Setup, v document.Value, dst *config.Object) error {
	if err := v.CheckKeys(grasptext.ObjectKeys); err != nil {
		return err
	}
	if gravity := v.Get("gravity"); gravity.Given() && s.Hand != nil {
		return gravity.Errorf("a hand has its gravity from hand.gravity, or from its joint states")
	}
	return readObject(v, dst)
}

// readObject sets the fields that v gives.
func readObject(v document.Value, dst *config.Object) (err error) {
	if mass := v.Get("mass"); mass.Given() {
		err = decode.Between(mass, &dst.Mass, 0, grasptext.MaxMass)
	}
	if center := v.Get("center_of_mass"); err == nil && center.Given() {
		err = decode.Vec(center, &dst.CenterOfMass, grasptext.MaxLength)
	}
	if gravity := v.Get("gravity"); err == nil && gravity.Given() {
		err = decode.Vec(gravity, &dst.Gravity, config.MaxGravity)
	}
	return err
}

// readRamp sets dst if the message has a ramp.
func readRamp(message document.Value, dst *time.Duration) error {
	const longest = time.Hour
	v := message.Get("ramp")
	if !v.Given() {
		return nil
	}
	d, ok := decode.AnyDuration(v)
	if !ok || d < 0 || d > longest {
		return v.Want(`a duration of up to an hour with its unit, such as "200ms"`)
	}
	*dst = d
	return nil
}

// Editor applies the "contacts" of wrench messages, at the rate of a control loop.
// The zero Editor is ready. It is not safe for concurrent use.
type Editor struct {
	doc   document.Document
	draft grasptext.Draft
}

// Apply makes dst the grasp of from, with the changes in a JSON list of contacts, by the rules of
// Update. dst may be from.Grasp, and is unchanged after an error. Once the Editor and
// dst have been used for a list and a grasp of the same size, it allocates only to refuse.
func (e *Editor) Apply(dst *grasp.Grasp, from *config.Setup, contacts []byte) error {
	e.doc.Rules, e.doc.Path = grasptext.MessageRules, "contacts"
	list, err := e.doc.Message(contacts)
	if err != nil {
		return err
	}
	return e.draft.Edit(dst, from.Grasp, from.Hand != nil, list)
}
