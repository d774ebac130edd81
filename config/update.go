package config

import (
	"slices"
	"time"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/text/document"
)

var (
	updateKeys = append(slices.Clone(graspKeys), "object", "ramp")
	objectKeys = []string{"mass", "center_of_mass", "gravity"}
)

// parseMessage reads a JSON object that has no keys but the known ones.
func parseMessage(path string, message []byte, known []string) (value, error) {
	root, err := (&document.Document{Rules: messageRules, Path: path}).Message(message)
	if err == nil {
		err = root.CheckKeys(known)
	}
	return root, err
}

// Update applies a message of the contacts subject, all or nothing. It returns the new Setup, and
// the time in which fingers that it enables or disables are to take up or hand over their load.
//
//	{"contacts": [{"name": "f2", "enabled": false}], "ramp": "200ms", "object": {"mass": 0.3}}
//
// The grasp changes as with UpdateGrasp, and is the same pointer if the message has none of its
// keys. On a hand, where contacts are and which joints carry them cannot be changed.
func (s *Setup) Update(message []byte) (next *Setup, ramp time.Duration, err error) {
	defer export(&err)
	root, err := parseMessage("", message, updateKeys)
	if err != nil {
		return nil, 0, err
	}
	if err := readRamp(root, &ramp); err != nil {
		return nil, 0, err
	}
	next = new(*s)
	object := root.Get("object")
	if object.Given() {
		if err := s.changeObject(object, &next.Object); err != nil {
			return nil, 0, err
		}
	}
	if object.Len() == 0 || slices.ContainsFunc(graspKeys, root.Has) {
		if next.Grasp, err = updated(s.Grasp, s.Hand != nil, root); err != nil {
			return nil, 0, err
		}
	}
	return next, ramp, nil
}

func (s *Setup) changeObject(v value, dst *Object) error {
	if err := v.CheckKeys(objectKeys); err != nil {
		return err
	}
	if gravity := v.Get("gravity"); gravity.Given() && s.Hand != nil {
		return gravity.Errorf("a hand has its gravity from hand.gravity, or from its joint states")
	}
	return readObject(v, dst)
}

// readObject sets the fields that v gives, as the object section does.
func readObject(v value, dst *Object) error {
	d := &draft{Config: &Config{Setup: Setup{Object: *dst}}, given: map[string]value{}}
	for _, key := range objectKeys {
		if item := v.Get(key); item.Given() {
			if err := d.set("object."+key, item); err != nil {
				return err
			}
		}
	}
	*dst = d.Setup.Object
	return nil
}

// readRamp sets dst if the message has a ramp.
func readRamp(message value, dst *time.Duration) error {
	const longest = time.Hour
	v := message.Get("ramp")
	if !v.Given() {
		return nil
	}
	d, ok := parseDuration(v)
	if !ok || d < 0 || d > longest {
		return v.Want(`a duration of up to an hour with its unit, such as "200ms"`)
	}
	*dst = d
	return nil
}

// UpdateGrasp applies to g a message of the contacts subject that has only the grasp's
// keys, and returns the new grasp:
//
//	{"contacts": [{"name": "f2", "enabled": false}], "friction_margin": 0.2}
//
// It changes the given fields of the named contacts and joints, all or nothing. A change of model
// drops the friction, reserve or torsion radius that the new model has no use for.
func UpdateGrasp(g *grasp.Grasp, message []byte) (_ *grasp.Grasp, err error) {
	defer export(&err)
	root, err := parseMessage("", message, graspKeys)
	if err != nil {
		return nil, err
	}
	return updated(g, false, root)
}

func updated(g *grasp.Grasp, onHand bool, section value) (*grasp.Grasp, error) {
	if section.Path() == "" && !slices.ContainsFunc(graspKeys, section.Has) {
		return nil, section.Errorf(`nothing to change: want "contacts", or another key such as "friction_margin"`)
	}
	var d graspDraft
	d.load(g, onHand)
	if err := d.change(section); err != nil {
		return nil, err
	}
	return d.build(section)
}

// RequestGrasp reads the "grasp" of a solve request. If every contact in it is complete, with a
// position, a normal and a friction, it is a whole grasp, as in a configuration, and takes
// nothing from current. Otherwise it holds changes to current, as for UpdateGrasp.
func RequestGrasp(current *grasp.Grasp, message []byte) (_ *grasp.Grasp, err error) {
	defer export(&err)
	root, err := parseMessage("grasp", message, graspKeys)
	if err != nil {
		return nil, err
	}
	// A list of new names only is meant to be whole, so its error should say what is missing.
	present := graspDraft{contacts: current.Contacts()}
	partial, known := false, false
	for _, entry := range root.Get("contacts").Items() {
		partial = partial || missing(entry, false) != ""
		known = known || present.indexOf(entry.Get("name")) >= 0
	}
	if !root.Has("contacts") || partial && known {
		return updated(current, false, root)
	}
	var d graspDraft
	if err := d.define(root); err != nil {
		return nil, err
	}
	return d.build(root)
}

// Editor applies the "contacts" of wrench messages, at the rate of a control loop.
// The zero Editor is ready. It is not safe for concurrent use.
type Editor struct {
	doc   document.Document
	draft graspDraft
}

// Apply makes dst the grasp of from, with the changes in a JSON list of contacts, by the rules of
// Setup.Update. dst may be from.Grasp, and is unchanged after an error. Once the Editor and
// dst have been used for a list and a grasp of the same size, it allocates only to refuse.
func (e *Editor) Apply(dst *grasp.Grasp, from *Setup, contacts []byte) error {
	e.doc.Rules, e.doc.Path = messageRules, "contacts"
	list, err := e.doc.Message(contacts)
	if err == nil {
		e.draft.load(from.Grasp, from.Hand != nil)
		err = e.draft.changeContacts(list)
	}
	if err == nil {
		err = dst.Update(e.draft.contacts, e.draft.options)
	}
	if err != nil {
		err = trace(err, list, list)
		export(&err)
	}
	return err
}
