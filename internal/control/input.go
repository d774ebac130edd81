package control

import (
	"cmp"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
)

// Input is all that a tick depends on, apart from the ticks before it. It holds the sum of the
// messages so far, and no events, so a tick that skips some Inputs loses no request.
type Input struct {
	Tick uint64
	Now  time.Duration

	Reading Reading    // the newest, or zero if there has been none
	Bias    [6]float64 // already taken out of Reading.Load
	Object  config.Object
	Grasp   GraspSpec
	Ramps   []Ramp // oldest first

	// These are for a hand.
	Joints *Joints // nil until every joint has been reported
	Goal   *Goal   // nil before the first hold
}

// Reading is a wrench message that has been through the sensor's pipeline.
type Reading struct {
	Valid   bool         // false only in the zero Reading
	Raw     grasp.Wrench // as sent: in the sensor's units and frame
	Load    grasp.Wrench // N and N m, in the object frame, without the object's weight
	Seq     uint64
	Arrival time.Duration

	Settling Settling

	// Gravity is the last that this or any earlier message gave, if HasGravity.
	Gravity    r3.Vec
	HasGravity bool
}

// GraspSpec describes a grasp as plain data, from which each stage builds a Grasp of its own.
type GraspSpec struct {
	// Revision differs after each update, even one that changed no value. It is never 0.
	Revision uint64
	Contacts []grasp.Contact
	Options  grasp.Options
}

// Describe makes s the next revision, which describes g and shares its memory.
func (s *GraspSpec) Describe(g *grasp.Grasp) {
	s.Revision, s.Contacts, s.Options = s.Revision+1, s.Contacts[:0], g.Options()
	for i := range g.Len() {
		s.Contacts = append(s.Contacts, g.Contact(i))
	}
}

// Set makes s a copy of src that shares no memory with it. It allocates only to grow.
func (s *GraspSpec) Set(src *GraspSpec) {
	if len(s.Contacts) != len(src.Contacts) {
		s.Contacts = make([]grasp.Contact, len(src.Contacts))
	}
	for i := range s.Contacts {
		c := &s.Contacts[i]
		*c, c.Joints = src.Contacts[i], append(c.Joints[:0], src.Contacts[i].Joints...)
	}
	s.Revision = src.Revision
	s.Options, s.Options.Joints = src.Options, append(s.Options.Joints[:0], src.Options.Joints...)
}

// Equal reports whether two descriptions have the same values, whatever their revisions.
func (s *GraspSpec) Equal(other *GraspSpec) bool {
	return s.matches(other, func(a, b *grasp.Contact) bool {
		return a.Position == b.Position && a.Normal == b.Normal && slices.Equal(a.Joints, b.Joints)
	})
}

// OnlyMoved reports whether two descriptions differ at most in positions, normals and Jacobians.
func (s *GraspSpec) OnlyMoved(other *GraspSpec) bool {
	return s.matches(other, func(a, b *grasp.Contact) bool {
		return slices.EqualFunc(a.Joints, b.Joints, func(a, b grasp.Joint) bool { return a.Name == b.Name && a.TorqueLimit == b.TorqueLimit })
	})
}

func (s *GraspSpec) matches(other *GraspSpec, geometry func(a, b *grasp.Contact) bool) bool {
	for i := range s.Contacts {
		a, b := &s.Contacts[i], &other.Contacts[i]
		if a.Friction != b.Friction || a.Model != b.Model || a.TorsionRadius != b.TorsionRadius || a.Disabled != b.Disabled ||
			a.MinNormal != b.MinNormal || a.MaxNormal != b.MaxNormal || a.NormalReserve != b.NormalReserve ||
			cmp.Or(a.EffortWeight, 1) != cmp.Or(b.EffortWeight, 1) || !geometry(a, b) {
			return false
		}
	}
	a, b := &s.Options, &other.Options
	return a.FrictionMargin == b.FrictionMargin && cmp.Or(a.TorqueWeight, 1) == cmp.Or(b.TorqueWeight, 1) &&
		a.Tolerance == b.Tolerance && slices.Equal(a.Joints, b.Joints)
}

// disabled returns the contacts that are disabled.
func (s *GraspSpec) disabled() (set ContactSet) {
	for i := range s.Contacts {
		if s.Contacts[i].Disabled {
			set |= 1 << i
		}
	}
	return set
}

// ContactSet has bit i set for contact i.
type ContactSet uint64

func (s ContactSet) has(i int) bool { return s&(1<<i) != 0 }

// Set makes in a copy of src that can be handed to another goroutine. Every src must come from
// one Receiver. It allocates only to grow.
func (in *Input) Set(src *Input) {
	spec, ramps, joints := in.Grasp, in.Ramps[:0], in.Joints
	*in = *src
	if in.Grasp = spec; spec.Revision != src.Grasp.Revision {
		in.Grasp.Set(&src.Grasp)
	}
	ramps = append(ramps, src.Ramps...)
	in.Ramps = ramps
	if src.Joints != nil {
		if joints == nil {
			joints = new(Joints)
		}
		*joints, in.Joints = *src.Joints, joints
	}
}
