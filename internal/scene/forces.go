package scene

import (
	"slices"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

// FromForces returns as much of a scene as a forces message tells. The load has no torque, and joints no limits.
// The cones are those of the configured grasp, if that is not nil and has the message's fingers.
func FromForces(f *transport.Forces, configured *grasp.Grasp) *Scene {
	s := &Scene{
		Status: f.Status, ResidualNorm: f.ResidualNorm,
		Residual: Wrench{[3]float64(f.Residual[:3]), new([3]float64(f.Residual[3:]))},
	}
	s.Load.Force = s.Residual.Force
	for _, finger := range f.Fingers {
		s.Contacts = append(s.Contacts, Contact{Finger: finger})
		for axis, x := range finger.Force {
			s.Load.Force[axis] -= x
		}
	}
	if j := f.Joints; j != nil && len(j.Name) == len(j.Effort) {
		for i, name := range j.Name {
			s.Joints = append(s.Joints, Joint{Name: name, Torque: j.Effort[i]})
		}
	}
	if configured == nil {
		return s
	}
	contacts := configured.Contacts()
	if slices.EqualFunc(contacts, f.Fingers, func(c grasp.Contact, f transport.Finger) bool { return c.Name == f.Name }) {
		s.FrictionMargin = configured.FrictionMargin()
		for i := range contacts {
			s.Contacts[i].Cone = newCone(&contacts[i])
		}
	}
	return s
}
