package recording

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

const (
	// The ring rides out a disk that stalls for ringSpan, unless that takes more than ringBytes,
	// or than arenaBytes for one kind of part, such as contacts that move at every tick.
	ringSpan   = 4 * time.Second
	ringBytes  = 4 << 20
	arenaBytes = 1 << 20
	// leastTicks is how many a file must be able to hold, since each new file costs a cold start.
	leastTicks   = 10
	closeTimeout = 3 * time.Second
)

// Options describe a run to Create.
type Options struct {
	Version string // the program's
	Run     string // the id in the run's messages
	// Warn is told of a failing disk and of each gap. It is never called on the control goroutine.
	Warn func(error)
}

// Recorder records a run. A nil *Recorder records nothing, and is otherwise valid.
type Recorder struct {
	ring    ring
	writer  *writer
	path    string
	dropped atomic.Uint64

	// The rest belongs to the control goroutine.
	maxBytes int64
	bounds   bounds
	part     int
	planned  int64         // the sum of the bounds of this part's lines
	open     *entry        // between Begin and End
	last     control.Input // of the last entry, without what it shares with its source
	states   uint64        // the Count of the last entry's Joints
	warm     bool          // the last tick is in the ring, so the next can follow from it
	lost     uint64        // ticks dropped since the last entry
}

// Create starts a recording at cfg.Record.Path, or under a numbered name if that one is taken.
// It returns nil if the path is empty.
func Create(cfg *config.Config, opts Options) (*Recorder, error) {
	if cfg.Record.Path == "" {
		return nil, nil
	}
	r, err := newRecorder(cfg, opts)
	if err != nil {
		return nil, err
	}
	files, err := createFiles(cfg.Record.Path, cfg.Record.MaxFiles)
	if err != nil {
		return nil, fmt.Errorf("cannot record: %w", err)
	}
	r.path = files.path
	r.start(files)
	return r, nil
}

func newRecorder(cfg *config.Config, opts Options) (*Recorder, error) {
	setup, joints := cfg.Setup, 0
	if setup.Hand != nil {
		joints = len(setup.Hand.JointNames())
	}
	r := &Recorder{maxBytes: cfg.Record.MaxBytes, part: 1}
	r.ring.allocate(int(ringSpan/cfg.Period()), setup.Grasp.Len(), len(setup.Grasp.Options().Joints), joints)
	r.writer = newWriter(&r.ring, opts.Warn, Header{
		Format: formatVersion, Version: opts.Version, Platform: Platform, Run: opts.Run, Part: r.part,
		RateHz: cfg.RateHz, Network: cfg.Solver.Network.String(), MaxSteps: cfg.Solver.MaxSteps,
		StaleAfter: cfg.StaleAfter, Setup: &setup,
	})
	if r.writer.fault != nil {
		return nil, fmt.Errorf("cannot record: %w", r.writer.fault)
	}
	if size := len(r.writer.pending); size > textfile.MaxLine {
		return nil, fmt.Errorf("cannot record: the setup and its URDF take %d bytes, and a recording has room for %d; leave out what is not below the palm", size, textfile.MaxLine)
	}
	r.bounds = newBounds(&setup, len(r.writer.pending), joints)
	r.planned = r.bounds.opening
	if least := r.planned + r.bounds.cold(&r.writer.last.Grasp) + leastTicks*r.bounds.tick; r.maxBytes < least {
		return nil, &config.Error{
			Key:     "record.max_bytes",
			Problem: fmt.Sprintf("want at least %d, to hold this grasp and %d ticks, got %d", least, leastTicks, r.maxBytes),
		}
	}
	return r, nil
}

func (r *Recorder) start(out storage) {
	r.writer.out = out
	go r.writer.run()
}

// Path returns the name of the file being written. It differs from the configured one if that was taken.
func (r *Recorder) Path() string {
	if r == nil {
		return ""
	}
	return r.path
}

// Dropped returns how many ticks could not be recorded. Any goroutine may call it.
func (r *Recorder) Dropped() uint64 {
	if r == nil {
		return 0
	}
	return r.dropped.Load()
}

// Begin notes the input of the tick that c is about to make. At the start of a file, and after ticks
// that were not recorded, it has c give up its warm start, so that what follows replays by itself.
// Begin and End belong to the control goroutine, and neither allocate nor wait.
func (r *Recorder) Begin(c *control.Controller, in control.Input) {
	if r == nil {
		return
	}
	if c.Waits(&in) {
		r.warm = false
		return
	}
	size := r.sizeOf(&in)
	full := r.used()+size > r.maxBytes
	cold := full || !r.warm
	parts := r.partsOf(&in, cold)
	// Waiting for an empty ring keeps a slow disk from causing a gap, and a cold start, every other tick.
	if !r.ring.fits(parts) || r.lost > 0 && r.ring.waiting() > 0 {
		r.lost, r.warm = r.lost+1, false
		r.dropped.Add(1)
		return
	}
	if full {
		r.part, r.planned, r.warm = r.part+1, r.bounds.opening, false
		size = r.sizeOf(&in)
	}
	r.planned += size

	e := r.ring.next()
	e.part, e.planned, e.lost, e.cold, e.state = r.part, r.planned, r.lost, cold, nil
	r.fill(e, &in, parts)
	if parts.states > 0 {
		e.state = &r.ring.states.take(1)[0]
		c.Save(e.state)
	}
	if cold {
		c.Restore(e.state)
	}
	r.open, r.warm, r.lost = e, true, 0
}

// sizeOf bounds the lines that a tick adds to the present file.
func (r *Recorder) sizeOf(in *control.Input) int64 {
	size := r.bounds.tick
	if !r.warm {
		return size + r.bounds.cold(&in.Grasp)
	}
	if in.Grasp.Revision != r.last.Grasp.Revision || in.Bias != r.last.Bias || in.Object != r.last.Object {
		size += r.bounds.change(&in.Grasp) + rampsBound // Only an update changes the ramps.
	}
	if in.Goal != r.last.Goal {
		size += r.bounds.goal
	}
	return size
}

// partsOf returns what a tick's entry takes from the arenas.
func (r *Recorder) partsOf(in *control.Input, cold bool) extent {
	parts := extent{ramps: uint64(len(in.Ramps))}
	if cold || in.Grasp.Revision != r.last.Grasp.Revision {
		parts.contacts, parts.limits = uint64(len(in.Grasp.Contacts)), uint64(len(in.Grasp.Options.Joints))
		for i := range in.Grasp.Contacts {
			parts.columns += uint64(len(in.Grasp.Contacts[i].Joints))
		}
	}
	if in.Joints != nil && (cold || in.Joints.Count != r.states) {
		parts.joints = 1
	}
	if in.Joints != nil && cold {
		parts.states = 1
	}
	return parts
}

func (r *Recorder) fill(e *entry, in *control.Input, parts extent) {
	r.last = *in
	r.last.Grasp, r.last.Ramps, r.last.Joints = control.GraspSpec{Revision: in.Grasp.Revision}, nil, nil
	e.input = r.last
	e.input.Ramps = r.ring.ramps.keep(in.Ramps...)
	if parts.contacts > 0 {
		e.input.Grasp = r.ring.keepGrasp(in.Grasp)
	}
	if parts.joints > 0 {
		e.input.Joints, r.states = &r.ring.joints.take(1)[0], in.Joints.Count
		*e.input.Joints = *in.Joints
	}
}

// End notes the tick's command, with its Stamp.
func (r *Recorder) End(command *transport.Command) {
	if r == nil || r.open == nil {
		return
	}
	e := r.open
	if r.open = nil; command.Status == transport.Waiting {
		// A release has run its course. The next tick that commands anything starts cold.
		r.warm, r.lost = false, e.lost
		return
	}
	e.stamp, e.status = command.Stamp, command.Status
	for i := range e.loads {
		e.loads[i] = loadOf(command.Fingers[i].Force, command.Fingers[i].Torsion)
	}
	copy(e.efforts, command.Efforts[:])
	r.ring.push()
}

// used bounds the size that the present file will have, were it to end once the ring is empty.
func (r *Recorder) used() int64 {
	if e := r.ring.lastTaken(); e != nil && e.part == r.part {
		return e.written + endBound + r.planned - e.planned
	}
	return r.planned
}

// Close writes what is left and marks the end. Call it once, after the last End has returned.
// It gives up on a disk that does not answer.
func (r *Recorder) Close() error {
	if r == nil {
		return nil
	}
	r.writer.stop <- r.lost
	select {
	case err := <-r.writer.done:
		return err
	case <-time.After(closeTimeout):
		return errors.New("the recording is incomplete: its disk does not answer")
	}
}
