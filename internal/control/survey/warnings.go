package survey

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/transport"
)

// longest is a length, in m, that is too long for a hand and usual as a number of millimetres.
const longest = 2.0

// findings collects warnings.
type findings []transport.Warning

func (f *findings) add(applies bool, kind, message string) {
	if applies {
		*f = append(*f, transport.Warning{Kind: kind, Message: message})
	}
}

// addFor adds one warning for all the contacts to which it applies.
func (f *findings) addFor(contacts []grasp.Contact, kind, message string, applies func(grasp.Contact) bool) {
	var names []string
	for _, c := range contacts {
		if applies(c) {
			names = append(names, c.Name)
		}
	}
	if names != nil {
		*f = append(*f, transport.Warning{Kind: kind, Contacts: names, Message: strings.Join(names, ", ") + ": " + message})
	}
}

// Warnings returns what cfg is allowed, but is more likely a mistake than meant. It is never nil.
func Warnings(cfg *config.Config) ([]transport.Warning, error) {
	s, err := New(cfg.Setup.Grasp)
	if err != nil {
		return nil, err
	}
	// Until a hold, a hand's contacts have no place and no normal.
	placed := cfg.Setup.Hand == nil
	f := findings{}
	f.add(cfg.DefaultGrasp, "no_grasp",
		"no contacts are configured, so this is the papers' example grasp, which is 2 m wide; write your own with graspd init")
	if placed {
		f.judgePlaces(s.Enabled)
	} else if err := f.judgeHand((*hand.Model)(cfg.Setup.Hand), s.Grasp); err != nil {
		return nil, err
	}
	f.judgeLimits(s.Enabled)
	if len(s.Enabled) == 0 {
		f.add(true, "no_contacts", "no contact is enabled, so nothing can be held")
		return f, nil
	}
	f.add(s.Grasp.FrictionMargin() == 0, "no_margin",
		"friction_margin is 0, so fingers will work at the very edge of slipping; try 0.2")
	if placed {
		if err := f.judgeHold(s, &cfg.Setup.Object); err != nil {
			return nil, err
		}
	}
	sensor := &cfg.Setup.Sensor
	f.add(max(r3.Norm(sensor.Position), r3.Norm(sensor.Tool.CenterOfMass), r3.Norm(cfg.Setup.Object.CenterOfMass)) > longest, "millimetres",
		fmt.Sprintf("the sensor or the centre of mass is over %g m away; positions are in metres, not millimetres", longest))
	f.add(cfg.StaleAfter < cfg.Period(), "short_stale_after",
		fmt.Sprintf("stale_after is shorter than a tick of %v, so fresh wrenches will be called stale", cfg.Period()))
	return f, nil
}

// OutwardNormals warns of the contacts whose normals point away from the others. It allows for
// fingers in a plane or on one face, whose normals are square to the others, and skips zero normals.
func OutwardNormals(contacts []grasp.Contact) []transport.Warning {
	var f findings
	middle := centroid(contacts)
	f.addFor(contacts, "outward_normal", "the normal points away from the other contacts; it must point into the object",
		func(c grasp.Contact) bool {
			inward := r3.Sub(middle, c.Position)
			return r3.Dot(c.Normal, inward) < -(0.2*r3.Norm(inward)+1e-9)*r3.Norm(c.Normal)
		})
	return f
}

// Places warns of the enabled contacts whose position, normal or Jacobian looks wrong.
func Places(g *grasp.Grasp) []transport.Warning {
	var f findings
	f.judgePlaces(slices.DeleteFunc(g.Contacts(), func(c grasp.Contact) bool { return c.Disabled }))
	return f
}

func (f *findings) judgePlaces(contacts []grasp.Contact) {
	*f = append(*f, OutwardNormals(contacts)...)
	f.addFor(contacts, "millimetres", fmt.Sprintf("the position is over %g m from the origin; it is in metres, not millimetres", longest),
		func(c grasp.Contact) bool { return r3.Norm(c.Position) > longest })
	f.addFor(contacts, "millimetres", fmt.Sprintf("the jacobian has a lever of over %g m; it is in metres, not millimetres", longest),
		func(c grasp.Contact) bool {
			return slices.ContainsFunc(c.Joints, func(j grasp.Joint) bool { return r3.Norm(j.Jacobian) > longest })
		})
	f.addFor(contacts, "same_position", "the position is the same as another contact's", func(c grasp.Contact) bool {
		return slices.ContainsFunc(contacts, func(other grasp.Contact) bool { return other.Name != c.Name && other.Position == c.Position })
	})
}

func (f *findings) judgeLimits(contacts []grasp.Contact) {
	f.addFor(contacts, "millimetres", "torsion_radius is over 0.1 m; it is in metres, not millimetres",
		func(c grasp.Contact) bool { return c.Model == grasp.Soft && c.TorsionRadius > 0.1 })
	f.addFor(contacts, "high_friction", "friction is over 2, more than rubber gives", func(c grasp.Contact) bool { return c.Friction > 2 })
	f.addFor(contacts, "no_preload", "min_normal is 0, so the finger lets go whenever it is not needed",
		func(c grasp.Contact) bool { return c.MinNormal == 0 && c.NormalReserve == 0 })
	f.addFor(contacts, "default_max_normal",
		fmt.Sprintf("max_normal is the default, %d N; set what the finger and the object can bear", grasp.DefaultMaxNormal),
		func(c grasp.Contact) bool { return c.MaxNormal == grasp.DefaultMaxNormal })
}

func (f *findings) judgeHold(s *Survey, object *config.Object) error {
	closure, err := s.ForceClosure()
	if err != nil {
		return err
	}
	rank := s.Grasp.Rank()
	f.add(rank < 6, "rank",
		fmt.Sprintf("G has rank %d, so no squeeze resists some loads; add a contact off the line of the others, or a soft one", rank))
	f.add(rank == 6 && !closure, "no_force_closure",
		"there is no force closure: in some direction the object slips out however hard the fingers press")
	f.add(!s.Holds(grasp.Wrench{}), "unbalanced_preload",
		"the fingers cannot balance their own min_normal, so they push an unloaded object away")
	weight := r3.Scale(object.Mass, object.Gravity)
	f.add(object.Mass > 0 && !s.Holds(grasp.Wrench{Force: weight, Torque: r3.Cross(object.CenterOfMass, weight)}), "too_heavy",
		fmt.Sprintf("the grasp cannot hold the object's own weight, %.3g N", r3.Norm(weight)))
	return nil
}
