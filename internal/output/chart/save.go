package chart

import (
	"bytes"
	"errors"
	"fmt"
	"image/color"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/graspd/graspd/internal/output/outfile"
)

const (
	width       = 9 * vg.Inch
	panelHeight = 2.6 * vg.Inch
	leastHeight = 4.5 * vg.Inch
	margin      = 10 // points
	dotsPerInch = 130
)

// CheckPath returns an error unless path names a .png or .svg file in a folder that exists.
// Call it before the work that the picture is to show.
func CheckPath(path string) error {
	if ext := extension(path); ext != ".png" && ext != ".svg" {
		return fmt.Errorf("cannot draw %q: want a name that ends in .png or .svg", path)
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fmt.Errorf("cannot draw %q: there is no folder %q", path, filepath.Dir(path))
	}
	return nil
}

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// Save draws the panels one above another, with their axes aligned, and writes the picture to
// path. If it fails, a file that was already there is left as it was.
func Save(path string, panels ...*plot.Plot) error {
	if err := CheckPath(path); err != nil {
		return err
	}
	if len(panels) == 0 {
		return errors.New("nothing to draw")
	}
	canvas := newCanvas(path, max(leastHeight, panelHeight*vg.Length(len(panels))))
	drawPanels(draw.New(canvas), panels)
	var picture bytes.Buffer
	if _, err := canvas.WriteTo(&picture); err != nil {
		return err
	}
	return outfile.Write(path, picture.Bytes())
}

func newCanvas(path string, height vg.Length) vg.CanvasWriterTo {
	if extension(path) == ".svg" {
		return vgsvg.New(width, height)
	}
	return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
}

func drawPanels(page draw.Canvas, panels []*plot.Plot) {
	page.SetColor(color.White)
	page.Fill(page.Path())

	// The panels are drawn as copies without legends, which go in a strip of their own.
	var strip vg.Length
	bare := make([][]*plot.Plot, len(panels))
	for i, p := range panels {
		if size := p.Legend.Rectangle(page).Size(); size.X > 0 {
			strip = max(strip, min(size.X+margin, width/3))
		}
		panel := *p
		panel.Legend = plot.NewLegend()
		bare[i] = []*plot.Plot{&panel}
	}
	tiles := draw.Tiles{
		Rows: len(panels), Cols: 1, PadY: margin,
		PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin + strip,
	}
	for i, row := range plot.Align(bare, tiles, page) {
		bare[i][0].Draw(row[0])
		beside := bare[i][0].DataCanvas(row[0])
		beside.Min.X, beside.Max.X = page.Max.X-strip, page.Max.X
		panels[i].Legend.Draw(beside)
	}
}
