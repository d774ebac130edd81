// Package replay runs a sensor's log, or a recording of the daemon, through the daemon's own tick,
// and tells a person what came of it.
package replay

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/logs/recording"
	"github.com/graspd/graspd/internal/logs/textlog"
	"github.com/graspd/graspd/internal/output"
	"github.com/graspd/graspd/internal/text/textfile"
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

	Log    textlog.Options
	Strict bool // makes a bad row fatal
	output.Files
}

// ErrInterrupted is returned when the context ends before the input does.
var ErrInterrupted = errors.New("interrupted")

// step is one tick of a replay.
type step struct {
	transport.Command
	load    grasp.Wrench  // on the object
	elapsed time.Duration // since the first step; it never goes back
	clock   time.Duration // the input's own time, or elapsed
	place   uint64        // the line of a log, or the tick of a recording
}

// player is a log or a recording. Its methods end with io.EOF, and can go on after a *textfile.LineError.
type player interface {
	// tick runs the controller on the next input.
	tick(s *step) error
	// wrench returns the next reading instead, and when it is due.
	wrench() (transport.Wrench, time.Duration, error)

	// config is the configuration that the replay started with.
	config() *config.Config
	encoder() *transport.Encoder
	// placeName is what a step's place counts.
	placeName() string
	// String says how the input was read, and how much of it.
	fmt.Stringer
	// verdict compares the steps with what was recorded, if anything was.
	verdict() (string, error)
}

// session is what Run and Publish share: the input, and the count of its bad rows.
type session struct {
	*Job
	*console
	player player
	live   bool

	good, bad int
	firstBad  error
}

// open calls idle before each wait for input.
func (j *Job) open(ctx context.Context, progress bool, idle func()) (*session, error) {
	in := newInput(ctx, j.Input, idle)
	s := &session{Job: j, console: newConsole(j.Stderr, j.Name, in.size, progress), live: in.size < 0}
	in.advance = s.advance
	lines := textfile.NewLines(in)
	var err error
	if isRecording(lines) {
		s.player, err = newRecordingPlayer(lines, j.Alter, s.warn)
	} else {
		opts, sensor := j.Log, &j.Config.Setup.Sensor
		opts.Frame, opts.Scaled = sensor.Frame, sensor.Scale != config.Default().Setup.Sensor.Scale
		opts.TimeMatters, opts.Live, opts.Warn = opts.TimeMatters || sensor.LowpassHz > 0, s.live, s.warn
		s.player, err = newLogPlayer(lines, opts, j.Config)
	}
	if err != nil {
		s.endProgress()
		return nil, s.named(err)
	}
	return s, nil
}

// isRecording looks past a blank line or a comment that an editor has left at the top.
func isRecording(lines *textfile.Lines) bool {
	const most = 4
	for i := range most {
		if line, err := lines.Peek(i); err != nil || !recording.IsFiller(line) {
			return recording.Starts(line)
		}
	}
	return false
}

func (s *session) named(err error) error {
	if errors.Is(err, ErrInterrupted) {
		return ErrInterrupted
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
		case s.Strict || !errors.As(err, new(*textfile.LineError)):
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
	return ErrInterrupted
}

func (s *session) sayHowRead() {
	text := s.player.String()
	if s.bad > 0 {
		text += fmt.Sprintf(", %d skipped", s.bad)
	}
	s.say(text)
}

// Run writes the forces for each wrench, then the summary, and the table and the picture if asked for.
// It fails if a recording, under its own settings, gives other forces than it did.
func (j *Job) Run(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	results, err := newResults(j.CSV, j.Plot)
	if err != nil {
		return err
	}
	defer results.discard()
	out := bufio.NewWriterSize(j.Stdout, 64<<10)
	// On a terminal the forces themselves show the progress. A failed flush shows at the next write.
	s, err := j.open(ctx, !isTerminal(j.Stdout), func() { _ = out.Flush() })
	if err != nil {
		return err
	}

	var (
		current step
		message []byte
	)
	encoder := s.player.encoder()
	err = s.each(ctx, func() error { return s.player.tick(&current) }, func() error {
		message = append(encoder.AppendForces(message[:0], &current.Command), '\n')
		if _, err := out.Write(message); err != nil {
			return err
		}
		return results.add(&current)
	})
	if flushErr := out.Flush(); err == nil {
		err = flushErr
	}
	// Ctrl-C is how a live source ends, so what it gave until then is the result.
	if err != nil && (!errors.Is(err, ErrInterrupted) || !s.live || s.good == 0) {
		return err
	}
	s.sayHowRead()
	results.summary.write(j.Stderr, s.player.placeName())
	verdict, mismatch := s.player.verdict()
	if verdict != "" {
		fmt.Fprintf(j.Stderr, "\n%s\n", verdict)
	}
	return errors.Join(err, mismatch, results.commit(j.Name, s.warn))
}

// Each plays the input as Run does, but gives each command to observe in place of all of Run's
// results. The command, and its grasp, are only valid until observe returns.
func (j *Job) Each(ctx context.Context, observe func(cfg *config.Config, c *transport.Command, elapsed time.Duration) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s, err := j.open(ctx, true, func() {})
	if err != nil {
		return err
	}
	var current step
	err = s.each(ctx, func() error { return s.player.tick(&current) }, func() error {
		return observe(s.player.config(), &current.Command, current.elapsed)
	})
	if err == nil {
		s.sayHowRead()
	}
	return err
}

var axisNames = [6]string{"fx", "fy", "fz", "tx", "ty", "tz"}

func components(w grasp.Wrench) [6]float64 {
	return [6]float64{w.Force.X, w.Force.Y, w.Force.Z, w.Torque.X, w.Torque.Y, w.Torque.Z}
}

// count writes "1 row" and "2 rows".
func count[N int | uint64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
