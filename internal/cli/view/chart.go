package view

import (
	"crypto/rand"
	"math"
	"slices"
	"sort"

	"github.com/graspd/graspd/internal/scene"
	"github.com/graspd/graspd/transport"
)

// chart is the strip chart's data.
type chart struct {
	ID    string   `json:"id"` // changes when the spans that a page holds are void
	Names []string `json:"names,omitempty"`
	From  float64  `json:"from"`
	To    float64  `json:"to"`
	Spans []span   `json:"spans,omitempty"` // in order of time
}

// span stands for consecutive ticks. It keeps their extremes, so that one tick's peak still shows.
type span struct {
	Start  float64          `json:"start"`
	End    float64          `json:"end"`
	Gap    bool             `json:"gap,omitempty"` // no forces were valid just before it
	Status transport.Status `json:"status"`        // the gravest
	Load   float32          `json:"load"`          // N; the greatest

	// For each finger, the least and greatest size of its force, and its greatest friction use.
	Low      []float32 `json:"low"`
	High     []float32 `json:"high"`
	Friction []float32 `json:"friction"`
}

func newChart(s *scene.Scene) chart {
	c := chart{ID: rand.Text()}
	for _, contact := range s.Contacts {
		c.Names = append(c.Names, contact.Name)
	}
	return c
}

// fits reports whether s has the chart's fingers.
func (c *chart) fits(s *scene.Scene) bool {
	return slices.EqualFunc(c.Names, s.Contacts, func(name string, contact scene.Contact) bool { return name == contact.Name })
}

// since returns the chart without the spans that start before t.
func (c chart) since(t float64) chart {
	c.Spans = slices.Clone(c.Spans[sort.Search(len(c.Spans), func(i int) bool { return c.Spans[i].Start >= t }):])
	return c
}

func newSpan(t float64, s *scene.Scene) span {
	p := span{Start: t, End: t, Status: s.Status, Load: float32(norm(s.Load.Force))}
	for _, c := range s.Contacts {
		p.High, p.Friction = append(p.High, float32(norm(c.Force))), append(p.Friction, float32(c.FrictionUse))
	}
	p.Low = p.High
	return p
}

// join returns the span that stands for p and the next. It shares no slice, since a frame may hold p's.
func (p span) join(next span) span {
	p.End, p.Load = next.End, max(p.Load, next.Load)
	if severity(next.Status) > severity(p.Status) {
		p.Status = next.Status
	}
	p.Low, p.High, p.Friction = slices.Clone(p.Low), slices.Clone(p.High), slices.Clone(p.Friction)
	for i := range p.High {
		p.Low[i], p.High[i] = min(p.Low[i], next.Low[i]), max(p.High[i], next.High[i])
		p.Friction[i] = max(p.Friction[i], next.Friction[i])
	}
	return p
}

// severity orders the statuses by how much they matter to a person.
func severity(s transport.Status) int {
	return slices.Index([]transport.Status{transport.Unconverged, transport.Saturated, transport.Stale, transport.Lost}, s)
}

func norm(v [3]float64) float64 { return math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2]) }
