package grasptext

import (
	"slices"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/text/document"
)

// Bounds on what a text may give. They keep every load far below grasp.MaxWrench.
const (
	MaxLength = 1e6 // m
	MaxMass   = 1e6 // kg
)

// ObjectKeys are those of a configuration's object section.
var ObjectKeys = []string{"mass", "center_of_mass", "gravity"}

// MessageRules allow for the largest grasp, which has about 15,000 values.
var MessageRules = &document.Rules{MaxBytes: 1 << 20, MaxValues: 100_000, Home: func(key string) string {
	switch {
	case slices.Contains(ContactKeys, key):
		return "to a contact"
	case slices.Contains(ObjectKeys, key):
		return "under object"
	}
	return ""
}}

// ParseMessage reads a JSON object that has no keys but the known ones. Errors place it at path.
func ParseMessage(path string, message []byte, known []string) (document.Value, error) {
	root, err := (&document.Document{Rules: MessageRules, Path: path}).Message(message)
	if err == nil {
		err = root.CheckKeys(known)
	}
	return root, err
}

// Changed returns a copy of g with the changes in section.
func Changed(g *grasp.Grasp, onHand bool, section document.Value) (*grasp.Grasp, error) {
	if section.Path() == "" && !slices.ContainsFunc(Keys, section.Has) {
		return nil, section.Errorf(`nothing to change: want "contacts", or another key such as "friction_margin"`)
	}
	var d Draft
	d.load(g, onHand)
	if err := d.change(section); err != nil {
		return nil, err
	}
	return d.Build(section)
}

// DefinedOrChanged takes section for a whole grasp if each of its contacts is complete, and
// otherwise for changes to g.
func DefinedOrChanged(g *grasp.Grasp, section document.Value) (*grasp.Grasp, error) {
	// A list of new names only is meant to be whole, so its error should say what is missing.
	present := Draft{Contacts: g.Contacts()}
	partial, known := false, false
	for _, entry := range section.Get("contacts").Items() {
		partial = partial || missing(entry, false) != ""
		known = known || present.IndexOf(entry.Get("name")) >= 0
	}
	if !section.Has("contacts") || partial && known {
		return Changed(g, false, section)
	}
	var d Draft
	if err := d.Define(section); err != nil {
		return nil, err
	}
	return d.Build(section)
}

// Edit makes dst a copy of from with the changes in a list of contacts, or leaves dst as it is.
// Once d and dst have been used for a grasp of the same size, it allocates only to refuse.
func (d *Draft) Edit(dst, from *grasp.Grasp, onHand bool, list document.Value) error {
	d.load(from, onHand)
	if err := d.changeContacts(list); err != nil {
		return err
	}
	if err := dst.Update(d.Contacts, d.Options); err != nil {
		return trace(err, list, list)
	}
	return nil
}
