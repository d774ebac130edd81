package grasp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/graspd/graspd/cone/cut"
	"github.com/graspd/graspd/network/realtime"
)

// program is a grasp written as the solver's cone program, with the memory to write the next.
type program struct {
	axes    wrenchAxes
	frames  []frame // of the enabled contacts
	problem realtime.Problem

	// jointIndex has, for each joint of each contact in turn, its place in Options.Joints or -1.
	jointIndex []int
	named      []namedJoint

	// What problem is made from, and keeps.
	blocks  []realtime.Block
	slabs   []cut.Slab
	shared  []realtime.Shared
	entries []realtime.Entry
}

type namedJoint struct {
	contacts int // that name it, enabled or not
	shared   int // its place in program.shared, or -1
}

// build writes checked contacts as a program. With renamed, they differ from the last in more than numbers.
func (p *program) build(contacts []Contact, options *Options, renamed bool) error {
	if renamed {
		p.layOut(contacts, options)
	}
	p.axes.set(contacts, orOne(options.TorqueWeight))
	leastWeight := math.Inf(1)
	for i := range contacts {
		if weight := orOne(contacts[i].EffortWeight); weight < leastWeight && !contacts[i].Disabled {
			leastWeight = weight
		}
	}
	p.frames, p.blocks, p.slabs, p.shared, p.entries = p.frames[:0], p.blocks[:0], p.slabs[:0], p.shared[:0], p.entries[:0]
	for i := range p.named {
		p.named[i].shared = -1
	}

	jointIndex := p.jointIndex
	for i := range contacts {
		c := &contacts[i]
		if !c.Disabled {
			p.addContact(i, c, options, leastWeight, jointIndex)
		} else if !options.RelaxPreloads && !p.couldPress(c, options, jointIndex) {
			return preloadError(i, c)
		}
		jointIndex = jointIndex[len(c.Joints):]
	}
	err := p.problem.Init(p.blocks, p.shared, options.RelaxPreloads)
	if err == nil {
		return nil
	}
	if empty, ok := errors.AsType[realtime.EmptyError](err); ok {
		i := p.frames[empty.Block].index
		return preloadError(i, &contacts[i])
	}
	return err
}

// layOut finds the named joints, and makes room for any program with these contacts and joints.
func (p *program) layOut(contacts []Contact, options *Options) {
	p.named = resize(p.named, len(options.Joints))
	clear(p.named)
	p.jointIndex = p.jointIndex[:0]
	for i := range contacts {
		for k := range contacts[i].Joints {
			index := options.index(contacts[i].Joints[k].Name)
			if p.jointIndex = append(p.jointIndex, index); index >= 0 {
				p.named[index].contacts++
			}
		}
	}
	joints := len(p.jointIndex)
	p.frames, p.blocks = resize(p.frames, len(contacts)), resize(p.blocks, len(contacts))
	p.slabs, p.shared, p.entries = resize(p.slabs, joints), resize(p.shared, joints), resize(p.entries, joints)
	p.problem.Reserve(len(contacts), joints)
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (p *program) addContact(index int, c *Contact, options *Options, leastWeight float64, jointIndex []int) {
	n := len(p.frames)
	p.frames, p.blocks = p.frames[:n+1], p.blocks[:n+1]
	f, block := &p.frames[n], &p.blocks[n]
	f.set(index, c, p.axes.centroid, leastWeight)
	f.columns(&block.Columns, f.arm, f.unit*p.axes.forceScale, f.unit*p.axes.torqueScale)
	f.limits(&block.Limits, c, options.FrictionMargin)

	slabs := p.slabs[len(p.slabs):]
	for k := range c.Joints {
		joint, index := &c.Joints[k], jointIndex[k]
		lower, upper := joint.limits(options, index)
		if upper > math.MaxFloat64 && lower < -math.MaxFloat64 {
			continue
		}
		if torque := f.torquePerUnit(joint); p.isOwn(torque, index) {
			slabs = slabs[:len(slabs)+1]
			slab := &slabs[len(slabs)-1]
			slab.Normal, slab.Lower, slab.Upper = torque, lower, upper
		} else {
			limit := p.sharedLimit(index, lower, upper)
			limit.Entries = append(limit.Entries, realtime.Entry{Block: n, Normal: torque})
		}
	}
	block.Limits.Slabs, p.slabs = slabs, p.slabs[:len(p.slabs)+len(slabs)]
}

// sharedLimit returns the limit of a named joint, or a new one for an index of -1, with room for its entries.
func (p *program) sharedLimit(index int, lower, upper float64) *realtime.Shared {
	count := 1
	if index >= 0 {
		joint := &p.named[index]
		if joint.shared >= 0 {
			return &p.shared[joint.shared]
		}
		count, joint.shared = joint.contacts, len(p.shared)
	}
	start := len(p.entries)
	p.entries = p.entries[:start+count]
	p.shared = append(p.shared, realtime.Shared{Entries: p.entries[start : start : start+count], Lower: lower, Upper: upper})
	return &p.shared[len(p.shared)-1]
}

// couldPress reports whether a disabled contact's own joints would allow its preload.
func (p *program) couldPress(c *Contact, options *Options, jointIndex []int) bool {
	var f frame
	var limits cut.Limits
	f.set(0, c, p.axes.centroid, orOne(c.EffortWeight))
	f.limits(&limits, c, options.FrictionMargin)
	limits.Slabs = p.slabs[len(p.slabs):]
	for k := range c.Joints {
		lower, upper := c.Joints[k].limits(options, jointIndex[k])
		if torque := f.torquePerUnit(&c.Joints[k]); p.isOwn(torque, jointIndex[k]) {
			limits.Slabs = append(limits.Slabs, cut.Slab{Normal: torque, Lower: lower, Upper: upper})
		}
	}
	var set cut.Set
	return set.Init(&limits) == nil
}

// isOwn reports whether only one contact's force loads a joint. Its limit is then a slab of that contact's set.
func (p *program) isOwn(torquePerUnit cut.Vec, index int) bool {
	return torquePerUnit.W == 0 && (index < 0 || p.named[index].contacts == 1)
}

// limits returns the bounds on the torque of a joint with the given place in options.Joints, or -1.
func (j *Joint) limits(options *Options, index int) (lower, upper float64) {
	if index < 0 {
		return -j.TorqueLimit, j.TorqueLimit
	}
	return options.Joints[index].MinTorque, options.Joints[index].MaxTorque
}

func preloadError(index int, c *Contact) error {
	field, force, limits := "min_normal", c.MinNormal, "torque_limits"
	if c.NormalReserve > force {
		field, force = "normal_reserve", c.NormalReserve
	}
	if slices.ContainsFunc(c.Joints, func(j Joint) bool { return j.Name != "" }) {
		limits = "joints' limits"
	}
	return &FieldError{index, c.Name, field, fmt.Sprintf("the finger cannot press with %g N within its %s and its friction cone", force, limits)}
}
