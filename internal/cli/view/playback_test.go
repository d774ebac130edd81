package view

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/sim"
	"github.com/graspd/graspd/transport"
)

func TestALongFileKeepsItsPeaksInBoundedMemory(t *testing.T) {
	const ticks, spike, dip, stale, heavy = 5*maxMoments + 3, 777, 20_001, 30_003, 35_002
	cfg, p := config.Default(), NewPlayback("log")
	c := &transport.Command{Grasp: cfg.Setup.Grasp}
	for k := range ticks {
		c.Status, c.Fingers[1].Force.X, c.Load.Force.Z = transport.OK, 2, -1
		switch k {
		case spike:
			c.Fingers[1].Force.X = 9
		case dip:
			c.Fingers[1].Force.X = 0.5
		case stale:
			c.Status = transport.Stale
		case heavy:
			c.Load.Force.Z = -4
		}
		check(t, p.Add(cfg, c, time.Duration(k)*time.Millisecond))
	}

	whole := p.frame(0, math.Inf(-1))
	spans := whole.Chart.Spans
	if len(spans) > maxMoments || math.Abs(spans[len(spans)-1].End-(ticks-1)/1e3) > 1e-9 {
		t.Errorf("%d spans, the last %+v", len(spans), spans[len(spans)-1])
	}
	spanAt := func(k float64) span {
		return spans[slices.IndexFunc(spans, func(s span) bool { return s.End > (k-0.5)/1e3 })]
	}
	if spanAt(spike).High[1] != 9 || spanAt(dip).Low[1] != 0.5 || spanAt(stale).Status != transport.Stale || spanAt(heavy).Load != 4 {
		t.Errorf("the chart hides a tick: %+v, %+v, %+v, %+v", spanAt(spike), spanAt(dip), spanAt(stale), spanAt(heavy))
	}
	if f := p.frame(spike/1e3, 0); f.Scene.Contacts[1].Force[0] != 9 || f.Time != spike/1e3 {
		t.Errorf("at the spike: %+v at %g s", f.Scene, f.Time)
	}
	if f := p.frame(stale/1e3, 0); f.State != "stale" {
		t.Errorf("at the stale tick: %s", f.State)
	}
	if f := p.frame(whole.File.PeakTime, 0); f.Scene.Load.Force[2] != -4 {
		t.Errorf("at the peak: %+v", f.Scene)
	}
}

func TestTheTimeBetweenHoldsHasNoForces(t *testing.T) {
	cfg := config.Default()
	for _, c := range []struct {
		name         string
		holds, ticks int
		step         uint64 // from a hold's last tick to the next one's first, a second later
		want         string
	}{
		{"a short file", 2, 10, 1000, gap},
		{"a long file", 5, maxMoments + 1, 1000, gap},
		{"nothing but gaps", 3 * maxMoments, 1, 1000, gap},
		{"a slow log", 5, 1, 1, "ok"},
	} {
		p, command := NewPlayback(c.name), &transport.Command{Grasp: cfg.Setup.Grasp, Status: transport.OK}
		var now time.Duration
		for range c.holds {
			now, command.Tick = now+time.Second, command.Tick+c.step-1
			for range c.ticks {
				now, command.Tick = now+time.Millisecond, command.Tick+1
				check(t, p.Add(cfg, command, now))
			}
		}
		for _, hold := range []int{1, c.holds - 1} {
			f := p.frame(float64(hold)*(1+float64(c.ticks)/1e3)+0.5, 0)
			if f.State != c.want || (f.Scene == nil) != (c.want == gap) || len(f.Chart.Spans) > maxMoments {
				t.Errorf("%s, after hold %d: %s, with %d spans", c.name, hold, f.State, len(f.Chart.Spans))
			}
		}
	}
}

func TestTheCirclePeaksAtPi(t *testing.T) {
	circle := sim.PaperCircle()
	p, err := Lap(t.Context(), circle, config.Default())
	check(t, err)
	got, want := p.frame(0, 0).File, circle.Mass*(9.8+circle.Speed*circle.Speed/circle.Radius)
	if got.PeakTime != 0.5 || math.Abs(got.PeakLoad-want) > 1e-12 {
		t.Errorf("got %+v, want %g N at 0.5 s", got, want)
	}
}

func TestAFileWithNoForcesIsRefused(t *testing.T) {
	if err := NewPlayback("empty.jsonl").Show(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "empty.jsonl") {
		t.Errorf("got %v", err)
	}
}
