package chart

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

func panel(t *testing.T, series string, top float64) *plot.Plot {
	t.Helper()
	p := New("Title", "time (s)", "force (N)")
	line, err := plotter.NewLine(plotter.XYs{{X: 0, Y: 0}, {X: 1, Y: top}})
	if err != nil {
		t.Fatal(err)
	}
	line.Color = Color(8)
	p.Add(line)
	p.Legend.Add(series, line)
	return p
}

func TestSaveWritesTheFormatOfTheName(t *testing.T) {
	for name, mark := range map[string]string{"a.png": "\x89PNG", "a.SVG": ">thumb</text>"} {
		path := filepath.Join(t.TempDir(), name)
		if err := Save(path, panel(t, "index", 1), panel(t, "thumb", 1e4)); err != nil {
			t.Fatal(err)
		}
		if got, err := os.ReadFile(path); err != nil || !bytes.Contains(got, []byte(mark)) {
			t.Errorf("%s lacks %q: %v", name, mark, err)
		}
	}
}

func TestCheckPathRefuses(t *testing.T) {
	for _, path := range []string{"a.jpg", "png", filepath.Join(t.TempDir(), "absent", "a.png")} {
		if CheckPath(path) == nil {
			t.Errorf("%s was accepted", path)
		}
	}
}
