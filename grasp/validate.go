package grasp

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Bounds on physical values, far outside any hand's, that keep the arithmetic finite.
const (
	maxMagnitude = 1e12
	maxFriction  = 1e3
	minPositive  = 1e-12
	// maxWeight keeps a weighted row or column of G well above the size that counts as zero.
	maxWeight = 1e4
)

// FieldError reports a value that New refuses.
type FieldError struct {
	Contact int    // the contact's index, or -1 for the grasp as a whole
	Name    string // the contact's name
	Field   string // the field's key in a configuration, such as "min_normal"
	Problem string // what is wrong, and what was expected
}

func (e *FieldError) Error() string {
	switch {
	case e.Contact < 0:
		return fmt.Sprintf("%s: %s", e.Field, e.Problem)
	case e.Name == "":
		return fmt.Sprintf("contacts[%d]: %s: %s", e.Contact, e.Field, e.Problem)
	}
	return fmt.Sprintf("contact %s: %s: %s", e.Name, e.Field, e.Problem)
}

// validate checks all values, and with names set also the names.
func validate(contacts []Contact, options *Options, names bool) error {
	if n := len(contacts); n < 1 || n > MaxContacts {
		return &FieldError{Contact: -1, Field: "contacts", Problem: fmt.Sprintf("got %d, want 1 to %d", n, MaxContacts)}
	}
	if field, problem := options.check(names); problem != "" {
		return &FieldError{Contact: -1, Field: field, Problem: problem}
	}
	for i := range contacts {
		c := &contacts[i]
		field, problem := c.checkPlace()
		if problem == "" {
			field, problem = c.checkModel()
		}
		if problem == "" {
			field, problem = c.checkLimits()
		}
		if problem == "" && names {
			field, problem = c.checkNames(contacts[:i], options)
		}
		if problem != "" {
			return &FieldError{i, c.Name, field, problem}
		}
	}
	return nil
}

func (o *Options) check(names bool) (field, problem string) {
	switch {
	case !(o.FrictionMargin >= 0 && o.FrictionMargin < 1):
		return "friction_margin", fmt.Sprintf("got %g, want at least 0 and less than 1", o.FrictionMargin)
	case !isWeight(o.TorqueWeight):
		return "torque_weight", badWeight(o.TorqueWeight)
	case !(o.Tolerance >= 0 && o.Tolerance <= maxMagnitude):
		return "tolerance", fmt.Sprintf("got %g, want 0 to %g N", o.Tolerance, maxMagnitude)
	case len(o.Joints) > MaxNamedJoints:
		return "joints", fmt.Sprintf("got %d, want at most %d", len(o.Joints), MaxNamedJoints)
	}
	for i := range o.Joints {
		switch joint := &o.Joints[i]; {
		case joint.Name == "":
			return "joints", fmt.Sprintf("joint %d has no name", i+1)
		case names && o.index(joint.Name) < i:
			return "joints", fmt.Sprintf("two joints are named %q", joint.Name)
		case !(joint.MinTorque <= 0 && joint.MaxTorque >= 0):
			return "joints", fmt.Sprintf("joint %q: got a min_torque of %g and a max_torque of %g N m, want 0 to lie between them",
				joint.Name, joint.MinTorque, joint.MaxTorque)
		}
	}
	return "", ""
}

func (c *Contact) checkNames(earlier []Contact, options *Options) (field, problem string) {
	for i := range earlier {
		if earlier[i].Name == c.Name {
			return "name", "two contacts have this name"
		}
	}
	for k := range c.Joints {
		name := c.Joints[k].Name
		switch {
		case name == "":
		case options.index(name) < 0:
			return "joints", fmt.Sprintf("unknown joint %q: want one of the grasp's joints", name)
		case slices.ContainsFunc(c.Joints[:k], func(j Joint) bool { return j.Name == name }):
			return "joints", fmt.Sprintf("joint %q is given twice", name)
		}
	}
	return "", ""
}

func isWeight(w float64) bool { return w == 0 || w >= 1/maxWeight && w <= maxWeight }

func badWeight(w float64) string {
	return fmt.Sprintf("got %g, want %g to %g", w, 1/maxWeight, maxWeight)
}

func (c *Contact) checkPlace() (field, problem string) {
	switch {
	case c.Name == "":
		return "name", "it is empty"
	case !bounded(c.Position, maxMagnitude):
		return "position", unbounded(c.Position)
	case !bounded(c.Normal, maxMagnitude):
		return "normal", unbounded(c.Normal)
	case r3.Norm2(c.Normal) < minPositive*minPositive:
		return "normal", "it has no length; want a direction into the object"
	}
	return "", ""
}

func (c *Contact) checkModel() (field, problem string) {
	switch {
	case c.Model < Point || c.Model > Frictionless:
		return "model", fmt.Sprintf("got %v, want point, soft or frictionless", c.Model)
	case !(c.Friction >= 0 && c.Friction <= maxFriction):
		return "friction", fmt.Sprintf("got %g, want 0 to %g", c.Friction, maxFriction)
	case c.Model == Frictionless && c.Friction != 0:
		return "friction", fmt.Sprintf("got %g, want 0 for a frictionless contact", c.Friction)
	case !(c.TorsionRadius >= 0 && c.TorsionRadius <= maxMagnitude):
		return "torsion_radius", fmt.Sprintf("got %g, want a length in m", c.TorsionRadius)
	case c.Model == Soft && c.TorsionRadius < minPositive:
		return "torsion_radius", fmt.Sprintf("got %g, want a positive length in m for a soft contact", c.TorsionRadius)
	}
	return "", ""
}

func (c *Contact) checkLimits() (field, problem string) {
	switch {
	case !(c.MinNormal >= 0 && c.MinNormal <= maxMagnitude):
		return "min_normal", fmt.Sprintf("got %g, want 0 to %g N", c.MinNormal, maxMagnitude)
	case !(c.MaxNormal >= 0 && c.MaxNormal <= maxMagnitude):
		return "max_normal", fmt.Sprintf("got %g, want 0 to %g N", c.MaxNormal, maxMagnitude)
	case c.MinNormal > c.MaxNormal:
		return "min_normal", fmt.Sprintf("%g N is above max_normal, %g N", c.MinNormal, c.MaxNormal)
	case !(c.NormalReserve >= 0 && c.NormalReserve <= c.MaxNormal):
		return "normal_reserve", fmt.Sprintf("got %g, want 0 to max_normal, %g N", c.NormalReserve, c.MaxNormal)
	case c.NormalReserve != 0 && c.Model == Frictionless:
		return "normal_reserve", "a frictionless contact has no friction to keep in reserve: use min_normal"
	case !isWeight(c.EffortWeight):
		return "effort_weight", badWeight(c.EffortWeight)
	case len(c.Joints) > MaxJoints:
		return "jacobian", fmt.Sprintf("got %d joints, want at most %d", len(c.Joints), MaxJoints)
	}
	for i := range c.Joints {
		switch joint := &c.Joints[i]; {
		case r3.Norm2(joint.Jacobian)+r3.Norm2(joint.Angular) < maxMagnitude*maxMagnitude && (joint.TorqueLimit >= minPositive || joint.Name != ""):
			// The usual joint takes this one test.
		case !bounded(joint.Jacobian, maxMagnitude):
			return "jacobian", fmt.Sprintf("joint %d: %s", i+1, unbounded(joint.Jacobian))
		case !bounded(joint.Angular, maxMagnitude):
			return "jacobian", fmt.Sprintf("joint %d: %s", i+1, unbounded(joint.Angular))
		case !(joint.TorqueLimit >= minPositive) && joint.Name == "":
			return "torque_limits", fmt.Sprintf("joint %d: got %g, want a positive torque in N m", i+1, joint.TorqueLimit)
		}
	}
	return "", ""
}

// bounded reports whether v is finite and no component exceeds limit.
func bounded(v r3.Vec, limit float64) bool {
	return v.X*v.X+v.Y*v.Y+v.Z*v.Z < limit*limit || math.Abs(v.X) <= limit && math.Abs(v.Y) <= limit && math.Abs(v.Z) <= limit
}

func unbounded(v r3.Vec) string {
	return fmt.Sprintf("got [%g, %g, %g], want finite numbers within ±%g", v.X, v.Y, v.Z, maxMagnitude)
}
