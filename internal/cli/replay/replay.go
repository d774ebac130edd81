// Package replay runs a log of wrenches or joint states, or a recording of the daemon, through the
// daemon's own tick, and tells a person what came of it.
package replay

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/logs"
	"github.com/graspd/graspd/internal/output"
	"github.com/graspd/graspd/transport"
)

// Job is one replay.
type Job struct {
	Name   string // of the input, for messages
	Input  io.Reader
	Stdout io.Writer // takes the forces
	Stderr io.Writer // takes what is meant for a person

	// Config has the settings for a log. A recording has its own.
	Config *config.Config
	// Alter, unless nil, returns other settings to try on a recording than its own.
	Alter func(recorded *config.Config) *config.Config

	Log    logs.Options
	Strict bool // makes a bad row fatal
	output.Files
}

// errInterrupted is returned when the context ends before the input does.
var errInterrupted = errors.New("interrupted")

// Run writes each tick's forces, then the summary, and the table and the picture if asked for.
// It fails if a recording, under its own settings, gives other forces than it did.
func (j *Job) Run(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	results, err := newResults(j.Files)
	if err != nil {
		return err
	}
	defer results.discard()
	out := bufio.NewWriterSize(j.Stdout, 64<<10)
	// Flushing before each wait for input lets a simulator run in step. A failed flush shows at the
	// next write. On a terminal the forces themselves show the progress.
	s, err := j.open(ctx, !isTerminal(j.Stdout), func() { _ = out.Flush() })
	if err != nil {
		return err
	}
	defer s.close()

	var line []byte
	encoder := transport.NewEncoder(s.player.runID(), s.player.config().ValidFor())
	err = s.eachStep(ctx, func(current *step) error {
		line = append(encoder.AppendForces(line[:0], &current.Command), '\n')
		if _, err := out.Write(line); err != nil {
			return err
		}
		return results.add(current)
	})
	if flushErr := out.Flush(); err == nil {
		err = flushErr
	}
	// Ctrl-C is how a live source ends, so what it gave until then is the result.
	if live := s.input.Size < 0; err != nil && (!errors.Is(err, errInterrupted) || !live || s.good == 0) {
		return err
	}
	s.sayHowRead()
	if results.summary.steps == 0 {
		// A hand that is never told to hold has done right, unless a file was to show what it did.
		why := s.player.whyNoForces()
		if errors.Is(why, errNothingHeld) && j.Files == (output.Files{}) {
			s.warn(why.Error())
			return err
		}
		return errors.Join(err, s.named(why))
	}
	results.summary.write(j.Stderr)
	return errors.Join(err, s.player.conclude(j.Stderr), results.commit(j.Name, s.warn))
}

// Each plays the input as Run does, but gives each command to observe in place of all of Run's
// results. The command is only valid until observe returns.
func (j *Job) Each(ctx context.Context, observe func(cfg *config.Config, c *transport.Command, elapsed time.Duration) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s, err := j.open(ctx, true, func() {})
	if err != nil {
		return err
	}
	defer s.close()
	observed := false
	err = s.eachStep(ctx, func(current *step) error {
		observed = true
		return observe(s.player.config(), &current.Command, current.elapsed)
	})
	if err != nil {
		return err
	}
	if s.sayHowRead(); !observed {
		return s.named(s.player.whyNoForces())
	}
	return nil
}

// count writes "1 row" and "2 rows".
func count[N int | uint64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
