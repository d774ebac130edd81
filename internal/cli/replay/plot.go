package replay

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/graspd/graspd/internal/output/chart"
	"github.com/graspd/graspd/transport"
)

// colouredFingers is how many the palette can tell apart. Those with lower peaks are drawn in grey.
const colouredFingers = 7

var (
	loadColor  = color.Gray{Y: 0x40}
	otherColor = color.Gray{Y: 0xB0}
	shadings   = []shading{
		{status: transport.Saturated, color: color.RGBA{0xF7, 0xC4, 0xC4, 0xFF}},
		{status: transport.Stale, color: color.RGBA{0xDC, 0xDC, 0xDC, 0xFF}},
		{status: transport.Lost, color: color.RGBA{0xD9, 0xC4, 0xF0, 0xFF}},
		{status: transport.Unconverged, color: color.RGBA{0xF9, 0xEC, 0xAE, 0xFF}},
	}
)

// picture draws an envelope against the input's own time, or the time since its start if that is a date.
type picture struct {
	*envelope
	offset float64 // s
}

func drawPlot(path, name string, e *envelope, m *summary) error {
	pic, timeLabel := picture{e, m.origin.Seconds()}, "time (s)"
	if m.isDated() {
		pic.offset, timeLabel = 0, "seconds from "+m.start()
	}
	load := chart.New("Force on the object: "+filepath.Base(name), "", "N")
	force, friction := chart.New("Force of each finger", "", "N"), chart.New("Friction use of each finger", timeLabel, "1 is slipping")
	for _, s := range shadings {
		if s.spans, s.offset = e.spans(s.status), pic.offset; len(s.spans) > 0 {
			load.Add(s)
			force.Add(s)
			friction.Add(s)
			load.Legend.Add(s.status.String(), s)
		}
	}
	pic.addLine(load, loadSeries, loadColor)
	strongest := pic.addFingers(force, friction, m.fingers)
	load.Add(pic.peak(loadSeries, ""))
	force.Add(pic.peak(forceSeries(strongest), m.fingers[strongest].name+": "))
	first := m.first.elapsed.Seconds()
	for _, p := range []*plot.Plot{load, force, friction} {
		p.X.Min, p.X.Max = pic.offset+first, pic.offset+max(m.last.elapsed.Seconds(), first+1e-3)
		p.X.Tick.Marker = plot.TickerFunc(timeTicks)
		p.Y.Min, p.Y.Max = 0, max(1.15*p.Y.Max, 1e-6)
	}
	friction.Y.Max = 1.05
	return chart.Save(path, load, force, friction)
}

// timeTicks gives labels all their digits, where the default would write 150.01 as 1.5e+02.
func timeTicks(from, to float64) []plot.Tick {
	ticks := plot.DefaultTicks{}.Ticks(from, to)
	for i, tick := range ticks {
		if !tick.IsMinor() {
			ticks[i].Label = strconv.FormatFloat(math.Round(tick.Value*1e6)/1e6, 'f', -1, 64)
		}
	}
	return ticks
}

// addFingers returns the finger with the highest peak.
func (pic picture) addFingers(force, friction *plot.Plot, fingers []fingerPeaks) int {
	order := make([]int, len(fingers))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(fingers[b].force.value, fingers[a].force.value) })
	strongest, coloured := order[0], order[:min(len(order), colouredFingers)]
	var grey *plotter.Line
	for _, i := range order[len(coloured):] {
		pic.addLine(friction, frictionSeries(i), otherColor)
		grey = pic.addLine(force, forceSeries(i), otherColor)
	}
	slices.Sort(coloured)
	for k, i := range coloured {
		friction.Legend.Add(fingers[i].name, pic.addLine(friction, frictionSeries(i), chart.Color(k)))
		force.Legend.Add(fingers[i].name, pic.addLine(force, forceSeries(i), chart.Color(k)))
	}
	if grey != nil {
		force.Legend.Add(fmt.Sprintf("%d more", len(order)-len(coloured)), grey)
	}
	return strongest
}

func (pic picture) points(series int) plotter.XYs {
	points := pic.line(series)
	for i := range points {
		points[i].X += pic.offset
	}
	return points
}

func (pic picture) addLine(p *plot.Plot, series int, ink color.Color) *plotter.Line {
	const few = 50
	line := &plotter.Line{XYs: pic.points(series), LineStyle: draw.LineStyle{Color: ink, Width: 1}}
	if len(line.XYs) <= few {
		p.Add(&plotter.Scatter{XYs: line.XYs, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: 2, Shape: draw.CircleGlyph{}}})
	}
	p.Add(line)
	return line
}

func (pic picture) peak(series int, prefix string) chart.Peak {
	top := slices.MaxFunc(pic.points(series), func(a, b plotter.XY) int { return cmp.Compare(a.Y, b.Y) })
	return chart.Peak{At: top, Label: fmt.Sprintf("%s%.4g N at %.3f s", prefix, top.Y, top.X)}
}

// shading tints the times that were spent in a status.
type shading struct {
	status transport.Status
	color  color.Color
	spans  [][2]float64
	offset float64
}

// Plot implements plot.Plotter. It widens a short span, so that one tick in an hour still shows.
func (s shading) Plot(c draw.Canvas, p *plot.Plot) {
	const margin = 1.5 // points
	x, _ := p.Transforms(&c)
	for _, span := range s.spans {
		band := c
		band.Min.X, band.Max.X = x(span[0]+s.offset)-margin, x(span[1]+s.offset)+margin
		s.Thumbnail(&band)
	}
}

// Thumbnail implements plot.Thumbnailer.
func (s shading) Thumbnail(c *draw.Canvas) {
	c.SetColor(s.color)
	c.Fill(c.Path())
}
