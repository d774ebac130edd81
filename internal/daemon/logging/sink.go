// Package logging writes JSON logs that never hold up their caller or flood their reader.
package logging

import (
	"bytes"
	"io"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
)

const (
	queuedLines = 1024
	// closeTimeout is how long a blocked writer may delay the program's exit.
	closeTimeout = 500 * time.Millisecond
)

// Sink queues lines for a writer that may block or fail. When it is full, the oldest are lost.
// It stands in for zerolog's diode, which reports collisions straight to stderr and whose Close can hang.
type Sink struct {
	lines         chan []byte
	closing, done chan struct{}
	lost          atomic.Uint64
}

// NewSink starts writing to w.
func NewSink(w io.Writer) *Sink {
	s := &Sink{lines: make(chan []byte, queuedLines), closing: make(chan struct{}), done: make(chan struct{})}
	go s.drain(w)
	return s
}

// Logger returns a logger that writes to s.
func (s *Sink) Logger() zerolog.Logger { return newLogger(s) }

func newLogger(w io.Writer) zerolog.Logger {
	// zerolog's own timestamp has whole seconds, unless a global is changed.
	return zerolog.New(w).Hook(zerolog.HookFunc(func(e *zerolog.Event, _ zerolog.Level, _ string) {
		e.Str(zerolog.TimestampFieldName, time.Now().UTC().Format("2006-01-02T15:04:05.000000Z"))
	}))
}

// Write queues one line and never waits.
func (s *Sink) Write(line []byte) (int, error) {
	for line := bytes.Clone(line); ; {
		select {
		case s.lines <- line:
			return len(line), nil
		default:
		}
		select {
		case <-s.lines:
			s.lost.Add(1)
		default:
		}
	}
}

// Lost counts the lines that were displaced, or that the writer refused.
func (s *Sink) Lost() uint64 { return s.lost.Load() }

// Close writes what is queued, but does not wait long for a blocked writer.
func (s *Sink) Close() {
	close(s.closing)
	select {
	case <-s.done:
	case <-time.After(closeTimeout):
	}
}

func (s *Sink) drain(w io.Writer) {
	defer close(s.done)
	direct := newLogger(quiet{w})
	var reported uint64
	for line, ok := s.next(); ok; line, ok = s.next() {
		if _, err := w.Write(line); err != nil {
			s.lost.Add(1)
		} else if lost := s.Lost(); lost > reported {
			direct.Warn().Uint64("lines", lost-reported).Msg("log lines lost")
			reported = lost
		}
	}
}

// next waits for a line. It reports false when s is closed and empty.
func (s *Sink) next() ([]byte, bool) {
	select {
	case line := <-s.lines:
		return line, true
	case <-s.closing:
	}
	select {
	case line := <-s.lines:
		return line, true
	default:
		return nil, false
	}
}

// quiet hides write errors, which zerolog would print on stderr as plain text.
type quiet struct{ w io.Writer }

func (q quiet) Write(p []byte) (int, error) {
	_, _ = q.w.Write(p)
	return len(p), nil
}
