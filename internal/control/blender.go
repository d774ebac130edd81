package control

import (
	"math"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

// follower is a Grasp that the tick keeps up with its input, with a choice of disabled contacts.
type follower struct {
	grasp.Grasp
	revision uint64 // 0 for none
	disabled ContactSet
	scratch  []grasp.Contact
}

// follow fails if the contacts cannot meet their preloads. With those disabled that spec itself
// has disabled it cannot fail, since the Receiver has built the same grasp.
func (f *follower) follow(spec *GraspSpec, disabled ContactSet) error {
	if f.revision == spec.Revision && f.disabled == disabled {
		return nil
	}
	f.scratch = append(f.scratch[:0], spec.Contacts...)
	for i := range f.scratch {
		f.scratch[i].Disabled = disabled.has(i)
	}
	err := f.Update(f.scratch, spec.Options)
	if err == nil {
		f.revision, f.disabled = spec.Revision, disabled
	}
	return err
}

// reserve makes room for the largest grasp that updates can make of g, so that follow never allocates.
func (f *follower) reserve(g *grasp.Grasp) error {
	f.scratch = g.Contacts()
	for i := range f.scratch {
		c := &f.scratch[i]
		c.Disabled, c.MinNormal, c.NormalReserve = false, 0, 0
		for len(c.Joints) < grasp.MaxJoints {
			c.Joints = append(c.Joints, grasp.Joint{Jacobian: c.Normal, TorqueLimit: math.Inf(1)})
		}
	}
	return f.Update(f.scratch, g.Options())
}

// stage solves one term of a blend.
type stage struct {
	follower
	solver *grasp.Solver
	result grasp.Result
}

// blender is the tick without a hand. It solves one grasp, or during ramps several, whose forces
// it blends: a mean of forces that balance a load within convex limits does so too.
type blender struct {
	stages [MaxRamps + 1]*stage
	warm   int          // how many stages the last tick used
	load   grasp.Wrench // the last that a solver took
}

func newBlender(cfg *config.Config) (*blender, error) {
	b, g := new(blender), cfg.Setup.Grasp
	for i := range b.stages {
		s := &stage{result: grasp.Result{Fingers: make([]grasp.Finger, 0, g.Len()), JointTorques: make([]float64, 0, len(g.Options().Joints))}}
		err := s.reserve(g)
		if err == nil {
			s.solver, err = grasp.NewSolver(&s.Grasp, cfg.Solver)
		}
		if err != nil {
			return nil, err
		}
		b.stages[i] = s
	}
	return b, nil
}

func (b *blender) reset() {
	b.warm = 0
	for _, s := range b.stages {
		s.revision = 0
	}
}

func (b *blender) tick(dst *transport.Command, in *Input) {
	gravity := in.Object.Gravity
	if in.Reading.HasGravity {
		gravity = in.Reading.Gravity
	}
	load := withWeight(in.Reading.Load, &in.Object, gravity)
	if b.solve(dst, in, load) {
		b.load = load
		return
	}
	// The Receiver and the configuration's bounds rule this out. Should a caller
	// bypass them, go on holding the last load.
	b.solve(dst, in, b.load)
	dst.Status = transport.Unconverged
}

// solve reports whether the load could be solved for.
func (b *blender) solve(dst *transport.Command, in *Input, load grasp.Wrench) bool {
	var buffer [MaxRamps + 1]term
	end := in.Grasp.disabled()
	terms := appendTerms(buffer[:0], in.Ramps, end, in.Now)
	warm := b.assign(terms)

	var first *stage
	weight, idle := 0.0, ^ContactSet(0)
	for i, t := range terms {
		s := b.stages[i]
		if s.follow(&in.Grasp, t.disabled) != nil && s.follow(&in.Grasp, end) != nil {
			return false
		}
		if !warm[i] {
			s.solver.Reset()
		}
		if s.solver.Solve(&s.result, load) != nil {
			return false
		}
		weight, idle = weight+t.weight, idle&s.disabled
		if i == 0 {
			first = s
		} else {
			first.Blend(&first.result, &s.result, t.weight/weight)
		}
	}
	setResult(dst, &first.result, load)
	copy(dst.Efforts[:], first.result.JointTorques)
	for i, finger := range first.result.Fingers {
		contact := in.Grasp.Contacts[i]
		contact.Disabled = idle.has(i)
		dst.SetFinger(i, &contact, finger)
	}
	return true
}

// assign orders the stages so that each term gets the one that solved its grasp at the last tick,
// if any did. It reports which have a warm start.
func (b *blender) assign(terms []term) (warm [MaxRamps + 1]bool) {
	for i := range b.warm {
		warm[i] = true
	}
	for i, t := range terms {
		for k := range b.stages {
			taken := k < i && b.stages[k].disabled == terms[k].disabled
			if warm[k] && !taken && b.stages[k].disabled == t.disabled {
				b.stages[i], b.stages[k], warm[i], warm[k] = b.stages[k], b.stages[i], warm[k], warm[i]
				break
			}
		}
	}
	b.warm = len(terms)
	return warm
}
