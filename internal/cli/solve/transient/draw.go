package transient

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/graspd/graspd/internal/output/chart"
)

const (
	timeLabel = "network time (ρ = 1)"
	// maxLines is the most variables drawn, and maxLabels the most named in the legend.
	maxLines, maxLabels = 50, 12
)

// Draw saves a picture of each variable against time, above the residual and the energy.
func (t Trace) Draw(path, title string) error {
	variables := len(t.samples[0].x)
	title = fmt.Sprintf("%s on the %v network", title, t.kind)
	if variables > maxLines {
		title += fmt.Sprintf(": the first %d of %d variables", maxLines, variables)
	}
	if t.cut {
		title += " (cut off before it settled)"
	}
	logTime := t.isStiff()
	if logTime {
		t = t.moving()
	}
	state := newPanel(title, "", "x", logTime, false)
	for i := range min(variables, maxLines) {
		label := ""
		if variables <= maxLabels {
			label = fmt.Sprintf("x%d", i+1)
		}
		state.add(t, i, label, func(s sample) (x, y float64) { return s.time, s.x[i] })
	}
	decay := newPanel("", timeLabel, "", logTime, true)
	decay.add(t, 0, "KKT residual", func(s sample) (x, y float64) { return s.time, s.residual })
	decay.add(t, 1, "energy", func(s sample) (x, y float64) { return s.time, s.energy })
	return chart.Save(path, state.finish(), decay.finish())
}

// moving leaves out the start, in which x has yet to move visibly. It would fill a logarithmic axis.
func (t Trace) moving() Trace {
	first, last := t.samples[0].x, t.samples[len(t.samples)-1].x
	for len(t.samples) > 1 && floats.Distance(t.samples[1].x, first, 2) < floats.Distance(last, first, 2)/300 {
		t.samples = t.samples[1:]
	}
	return t
}

// isStiff reports whether x gets near so early that a linear time axis would hide the way.
func (t Trace) isStiff() bool {
	first, last := t.samples[0], t.samples[len(t.samples)-1]
	journey := floats.Distance(first.x, last.x, 2)
	for _, s := range t.samples {
		if s.time > last.time/100 {
			break
		}
		if floats.Distance(s.x, last.x, 2) < journey/3 {
			return true
		}
	}
	return false
}

// Compare saves a picture of each network's distance from the answer, against time and against
// steps. With no answer it draws the KKT residual instead.
func Compare(path, title string, traces []Trace, answer []float64) error {
	label, measure := "KKT residual", func(s sample) float64 { return s.residual }
	if answer != nil {
		label, measure = "error in x", func(s sample) float64 { return floats.Distance(s.x, answer, math.Inf(1)) }
	}
	byTime, byStep := newPanel(title, timeLabel, label, true, true), newPanel("", "RK2(3) steps", label, true, true)
	for _, t := range traces {
		t = t.moving()
		byTime.add(t, int(t.kind), t.kind.String(), func(s sample) (x, y float64) { return s.time, measure(s) })
		byStep.add(t, int(t.kind), "", func(s sample) (x, y float64) { return float64(s.step), measure(s) })
	}
	return chart.Save(path, byTime.finish(), byStep.finish())
}
