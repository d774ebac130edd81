package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/cone"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/network"
)

// program is a grasp as a cone program. The loads on the grasp matrix's columns are x + apex,
// so that a cone with a normal reserve has its apex at x = 0.
type program struct {
	network.Problem
	apex  []float64
	units []unitLoad // of each variable
	rows  []float64  // of D
}

// unitLoad is what a unit of one variable has its contact apply.
type unitLoad struct {
	contact *grasp.Contact
	grasp.Finger
}

func newProgram(g *grasp.Grasp) (*program, error) {
	matrix := g.Matrix()
	if matrix.IsEmpty() {
		return nil, errors.New("no contact is enabled")
	}
	_, n := matrix.Dims()
	contacts := slices.DeleteFunc(g.Contacts(), func(c grasp.Contact) bool { return c.Disabled })
	size := 0
	for i := range contacts {
		size += variables(&contacts[i])
	}
	if size != n {
		return nil, errors.New("a contact's friction is too small for a cone: make it frictionless")
	}
	weights := mat.NewDiagDense(n, nil)
	p := &program{Problem: network.Problem{Q: weights, C: make([]float64, n), A: matrix, B: make([]float64, 6)}, apex: make([]float64, n)}
	for i := range contacts {
		c, first := &contacts[i], len(p.units)
		if err := p.addContact(c, g.FrictionMargin()); err != nil {
			return nil, fmt.Errorf("contact %s: %w", c.Name, err)
		}
		// Half the effort is w |x + apex|² / 2, whose linear part is w apex.
		w := cmp.Or(c.EffortWeight, 1)
		p.apex[first], p.C[first] = c.NormalReserve, w*c.NormalReserve
		for j := first; j < len(p.units); j++ {
			weights.SetDiag(j, w)
		}
	}
	for i := range contacts {
		p.addLimits(&contacts[i])
	}
	for _, joint := range g.Options().Joints {
		p.bound(joint.MinTorque, joint.MaxTorque, func(u unitLoad) float64 {
			if k := slices.IndexFunc(u.contact.Joints, func(j grasp.Joint) bool { return j.Name == joint.Name }); k >= 0 {
				return u.contact.JointTorque(k, u.Finger)
			}
			return 0
		})
	}
	if len(p.Limit) > 0 {
		p.D = mat.NewDense(len(p.Limit), n, p.rows)
	}
	return p, nil
}

func variables(c *grasp.Contact) int {
	switch {
	case c.Friction == 0:
		return 1
	case c.Model == grasp.Soft:
		return 4
	}
	return 3
}

// addContact adds a contact's variables, and their cone.
func (p *program) addContact(c *grasp.Contact, margin float64) (err error) {
	first, size := len(p.units), variables(c)
	for j := first; j < first+size; j++ {
		p.units = append(p.units, unitLoad{c, grasp.Finger{Force: r3.Vec{X: p.A.At(0, j), Y: p.A.At(1, j), Z: p.A.At(2, j)}}})
	}
	if p.units[first].NormalForce = 1; size == 4 {
		p.units[first+3].Torsion = c.TorsionRadius
	}
	k := cone.SecondOrder(1)
	if size > 1 {
		k, err = cone.Circular(size, math.Atan(c.Friction*(1-margin)))
	}
	p.Cones = append(p.Cones, k)
	return err
}

// addLimits bounds what is a contact's alone: its normal force, and the joints that have no name.
func (p *program) addLimits(c *grasp.Contact) {
	own := func(of func(grasp.Finger) float64) func(unitLoad) float64 {
		return func(u unitLoad) float64 {
			if u.contact != c {
				return 0
			}
			return of(u.Finger)
		}
	}
	least := c.MinNormal
	if least <= c.NormalReserve {
		least = math.Inf(-1) // The cone sees to it.
	}
	p.bound(least, c.MaxNormal, own(func(f grasp.Finger) float64 { return f.NormalForce }))
	for k, joint := range c.Joints {
		if joint.Name == "" {
			p.bound(-joint.TorqueLimit, joint.TorqueLimit, own(func(f grasp.Finger) float64 { return c.JointTorque(k, f) }))
		}
	}
}

// bound keeps a linear function of the loads from low to high, where they are finite.
func (p *program) bound(low, high float64, linear func(unitLoad) float64) {
	row := make([]float64, len(p.units))
	for j, u := range p.units {
		row[j] = linear(u)
	}
	if floats.Norm(row, 1) == 0 {
		return
	}
	for _, limit := range []float64{high, -low} {
		if !math.IsInf(limit, 1) {
			p.rows, p.Limit = append(p.rows, row...), append(p.Limit, limit-floats.Dot(row, p.apex))
		}
		floats.Scale(-1, row)
	}
}

// balance returns the b for which A x = b balances a load.
func (p *program) balance(load grasp.Wrench) []float64 {
	b := []float64{load.Force.X, load.Force.Y, load.Force.Z, load.Torque.X, load.Torque.Y, load.Torque.Z}
	for i := range b {
		b[i] = -b[i] - floats.Dot(mat.Row(nil, i, p.A), p.apex)
	}
	return b
}

// loads returns the loads on the grasp matrix's columns at a solution. A contact that has let go
// gets exactly none, since its friction use would be a ratio of the network's errors.
func (p *program) loads(x []float64) []float64 {
	const released = 1e-6 // N
	loads := floats.AddTo(make([]float64, len(x)), x, p.apex)
	for j, u := range p.units {
		if u.NormalForce == 1 && loads[j] <= released {
			clear(loads[j : j+variables(u.contact)])
		}
	}
	return loads
}
