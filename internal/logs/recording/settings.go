package recording

import (
	"fmt"
	"slices"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
)

// otherSettings applies a run's contact updates and tares to another setup than the run's own.
// What an update changed overrides that setup, as it would have in a daemon. The rest stays.
type otherSettings struct {
	recorded, setup *config.Setup // as of the last tick
	warn            func(string)
	warned          bool
}

func newOtherSettings(recorded, setup *config.Setup, warn func(string)) *otherSettings {
	return &otherSettings{recorded: recorded, setup: setup, warn: warn}
}

// follow returns the setup for a tick that was recorded under now.
func (o *otherSettings) follow(now *config.Setup, tick uint64) *config.Setup {
	old := o.recorded
	if now == old {
		return o.setup
	}
	next := *o.setup
	if now.Sensor.Bias != old.Sensor.Bias {
		// A tare is a mean of scaled readings.
		for i, bias := range now.Sensor.Bias {
			if scale := now.Sensor.Scale[i]; scale != 0 {
				bias *= next.Sensor.Scale[i] / scale
			}
			next.Sensor.Bias[i] = bias
		}
	}
	if now.Grasp != old.Grasp {
		if g, err := regrasp(next.Grasp, old.Grasp, now.Grasp); err == nil {
			next.Grasp = g
		} else if !o.warned {
			o.warned = true
			o.warn(fmt.Sprintf("tick %d: these settings refuse the run's contact update, and any like it: %v", tick, err))
		}
	}
	o.recorded, o.setup = now, &next
	return o.setup
}

// regrasp makes to g the changes that led from old to now.
func regrasp(g, old, now *grasp.Grasp) (*grasp.Grasp, error) {
	contacts, margin := g.Contacts(), g.FrictionMargin()
	carry(&margin, old.FrictionMargin(), now.FrictionMargin())
	for i := range now.Len() {
		a, b := old.Contact(i), now.Contact(i)
		if k := slices.IndexFunc(contacts, func(c grasp.Contact) bool { return c.Name == b.Name }); k >= 0 {
			carryContact(&contacts[k], a, b)
		} else if carryContact(new(grasp.Contact), a, b) {
			return nil, fmt.Errorf("there is no contact %q", b.Name)
		}
	}
	return grasp.New(contacts, margin)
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
			carry(&c.Joints[i].Jacobian, old.Joints[i].Jacobian, now.Joints[i].Jacobian)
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
		carry(&c.Disabled, old.Disabled, now.Disabled),
		!slices.Equal(old.Joints, now.Joints),
	}, true)
}
