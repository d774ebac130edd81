package grasptext

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/text/decode"
)

// The keys of a contact, as indices into ContactKeys.
const (
	keyName = iota
	keyPosition
	keyNormal
	keyJacobian
	keyJoints
	keyTorqueLimits
	keyLink
	keyRadius
	keyModel // before the keys whose values a new model may drop
	keyFriction
	keyTorsionRadius
	keyMinNormal
	keyMaxNormal
	keyNormalReserve
	keyEffortWeight
	keyEnabled
	numContactKeys
)

// ContactKeys are those of one contact.
var ContactKeys = []string{
	keyName: "name", keyPosition: "position", keyNormal: "normal", keyJacobian: "jacobian", keyJoints: "joints",
	keyTorqueLimits: "torque_limits", keyLink: "link", keyRadius: "radius", keyModel: "model", keyFriction: "friction",
	keyTorsionRadius: "torsion_radius", keyMinNormal: "min_normal", keyMaxNormal: "max_normal",
	keyNormalReserve: "normal_reserve", keyEffortWeight: "effort_weight", keyEnabled: "enabled",
}

// contactEntry is a contact, or changes to one, as written.
type contactEntry struct {
	value
	keys [numContactKeys]value
}

func (e *contactEntry) read(v value) error {
	*e = contactEntry{value: v}
	if err := v.Fields(ContactKeys, e.keys[:]); err != nil {
		return err
	}
	if !e.has(keyName) {
		return v.Errorf(`missing "name"`)
	}
	return nil
}

func (e *contactEntry) has(key int) bool { return e.keys[key].Given() }

// forbid refuses any of the keys from first to last.
func (e *contactEntry) forbid(first, last int, why string) error {
	for _, v := range e.keys[first : last+1] {
		if v.Given() {
			return v.Errorf("%s", why)
		}
	}
	return nil
}

// missing returns a key that a whole contact needs and v lacks, if any.
func missing(v value, onHand bool) string {
	switch {
	case onHand && !v.Has("link"):
		return "link"
	case !onHand && !v.Has("position"):
		return "position"
	case !onHand && !v.Has("normal"):
		return "normal"
	case !v.Has("friction") && !v.Get("model").Is(grasp.Frictionless.String()):
		return "friction"
	}
	return ""
}

// apply sets the fields of c that the entry gives. It allocates only for more joints than c had room for.
func (e *contactEntry) apply(c *grasp.Contact, named []grasp.JointLimit) error {
	for key := range e.keys {
		if e.has(key) {
			if err := e.set(c, key); err != nil {
				return err
			}
		}
	}
	return e.applyJoints(c, named)
}

func (e *contactEntry) set(c *grasp.Contact, key int) error {
	switch v := e.keys[key]; key {
	case keyPosition:
		return decode.Vec(v, &c.Position, decode.AnySize)
	case keyNormal:
		return decode.Vec(v, &c.Normal, decode.AnySize)
	case keyModel:
		return e.setModel(c)
	case keyFriction:
		return decode.Finite(v, &c.Friction)
	case keyTorsionRadius:
		return decode.Finite(v, &c.TorsionRadius)
	case keyMinNormal:
		return decode.Finite(v, &c.MinNormal)
	case keyMaxNormal:
		return decode.Finite(v, &c.MaxNormal)
	case keyNormalReserve:
		return decode.Finite(v, &c.NormalReserve)
	case keyEffortWeight:
		return decode.Positive(v, &c.EffortWeight)
	case keyEnabled:
		var enabled bool
		err := decode.Bool(v, &enabled)
		c.Disabled = !enabled
		return err
	}
	return nil
}

func (e *contactEntry) setModel(c *grasp.Contact) error {
	i, err := decode.Choice(e.keys[keyModel], grasp.Point.String(), grasp.Soft.String(), grasp.Frictionless.String())
	if err != nil {
		return err
	}
	model := grasp.Model(i)
	if c.Model == grasp.Frictionless && model != grasp.Frictionless && !e.has(keyFriction) {
		return e.Errorf(`missing "friction", which contact %q needs to become %s`, c.Name, model)
	}
	if model == grasp.Frictionless {
		c.Friction, c.NormalReserve = 0, 0
	}
	if model != grasp.Soft {
		c.TorsionRadius = 0
	}
	c.Model = model
	return nil
}

func isNamed(j grasp.Joint) bool   { return j.Name != "" }
func isLimited(j grasp.Joint) bool { return j.Name == "" && !math.IsInf(j.TorqueLimit, 1) }

// applyJoints keeps the names and limits under a new Jacobian, and the Jacobian under new ones.
// No change drops a limit unless it says so.
func (e *contactEntry) applyJoints(c *grasp.Contact, named []grasp.JointLimit) error {
	if e.has(keyJacobian) {
		if err := e.setJacobian(c); err != nil {
			return err
		}
	}
	if e.has(keyJoints) {
		if err := jointNames(e.keys[keyJoints], c.Joints, named); err != nil {
			return err
		}
	}
	if e.has(keyTorqueLimits) {
		return torqueLimits(e.keys[keyTorqueLimits], c.Joints)
	}
	return nil
}

func (e *contactEntry) setJacobian(c *grasp.Contact) error {
	v := e.keys[keyJacobian]
	rows := v.Len()
	if v.IsList() && rows == 0 {
		c.Joints = nil
		return nil
	}
	if !v.IsList() || rows != 3 && rows != 6 || v.First().Len() == 0 {
		return v.Want("3 rows (x, y and z), or 6 with the angular ones, each a list with a number for each joint")
	}
	columns := v.First().Len()
	if columns > grasp.MaxJoints {
		return v.Errorf("got %d joints, want at most %d (contact %s)", columns, grasp.MaxJoints, c.Name)
	}
	if err := e.resize(c, columns); err != nil {
		return err
	}
	var m [6][grasp.MaxJoints]float64
	for i, row := range v.Items() {
		if err := decode.Numbers(row, m[i][:columns], decode.AnySize); err != nil {
			return err
		}
	}
	for k := range c.Joints {
		c.Joints[k].Jacobian = r3.Vec{X: m[0][k], Y: m[1][k], Z: m[2][k]}
		c.Joints[k].Angular = r3.Vec{X: m[3][k], Y: m[4][k], Z: m[5][k]}
	}
	return nil
}

func (e *contactEntry) resize(c *grasp.Contact, columns int) error {
	switch v := e.keys[keyJacobian]; {
	case columns == len(c.Joints):
		return nil
	case e.has(keyJoints) || e.has(keyTorqueLimits):
	case slices.ContainsFunc(c.Joints, isNamed):
		return v.Errorf("has %d columns for %d joints: give joints too", columns, len(c.Joints))
	case slices.ContainsFunc(c.Joints, isLimited):
		return v.Errorf("has %d columns for %d torque limits: give torque_limits too", columns, len(c.Joints))
	}
	c.Joints = c.Joints[:0]
	for range columns {
		c.Joints = append(c.Joints, grasp.Joint{TorqueLimit: math.Inf(1)})
	}
	return nil
}

// checkColumns wants an item for each of the Jacobian's columns, or none.
func checkColumns(v value, what string, columns int) error {
	if !v.IsList() {
		return v.Want("a list with " + what + " for each joint")
	}
	if v.Len() > 0 && v.Len() != columns {
		return v.Errorf("want %s for each of the jacobian's %d columns, got %d", what, columns, v.Len())
	}
	return nil
}

// jointNames reads which named joint each column is. "" is none, and an empty list is none for all.
func jointNames(v value, joints []grasp.Joint, named []grasp.JointLimit) error {
	if err := checkColumns(v, "a name", len(joints)); err != nil {
		return err
	}
	for k := range joints {
		joints[k].Name = ""
	}
	for k, item := range v.Items() {
		if item.Is("") {
			continue
		}
		i, err := findJoint(item, named)
		if err != nil {
			return err
		}
		joints[k].Name, joints[k].TorqueLimit = named[i].Name, math.Inf(1)
	}
	return nil
}

// torqueLimits reads a limit for each joint, or an empty list for no limits.
func torqueLimits(v value, joints []grasp.Joint) error {
	if err := checkColumns(v, "a limit", len(joints)); err != nil {
		return err
	}
	for k := range joints {
		joints[k].TorqueLimit = math.Inf(1)
	}
	for k, item := range v.Items() {
		if err := decode.Limit(item, &joints[k].TorqueLimit); err != nil {
			return err
		}
		if isNamed(joints[k]) && !math.IsInf(joints[k].TorqueLimit, 1) {
			return item.Errorf("joint %q has its limits under the grasp's joints: want joints or torque_limits, not both", joints[k].Name)
		}
	}
	return nil
}
