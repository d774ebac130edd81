package recording

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control"
)

const (
	// pollPeriod is how much of a run a kill can lose. Polling spares the tick from waking anyone.
	pollPeriod = 20 * time.Millisecond
	flushBytes = 64 << 10
)

// storage is where the lines go. A Write or a rotate that failed may be tried again.
type storage interface {
	io.WriteCloser
	// rotate starts a new file. It tells warn of faults that do not stop the recording.
	rotate(warn func(error)) error
}

// writer is the goroutine that empties the ring. While the disk fails it keeps what it could not
// write and tries again, so the ring fills and the ticks beyond it become a gap.
type writer struct {
	ring *ring
	out  storage
	warn func(error)
	stop chan uint64 // carries the ticks dropped after the last entry
	done chan error

	header  Header
	last    control.Input // as a reader of this file has it so far, but for Joints
	names   [][]byte      // of the contacts, as JSON
	pending []byte        // encoded, and not yet written
	flushed int64         // bytes in this file
	ended   bool          // this file has its last line
	fault   error         // of encoding
}

func newWriter(q *ring, warn func(error), header Header) *writer {
	w := &writer{ring: q, warn: warn, stop: make(chan uint64, 1), done: make(chan error, 1), header: header}
	for _, c := range header.Setup.Grasp.Contacts() {
		name, _ := json.Marshal(c.Name) // A string always encodes.
		w.names = append(w.names, name)
	}
	w.begin(header.Part)
	return w
}

func (w *writer) run() {
	poll := time.NewTicker(pollPeriod)
	defer poll.Stop()
	for failing := false; ; {
		err := w.drain()
		if err != nil && !failing {
			w.warn(fmt.Errorf("the recording is held up, and will have a gap if this lasts: %w", err))
		}
		failing = err != nil
		select {
		case <-poll.C:
		case lost := <-w.stop:
			w.done <- w.finish(lost)
			return
		}
	}
}

func (w *writer) finish(lost uint64) error {
	err := w.drain()
	if err == nil {
		w.appendGap(lost)
		w.keep(json.Marshal(event{End: endStopped}))
		err = w.flush()
	}
	if err = cmp.Or(err, w.out.Close(), w.fault); err != nil {
		return fmt.Errorf("the recording is incomplete: %w", err)
	}
	return nil
}

// drain writes all that is in the ring.
func (w *writer) drain() error {
	for e := w.ring.oldest(); e != nil; e = w.ring.oldest() {
		if len(w.pending) >= flushBytes {
			if err := w.flush(); err != nil {
				return err
			}
		}
		if e.part != w.header.Part {
			if err := w.rotate(e.part); err != nil {
				return err
			}
		}
		w.appendEntry(e)
		e.written = w.flushed + int64(len(w.pending))
		w.ring.take()
	}
	return w.flush()
}

func (w *writer) flush() error {
	if len(w.pending) == 0 {
		return nil
	}
	n, err := w.out.Write(w.pending)
	w.flushed += int64(n)
	w.pending = append(w.pending[:0], w.pending[n:]...)
	return err
}

func (w *writer) rotate(part int) error {
	if !w.ended {
		w.keep(json.Marshal(event{End: endRotated}))
		w.ended = true
	}
	if err := w.flush(); err != nil {
		return err
	}
	if err := w.out.rotate(w.warn); err != nil {
		return err
	}
	w.begin(part)
	return nil
}

func (w *writer) begin(part int) {
	w.header.Part, w.flushed, w.ended = part, 0, false
	setup := w.header.Setup
	var configured control.GraspSpec
	configured.Describe(setup.Grasp)
	w.last = control.Input{Bias: setup.Sensor.Bias, Object: setup.Object}
	w.last.Grasp.Set(&configured)
	w.keep(json.Marshal(w.header))
}

// appendEntry appends a tick, after a line for each part of its input that has changed.
func (w *writer) appendEntry(e *entry) {
	in, last := &e.input, &w.last
	w.appendGap(e.lost)
	moved := w.appendChange(e)
	if !slices.Equal(in.Ramps, last.Ramps) {
		last.Ramps = append([]control.Ramp{}, in.Ramps...)
		w.keep(json.Marshal(event{Ramps: &last.Ramps}))
	}
	if in.Goal != last.Goal {
		w.keep(json.Marshal(event{Goal: in.Goal}))
	}
	if e.cold {
		w.appendCheckpoint(e.state)
	}
	b := appendTickStart(w.pending, e)
	if in.Reading != last.Reading || e.cold {
		b = appendReading(append(b, `,"wrench":`...), &in.Reading)
	}
	if moved {
		b = appendGeometry(append(b, `,"contacts":`...), in.Grasp.Contacts, w.names)
	}
	if in.Joints != nil {
		b = appendJoints(append(b, `,"joints":`...), in.Joints, len(e.efforts))
	}
	w.pending = appendTickEnd(b, e)
	last.Reading, last.Goal = in.Reading, in.Goal
}

// appendChange appends a change of setup, if there is one. Contacts that have only moved, as they
// may at every tick, it leaves to the tick's own line.
func (w *writer) appendChange(e *entry) (moved bool) {
	in, last := &e.input, &w.last
	regrasp := in.Grasp.Contacts != nil && (!e.cold || !in.Grasp.Equal(&last.Grasp))
	moved = regrasp && w.header.Setup.Hand == nil && in.Grasp.OnlyMoved(&last.Grasp)
	if regrasp {
		last.Grasp.Set(&in.Grasp)
	}
	if regrasp == moved && in.Bias == last.Bias && in.Object == last.Object {
		return moved
	}
	g, err := grasp.NewWithOptions(last.Grasp.Contacts, last.Grasp.Options)
	if err != nil {
		w.fault = err
		return false
	}
	setup := config.Setup{Grasp: g, Sensor: w.header.Setup.Sensor, Object: in.Object}
	setup.Sensor.Bias = in.Bias
	w.keep(json.Marshal(event{Change: &change{Regrasp: regrasp, Tare: in.Bias != last.Bias, Setup: &setup}}))
	last.Bias, last.Object = in.Bias, in.Object
	return false
}

func (w *writer) appendCheckpoint(state *control.State) {
	text := []byte("{}")
	if state != nil {
		var err error
		if text, err = json.Marshal(state); err != nil {
			w.fault = err
			return
		}
	}
	w.keep(json.Marshal(event{Checkpoint: text}))
}

func (w *writer) appendGap(lost uint64) {
	if lost > 0 {
		w.keep(json.Marshal(event{Gap: &gap{lost}}))
		w.warn(fmt.Errorf("the recording has a gap of %d ticks, since its disk did not keep up", lost))
	}
}

// keep appends an encoded line. Encoding fails only on a number that is not finite, which checked settings lack.
func (w *writer) keep(line []byte, err error) {
	if err != nil {
		w.fault = err
		return
	}
	w.pending = append(append(w.pending, line...), '\n')
}
