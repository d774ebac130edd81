// Package grasptext reads a grasp, or changes to one, as configurations and messages write them.
package grasptext

import (
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/text/decode"
	"github.com/graspd/graspd/internal/text/document"
	"github.com/graspd/graspd/internal/text/spelling"
)

type value = document.Value

var (
	// Keys are those of a configuration's grasp section.
	Keys      = []string{"friction_margin", "torque_weight", "tolerance", "joints", "contacts"}
	jointKeys = []string{"name", "min_torque", "max_torque"}
)

// Draft is a grasp that is being defined or changed. Its slices are its own.
type Draft struct {
	Contacts []grasp.Contact
	Options  grasp.Options
	OnHand   bool // the contacts' geometry and the joints come from a URDF
}

// load copies g, into the room that the draft has from earlier uses.
func (d *Draft) load(g *grasp.Grasp, onHand bool) {
	d.Contacts = slices.Grow(d.Contacts[:0], g.Len())[:g.Len()]
	for i := range d.Contacts {
		c := &d.Contacts[i]
		room := c.Joints[:0]
		*c = g.Contact(i)
		c.Joints = append(room, c.Joints...)
	}
	room := d.Options.Joints[:0]
	d.Options, d.OnHand = g.Options(), onHand
	d.Options.Joints = append(room, d.Options.Joints...)
}

// Build has package grasp check the physics of what the section led to.
func (d *Draft) Build(section value) (*grasp.Grasp, error) {
	g, err := grasp.NewWithOptions(d.Contacts, d.Options)
	return g, trace(err, section, section.Get("contacts"))
}

// trace places a complaint of package grasp in the text that caused it.
func trace(err error, section, contacts value) error {
	fault, ok := errors.AsType[*grasp.FieldError](err)
	if !ok || !section.Given() {
		return err
	}
	if fault.Contact < 0 {
		return section.KeyErrorf(fault.Field, "%s", fault.Problem)
	}
	for _, entry := range contacts.Items() {
		if entry.Get("name").Is(fault.Name) {
			section = entry
		}
	}
	return section.KeyErrorf(fault.Field, "%s (contact %s)", fault.Problem, fault.Name)
}

// SetOption reads one of the grasp's scalar keys, and ignores any other.
func (d *Draft) SetOption(key string, v value) error {
	switch key {
	case "friction_margin":
		return decode.Finite(v, &d.Options.FrictionMargin)
	case "torque_weight":
		return decode.Positive(v, &d.Options.TorqueWeight)
	case "tolerance":
		return decode.Finite(v, &d.Options.Tolerance)
	}
	return nil
}

// read takes a section's keys in the order that they depend on each other.
func (d *Draft) read(section value, joints, contacts func(value) error) error {
	for key, v := range section.Pairs() {
		if err := d.SetOption(key.Text(), v); err != nil {
			return err
		}
	}
	if v := section.Get("joints"); v.Given() {
		if d.OnHand {
			return v.Errorf("a hand's joints come from its URDF, and their limits are set under hand.joints")
		}
		if err := joints(v); err != nil {
			return err
		}
	}
	if v := section.Get("contacts"); v.Given() {
		return contacts(v)
	}
	return nil
}

// Define reads a whole grasp. Contacts that it does not list stay as they are.
func (d *Draft) Define(section value) error {
	return d.read(section, d.defineJoints, d.defineContacts)
}

// change reads changes to the grasp.
func (d *Draft) change(section value) error {
	return d.read(section, d.changeJoints, d.changeContacts)
}

func checkList(v value, what string, most int) error {
	if !v.IsList() {
		return v.Want("a list of " + what)
	}
	if v.Len() > most {
		return v.Errorf("want at most %d %s, got %d", most, what, v.Len())
	}
	return nil
}

// GivenTwice is the error for the repeated name of a contact or a joint.
func GivenTwice(name value, what string) error {
	return name.Errorf("%q is given twice: want each %s once", name.Text(), what)
}

const needsHand = "this key is for a contact on a hand: give hand.urdf too"

func (d *Draft) defineContacts(list value) error {
	if err := checkList(list, "contacts", grasp.MaxContacts); err != nil {
		return err
	}
	entries := make([]contactEntry, list.Len())
	d.Contacts = make([]grasp.Contact, list.Len())
	for i, item := range list.Items() {
		if err := entries[i].read(item); err != nil {
			return err
		}
		name := entries[i].keys[keyName]
		if d.IndexOf(name) >= 0 && !name.Is("") {
			return GivenTwice(name, "contact")
		}
		if err := decode.Token(name, &d.Contacts[i].Name); err != nil {
			return err
		}
	}
	for i := range entries {
		if err := d.defineContact(&d.Contacts[i], &entries[i]); err != nil {
			return err
		}
	}
	return nil
}

func (d *Draft) defineContact(c *grasp.Contact, e *contactEntry) error {
	c.MaxNormal = grasp.DefaultMaxNormal
	err := e.forbid(keyLink, keyRadius, needsHand)
	if d.OnHand {
		c.Normal = r3.Vec{Z: 1} // until a hold gives one
		err = e.forbid(keyNormal, keyTorqueLimits, "a contact on a hand has its normal from the hold and its joints from the URDF: leave this key out")
	}
	if err == nil {
		err = e.apply(c, d.Options.Joints)
	}
	if key := missing(e.value, d.OnHand); err == nil && key != "" {
		return e.Errorf("missing %q, which contact %q needs", key, c.Name)
	}
	return err
}

// changeContacts does not allocate.
func (d *Draft) changeContacts(list value) error {
	if err := checkList(list, "contacts", grasp.MaxContacts); err != nil {
		return err
	}
	var seen [grasp.MaxContacts]bool
	var e contactEntry
	for i, item := range list.Items() {
		if err := e.read(item); err != nil {
			return err
		}
		name := e.keys[keyName]
		if i >= len(d.Contacts) || !name.Is(d.Contacts[i].Name) { // Most senders keep the configured order.
			if i = d.IndexOf(name); i < 0 {
				return UnknownContact(name, name.Text(), d.Contacts)
			}
		}
		if seen[i] {
			return GivenTwice(name, "contact")
		}
		seen[i] = true
		if err := d.changeContact(&d.Contacts[i], &e); err != nil {
			return err
		}
	}
	return nil
}

func (d *Draft) changeContact(c *grasp.Contact, e *contactEntry) error {
	first, why := keyLink, needsHand
	if d.OnHand {
		first, why = keyPosition, "a hand's contacts follow its joints, so no message can change this: a new hold gives new normals"
	}
	if err := e.forbid(first, keyRadius, why); err != nil {
		return err
	}
	return e.apply(c, d.Options.Joints)
}

// IndexOf returns the index of the named contact, or -1.
func (d *Draft) IndexOf(name value) int {
	for i := range d.Contacts {
		if name.Is(d.Contacts[i].Name) {
			return i
		}
	}
	return -1
}

// UnknownContact is the error for a name that is none of the contacts'.
func UnknownContact(at value, name string, contacts []grasp.Contact) error {
	names := make([]string, len(contacts))
	for i, c := range contacts {
		names[i] = c.Name
	}
	return at.Errorf("unknown contact %.64q: want one of %s", name, strings.Join(names, ", "))
}

// EachJoint checks a list of joints with the given keys, and calls read for each entry.
func EachJoint(list value, keys []string, read func(entry value, name string) error) error {
	if err := checkList(list, "joints", grasp.MaxNamedJoints); err != nil {
		return err
	}
	seen := map[string]bool{}
	for _, entry := range list.Items() {
		if err := entry.CheckKeys(keys); err != nil {
			return err
		}
		name := entry.Get("name")
		switch s := name.Text(); {
		case !name.Given():
			return entry.Errorf(`missing "name"`)
		case s == "" || !utf8.ValidString(s):
			return name.Want("a joint's name")
		case seen[s]:
			return GivenTwice(name, "joint")
		}
		seen[name.Text()] = true
		if err := read(entry, name.Text()); err != nil {
			return err
		}
	}
	return nil
}

func (d *Draft) defineJoints(list value) error {
	return EachJoint(list, jointKeys, func(entry value, name string) error {
		for _, key := range jointKeys {
			if !entry.Has(key) {
				return entry.Errorf("missing %q, which joint %q needs: give a torque in N m, or an infinity (inf, -inf) for no limit", key, name)
			}
		}
		d.Options.Joints = append(d.Options.Joints, grasp.JointLimit{Name: name})
		return JointLimits(entry, &d.Options.Joints[len(d.Options.Joints)-1])
	})
}

func (d *Draft) changeJoints(list value) error {
	return EachJoint(list, jointKeys, func(entry value, _ string) error {
		i, err := findJoint(entry.Get("name"), d.Options.Joints)
		if err != nil {
			return err
		}
		return JointLimits(entry, &d.Options.Joints[i])
	})
}

// JointLimits sets the limits that an entry gives.
func JointLimits(entry value, dst *grasp.JointLimit) error {
	if v := entry.Get("min_torque"); v.Given() && (decode.Limit(v, &dst.MinTorque) != nil || dst.MinTorque > 0) {
		return v.Want("a torque in N m of 0 or less, or -inf")
	}
	if v := entry.Get("max_torque"); v.Given() && (decode.Limit(v, &dst.MaxTorque) != nil || dst.MaxTorque < 0) {
		return v.Want("a torque in N m of 0 or more, or inf")
	}
	return nil
}

func findJoint(name value, joints []grasp.JointLimit) (int, error) {
	for i := range joints {
		if name.Is(joints[i].Name) {
			return i, nil
		}
	}
	if !name.IsScalar() {
		return 0, name.Want("a joint's name")
	}
	if len(joints) == 0 {
		return 0, name.Errorf("unknown joint %.64q: the configuration lists none under grasp.joints", name.Text())
	}
	names := make([]string, len(joints))
	for i, j := range joints {
		names[i] = j.Name
	}
	return 0, name.Errorf("unknown joint %.64q: did you mean %q, of those under grasp.joints?", name.Text(), spelling.Nearest(name.Text(), names))
}
