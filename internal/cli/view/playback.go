package view

import (
	"context"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control/survey"
	"github.com/graspd/graspd/internal/scene"
	"github.com/graspd/graspd/transport"
)

// maxMoments bounds a Playback's memory, whatever the length of its file.
const maxMoments = 8192

// Playback is a finished run, to be shown at any time in it.
type Playback struct {
	title    string
	warnings []string
	period   float64 // s; of a lap, if the run is the circle

	chart   chart
	moments []moment // one for each of the chart's spans
	halved  int      // how often; a span stands for up to 2^halved ticks
	ticks   int
	peak    moment // has the load with the greatest force
}

// moment is a tick that can be drawn.
type moment struct {
	time  float64
	scene *scene.Scene
}

// NewPlayback returns a Playback with no ticks.
func NewPlayback(title string) *Playback { return &Playback{title: title} }

// Show serves the ticks that have been added.
func (p *Playback) Show(ctx context.Context, serve Serve) error {
	if p.ticks == 0 {
		return fmt.Errorf("%s: nothing to show, since no tick gave forces; a hand needs a hold first", p.title)
	}
	return serve(ctx, p)
}

// Add takes the next tick, which was made under cfg.
func (p *Playback) Add(cfg *config.Config, c *transport.Command, elapsed time.Duration) error {
	s := scene.New(cfg, c)
	now := moment{elapsed.Seconds(), s}
	if p.ticks == 0 {
		p.chart, p.peak = newChart(s), now
		p.chart.From = now.time
		warnings, err := survey.Warnings(cfg)
		if err != nil {
			return err
		}
		for _, w := range warnings {
			p.warnings = append(p.warnings, w.Message)
		}
	} else if !p.chart.fits(s) {
		return fmt.Errorf("the fingers change at %.3f s, and one chart cannot show both sets: split the file there", now.time)
	}
	if norm(s.Load.Force) > norm(p.peak.scene.Load.Force) {
		p.peak = now
	}
	if p.ticks == maxMoments<<p.halved {
		p.halve()
	}
	next := newSpan(now.time, s)
	next.Gap = s.Hand != nil && now.time-p.chart.To > cfg.ValidFor().Seconds() // between two holds
	p.chart.To = now.time
	p.put(p.ticks>>p.halved, next, now)
	p.ticks++
	return nil
}

// put joins a span to the i'th, which is the last or else a new one.
func (p *Playback) put(i int, s span, m moment) {
	if i == len(p.moments) {
		p.chart.Spans, p.moments = append(p.chart.Spans, s), append(p.moments, m)
		return
	}
	// The tick to keep is the gravest, and among those the one with the greatest force.
	old := p.chart.Spans[i]
	if worse := severity(s.Status) - severity(old.Status); worse > 0 || worse == 0 && greatest(s) > greatest(old) {
		p.moments[i] = m
	}
	p.chart.Spans[i] = old.join(s)
}

func greatest(s span) float32 {
	if len(s.High) == 0 {
		return 0
	}
	return slices.Max(s.High)
}

func (p *Playback) halve() {
	spans, moments := p.chart.Spans, p.moments
	p.chart.Spans, p.moments = nil, nil
	for i := range spans {
		p.put(i/2, spans[i], moments[i])
	}
	p.halved++
}

func (p *Playback) frame(at, since float64) frame {
	shown := p.peak
	if at != shown.time {
		after := sort.Search(len(p.moments), func(i int) bool { return p.chart.Spans[i].Start > at })
		shown = p.moments[max(after-1, 0)]
	}
	facts := []fact{{"ticks", fmt.Sprintf("%d in %.3f s", p.ticks, p.chart.To-p.chart.From)}}
	if p.halved > 0 {
		facts = append(facts, fact{"drawn", fmt.Sprintf("the worst tick of every %d", 1<<p.halved)})
	}
	return frame{
		Title: p.title, State: shown.scene.Status.String(), Time: shown.time, Scene: shown.scene,
		Facts: facts, Warnings: p.warnings, Chart: p.chart.since(since),
		File: &file{PeakTime: p.peak.time, PeakLoad: norm(p.peak.scene.Load.Force), Period: p.period},
	}
}
