package grasp

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/network/realtime"
)

// Grasp is a checked set of contacts, prepared for solving. Only Update changes it, so it is
// safe to share while nobody calls that.
type Grasp struct {
	contacts []Contact
	options  Options
	revision uint64 // counts the updates
	// The contacts' Joints lie in one of these, by turns, so that an update may be given its own.
	joints [2][]Joint

	program
}

// New prepares a grasp of 1 to MaxContacts contacts. Forces keep to each contact's friction
// times 1 - frictionMargin. A value that is unphysical, or a limit that contradicts another,
// gives a *FieldError; that holds for disabled contacts too.
func New(contacts []Contact, frictionMargin float64) (*Grasp, error) {
	return NewWithOptions(contacts, Options{FrictionMargin: frictionMargin})
}

// NewWithOptions is New with all of a grasp's settings.
func NewWithOptions(contacts []Contact, options Options) (*Grasp, error) {
	g := new(Grasp)
	if err := g.Update(contacts, options); err != nil {
		return nil, err
	}
	return g, nil
}

// Update makes g, in place, the grasp that NewWithOptions would return, or returns that
// function's error and leaves g as it was. g may be the zero Grasp. A Solver for g follows it,
// and keeps its warm start.
//
// Update allocates only to refuse, or for more contacts or joints than g has had. It is fastest
// while the names stay the same. No other goroutine may use g meanwhile.
func (g *Grasp) Update(contacts []Contact, options Options) error {
	renamed := !g.hasNames(contacts, &options)
	if err := validate(contacts, &options, renamed); err != nil {
		return err
	}
	if err := g.build(contacts, &options, renamed); err != nil {
		if g.revision > 0 {
			_ = g.build(g.contacts, &g.options, renamed) // The same arithmetic has succeeded before.
		}
		return err
	}
	g.store(contacts, &options)
	return nil
}

// hasNames reports whether g's contacts and joints have just these names.
func (g *Grasp) hasNames(contacts []Contact, options *Options) bool {
	if len(contacts) != len(g.contacts) || len(options.Joints) != len(g.options.Joints) {
		return false
	}
	for i := range options.Joints {
		if options.Joints[i].Name != g.options.Joints[i].Name {
			return false
		}
	}
	for i := range contacts {
		a, b := &contacts[i], &g.contacts[i]
		if a.Name != b.Name || len(a.Joints) != len(b.Joints) {
			return false
		}
		for k := range a.Joints {
			if a.Joints[k].Name != b.Joints[k].Name {
				return false
			}
		}
	}
	return true
}

func (g *Grasp) store(contacts []Contact, options *Options) {
	if count := len(g.jointIndex); cap(g.joints[0]) < count {
		g.joints = [2][]Joint{make([]Joint, count), make([]Joint, count)}
	}
	g.revision++
	joints := g.joints[g.revision%2]
	g.contacts = append(g.contacts[:0], contacts...)
	for i := range g.contacts {
		if c := &g.contacts[i]; c.Joints != nil {
			n := copy(joints, c.Joints)
			c.Joints, joints = joints[:n:n], joints[n:]
		}
	}
	limits := g.options.Joints[:0]
	limits = append(limits, options.Joints...)
	g.options = *options
	g.options.Joints = limits
}

// Len returns the number of contacts, disabled ones included.
func (g *Grasp) Len() int { return len(g.contacts) }

// Contact returns the i'th contact without allocating. The caller must not change its Joints,
// which are valid until the next Update.
func (g *Grasp) Contact(i int) Contact { return g.contacts[i] }

// Contacts returns a copy of the contacts as they were given.
func (g *Grasp) Contacts() []Contact {
	clone := slices.Clone(g.contacts)
	for i := range clone {
		clone[i].Joints = slices.Clone(clone[i].Joints)
	}
	return clone
}

// Options returns the options as they were given, without allocating. The caller must not change
// their Joints, which are valid until the next Update.
func (g *Grasp) Options() Options { return g.options }

// FrictionMargin returns the share of each contact's friction that is kept in reserve.
func (g *Grasp) FrictionMargin() float64 { return g.options.FrictionMargin }

// Matrix returns the grasp matrix G, whose six rows are force and then torque about the origin.
// Each enabled contact has a column for its normal force; with friction, two for its tangential
// force; and if it is also soft, one for its torsion divided by its TorsionRadius.
// The matrix is empty if no contact is enabled.
func (g *Grasp) Matrix() *mat.Dense {
	var transposed []float64
	for i := range g.frames {
		f := &g.frames[i]
		var columns [4]realtime.Vec6
		f.columns(&columns, g.contacts[f.index].Position, 1, 1)
		for _, column := range columns[:f.size] {
			transposed = append(transposed, column[:]...)
		}
	}
	if len(transposed) == 0 {
		return new(mat.Dense)
	}
	return mat.DenseCopyOf(mat.NewDense(len(transposed)/6, 6, transposed).T())
}

// Rank returns the rank of G: how many independent wrenches the contacts can apply, out of six.
func (g *Grasp) Rank() int { return g.problem.Rank() }
