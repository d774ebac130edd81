package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Peak is a plotter that rings a point and labels it. Leave room above it for the label.
type Peak struct {
	At    plotter.XY
	Label string
}

// Plot implements plot.Plotter. The label goes to the right of the point, unless it would not fit.
func (k Peak) Plot(c draw.Canvas, p *plot.Plot) {
	const radius, gap = 3, 5 // points
	x, y := p.Transforms(&c)
	at := vg.Point{X: x(k.At.X), Y: y(k.At.Y)}
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: color.Black, Radius: radius, Shape: draw.RingGlyph{}}, at)

	style, offset := p.X.Tick.Label, vg.Point{X: gap, Y: radius}
	style.XAlign, style.YAlign = text.XLeft, text.YBottom
	if at.X+gap+style.Width(k.Label) > c.Max.X {
		style.XAlign, offset.X = text.XRight, -gap
	}
	c.FillText(style, at.Add(offset), k.Label)
}
