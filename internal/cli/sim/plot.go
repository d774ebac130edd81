package sim

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/graspd/graspd/internal/output/chart"
	"github.com/graspd/graspd/sim"
)

// legendFingers is as many names as fit beside a panel.
const legendFingers = 10

var (
	netColor    = color.Black
	effortColor = color.Gray{Y: 0x80}
	// Fingers often carry equal forces, and a dashed line lets the one beneath it show.
	dashes = [][]vg.Length{nil, nil, {6, 3}, {2, 2}}
)

// draw puts the first lap against θ, with the peaks marked, in a PNG or SVG file.
func (r *result) draw(path string) error {
	totals := newPanel("All fingers")
	r.addLine(totals, "net force |Σf|", draw.LineStyle{Color: netColor}, sim.Sample.NetForce)
	r.addLine(totals, "effort |f|", draw.LineStyle{Color: effortColor}, sim.Sample.Effort)
	s := r.summary
	totals.Add(peak(s.Peak, sim.Sample.NetForce), peak(s.EffortPeak, sim.Sample.Effort))

	normal, friction := newPanel("Normal force of each finger"), newPanel("Friction force of each finger")
	friction.X.Label.Text = "θ, from the top of the circle"
	for i, f := range s.Peak.Fingers {
		name, style := f.Name, draw.LineStyle{Color: chart.Color(i), Dashes: dashes[i%len(dashes)]}
		if i >= legendFingers {
			name = ""
		}
		r.addLine(normal, name, style, func(s sim.Sample) float64 { return s.Fingers[i].NormalForce })
		r.addLine(friction, name, style, func(s sim.Sample) float64 {
			f := s.Fingers[i]
			return math.Sqrt(max(0, r3.Norm2(f.Force)-f.NormalForce*f.NormalForce))
		})
	}
	for p, headroom := range map[*plot.Plot]float64{totals: 1.2, normal: 1.05, friction: 1.05} {
		p.Y.Min, p.Y.Max = 0, max(p.Y.Max*headroom, 1e-9)
		theta := degrees(s.Peak.Theta)
		p.Add(&plotter.Line{
			XYs:       plotter.XYs{{X: theta}, {X: theta, Y: p.Y.Max}},
			LineStyle: draw.LineStyle{Color: netColor, Width: 0.5, Dashes: []vg.Length{1, 2}},
		})
	}
	return chart.Save(path, totals, normal, friction)
}

func newPanel(title string) *plot.Plot {
	p := chart.New(title, "", "N")
	p.X.Min, p.X.Max = 0, 360
	var ticks plot.ConstantTicks
	for angle := 0.0; angle <= 360; angle += 45 {
		ticks = append(ticks, plot.Tick{Value: angle, Label: fmt.Sprintf("%g°", angle)})
	}
	p.X.Tick.Marker = ticks
	return p
}

func (r *result) addLine(p *plot.Plot, name string, style draw.LineStyle, value func(sim.Sample) float64) {
	style.Width = 1.5
	line := &plotter.Line{LineStyle: style}
	for _, s := range r.lap {
		line.XYs = append(line.XYs, plotter.XY{X: degrees(s.Theta), Y: value(s)})
	}
	p.Add(line)
	if name != "" {
		p.Legend.Add(name, line)
	}
}

func peak(s sim.Sample, value func(sim.Sample) float64) chart.Peak {
	at := plotter.XY{X: degrees(s.Theta), Y: value(s)}
	return chart.Peak{At: at, Label: fmt.Sprintf("%.4f N at %.1f°", at.Y, at.X)}
}
