package replay

import (
	"fmt"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/logs/textlog"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

// logPlayer gives each row of a sensor's log one tick, at the row's own time.
type logPlayer struct {
	reader     *textlog.Reader
	cfg        *config.Config
	warn       func(string)
	controller *control.Controller
	receiver   control.Receiver

	row      textlog.Row
	rows     uint64
	timeline timeline
}

func newLogPlayer(lines *textfile.Lines, opts textlog.Options, cfg *config.Config) (*logPlayer, error) {
	reader, err := textlog.Open(lines, opts)
	if err != nil {
		return nil, err
	}
	controller, err := control.New(cfg)
	return &logPlayer{reader: reader, cfg: cfg, warn: opts.Warn, controller: controller, timeline: timeline{period: cfg.Period()}}, err
}

func (p *logPlayer) admit() (control.Reading, error) {
	if err := p.reader.Next(&p.row); err != nil {
		return control.Reading{}, err
	}
	after := p.timeline.after(&p.row)
	reading, err := p.receiver.Admit(&p.row.Wrench, &p.cfg.Setup.Sensor, after.elapsed)
	if err != nil {
		return reading, &textfile.LineError{Line: p.row.Line, Err: err}
	}
	if after.setbacks == 1 && p.timeline.setbacks == 0 {
		p.warn(fmt.Sprintf("line %d: the time goes back by %v: rows are replayed in the order of the file", p.row.Line, p.timeline.latest-p.row.Time))
	}
	p.timeline, p.rows = after, p.rows+1
	return reading, nil
}

func (p *logPlayer) tick(s *step) error {
	reading, err := p.admit()
	if err != nil {
		return err
	}
	s.elapsed, s.clock, s.place = reading.Arrival, reading.Arrival, uint64(p.row.Line)
	if p.row.HasTime {
		s.clock = p.row.Time
	}
	p.controller.Tick(&s.Command, control.Input{Tick: p.rows - 1, Now: s.elapsed, Setup: &p.cfg.Setup, Reading: reading})
	s.Stamp = transport.NewStamp(time.Unix(0, int64(s.clock)))
	s.Time, s.HasTime, s.load = seconds(s.clock), p.row.HasTime, p.controller.Load()
	return nil
}

// seconds rounds only once where it can, so that a log's 1.118 comes back as 1.118.
func seconds(d time.Duration) float64 {
	if d.Abs() < 1<<53 {
		return float64(d) / 1e9
	}
	return d.Seconds()
}

func (p *logPlayer) wrench() (transport.Wrench, time.Duration, error) {
	reading, err := p.admit()
	return p.row.Wrench, reading.Arrival, err
}

func (p *logPlayer) config() *config.Config { return p.cfg }

func (p *logPlayer) encoder() *transport.Encoder { return transport.NewEncoder("", p.cfg.ValidFor()) }

func (*logPlayer) placeName() string { return "line" }

func (*logPlayer) verdict() (string, error) { return "", nil }

func (p *logPlayer) String() string {
	text := p.reader.String()
	if p.rows > 0 && !p.timeline.timed {
		text += fmt.Sprintf(", so %g Hz (--rate)", p.cfg.RateHz)
	}
	text += "; " + count(p.rows, "row")
	if n := p.reader.Others(); n > 0 {
		text += fmt.Sprintf(", and %d more without this wrench", n)
	}
	return text
}

// timeline turns a log's times into the controller's, which start at zero and never go back.
type timeline struct {
	period         time.Duration // between rows that have no time
	elapsed        time.Duration
	latest         time.Duration // the log's time that elapsed stands for, if timed
	started, timed bool
	setbacks       int
}

// after returns the timeline with one more row.
func (t timeline) after(row *textlog.Row) timeline {
	// A row that is out of order by less than this came late. More is a clock that was reset.
	const late = 100 * time.Millisecond
	// Many jumps of decades must not overflow.
	const longest = 1 << 62
	step := row.Time - t.latest
	switch {
	case !t.started:
		t.latest = row.Time
	case !row.HasTime:
		t.elapsed, t.latest = t.elapsed+t.period, t.latest+t.period
	case !t.timed || step < -late:
		t.elapsed, t.latest = t.elapsed+t.period, row.Time
	case step > 0:
		t.elapsed, t.latest = t.elapsed+min(step, max(0, longest-t.elapsed)), row.Time
	}
	if t.timed && row.HasTime && step < 0 {
		t.setbacks++
	}
	t.started, t.timed = true, t.timed || row.HasTime
	return t
}
