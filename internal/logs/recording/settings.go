package recording

import (
	"errors"
	"fmt"
	"slices"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/transport"
)

// otherSettings applies a run's readings, updates and tares to another setup than the run's own.
// What an update changed overrides that setup, as it would have in a daemon. The rest stays.
type otherSettings struct {
	own, other *config.Setup
	receiver   *control.Receiver // nil if the recorded loads hold under the other setup too
	fault      error             // why the run cannot be replayed under it
	warn       func(string)
	warned     bool

	// As of the last tick.
	recorded control.Input
	grasp    *grasp.Grasp
	spec     control.GraspSpec
	object   config.Object
	started  bool
}

// Under makes the inputs those that a daemon with cfg would have had, given the run's messages.
// Call it before the first Next. warn is told of an update that cfg refuses.
func (r *Reader) Under(cfg *config.Config, warn func(string)) {
	o := &otherSettings{own: r.Header.Setup, other: &cfg.Setup, warn: warn, grasp: cfg.Setup.Grasp, object: cfg.Setup.Object}
	o.recorded.Set(&r.in)
	o.spec.Describe(o.grasp)
	if o.own.Sensor != o.other.Sensor || o.other.Sensor.Tool.Mass > 0 && o.own.Object.Gravity != o.other.Object.Gravity {
		unordered := *cfg // A recording has no reading's stamp.
		unordered.Setup.Sensor.Ordered = false
		unordered.RateHz = r.Header.RateHz // The ticks stay those of the run.
		if o.receiver, o.fault = control.NewReceiver(&unordered); o.fault == nil {
			o.receiver.TicksEvery(unordered.Period())
		}
	}
	if !sameHand(o.own, o.other) {
		o.fault = errors.New("a hand's recording needs a configuration with the same joints and contacts, and any other needs one without a hand")
	}
	r.other = o
}

func sameHand(a, b *config.Setup) bool {
	if a.Hand == nil || b.Hand == nil {
		return a.Hand == b.Hand
	}
	return slices.Equal(a.Hand.JointNames(), b.Hand.JointNames()) &&
		slices.EqualFunc(a.Grasp.Contacts(), b.Grasp.Contacts(), func(a, b grasp.Contact) bool { return a.Name == b.Name })
}

// alter changes a tick's input to suit the settings. A nil *otherSettings leaves it.
func (o *otherSettings) alter(t *Tick) error {
	if o == nil {
		return nil
	}
	if o.fault != nil {
		return o.fault
	}
	old, now := &o.recorded, t.Input
	if now.Grasp.Revision != old.Grasp.Revision {
		if g, err := regrasp(o.grasp, &old.Grasp, &now.Grasp); err == nil {
			o.grasp = g
			o.spec.Describe(g)
		} else if !o.warned {
			o.warned = true
			o.warn(fmt.Sprintf("tick %d: these settings refuse the run's contact update, and any like it: %v", now.Tick, err))
		}
	}
	carry(&o.object.Mass, old.Object.Mass, now.Object.Mass)
	carry(&o.object.CenterOfMass, old.Object.CenterOfMass, now.Object.CenterOfMass)
	carry(&o.object.Gravity, old.Object.Gravity, now.Object.Gravity)
	t.Input.Grasp, t.Input.Object, t.Input.Ramps = o.spec, o.object, nil
	for _, ramp := range now.Ramps {
		ramp.Enables, ramp.Disables = o.renumber(ramp.Enables), o.renumber(ramp.Disables)
		t.Input.Ramps = append(t.Input.Ramps, ramp)
	}
	if o.receiver != nil {
		t.Input.Reading = o.sense(old, &now)
	}
	if o.started {
		t.state = nil // The recorded state follows from the run's settings.
	}
	o.recorded.Set(&now)
	o.started = true
	return nil
}

// renumber finds the run's contacts in the other grasp.
func (o *otherSettings) renumber(set control.ContactSet) (renumbered control.ContactSet) {
	for i := range o.own.Grasp.Len() {
		if k := indexOf(o.spec.Contacts, o.own.Grasp.Contact(i).Name); set&(1<<i) != 0 && k >= 0 {
			renumbered |= 1 << k
		}
	}
	return renumbered
}

func indexOf(contacts []grasp.Contact, name string) int {
	return slices.IndexFunc(contacts, func(c grasp.Contact) bool { return c.Name == name })
}

// sense passes the readings that the run's ticks saw through the other sensor's pipeline.
func (o *otherSettings) sense(old, now *control.Input) control.Reading {
	was, r := &old.Reading, &now.Reading
	if now.Bias != old.Bias {
		gravity := now.Object.Gravity
		if r.HasGravity {
			gravity = r.Gravity
		}
		// A tare is a mean of scaled readings, less the tool's weight.
		own, other, bias := &o.own.Sensor, &o.other.Sensor, now.Bias
		ownTool, otherTool := control.ToolWeight(own, gravity), control.ToolWeight(other, gravity)
		for i, scale := range own.Scale {
			if scale != 0 {
				bias[i] = (bias[i]+ownTool[i])*(other.Scale[i]/scale) - otherTool[i]
			}
		}
		o.receiver.SetBias(bias)
	}
	if !r.Valid {
		return *r
	}
	if !was.Valid || r.Arrival != was.Arrival || r.Raw != was.Raw || r.Seq != was.Seq {
		msg := transport.Wrench{Force: r.Raw.Force, Torque: r.Raw.Torque, Seq: r.Seq, Gravity: r.Gravity, HasGravity: r.HasGravity}
		_ = o.receiver.Wrench(r.Arrival, &msg, nil) // A reading that these settings refuse changes nothing.
	}
	return o.receiver.Input(now.Tick, now.Now).Reading
}

// regrasp makes to g the changes that led from old to now.
func regrasp(g *grasp.Grasp, old, now *control.GraspSpec) (*grasp.Grasp, error) {
	contacts, options := g.Contacts(), g.Options()
	carry(&options.FrictionMargin, old.Options.FrictionMargin, now.Options.FrictionMargin)
	carry(&options.TorqueWeight, old.Options.TorqueWeight, now.Options.TorqueWeight)
	carry(&options.Tolerance, old.Options.Tolerance, now.Options.Tolerance)
	options.Joints = slices.Clone(options.Joints)
	for i, b := range now.Options.Joints {
		if k := slices.IndexFunc(options.Joints, func(j grasp.JointLimit) bool { return j.Name == b.Name }); k >= 0 {
			carry(&options.Joints[k].MinTorque, old.Options.Joints[i].MinTorque, b.MinTorque)
			carry(&options.Joints[k].MaxTorque, old.Options.Joints[i].MaxTorque, b.MaxTorque)
		}
	}
	for i, b := range now.Contacts {
		if k := indexOf(contacts, b.Name); k >= 0 {
			carryContact(&contacts[k], old.Contacts[i], b)
		} else if carryContact(new(grasp.Contact), old.Contacts[i], b) {
			return nil, fmt.Errorf("there is no contact %q", b.Name)
		}
	}
	return grasp.NewWithOptions(contacts, options)
}

func carry[T comparable](dst *T, old, now T) (changed bool) {
	if old != now {
		*dst = now
	}
	return old != now
}

func carryContact(c *grasp.Contact, old, now grasp.Contact) (changed bool) {
	if len(old.Joints) == len(now.Joints) && len(c.Joints) == len(now.Joints) {
		for i := range c.Joints {
			carry(&c.Joints[i].Name, old.Joints[i].Name, now.Joints[i].Name)
			carry(&c.Joints[i].Jacobian, old.Joints[i].Jacobian, now.Joints[i].Jacobian)
			carry(&c.Joints[i].Angular, old.Joints[i].Angular, now.Joints[i].Angular)
			carry(&c.Joints[i].TorqueLimit, old.Joints[i].TorqueLimit, now.Joints[i].TorqueLimit)
		}
	} else if !slices.Equal(old.Joints, now.Joints) {
		c.Joints = now.Joints
	}
	return slices.Contains([]bool{
		carry(&c.Position, old.Position, now.Position),
		carry(&c.Normal, old.Normal, now.Normal),
		carry(&c.Friction, old.Friction, now.Friction),
		carry(&c.Model, old.Model, now.Model),
		carry(&c.TorsionRadius, old.TorsionRadius, now.TorsionRadius),
		carry(&c.MinNormal, old.MinNormal, now.MinNormal),
		carry(&c.MaxNormal, old.MaxNormal, now.MaxNormal),
		carry(&c.NormalReserve, old.NormalReserve, now.NormalReserve),
		carry(&c.EffortWeight, old.EffortWeight, now.EffortWeight),
		carry(&c.Disabled, old.Disabled, now.Disabled),
		!slices.Equal(old.Joints, now.Joints),
	}, true)
}
