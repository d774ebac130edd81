package replay

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/logs"
	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/transport"
)

// step is one tick of a replay.
type step struct {
	transport.Command
	elapsed time.Duration // since the first reading; it never goes back
	clock   time.Duration // the input's own time, or elapsed
	place   entry.Place
}

// message is what a daemon is sent for one entry.
type message struct {
	kind entry.Kind
	data []byte
	due  time.Duration
}

// player is a log or a recording. Its methods end with io.EOF, and can go on after an entry.IsBad error.
type player interface {
	// tick runs the controller on the next entry. If that gives no forces, the status is Waiting.
	tick(s *step) error
	// message gives the next entry instead.
	message(m *message) error

	// config is the configuration that the replay started with.
	config() *config.Config
	runID() string
	// String says how the input was read, and how much of it.
	fmt.Stringer
	// whyNoForces explains an input whose entries were taken, and gave no forces.
	whyNoForces() error
	// conclude adds to the summary. It fails if the steps are not those that were recorded.
	conclude(w io.Writer) error
}

// session is what Run, Each and Publish share: the input, and the count of its bad rows.
type session struct {
	*Job
	*console
	input  *logs.Input
	player player

	good, bad int
	firstBad  error
}

// open calls idle before each wait for input. Defer close.
func (j *Job) open(ctx context.Context, progress bool, idle func()) (s *session, err error) {
	in := logs.NewInput(ctx, j.Input)
	s = &session{Job: j, console: newConsole(j.Stderr, j.Name, in.Size, progress), input: in}
	in.Idle, in.Advance = idle, s.advance
	if lines, ok := in.Recording(); ok {
		s.player, err = newRecordingPlayer(lines, j, s.warn)
	} else {
		opts := j.Log
		opts.Warn = s.warn
		s.player, err = newLogPlayer(in, opts, j.Config)
	}
	if err != nil {
		s.close()
		return nil, s.named(err)
	}
	return s, nil
}

func (s *session) close() {
	s.endProgress()
	s.input.Close()
}

func (s *session) named(err error) error {
	if errors.Is(err, context.Canceled) {
		return errInterrupted
	}
	return fmt.Errorf("%s: %w", s.Name, err)
}

// each calls read until the input ends, and use after each read that gave something.
func (s *session) each(ctx context.Context, read, use func() error) error {
	const listed = 100 // bad rows; the rest are only counted
	defer s.endProgress()
	for ctx.Err() == nil {
		err := read()
		if err == nil {
			s.good++
			if err := use(); err != nil {
				return err
			}
			continue
		}
		switch {
		case errors.Is(err, io.EOF) && s.good > 0:
			return nil
		case errors.Is(err, io.EOF) && s.bad > 0:
			return s.named(fmt.Errorf("no usable row, and %s, the first at %w", count(s.bad, "bad one"), s.firstBad))
		case errors.Is(err, io.EOF):
			return s.named(fmt.Errorf("no usable row: %v", s.player))
		case s.Strict || !entry.IsBad(err):
			return s.named(err)
		}
		if s.bad++; s.bad == 1 {
			s.firstBad = err
		}
		if s.bad <= listed {
			s.say(fmt.Sprintf("skipped %v", err))
		} else if s.bad == listed+1 {
			s.say("further bad rows are only counted")
		}
	}
	return errInterrupted
}

// eachStep calls use for each tick that gives forces.
func (s *session) eachStep(ctx context.Context, use func(*step) error) error {
	current := new(step)
	return s.each(ctx, func() error { return s.player.tick(current) }, func() error {
		if current.Status == transport.Waiting {
			return nil
		}
		return use(current)
	})
}

func (s *session) sayHowRead() {
	text := s.player.String()
	if s.bad > 0 {
		text += fmt.Sprintf(", %d skipped", s.bad)
	}
	s.say(text)
}
