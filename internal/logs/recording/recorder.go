package recording

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/transport"
)

const (
	// The ring rides out a disk that stalls for ringSpan, unless that takes more than ringBytes.
	ringSpan  = 4 * time.Second
	ringBytes = 4 << 20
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
	open     *entry // between Begin and End
	maxBytes int64
	opening  int64 // bounds a file's header, first checkpoint and end
	part     int
	planned  int64         // the sum of the bounds of this part's lines
	setup    *config.Setup // of the last entry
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
	setup, fingers := cfg.Setup, cfg.Setup.Grasp.Len()
	r := &Recorder{maxBytes: cfg.Record.MaxBytes, part: 1, setup: &setup}
	r.ring.allocate(int(ringSpan/cfg.Period()), fingers)
	r.writer = newWriter(&r.ring, opts.Warn, Header{
		Format: formatVersion, Version: opts.Version, Platform: Platform, Run: opts.Run, Part: r.part,
		RateHz: cfg.RateHz, Network: cfg.Solver.Network.String(), MaxSteps: cfg.Solver.MaxSteps,
		StaleAfter: cfg.StaleAfter, Setup: &setup,
	})
	r.opening = int64(len(r.writer.pending)) + numberBound + checkpointBound + endBound
	r.planned = r.opening
	if least := r.opening + changeBound(&setup) + leastTicks*tickBound(fingers); r.maxBytes < least {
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

// Tick is Begin, c.Tick and End.
func (r *Recorder) Tick(c *control.Controller, dst *transport.Command, in control.Input) {
	r.Begin(c, in)
	c.Tick(dst, in)
	r.End(dst)
}

// Begin notes the input of the tick that c is about to make. At the start of a file and after a
// gap it takes a checkpoint of c, so that what follows replays by itself. Begin and End belong to
// the control goroutine, and neither allocate nor wait.
func (r *Recorder) Begin(c *control.Controller, in control.Input) {
	if r != nil && in.Reading.Valid {
		if r.open = r.reserve(c, in.Setup); r.open != nil {
			r.open.input = in
		}
	}
}

// End notes the tick's command, with its Stamp.
func (r *Recorder) End(command *transport.Command) {
	if r == nil || r.open == nil {
		return
	}
	e := r.open
	e.stamp, e.status, r.open = command.Stamp, command.Status, nil
	for i := range e.loads {
		e.loads[i] = loadOf(command.Fingers[i].Force, command.Fingers[i].Torsion)
	}
	r.ring.push()
}

// reserve returns the entry for the coming tick, with its place in the files, or nil to drop the tick.
func (r *Recorder) reserve(c *control.Controller, setup *config.Setup) *entry {
	// Waiting for half the ring keeps a slow disk from causing a gap, and a cold start, every other tick.
	if free := r.ring.free(); free == 0 || r.lost > 0 && free < len(r.ring.entries)/2 {
		r.lost, r.warm = r.lost+1, false
		r.dropped.Add(1)
		return nil
	}
	e := r.ring.next()
	size := tickBound(len(e.loads))
	if r.lost > 0 {
		size += gapBound + checkpointBound
	}
	if setup != r.setup {
		size += changeBound(setup)
	}
	if r.used()+size > r.maxBytes {
		r.part, r.planned, r.warm = r.part+1, r.opening, false
		size = tickBound(len(e.loads)) + gapBound + changeBound(setup)
	}
	r.planned += size
	e.part, e.planned, e.lost, e.cold = r.part, r.planned, r.lost, !r.warm
	if e.cold {
		e.filter = c.Checkpoint()
	}
	r.setup, r.warm, r.lost = setup, true, 0
	return e
}

// used bounds the size that the present file will have, were it to end once the ring is empty.
func (r *Recorder) used() int64 {
	if e := r.ring.lastTaken(); e != nil && e.part == r.part {
		return e.written + endBound + r.planned - e.planned
	}
	return r.planned
}

// Close writes what is left and marks the end. Call it once, after the last Tick has returned.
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
