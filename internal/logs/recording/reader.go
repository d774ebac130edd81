package recording

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/control/request"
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

// Tick is one recorded tick. It shares memory with its Reader, until the next is read.
type Tick struct {
	Input control.Input
	// Adrift says that lines are missing since the last checkpoint, so the forces may differ.
	Adrift bool

	Stamp   transport.Stamp
	Status  transport.Status
	Loads   []Load
	Efforts []float64 // of a hand's joints

	contacts []grasp.Contact // that the Loads were for
	cold     bool            // the tick started from a checkpoint
	state    *control.State  // of the checkpoint; nil if the controller is to keep its own
}

// Replay repeats the tick on c, which has repeated those before it, and gives dst the recorded Stamp.
func (t *Tick) Replay(c *control.Controller, dst *transport.Command) {
	if t.cold {
		state := t.state
		if state == nil {
			state = new(control.State)
			c.Save(state)
		}
		c.Restore(state)
	}
	dst.Stamp = t.Stamp
	c.Tick(dst, t.Input)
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

	lines  *textfile.Lines
	in     control.Input // as the lines so far have it
	grasp  grasp.Grasp   // which in describes
	editor request.Editor
	joints control.Joints
	filter tickFilter
	adrift bool
	cold   bool           // a checkpoint has come since the last tick
	state  *control.State // its state

	applied control.Input  // at the last tick
	other   *otherSettings // nil under the run's own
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
	if err := r.startPart(); err != nil {
		return nil, err
	}
	r.applied.Set(&r.in)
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
	if versioned.Format < 1 || versioned.Format > formatVersion {
		return Header{}, fmt.Errorf("the recording has format version %d, and this graspd reads versions 1 to %d", versioned.Format, formatVersion)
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

// Next reads the next tick into t, reusing its Loads, and returns io.EOF after the last.
// After a *textfile.LineError, which is a damaged line, the reading can go on.
func (r *Reader) Next(t *Tick) error {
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
				return r.other.alter(t)
			}
		} else if err == nil {
			err = r.event(&l.event)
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
	return r.startPart()
}

// startPart goes back to the header's setup, since each file repeats the changes in force at its start.
func (r *Reader) startPart() error {
	r.in = control.Input{Grasp: r.in.Grasp}
	return r.change(&change{Regrasp: true, Setup: r.Header.Setup})
}

func (r *Reader) event(e *event) error {
	switch {
	case e.Change != nil:
		return r.change(e.Change)
	case e.Ramps != nil:
		if len(*e.Ramps) > control.MaxRamps {
			return fmt.Errorf("want at most %d ramps", control.MaxRamps)
		}
		r.in.Ramps = *e.Ramps
	case e.Goal != nil:
		r.in.Goal = e.Goal
	case e.Checkpoint != nil:
		return r.checkpoint(e.Checkpoint)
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
	configured := r.Header.Setup.Grasp
	if c.Setup == nil || c.Setup.Grasp.Len() != configured.Len() || len(c.Setup.Grasp.Options().Joints) != len(configured.Options().Joints) {
		return errors.New("want a setup with the contacts and joints of the header")
	}
	if c.Regrasp {
		options := c.Setup.Grasp.Options()
		options.RelaxPreloads = configured.Options().RelaxPreloads
		if err := r.grasp.Update(c.Setup.Grasp.Contacts(), options); err != nil {
			return err
		}
		r.in.Grasp.Describe(&r.grasp)
	}
	r.in.Bias, r.in.Object = c.Setup.Sensor.Bias, c.Setup.Object
	return nil
}

func (r *Reader) checkpoint(text []byte) (err error) {
	switch {
	case r.Header.Format == 1:
		err = json.Unmarshal(text, &r.filter)
	case r.Header.Setup.Hand != nil:
		state := new(control.State)
		if err = json.Unmarshal(text, state); err == nil {
			r.state = state
		}
	}
	if err == nil {
		r.cold, r.adrift = true, false
	}
	return err
}

func (r *Reader) tick(t *Tick, l *line) error {
	if err := r.takeInputs(l); err != nil {
		return err
	}
	source, given, joints := "a wrench", r.in.Reading.Valid, 0
	if hand := r.Header.Setup.Hand; hand != nil {
		source, given, joints = "joints and a goal", r.in.Joints != nil && r.in.Goal != nil, len(hand.JointNames())
	}
	if l.Now == nil || l.Status == nil || !given || len(l.Forces) != r.grasp.Len() {
		return fmt.Errorf("want a tick with now_ns, %s so far, a status, and forces for each finger", source)
	}
	if len(l.Effort) != joints {
		return errors.New("want an effort for each of a hand's joints")
	}
	t.Loads, t.Efforts = t.Loads[:0], appendNumbers(t.Efforts[:0], l.Effort)
	for _, f := range l.Forces {
		if len(f) != len(Load{}) {
			return errors.New("want four numbers for each finger")
		}
		t.Loads = append(t.Loads, loadOf(vec(f), float64(f[3])))
	}
	r.in.Tick, r.in.Now = *l.Tick, *l.Now
	if r.Header.Format == 1 {
		r.filter.advance(&r.in, &r.Header.Setup.Sensor)
	}
	r.countChanges()
	t.Input, t.contacts = r.in, r.in.Grasp.Contacts
	t.Stamp, t.Status, t.Adrift = l.Stamp, *l.Status, r.adrift
	t.cold, t.state, r.cold, r.state = r.cold, r.state, false, nil
	return nil
}

// takeInputs applies what a tick's line says of its input.
func (r *Reader) takeInputs(l *line) error {
	if l.Wrench != nil {
		if err := l.Wrench.store(&r.in.Reading, &r.Header); err != nil {
			return err
		}
	}
	if l.Contacts != nil {
		if err := r.editor.Apply(&r.grasp, &config.Setup{Grasp: &r.grasp}, l.Contacts); err != nil {
			return err
		}
		r.in.Grasp.Describe(&r.grasp)
	}
	if hand := r.Header.Setup.Hand; l.Joints != nil && hand != nil {
		if err := l.Joints.store(&r.joints, len(hand.JointNames())); err != nil {
			return err
		}
		r.in.Joints = &r.joints
	}
	return nil
}

// countChanges compares values, since each file repeats the changes that are in force at its start.
func (r *Reader) countChanges() {
	if r.in.Bias != r.applied.Bias {
		r.Contents.Tares++
	}
	if r.in.Grasp.Revision != r.applied.Grasp.Revision && !r.in.Grasp.Equal(&r.applied.Grasp) {
		r.Contents.Regrasps++
	}
	r.applied.Set(&r.in)
}
