package transient

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/graspd/graspd/internal/output/chart"
)

// drawable bounds what goes on an axis, whose arithmetic must not overflow.
const drawable = 1e100

// panel is a plot whose axes may be logarithmic.
type panel struct {
	plot       *plot.Plot
	logX, logY bool
}

func newPanel(title, xLabel, yLabel string, logX, logY bool) panel {
	return panel{chart.New(title, xLabel, yLabel), logX, logY}
}

// add draws a trace as the given series, without the points that the axes cannot show.
func (p panel) add(t Trace, series int, label string, point func(sample) (x, y float64)) {
	fits := func(v float64, log bool) bool { return math.Abs(v) < drawable && (!log || v > 1/drawable) }
	line := &plotter.Line{LineStyle: plotter.DefaultLineStyle}
	for _, s := range t.samples {
		if x, y := point(s); fits(x, p.logX) && fits(y, p.logY) {
			line.XYs = append(line.XYs, plotter.XY{X: x, Y: y})
		}
	}
	if len(line.XYs) == 0 {
		return
	}
	line.Color, line.Width = chart.Color(series), 1.2
	if series >= 7 { // The colours have begun to repeat.
		line.Dashes = []vg.Length{4, 2}
	}
	p.plot.Add(line)
	if label != "" {
		p.plot.Legend.Add(label, line)
	}
}

func (p panel) finish() *plot.Plot {
	if p.logX {
		makeLogarithmic(&p.plot.X)
	}
	if p.logY {
		makeLogarithmic(&p.plot.Y)
	}
	return p.plot
}

func makeLogarithmic(axis *plot.Axis) {
	if axis.Min > axis.Max { // Nothing was drawn.
		axis.Min, axis.Max = 1, 1
	}
	if axis.Max < 10*axis.Min {
		axis.Min, axis.Max = axis.Min/4, axis.Max*4
	}
	axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
}

// decades marks powers of ten, and labels few enough of them to be read.
func decades(least, most float64) []plot.Tick {
	from, to := int(math.Ceil(math.Log10(least))), int(math.Floor(math.Log10(most)))
	every := 1 + (to-from)/9
	var ticks []plot.Tick
	for power := from; power <= to; power++ {
		tick := plot.Tick{Value: math.Pow10(power)}
		if power%every == 0 {
			tick.Label = fmt.Sprintf("%.6g", tick.Value)
		}
		ticks = append(ticks, tick)
	}
	return ticks
}
