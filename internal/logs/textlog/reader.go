// Package textlog reads force and torque logs as sensors, ROS tools and spreadsheets write them.
//
// Every format is cut into records of named cells, so one set of rules finds the wrench, its units
// and its time in all of them. What those rules cannot settle is an error that names a flag.
package textlog

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

// Reader is the entry.Reader of a text.
type Reader struct {
	opts   *Options
	source source
	ahead  []pending // read to settle the layout, and not yet given out
	marks  decimals
	choice choice
	clock  *clock
	stamp  *clock // the sender's

	header *header // of the first wrench
	sensor *sensor
	record record
	places fixedPlaces

	joints      *transport.JointDecoder
	jointTopics names
	metJoints   bool
	timedJoints bool

	others         int
	warnedOfTorque bool
}

// pending is what a source gave.
type pending struct {
	record
	err error
}

// NewReader reads the start of a log, far enough to settle how to read it.
func NewReader(lines *textfile.Lines, opts Options) (*Reader, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	source, err := detect(lines, &opts)
	if err != nil {
		return nil, err
	}
	r := &Reader{opts: &opts, source: source, marks: decimals{given: opts.decimalMark()}, choice: choice{opts: &opts}}
	if t, ok := source.(*table); ok && t.sep == semicolon {
		r.marks.semicolons = true
	}
	r.lookAhead()
	r.choice.resolve()
	if err := r.survey(); err != nil {
		return nil, err
	}
	return r, nil
}

// survey goes through the look-ahead, so that most doubts show before there is any output.
func (r *Reader) survey() error {
	var sample []*record
	for i := range r.ahead {
		p := &r.ahead[i]
		if p.err != nil || p.kind != entry.Wrench {
			continue
		}
		s, err := r.sensorOf(&p.record)
		if errors.As(err, new(settleError)) {
			return err
		}
		if s == nil || err != nil {
			continue
		}
		for _, cell := range s.cells {
			_, _ = r.marks.respell(p.cell(cell)) // only to learn the decimal mark
		}
		if len(sample) < sampleRows {
			sample = append(sample, &p.record)
		}
	}
	if len(sample) > 0 {
		return r.settle(sample)
	}
	return nil
}

func (r *Reader) lookAhead() {
	for bytes := 0; len(r.ahead) < aheadLines && bytes < aheadBytes && !r.hasSeenEnough(); {
		var p pending
		p.err = r.source.next(&p.record)
		p.cells = slices.Clone(p.cells)
		r.ahead = append(r.ahead, p)
		if p.err != nil {
			if entry.IsBad(p.err) {
				continue
			}
			return
		}
		r.choice.note(&p.record)
		bytes += len(p.message)
		for _, cell := range p.cells {
			bytes += len(cell) + 16
		}
	}
}

// hasSeenEnough keeps the look-ahead short on a live source, which may be waiting for an answer.
func (r *Reader) hasSeenEnough() bool {
	if !r.opts.Live || len(r.ahead) == 0 {
		return false
	}
	last := &r.ahead[len(r.ahead)-1]
	return last.err == nil && (last.kind != entry.Wrench || len(last.header.sensors) > 0 && (len(r.ahead) >= sampleRows || r.standsAlone(&last.record)))
}

// standsAlone reports whether a record can be read without seeing any other.
func (r *Reader) standsAlone(rec *record) bool {
	clocks := rec.header.clocks(rec.header.sensors[0])
	return rec.isDaemons() && r.opts.Sensor == "" && r.opts.Time == "" && (len(clocks) == 0 || clocks[0].title == "time" || clocks[0].nanoUnit != 0)
}

// settle fixes the layout by the first records that have a wrench.
func (r *Reader) settle(sample []*record) (err error) {
	r.header = sample[0].header
	r.sensor, _ = r.choice.pick(sample[0]) // it was picked before
	if r.clock, err = chooseClock(sample, r.sensor, &r.marks, r.opts); err != nil {
		return err
	}
	r.stamp = r.header.stampOf(r.sensor)
	if r.opts.Scaled && slices.ContainsFunc(r.sensor.units, func(u unit) bool { return u != si }) {
		r.opts.warnf("the log's units are converted, and sensor.scale applies as well: --force-unit N --torque-unit Nm leaves it to sensor.scale")
	}
	return nil
}

// sensorOf returns the sensor to read in a record, or nil if the record is about something else.
func (r *Reader) sensorOf(rec *record) (*sensor, error) {
	h := rec.header
	if len(h.sensors) == 0 {
		if cell := slices.Index(h.titles, "topic"); cell >= 0 && r.isOtherTopic(rec.cells[cell], h) || rec.isNotice() {
			return nil, nil
		}
		if rec.isDaemons() {
			if err := rec.decode(new(entry.Entry)); err != nil {
				return nil, err
			}
		}
		if errors.Is(h.fault, errNoForce) {
			return nil, fmt.Errorf("no force among %s", quoteAll(h.titles))
		}
		return nil, h.fault
	}
	// An empty row may be under another topic, and must not count as a second sensor.
	if len(h.sensors) == 1 && r.isTable() && rec.isEmpty(h.sensors[0]) {
		return nil, nil
	}
	s, err := r.choice.pick(rec)
	switch {
	case s == nil || err != nil || r.isTable() && rec.isEmpty(s):
		return nil, err
	case s.fault != nil && r.isTable():
		return nil, settleError{h.explain(s.fault)} // every row would have it
	case s.fault != nil:
		return nil, s.fault
	}
	return s, s.followUnits(rec, r.opts)
}

func (r *Reader) isTable() bool {
	_, ok := r.source.(*table)
	return ok
}

func (r *Reader) isOtherTopic(topic string, h *header) bool {
	if mine := r.choice.first.topic; mine != "" {
		return topic != mine
	}
	return errors.Is(h.fault, errNoForce)
}

// Next implements entry.Reader.
func (r *Reader) Next(e *entry.Entry) error {
	err := r.next(e)
	if err != nil && r.clock != nil && r.clock.rank == byRate {
		r.clock.rows++ // a bad row took its time too
	}
	return err
}

func (r *Reader) next(e *entry.Entry) error {
	for {
		var err error
		if len(r.ahead) > 0 {
			r.record, err, r.ahead = r.ahead[0].record, r.ahead[0].err, r.ahead[1:]
		} else {
			err = r.source.next(&r.record)
		}
		if errors.Is(err, io.EOF) && r.sensor == nil && r.opts.Sensor != "" && r.choice.first.sensor == nil {
			return r.choice.notFound()
		}
		if err != nil {
			return err
		}
		rec := &r.record
		ok, err := r.convert(e, rec)
		switch {
		case errors.Is(err, errUnsettled):
			if err := r.settleLate(); err != nil {
				return err
			}
		case errors.As(err, new(settleError)):
			return fmt.Errorf("line %d: %w", rec.line, err)
		case err != nil:
			return entry.Line(rec.line).Bad(err)
		case ok:
			return nil
		default:
			r.others++
		}
	}
}

var errUnsettled = errors.New("the first wrench lies beyond the look-ahead")

// convert reports whether a record is an entry, and not about something else.
func (r *Reader) convert(e *entry.Entry, rec *record) (ok bool, err error) {
	switch {
	case rec.kind == entry.Joints:
		return r.readJoints(e, rec)
	case rec.kind.IsRequest():
		*e = entry.Entry{Kind: rec.kind, Place: entry.Line(rec.line), Request: rec.request}
		return true, nil
	}
	s, err := r.sensorOf(rec)
	switch {
	case s == nil || err != nil:
		return false, err
	case r.sensor == nil:
		return false, errUnsettled
	}
	return true, r.read(e, rec, s)
}

// settleLate puts the present record back, and looks ahead from there.
func (r *Reader) settleLate() error {
	first := pending{record: r.record}
	first.cells = slices.Clone(first.cells)
	r.ahead = slices.Insert(r.ahead, 0, first)
	r.lookAhead()
	return r.survey()
}

func (r *Reader) read(row *entry.Entry, rec *record, s *sensor) (err error) {
	var w [6]float64
	for i, cell := range s.cells {
		x, err := r.marks.parse(rec.cell(cell))
		if err != nil {
			return fmt.Errorf("%s: %w", rec.header.titles[cell], err)
		}
		w[i] = s.units[i].convert(x)
	}
	if err := r.checkEnd(rec, s); err != nil {
		return err
	}
	*row = entry.Entry{Place: entry.Line(rec.line), Wrench: transport.Wrench{
		Force: r3.Vec{X: w[0], Y: w[1], Z: w[2]}, Torque: r3.Vec{X: w[3], Y: w[4], Z: w[5]},
		HasTorque: len(s.cells) == 6, Frame: rec.origin(s).frame,
	}}
	if err := r.readBeside(row, rec, s); err != nil {
		return err
	}
	if !row.Wrench.HasTorque && !r.warnedOfTorque {
		r.warnedOfTorque = true
		switch {
		case s.loneTorque != "":
			r.opts.warnf("%q is no use without the torques about x and y: the log is replayed with zero torque", s.loneTorque)
		case len(r.sensor.cells) == 3:
			r.opts.warnf("the log has forces only: it is replayed with zero torque")
		default:
			r.opts.warnf("line %d has no torque: such messages are replayed with zero torque", rec.line)
		}
	}
	return nil
}

// Others counts the rows so far that were another sensor's or topic's, or had no reading.
func (r *Reader) Others() int { return r.others }
