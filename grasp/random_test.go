package grasp

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// generator draws grasps of hand size, and wrenches for them.
type generator struct{ *rand.Rand }

func newGenerator(seed int) generator { return generator{rand.New(rand.NewPCG(uint64(seed), 1))} }

func (r generator) between(low, high float64) float64 { return low + (high-low)*r.Float64() }

func (r generator) vec(deviation float64) r3.Vec {
	return r3.Scale(deviation, r3.Vec{X: r.NormFloat64(), Y: r.NormFloat64(), Z: r.NormFloat64()})
}

// contact draws a point contact on a rough ball of 3 cm radius.
func (r generator) contact(i int) Contact {
	outward := r3.Unit(r.vec(1))
	return NewContact(fmt.Sprint("f", i), r3.Scale(r.between(0.02, 0.04), outward), r3.Sub(r.vec(0.25), outward), r.between(0.3, 1.3))
}

func (r generator) joints(count int) []Joint {
	joints := make([]Joint, count)
	for i := range joints {
		joints[i] = Joint{Jacobian: r.vec(0.05), TorqueLimit: r.between(0.1, 0.4)}
	}
	return joints
}

// grasp draws any kind of grasp, degenerate ones included.
func (r generator) grasp() *Grasp {
	for {
		contacts := make([]Contact, []int{1, 2, 2, 3, 3, 3, 4, 4, 5, 5, 8, 16, 1 + r.IntN(MaxContacts)}[r.IntN(13)])
		layout, jointed, origin := r.IntN(7), r.IntN(3) == 0, r.vec(0.03)
		for i := range contacts {
			c := r.contact(i)
			r.arrange(&c, i, layout)
			r.limit(&c, jointed, layout < 3)
			c.Position = r3.Add(c.Position, origin)
			contacts[i] = c
		}
		options := Options{FrictionMargin: []float64{0, 0.1, 0.25}[r.IntN(3)]}
		if r.IntN(2) == 0 {
			r.hand(contacts, &options)
		}
		// A drawn preload may contradict the drawn torque limits.
		if g, err := NewWithOptions(contacts, options); err == nil {
			return g
		}
	}
}

// hand puts the contacts on fingers with named joints, some of them tendons, and perhaps on a wrist.
// It adds reserves and weights, and now and then preloads so large that they lean on the joints' limits.
func (r generator) hand(contacts []Contact, options *Options) {
	options.TorqueWeight = []float64{0, 0, 0.1, 3}[r.IntN(4)]
	name := func(count int) []JointLimit {
		for range count {
			joint := JointLimit{fmt.Sprint("j", len(options.Joints)), -r.between(0.05, 0.4), r.between(0.05, 0.4)}
			if r.IntN(16) == 0 {
				joint.MinTorque = 0
			}
			options.Joints = append(options.Joints, joint)
		}
		return options.Joints[len(options.Joints)-count:]
	}
	wrist, leaning := name([]int{0, 0, 1, 3}[r.IntN(4)]), r.IntN(4) == 0
	var finger []JointLimit
	for i := range contacts {
		if i == 0 || r.IntN(3) > 0 {
			finger = name(1 + r.IntN(3))
		}
		c := &contacts[i]
		c.Joints = nil
		for _, joint := range slices.Concat(wrist, finger[:1+r.IntN(len(finger))]) {
			c.Joints = append(c.Joints, Joint{Name: joint.Name, Jacobian: r.vec(0.05), Angular: r3.Unit(r.vec(1))})
		}
		if leaning && r.IntN(2) == 0 {
			c.MinNormal = r.between(1, 3)
		}
		if c.Model != Frictionless && r.IntN(3) == 0 {
			c.NormalReserve = r.between(0, 1)
		}
		if r.IntN(4) == 0 {
			c.EffortWeight = math.Pow(10, r.between(-1, 1))
		}
	}
}

// arrange gives layouts 0 to 3 the symmetries that make a problem degenerate.
func (r generator) arrange(c *Contact, i, layout int) {
	side := float64(1 - i%2*2)
	switch layout {
	case 0: // in a line
		c.Position, c.Normal = r3.Vec{X: side * r.between(0.01, 0.04)}, r3.Vec{X: -side}
	case 1: // on two faces of a box
		c.Position.X, c.Normal, c.Friction = side*0.03, r3.Vec{X: -side}, 0.6
	case 3: // all but in a line
		c.Position = r3.Add(r3.Vec{X: side * r.between(0.01, 0.04)}, r.vec(math.Pow(10, r.between(-6, -3))))
		c.Normal = r3.Add(r3.Vec{X: -side}, r.vec(0.01))
	case 2: // round a cylinder
		c.Position.Z = 0
		c.Normal = r3.Scale(-1, c.Position)
	}
}

func (r generator) limit(c *Contact, jointed, aligned bool) {
	switch r.IntN(12) {
	case 0:
		c.Model, c.Friction = Frictionless, 0
	case 1, 2, 3:
		c.Model, c.TorsionRadius = Soft, r.between(0.002, 0.01)
	case 4:
		c.Friction = math.Pow(10, r.between(-1.5, 0.7))
	}
	if r.IntN(4) > 0 {
		c.MaxNormal = r.between(3, 12)
	}
	if r.IntN(3) == 0 {
		c.MinNormal = r.between(0, 1)
	}
	c.Disabled = r.IntN(30) == 0
	if !jointed {
		return
	}
	c.Joints = r.joints(1 + r.IntN(6))
	if aligned && r.IntN(2) == 0 {
		// A planar finger has parallel columns.
		for i := range c.Joints {
			c.Joints[i].Jacobian = []r3.Vec{{X: 0.05}, {Y: 0.05}, {Z: 0.05}, {X: 0.05, Y: 0.05}}[r.IntN(4)]
		}
	}
}

// wrench draws a load near the last one, or a new one that may be zero, along an axis or far too large.
func (r generator) wrench(last Wrench) Wrench {
	size := math.Pow(10, r.between(-1, 1.3))
	switch r.IntN(16) {
	case 0:
		return Wrench{}
	case 1:
		size = math.Pow(10, r.between(2, 8))
	case 2, 3:
		return Wrench{Force: []r3.Vec{{X: size}, {Y: size}, {Z: -size}}[r.IntN(3)]}
	case 4, 5, 6, 7, 8, 9:
		return Wrench{r3.Add(last.Force, r.vec(0.02)), r3.Add(last.Torque, r.vec(0.0005))}
	}
	return Wrench{r.vec(size), r.vec(0.03 * size)}
}

// heldWrench draws a wrench that g can balance, often only with some fingers at their limits.
func (r generator) heldWrench(solver *Solver) Wrench {
	w := r.wrench(Wrench{})
	w = Wrench{r3.Scale(10/(10+r3.Norm(w.Force)), w.Force), r3.Scale(10/(10+r3.Norm(w.Force)), w.Torque)}
	var result Result
	solver.Reset()
	if err := solver.Solve(&result, w); err != nil {
		panic(err)
	}
	return Wrench{r3.Sub(w.Force, result.Residual.Force), r3.Sub(w.Torque, result.Residual.Torque)}
}
