package replay

import (
	"fmt"
	"strings"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/logs/recording"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

// recordingPlayer repeats the ticks of a run, and compares its forces with the run's.
type recordingPlayer struct {
	reader     *recording.Reader
	cfg        *config.Config
	other      *otherSettings // nil under the run's own
	warn       func(string)
	controller *control.Controller
	comparison recording.Comparison

	recorded recording.Tick
	ticks    int
	start    time.Duration   // Now of the first tick
	sent     control.Reading // the last that wrench returned
	unsent   bool            // wrench has warned of a change
}

func newRecordingPlayer(lines *textfile.Lines, alter func(*config.Config) *config.Config, warn func(string)) (*recordingPlayer, error) {
	reader, err := recording.NewReader(lines)
	if err != nil {
		return nil, err
	}
	p := &recordingPlayer{reader: reader, warn: warn}
	if p.cfg, err = reader.Header.Config(); err != nil {
		return nil, err
	}
	if alter != nil {
		p.cfg = alter(p.cfg)
		p.other = newOtherSettings(reader.Header.Setup, &p.cfg.Setup, warn)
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
	in := p.recorded.Input
	if p.other != nil {
		in.Setup = p.other.follow(in.Setup, in.Tick)
	}
	if filter := p.recorded.Checkpoint; filter != nil {
		// The recorded filter holds another signal once the sensor's settings differ.
		if own := p.controller.Checkpoint(); in.Setup.Sensor != p.recorded.Input.Setup.Sensor {
			filter = &own
		}
		p.controller.Restore(*filter)
	}
	p.controller.Tick(&s.Command, in)
	s.Stamp, s.load, s.place = p.recorded.Stamp, p.controller.Load(), in.Tick
	s.elapsed, s.clock = max(s.elapsed, in.Now-p.start), time.Duration(s.Stamp.Time().UnixNano())
	p.comparison.Add(&p.recorded, &s.Command)
	return nil
}

func (p *recordingPlayer) wrench() (transport.Wrench, time.Duration, error) {
	for {
		if err := p.next(); err != nil {
			return transport.Wrench{}, 0, err
		}
		in := &p.recorded.Input
		if in.Setup != p.reader.Header.Setup && !p.unsent {
			p.unsent = true
			p.warn("only the wrenches are played, and not the run's contact updates and tares")
		}
		if r := in.Reading; r != p.sent {
			p.sent = r
			return transport.Wrench{Force: r.Raw.Force, Torque: r.Raw.Torque, Seq: r.Seq, Gravity: r.Gravity, HasGravity: r.HasGravity}, in.Now - p.start, nil
		}
	}
}

func (p *recordingPlayer) config() *config.Config { return p.cfg }

func (p *recordingPlayer) encoder() *transport.Encoder {
	return transport.NewEncoder(p.reader.Header.Run, p.cfg.ValidFor())
}

func (*recordingPlayer) placeName() string { return "tick" }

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
		parts = append(parts, "no wrench had arrived")
	}
	return strings.Join(append(parts, fmt.Sprintf("%s, %s, %s", count(c.Regrasps, "contact update"), count(c.Tares, "tare"), count(p.ticks, "tick"))), "; ")
}

func (p *recordingPlayer) verdict() (string, error) {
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
	case p.other != nil:
		return "With these settings the forces " + text + ".", nil
	case c.Different > 0:
		return "", fmt.Errorf("mismatch: the forces %s", text)
	}
	return "The forces " + text + ".", nil
}
