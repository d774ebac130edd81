package recording

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

// Starts reports whether a file's first line is a recording's.
func Starts(line []byte) bool {
	return bytes.HasPrefix(bytes.TrimSpace(line), []byte("{")) && bytes.Contains(line, []byte(`"graspd_recording"`))
}

// IsFiller reports whether a line is blank, or a comment that someone has added.
func IsFiller(line []byte) bool {
	line = bytes.TrimSpace(line)
	return len(line) == 0 || line[0] == '#' || bytes.HasPrefix(line, []byte("//"))
}

// Tick is one recorded tick.
type Tick struct {
	// Input's Setup, and the Grasp in it, are new pointers exactly where they were in the run.
	Input control.Input
	// Checkpoint, unless nil, is to be restored before the tick.
	Checkpoint *control.Filter
	// Adrift says that lines are missing since the last checkpoint, so the forces may differ.
	Adrift bool

	Stamp  transport.Stamp
	Status transport.Status
	Loads  []Load
	Grasp  *grasp.Grasp // names the Loads

	sensor config.Sensor
}

// Contents counts what a Reader has met so far.
type Contents struct {
	FirstPart, LastPart int
	Regrasps, Tares     int
	Gaps                int
	LostTicks           uint64 // in the gaps
	End                 string // of the last file: "stopped", "rotated", or empty if it was cut short
}

// Continues reports whether the run goes on in a later file.
func (c Contents) Continues() bool { return c.End == endRotated }

// Reader reads one of a run's files, or several that have been joined in order.
type Reader struct {
	Header   Header // the first file's
	Contents Contents

	lines   *textfile.Lines
	setup   *config.Setup
	reading control.Reading
	adrift  bool
	other   *otherSettings
	applied *config.Setup // at the last tick
}

// NewReader reads the header.
func NewReader(lines *textfile.Lines) (*Reader, error) {
	r := &Reader{lines: lines}
	text, err := r.nextLine()
	if err != nil {
		return nil, err
	}
	if r.Header, err = parseHeader(text); err != nil {
		return nil, fmt.Errorf("line %d: %w", lines.Number(), err)
	}
	r.setup, r.applied = r.Header.Setup, r.Header.Setup
	r.Contents.FirstPart, r.Contents.LastPart = r.Header.Part, r.Header.Part
	return r, nil
}

func (r *Reader) nextLine() ([]byte, error) {
	for {
		text, err := r.lines.Next()
		if err != nil || !IsFiller(text) {
			return text, err
		}
	}
}

func parseHeader(text []byte) (Header, error) {
	// The version comes first, since a later one may lay out the rest otherwise.
	var versioned struct {
		Format int `json:"graspd_recording"`
	}
	if err := json.Unmarshal(text, &versioned); err != nil {
		return Header{}, fmt.Errorf("the recording's header is damaged: %w", err)
	}
	if versioned.Format != formatVersion {
		return Header{}, fmt.Errorf("the recording has format version %d, and this graspd reads version %d", versioned.Format, formatVersion)
	}
	var h Header
	err := json.Unmarshal(text, &h)
	if err == nil {
		_, err = h.Config()
	}
	if err != nil {
		return Header{}, fmt.Errorf("the recording's header is damaged: %w", err)
	}
	return h, nil
}

// Config returns the settings of the run.
func (h Header) Config() (*config.Config, error) {
	if h.Setup == nil {
		return nil, errors.New(`missing "setup"`)
	}
	cfg, err := config.Parse(fmt.Appendf(nil, `{"rate_hz": %g, "network": %q, "max_steps": %d, "stale_after": %q}`,
		h.RateHz, h.Network, h.MaxSteps, h.StaleAfter))
	if err != nil {
		return nil, err
	}
	cfg.Setup = *h.Setup
	return cfg, nil
}

// line is any line after the header.
type line struct {
	event
	Tick   *uint64           `json:"tick"`
	Now    *time.Duration    `json:"now_ns"`
	Stamp  transport.Stamp   `json:"stamp"`
	Wrench *wrench           `json:"wrench"`
	Status *transport.Status `json:"status"`
	Forces [][]number        `json:"forces"`
}

type wrench struct {
	Force   []number      `json:"force"`
	Torque  []number      `json:"torque"`
	Gravity []number      `json:"gravity"`
	Seq     uint64        `json:"seq"`
	Arrival time.Duration `json:"arrival_ns"`
}

// Next reads the next tick into t, reusing its Loads, and returns io.EOF after the last.
// After a *textfile.LineError, which is a damaged line, the reading can go on.
func (r *Reader) Next(t *Tick) error {
	t.Checkpoint = nil
	for {
		text, err := r.nextLine()
		if err != nil {
			return err
		}
		if Starts(text) {
			if err := r.nextPart(text); err != nil {
				return fmt.Errorf("line %d: %w", r.lines.Number(), err)
			}
			continue
		}
		var l line
		if err = json.Unmarshal(text, &l); err == nil && l.Tick != nil {
			if err = r.tick(t, &l); err == nil {
				return nil
			}
		} else if err == nil {
			err = r.event(t, &l.event)
		}
		if err != nil {
			r.adrift = true
			if !r.lines.Ended() {
				err = errors.New("cut off")
			}
			return &textfile.LineError{Line: r.lines.Number(), Err: err}
		}
	}
}

func (r *Reader) nextPart(text []byte) error {
	h, err := parseHeader(text)
	if err != nil {
		return err
	}
	if h.Run != r.Header.Run || h.Part <= r.Contents.LastPart {
		return fmt.Errorf("part %d of run %q follows part %d of run %q: want one run's files, oldest first",
			h.Part, h.Run, r.Contents.LastPart, r.Header.Run)
	}
	if h.Part > r.Contents.LastPart+1 {
		r.Contents.Gaps++
	}
	r.Contents.LastPart, r.Contents.End = h.Part, ""
	r.setup = r.Header.Setup
	return nil
}

func (r *Reader) event(t *Tick, e *event) error {
	switch {
	case e.Change != nil:
		return r.change(e.Change)
	case e.Checkpoint != nil:
		t.Checkpoint, r.adrift = e.Checkpoint, false
	case e.Gap != nil:
		r.Contents.Gaps++
		r.Contents.LostTicks += e.Gap.Ticks
	case e.End != "":
		r.Contents.End = e.End
	default:
		return errors.New("not a line of a recording")
	}
	return nil
}

func (r *Reader) change(c *change) error {
	if c.Setup == nil || c.Setup.Grasp.Len() != r.setup.Grasp.Len() {
		return errors.New("want a setup with the contacts of the header")
	}
	if !c.Regrasp {
		c.Setup.Grasp = r.setup.Grasp
	}
	r.setup = c.Setup
	return nil
}

func (r *Reader) tick(t *Tick, l *line) error {
	if l.Wrench != nil {
		reading, err := l.Wrench.reading(&r.setup.Sensor)
		if err != nil {
			return err
		}
		r.reading = reading
	}
	if l.Now == nil || l.Status == nil || !r.reading.Valid || len(l.Forces) != r.setup.Grasp.Len() {
		return errors.New("want a tick with now_ns, a wrench so far, a status, and forces for each finger")
	}
	t.Loads = t.Loads[:0]
	for _, f := range l.Forces {
		if len(f) != len(Load{}) {
			return errors.New("want four numbers for each finger")
		}
		t.Loads = append(t.Loads, loadOf(vec(f), float64(f[3])))
	}
	r.countChanges()
	t.Input = control.Input{Tick: *l.Tick, Now: *l.Now, Setup: r.setup, Reading: r.reading}
	if r.other != nil {
		t.Input.Setup = r.other.follow(r.setup, *l.Tick)
	}
	t.Grasp, t.sensor = r.setup.Grasp, r.setup.Sensor
	t.Stamp, t.Status, t.Adrift = l.Stamp, *l.Status, r.adrift
	return nil
}

// countChanges compares values, since each file repeats the changes that are in force at its start.
func (r *Reader) countChanges() {
	old, now := r.applied, r.setup
	if old.Sensor.Bias != now.Sensor.Bias {
		r.Contents.Tares++
	}
	if old.Grasp != now.Grasp &&
		(old.Grasp.FrictionMargin() != now.Grasp.FrictionMargin() || !reflect.DeepEqual(old.Grasp.Contacts(), now.Grasp.Contacts())) {
		r.Contents.Regrasps++
	}
	r.applied = now
}

func (w *wrench) reading(sensor *config.Sensor) (control.Reading, error) {
	if len(w.Force) != 3 || len(w.Torque) != 3 || len(w.Gravity) != 3 && w.Gravity != nil {
		return control.Reading{}, errors.New("want three numbers in each vector of the wrench")
	}
	msg := transport.Wrench{Force: vec(w.Force), Torque: vec(w.Torque), Seq: w.Seq}
	if w.Gravity != nil {
		msg.Gravity, msg.HasGravity = vec(w.Gravity), true
	}
	return control.Admit(&msg, sensor, w.Arrival)
}

func vec(x []number) r3.Vec { return r3.Vec{X: float64(x[0]), Y: float64(x[1]), Z: float64(x[2])} }

// number refuses null, which encoding/json would read as zero.
type number float64

func (x *number) UnmarshalJSON(text []byte) error {
	f, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		return fmt.Errorf("want a number, got %.40s", text)
	}
	*x = number(f)
	return nil
}

// Under makes the inputs those that a daemon with cfg would have had, given the run's messages.
// Call it before the first Next. warn is told of an update that cfg refuses.
func (r *Reader) Under(cfg *config.Config, warn func(string)) {
	r.other = newOtherSettings(r.Header.Setup, &cfg.Setup, warn)
}

// Replay repeats the tick on c, and gives dst the recorded Stamp.
func (t *Tick) Replay(c *control.Controller, dst *transport.Command) {
	if state := t.Checkpoint; state != nil {
		if own := c.Checkpoint(); t.Input.Setup.Sensor != t.sensor {
			state = &own
		}
		c.Restore(*state)
	}
	dst.Stamp = t.Stamp
	c.Tick(dst, t.Input)
}
