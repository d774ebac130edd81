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
	room    int      // for more ticks in the last span
	ticks   int
	last    uint64 // the last tick's number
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
	next := newSpan(now.time, s)
	// Rows that are merely far apart leave no gap. The ticks between two holds do, and those that a daemon missed.
	next.Gap = p.ticks > 0 && c.Tick != p.last+1 && now.time-p.chart.To > cfg.ValidFor().Seconds()
	if p.room > 0 && !next.Gap {
		p.join(next, now)
	} else {
		if len(p.moments) == maxMoments {
			p.halve()
		}
		p.begin(next, now)
		p.room = 1 << p.halved
	}
	p.chart.To, p.last = now.time, c.Tick
	p.room--
	p.ticks++
	return nil
}

func (p *Playback) begin(s span, m moment) {
	p.chart.Spans, p.moments = append(p.chart.Spans, s), append(p.moments, m)
}

// join makes a span part of the last.
func (p *Playback) join(s span, m moment) {
	i := len(p.moments) - 1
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

// halve joins the spans in pairs. It joins across a gap only if there are thousands.
func (p *Playback) halve() {
	spans, moments := p.chart.Spans, p.moments
	p.chart.Spans, p.moments = nil, nil
	for i, s := range spans {
		if i%2 == 0 || s.Gap && len(p.moments) < i/2+maxMoments/4 {
			p.begin(s, moments[i])
		} else {
			p.join(s, moments[i])
		}
	}
	p.halved++
}

func (p *Playback) frame(at, since float64) frame {
	f := frame{
		Title: p.title, Warnings: p.warnings, Chart: p.chart.since(since),
		Facts: []fact{{"ticks", fmt.Sprintf("%d in %.3f s", p.ticks, p.chart.To-p.chart.From)}},
		File:  &file{PeakTime: p.peak.time, PeakLoad: norm(p.peak.scene.Load.Force), Period: p.period},
	}
	if p.halved > 0 {
		f.Facts = append(f.Facts, fact{"drawn", fmt.Sprintf("the worst tick of every %d; --from and --to give more detail", 1<<p.halved)})
	}
	spans, shown := p.chart.Spans, p.peak
	next := max(sort.Search(len(spans), func(i int) bool { return spans[i].Start > at }), 1)
	switch {
	case next < len(spans) && spans[next].Gap && at > spans[next-1].End:
		f.State, f.Time = gap, at
		return f
	case at != p.peak.time:
		shown = p.moments[next-1]
	}
	f.State, f.Time, f.Scene = shown.scene.Status.String(), shown.time, shown.scene
	return f
}
