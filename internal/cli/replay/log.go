package replay

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/cli/replay/sensor"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/control/survey"
	"github.com/graspd/graspd/internal/logs"
	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/transport"
)

var requests = map[entry.Kind]control.Request{
	entry.Contacts: control.Contacts, entry.Tare: control.Tare, entry.Hold: control.Hold, entry.Move: control.Move, entry.Release: control.Release,
}

var errNothingHeld = errors.New(`nothing was held, so there are no forces: give --hold, or a line {"hold": {...}} after a joint state`)

// warningPeriod is how many entries pass between looks for warnings.
const warningPeriod = 100

// logPlayer gives a log's entries to the daemon's receiver. Each wrench, or for a hand each
// joint state, then gets one tick at its own time.
type logPlayer struct {
	reader     entry.Reader
	cfg        *config.Config
	warn       func(string)
	receiver   *control.Receiver
	controller *control.Controller
	sensor     *sensor.Survey
	ticked     entry.Kind // the kind of reading that gets a tick

	entry             entry.Entry
	timeline          timeline
	now               time.Duration // when the entry arrived
	readings, between uint64        // taken: of the ticked kind, and of the others
	warned            []string      // kinds
	judged            *grasp.Grasp  // the last that was looked at for mistakes
}

func newLogPlayer(in *logs.Input, opts logs.Options, cfg *config.Config) (p *logPlayer, err error) {
	p = &logPlayer{cfg: cfg, judged: cfg.Setup.Grasp, warn: opts.Warn, sensor: sensor.NewSurvey(cfg), timeline: timeline{period: cfg.Period()}}
	own := &cfg.Setup.Sensor
	opts.Frame, opts.Scaled = own.Frame, own.Scale != config.Default().Setup.Sensor.Scale
	opts.TimeMatters = opts.TimeMatters || own.LowpassHz > 0
	if m := cfg.Setup.Hand; m != nil {
		p.ticked, opts.Joints, opts.TimeMatters = entry.Joints, m.JointNames(), true
	}
	if p.reader, err = in.Open(opts); err != nil {
		return nil, err
	}
	if p.receiver, err = control.NewReceiver(cfg); err != nil {
		return nil, err
	}
	p.controller, err = control.New(cfg)
	return p, err
}

// next reads an entry, and has the receiver take it.
func (p *logPlayer) next() error {
	e := &p.entry
	if err := p.reader.Next(e); err != nil {
		return err
	}
	after, taken, now := p.timeline, &p.between, p.timeline.at(e)
	if e.Kind == p.ticked {
		after, taken = after.after(e), &p.readings
		now = after.elapsed
	}
	now = max(now, p.now)
	refusal := p.receive(now)
	if refusal != nil && !isGuards(refusal) {
		return e.Bad(refusal)
	}
	// What a guard refuses is still the sensor's: it takes its time, and the survey must see it.
	if after.setbacks == 1 && p.timeline.setbacks == 0 && refusal == nil {
		p.warn(fmt.Sprintf("%v: the time goes back by %v: rows are replayed in the order of the file", e.Place, p.timeline.latest-e.Time))
	}
	if p.timeline, p.now = after, now; !e.Kind.IsRequest() {
		p.sensor.Add(e)
	}
	if refusal != nil {
		return e.Bad(refusal)
	}
	if *taken++; e.Kind.IsRequest() || *taken%warningPeriod == 1 {
		p.passOnWarnings()
	}
	return nil
}

// passOnWarnings gives, once for each kind, those that a daemon's status would have of the messages.
func (p *logPlayer) passOnWarnings() {
	warnings := p.receiver.Warnings(p.now)
	if g := p.receiver.Setup().Grasp; g != p.judged && p.cfg.Setup.Hand == nil {
		p.judged, warnings = g, append(warnings, survey.Places(g)...)
	}
	for _, w := range warnings {
		// A joint that is missing may yet come, and a hold says if it has not.
		if w.Kind != "missing_joints" && !slices.Contains(p.warned, w.Kind) {
			p.warned = append(p.warned, w.Kind)
			p.warn(w.Message)
		}
	}
}

func (p *logPlayer) receive(now time.Duration) error {
	e := &p.entry
	switch e.Kind {
	case entry.Wrench:
		return p.receiver.Wrench(now, &e.Wrench, e.Request)
	case entry.Joints:
		return p.receiver.Joints(now, e.Joints)
	}
	// The receiver refuses to move an object that the ticks have lost.
	var state control.State
	p.controller.Save(&state)
	p.receiver.Observe(&state)
	if _, err := p.receiver.Request(now, requests[e.Kind], e.Request); err != nil {
		return fmt.Errorf("%v: %w", e.Kind, err)
	}
	return nil
}

// isGuards reports whether a reading was refused for what the sensor did, and not for its form.
func isGuards(refusal error) bool {
	e, ok := errors.AsType[*transport.MessageError](refusal)
	return ok && (e.Reason == transport.ReasonClipped || e.Reason == transport.ReasonOutOfOrder)
}

func (p *logPlayer) tick(s *step) error {
	if err := p.next(); err != nil {
		return err
	}
	e := &p.entry
	if e.Kind != p.ticked {
		s.Status = transport.Waiting
		return nil
	}
	s.elapsed, s.clock, s.place = p.now, p.now, e.Place
	if e.HasTime {
		s.clock = e.Time
	} else if p.timeline.timed {
		s.clock = p.timeline.latest
	}
	p.controller.Tick(&s.Command, p.receiver.Input(p.readings-1, p.now))
	s.Stamp, s.Time, s.HasTime = transport.NewStamp(time.Unix(0, int64(s.clock))), seconds(s.clock), e.HasTime
	return nil
}

func (p *logPlayer) message(m *message) error {
	if err := p.next(); err != nil {
		return err
	}
	e := &p.entry
	m.kind, m.due, m.data = e.Kind, p.now, m.data[:0]
	switch e.Kind {
	case entry.Wrench:
		e.Wrench.HasTime = false // A log's may be in other units than seconds, and the pace gives it.
		if m.data = e.Wrench.Append(m.data); e.Request != nil {
			m.data = fmt.Appendf(m.data[:len(m.data)-1], `,"contacts":%s}`, e.Request)
		}
	case entry.Joints:
		m.data = e.Joints.Append(m.data)
	default:
		m.data = append(m.data, e.Request...)
	}
	return nil
}

func (p *logPlayer) config() *config.Config { return p.cfg }

func (*logPlayer) runID() string { return "" }

func (p *logPlayer) whyNoForces() error {
	switch {
	case p.ticked == entry.Wrench:
		return errors.New("no usable row: there are requests, but no wrench")
	case p.readings == 0:
		return errors.New("no usable row: the configuration has a hand, which needs joint states")
	}
	return errNothingHeld
}

func (p *logPlayer) conclude(w io.Writer) error {
	p.passOnWarnings()
	p.sensor.Write(w)
	return nil
}

func (p *logPlayer) String() string {
	text := p.reader.String()
	if p.readings > 0 && !p.timeline.timed {
		text += fmt.Sprintf(", so %g Hz (--rate)", p.cfg.RateHz)
	}
	noun, rest := "row", "request"
	switch {
	case p.ticked == entry.Joints:
		noun, rest = "joint state", "other message"
	case p.entry.Place.Unit == "message":
		noun = "message"
	}
	if text += "; " + count(p.readings, noun); p.between > 0 {
		text += ", " + count(p.between, rest)
	}
	if n := p.reader.Others(); n > 0 {
		text += fmt.Sprintf(", and %d more without this reading", n)
	}
	return text
}
