package recording

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/graspd/graspd/config"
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

// scribe is the goroutine that empties the ring. While the disk fails it keeps what it could not
// write and tries again, so the ring fills and the ticks beyond it become a gap.
type scribe struct {
	ring *ring
	out  storage
	warn func(error)
	stop chan uint64 // carries the ticks dropped after the last entry
	done chan error

	header  Header
	setup   *config.Setup   // in force in this file
	reading control.Reading // the last in this file
	pending []byte          // encoded, and not yet written
	flushed int64           // bytes in this file
	ended   bool            // this file has its last line
	fault   error           // of encoding
}

func newScribe(q *ring, warn func(error), header Header) *scribe {
	s := &scribe{ring: q, warn: warn, stop: make(chan uint64, 1), done: make(chan error, 1), header: header}
	s.begin(header.Part)
	return s
}

func (s *scribe) run() {
	poll := time.NewTicker(pollPeriod)
	defer poll.Stop()
	for failing := false; ; {
		err := s.drain()
		if err != nil && !failing {
			s.warn(fmt.Errorf("the recording is held up, and will have a gap if this lasts: %w", err))
		}
		failing = err != nil
		select {
		case <-poll.C:
		case lost := <-s.stop:
			s.done <- s.finish(lost)
			return
		}
	}
}

func (s *scribe) finish(lost uint64) error {
	err := s.drain()
	if err == nil {
		s.appendGap(lost)
		s.keep(json.Marshal(event{End: endStopped}))
		err = s.flush()
	}
	if err = cmp.Or(err, s.out.Close(), s.fault); err != nil {
		return fmt.Errorf("the recording is incomplete: %w", err)
	}
	return nil
}

// drain writes all that is in the ring.
func (s *scribe) drain() error {
	for e := s.ring.oldest(); e != nil; e = s.ring.oldest() {
		if len(s.pending) >= flushBytes {
			if err := s.flush(); err != nil {
				return err
			}
		}
		if e.part != s.header.Part {
			if err := s.rotate(e.part); err != nil {
				return err
			}
		}
		s.appendEntry(e)
		e.written = s.flushed + int64(len(s.pending))
		s.ring.take()
	}
	return s.flush()
}

func (s *scribe) flush() error {
	if len(s.pending) == 0 {
		return nil
	}
	n, err := s.out.Write(s.pending)
	s.flushed += int64(n)
	s.pending = append(s.pending[:0], s.pending[n:]...)
	return err
}

func (s *scribe) rotate(part int) error {
	if !s.ended {
		s.keep(json.Marshal(event{End: endRotated}))
		s.ended = true
	}
	if err := s.flush(); err != nil {
		return err
	}
	if err := s.out.rotate(s.warn); err != nil {
		return err
	}
	s.begin(part)
	return nil
}

func (s *scribe) begin(part int) {
	s.header.Part, s.setup, s.flushed, s.ended = part, s.header.Setup, 0, false
	s.keep(json.Marshal(s.header))
}

func (s *scribe) appendEntry(e *entry) {
	s.appendGap(e.lost)
	if old, now := s.setup, e.input.Setup; *old != *now {
		c := change{Regrasp: now.Grasp != old.Grasp, Tare: now.Sensor.Bias != old.Sensor.Bias, Setup: now}
		s.keep(json.Marshal(event{Change: &c}))
		s.setup = now
	}
	if e.cold {
		s.keep(json.Marshal(event{Checkpoint: &e.filter}))
	}
	s.pending = appendTick(s.pending, e, e.cold || e.input.Reading != s.reading)
	s.reading = e.input.Reading
}

func (s *scribe) appendGap(lost uint64) {
	if lost > 0 {
		s.keep(json.Marshal(event{Gap: &gap{lost}}))
		s.warn(fmt.Errorf("the recording has a gap of %d ticks, since its disk did not keep up", lost))
	}
}

// keep appends an encoded line. Encoding fails only on a number that is not finite, which checked settings lack.
func (s *scribe) keep(line []byte, err error) {
	if err != nil {
		s.fault = err
		return
	}
	s.pending = append(append(s.pending, line...), '\n')
}
