package recording

import (
	"unsafe"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
)

// Upper bounds on sizes in bytes, with which the control goroutine plans where a file ends.
const (
	numberBound = 26 // with its comma
	keyBound    = 20 // with its quotes and colon
	escapeBound = 6  // of one byte of a name
	gapBound    = 64
	endBound    = gapBound + 32
	rampsBound  = 16 + control.MaxRamps*136
)

// bounds are those that depend on the run's setup.
type bounds struct {
	opening          int64 // a file's header and end
	tick             int64
	goal, checkpoint int64
	setup            int64 // a change, without its contacts and joints
}

func newBounds(setup *config.Setup, header, joints int) bounds {
	b := bounds{
		opening:    int64(header) + numberBound + endBound,
		tick:       int64(220 + 29*numberBound + setup.Grasp.Len()*(3+4*numberBound)),
		checkpoint: 32,
		setup:      int64(460 + 42*numberBound + escapeBound*len(setup.Sensor.Frame)),
	}
	if joints > 0 {
		// No field is under 8 bytes, once it is aligned, but for a few flags.
		const perWord = numberBound + keyBound
		b.tick += int64(160 + (9+3*joints)*numberBound)
		b.checkpoint = int64(unsafe.Sizeof(control.State{})) / 8 * perWord
		b.goal = int64(unsafe.Sizeof(control.Goal{}))/8*perWord + b.checkpoint
	}
	return b
}

// change bounds a change to spec, and also the geometry that stands for one.
func (b *bounds) change(spec *control.GraspSpec) int64 {
	size := 0
	for i := range spec.Contacts {
		c := &spec.Contacts[i]
		size += 250 + escapeBound*len(c.Name) + 12*numberBound
		for k := range c.Joints {
			size += 7*numberBound + escapeBound*len(c.Joints[k].Name)
		}
	}
	for _, limit := range spec.Options.Joints {
		size += 3*keyBound + 2*numberBound + escapeBound*len(limit.Name)
	}
	return b.setup + int64(size)
}

// cold bounds all that may come before a tick that starts from a checkpoint.
func (b *bounds) cold(spec *control.GraspSpec) int64 {
	return gapBound + b.change(spec) + rampsBound + b.goal + b.checkpoint
}
