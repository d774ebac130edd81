package check

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
)

// Warning is something that is allowed, but is more likely a slip than meant.
type Warning struct {
	Kind     string   `json:"kind"`
	Contacts []string `json:"contacts,omitempty"`
	Message  string   `json:"message"`
}

func (s *subject) warnings(cfg *config.Config, r *Report) []Warning {
	warnings := s.contactWarnings()
	warn := func(applies bool, kind, message string) {
		if applies {
			warnings = append(warnings, Warning{Kind: kind, Message: message})
		}
	}
	if len(s.enabled) == 0 {
		warn(true, "no_contacts", "no contact is enabled, so nothing can be held")
		return warnings
	}
	warn(s.grasp.FrictionMargin() == 0, "no_margin",
		"friction_margin is 0, so fingers will work at the very edge of slipping; try 0.2")
	warn(r.Rank < 6, "rank",
		fmt.Sprintf("G has rank %d, so no squeeze resists some loads; add a contact off the line of the others, or a soft one", r.Rank))
	warn(r.Rank == 6 && !r.ForceClosure, "no_force_closure",
		"there is no force closure: in some direction the object slips out however hard the fingers press")
	warn(!s.holds(grasp.Wrench{}), "unbalanced_preload",
		"the fingers cannot balance their own min_normal, so they push an unloaded object away")

	object, sensor := cfg.Setup.Object, cfg.Setup.Sensor
	weight := r3.Scale(object.Mass, object.Gravity)
	warn(object.Mass > 0 && !s.holds(grasp.Wrench{Force: weight, Torque: r3.Cross(object.CenterOfMass, weight)}), "too_heavy",
		fmt.Sprintf("the grasp cannot hold the object's own weight, %.3g N", r3.Norm(weight)))
	warn(max(r3.Norm(sensor.Position), r3.Norm(object.CenterOfMass)) > longest, "millimetres",
		fmt.Sprintf("the sensor or the centre of mass is over %g m away; positions are in metres, not millimetres", longest))
	warn(cfg.StaleAfter < cfg.Period(), "short_stale_after",
		fmt.Sprintf("stale_after is shorter than a tick of %v, so fresh wrenches will be called stale", cfg.Period()))
	return warnings
}

// longest is a length, in m, that is too long for a hand and usual as a number of millimetres.
const longest = 2.0

func (s *subject) contactWarnings() []Warning {
	warnings := []Warning{}
	for _, check := range []struct {
		kind, message string
		applies       func(grasp.Contact) bool
	}{
		{"outward_normal", "the normal points away from the other contacts; it must point into the object", s.pointsOutward},
		{"millimetres", fmt.Sprintf("the position is over %g m from the origin; it is in metres, not millimetres", longest),
			func(c grasp.Contact) bool { return r3.Norm(c.Position) > longest }},
		{"millimetres", "torsion_radius is over 0.1 m; it is in metres, not millimetres",
			func(c grasp.Contact) bool { return c.Model == grasp.Soft && c.TorsionRadius > 0.1 }},
		{"millimetres", fmt.Sprintf("the jacobian has a lever of over %g m; it is in metres, not millimetres", longest),
			func(c grasp.Contact) bool {
				return slices.ContainsFunc(c.Joints, func(j grasp.Joint) bool { return r3.Norm(j.Jacobian) > longest })
			}},
		{"same_position", "the position is the same as another contact's", s.coincides},
		{"high_friction", "friction is over 2, more than rubber gives", func(c grasp.Contact) bool { return c.Friction > 2 }},
		{"no_preload", "min_normal is 0, so the finger lets go whenever it is not needed",
			func(c grasp.Contact) bool { return c.MinNormal == 0 }},
		{"default_max_normal", fmt.Sprintf("max_normal is the default, %d N; set what the finger and the object can bear", grasp.DefaultMaxNormal),
			func(c grasp.Contact) bool { return c.MaxNormal == grasp.DefaultMaxNormal }},
	} {
		var names []string
		for _, c := range s.enabled {
			if check.applies(c) {
				names = append(names, c.Name)
			}
		}
		if names != nil {
			warnings = append(warnings, Warning{check.kind, names, strings.Join(names, ", ") + ": " + check.message})
		}
	}
	return warnings
}

// pointsOutward allows for fingers in a plane or on one face, whose normals are square to the others.
func (s *subject) pointsOutward(c grasp.Contact) bool {
	inward := r3.Sub(s.centroid, c.Position)
	return r3.Dot(r3.Unit(c.Normal), inward) < -0.2*r3.Norm(inward)-1e-9
}

func (s *subject) coincides(c grasp.Contact) bool {
	return slices.ContainsFunc(s.enabled, func(other grasp.Contact) bool { return other.Name != c.Name && other.Position == c.Position })
}
