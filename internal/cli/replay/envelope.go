package replay

import (
	"time"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/plotter"

	"github.com/graspd/graspd/transport"
)

// envelopeBins leaves about one bin for each column of pixels.
const envelopeBins = 1400

// envelope thins the steps for drawing. Each bin of time keeps the least and the greatest of
// every series, so no peak is lost. When the bins run out, neighbours are merged.
type envelope struct {
	width  time.Duration
	bins   [envelopeBins]bin
	values []float64
}

type bin struct {
	series   []extremes // nil while the bin is empty
	from, to float64    // s, of its first and last step
	statuses uint       // a bit for each that was seen
}

type extremes struct{ least, greatest plotter.XY }

// The series, in order.
const loadSeries = 0

func forceSeries(finger int) int    { return 1 + 2*finger }
func frictionSeries(finger int) int { return 2 + 2*finger }

func (e *envelope) add(s *step) {
	e.values = append(e.values[:0], r3.Norm(s.Load.Force))
	for _, f := range s.Fingers[:s.Grasp.Len()] {
		e.values = append(e.values, r3.Norm(f.Force), f.FrictionUse)
	}
	for e.width = max(e.width, 1); s.elapsed/e.width >= envelopeBins; e.width *= 2 {
		e.halve()
	}
	b, t := &e.bins[s.elapsed/e.width], s.elapsed.Seconds()
	isNew := b.series == nil
	if isNew {
		b.series, b.from = make([]extremes, len(e.values)), t
	}
	b.to, b.statuses = t, b.statuses|1<<s.Status
	for i, value := range e.values {
		point := extremes{plotter.XY{X: t, Y: value}, plotter.XY{X: t, Y: value}}
		if isNew {
			b.series[i] = point
		}
		b.series[i].widen(point)
	}
}

func (x *extremes) widen(by extremes) {
	if by.least.Y < x.least.Y {
		x.least = by.least
	}
	if by.greatest.Y > x.greatest.Y {
		x.greatest = by.greatest
	}
}

func (e *envelope) halve() {
	for i := range envelopeBins / 2 {
		e.bins[i] = merged(e.bins[2*i], e.bins[2*i+1])
	}
	clear(e.bins[envelopeBins/2:])
}

func merged(a, b bin) bin {
	if a.series == nil {
		return b
	}
	for i, x := range b.series {
		a.series[i].widen(x)
	}
	a.to, a.statuses = max(a.to, b.to), a.statuses|b.statuses
	return a
}

// line returns a series' extremes in the order of time.
func (e *envelope) line(series int) (points plotter.XYs) {
	for i := range e.bins {
		if e.bins[i].series == nil {
			continue
		}
		switch x := e.bins[i].series[series]; {
		case x.least == x.greatest:
			points = append(points, x.least)
		case x.least.X <= x.greatest.X:
			points = append(points, x.least, x.greatest)
		default:
			points = append(points, x.greatest, x.least)
		}
	}
	return points
}

// spans returns the stretches of time, in s, in whose bins some step had the status.
func (e *envelope) spans(status transport.Status) (spans [][2]float64) {
	within := false
	for i := range e.bins {
		switch b := &e.bins[i]; {
		case b.series == nil:
		case b.statuses&(1<<status) == 0:
			within = false
		case within:
			spans[len(spans)-1][1] = b.to
		default:
			spans, within = append(spans, [2]float64{b.from, b.to}), true
		}
	}
	return spans
}
