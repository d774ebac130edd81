package replay

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/internal/logs/recording"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

// recordingPlayer repeats the ticks of a run, and compares its forces with the run's.
type recordingPlayer struct {
	reader     *recording.Reader
	cfg        *config.Config
	altered    bool // cfg is not the run's own
	warn       func(string)
	controller *control.Controller
	comparison recording.Comparison

	// Every tick is repeated, since each starts from the last, but only these give forces.
	shown  entry.Range
	origin time.Duration // the first tick's stamp

	recorded recording.Tick
	ticks    int
	start    time.Duration   // Now of the first tick
	sent     control.Reading // the last that message gave
	unsent   bool            // message has warned of a change
}

func newRecordingPlayer(lines *textfile.Lines, job *Job, warn func(string)) (*recordingPlayer, error) {
	if job.Log.Hold != nil {
		return nil, errors.New("--hold: a recording has its own requests")
	}
	reader, err := recording.NewReader(lines)
	if err != nil {
		return nil, err
	}
	p := &recordingPlayer{reader: reader, warn: warn, shown: job.Log.Range}
	if p.cfg, err = reader.Header.Config(); err != nil {
		return nil, err
	}
	if job.Alter != nil {
		p.cfg, p.altered = job.Alter(p.cfg), true
		reader.Under(p.cfg, warn)
	}
	p.controller, err = control.New(p.cfg)
	return p, err
}

func (p *recordingPlayer) next() error {
	if err := p.reader.Next(&p.recorded); err != nil {
		return err
	}
	if p.ticks++; p.ticks == 1 {
		p.start = p.recorded.Input.Now
	}
	return nil
}

func (p *recordingPlayer) tick(s *step) error {
	if err := p.next(); err != nil {
		return err
	}
	p.recorded.Replay(p.controller, &s.Command)
	p.comparison.Add(&p.recorded, &s.Command)
	in := &p.recorded.Input
	s.elapsed, s.clock = max(s.elapsed, in.Now-p.start), time.Duration(s.Stamp.Time().UnixNano())
	s.place = entry.Place{Unit: "tick", Number: int(in.Tick)}
	if p.ticks == 1 {
		p.origin = s.clock
	}
	if from, to := p.shown.Bounds(p.origin); s.clock < from || s.clock > to {
		s.Status = transport.Waiting
	}
	return nil
}

func (p *recordingPlayer) message(m *message) error {
	if p.cfg.Setup.Hand != nil {
		return errors.New("--nats: a recording of a hand cannot be played to a daemon: give it a log or a bag of the joint states")
	}
	if p.shown != (entry.Range{}) {
		return errors.New("--nats: a recording is played whole: leave out --from and --to")
	}
	for {
		if err := p.next(); err != nil {
			return err
		}
		if c := &p.reader.Contents; c.Regrasps+c.Tares > 0 && !p.unsent {
			p.unsent = true
			p.warn("only the wrenches are played, and not the run's contact updates and tares")
		}
		in := &p.recorded.Input
		if r := in.Reading; r.Valid && (!p.sent.Valid || r.Arrival != p.sent.Arrival || r.Raw != p.sent.Raw) {
			p.sent = r
			w := transport.Wrench{Force: r.Raw.Force, Torque: r.Raw.Torque, Seq: r.Seq, Gravity: r.Gravity, HasGravity: r.HasGravity}
			m.kind, m.due, m.data = entry.Wrench, in.Now-p.start, w.Append(m.data[:0])
			return nil
		}
	}
}

func (p *recordingPlayer) config() *config.Config { return p.cfg }

func (p *recordingPlayer) runID() string { return p.reader.Header.Run }

func (p *recordingPlayer) whyNoForces() error {
	if p.shown != (entry.Range{}) {
		return errors.New("no tick from --from to --to gave forces")
	}
	return errors.New("no tick gave forces")
}

func (p *recordingPlayer) String() string {
	h, c := &p.reader.Header, &p.reader.Contents
	parts := []string{fmt.Sprintf("a recording of run %s, by graspd %s on %s, network %s at %g Hz", h.Run, h.Version, h.Platform, h.Network, h.RateHz)}
	if c.FirstPart > 1 {
		parts = append(parts, fmt.Sprintf("it starts at part %d, and the earlier parts that were kept have numbered names beside it", c.FirstPart))
	}
	switch {
	case c.Continues():
		parts = append(parts, fmt.Sprintf("the run goes on in part %d", c.LastPart+1))
	case c.End == "":
		parts = append(parts, "it is cut short, as by a kill or a full disk, or is still being written")
	}
	if c.Gaps > 0 {
		parts = append(parts, fmt.Sprintf("%s, with %s known to be missing", count(c.Gaps, "gap"), count(c.LostTicks, "tick")))
	}
	if p.ticks == 0 {
		parts = append(parts, "it holds no tick that gave forces")
	}
	return strings.Join(append(parts, fmt.Sprintf("%s, %s, %s", count(c.Regrasps, "contact update"), count(c.Tares, "tare"), count(p.ticks, "tick"))), "; ")
}

// conclude says whether the forces match the run's.
func (p *recordingPlayer) conclude(w io.Writer) error {
	c := &p.comparison
	var text string
	switch {
	case c.Different > 0:
		text = fmt.Sprintf("differ from the recording's on %d of %s, first at tick %d, and by up to %.4g N, on %s at tick %d",
			c.Different, count(p.ticks, "tick"), c.FirstDifferent, c.Largest.Force, c.Largest.Finger, c.Largest.Tick)
	case c.Exact == p.ticks:
		text = fmt.Sprintf("match the recording exactly, bit for bit, on all %s", count(p.ticks, "tick"))
	case c.Exact+c.Close == 0:
		text = "cannot be compared with the recording's"
	default:
		text = fmt.Sprintf("match the recording within the solver's tolerance: bit for bit on %s, and within %.2g N on %d",
			count(c.Exact, "tick"), c.Largest.Force, c.Close)
	}
	if c.Undecided > 0 {
		text += fmt.Sprintf(". Not compared: %s, unconverged or after a damaged line", count(c.Undecided, "tick"))
	}
	switch {
	case p.altered:
		fmt.Fprintf(w, "\nWith these settings the forces %s.\n", text)
	case c.Different > 0:
		return fmt.Errorf("mismatch: the forces %s", text)
	default:
		fmt.Fprintf(w, "\nThe forces %s.\n", text)
	}
	return nil
}
