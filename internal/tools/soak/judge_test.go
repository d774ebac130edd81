package main

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

// A soak that cannot fail would prove nothing.
func TestJudgeCatchesEachFault(t *testing.T) {
	contact := grasp.NewContact("a", r3.Vec{}, r3.Vec{Z: 2}, 0.5)
	contact.MinNormal, contact.Joints = 1, []grasp.Joint{{Jacobian: r3.Vec{Y: 1}, TorqueLimit: 3}}
	g, err := grasp.New([]grasp.Contact{contact}, 0.2)
	if err != nil {
		t.Fatal(err)
	}
	start, good := time.Now(), [3]float64{4, 0, 10}
	for name, c := range map[string]struct {
		force             [3]float64
		tick              uint64
		made              time.Duration
		outside, replayed int
	}{
		"on the cone":      {good, 6, 0, 0, 0},
		"after the outage": {good, 6, 2 * time.Second, 0, 0},
		"in the margin":    {[3]float64{4.001, 0, 10}, 6, 0, 1, 0},
		"too light":        {[3]float64{0, 0, 0.9}, 6, 0, 1, 0},
		"too heavy":        {[3]float64{0, 0, 101}, 6, 0, 1, 0},
		"past a joint":     {[3]float64{0, -3.1, 10}, 6, 0, 1, 0},
		"repeated":         {good, 5, 0, 0, 1},
		"from amid outage": {good, 6, 500 * time.Millisecond, 0, 1},
	} {
		j := judge{setup: &config.Setup{Grasp: g}, newest: transport.Header{Tick: 5}}
		j.noteOutage(start, time.Second)
		data, err := json.Marshal(transport.Forces{
			Header:  transport.Header{Tick: c.tick, Stamp: transport.NewStamp(start.Add(c.made)), ValidForUS: 100_000},
			Fingers: []transport.Finger{{Force: c.force}},
		})
		j.hear(&nats.Msg{Data: data})
		if got := j.tally(); err != nil || got.outside != c.outside || got.replayed != c.replayed || (got.firstFault != nil) != (c.outside+c.replayed > 0) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestJudgeCatchesAJointPastItsLimit(t *testing.T) {
	cfg, err := config.Load(config.Sources{File: "../../../" + handFile})
	if err != nil {
		t.Fatal(err)
	}
	limits := cfg.Setup.Grasp.Options().Joints
	f := transport.Forces{Fingers: make([]transport.Finger, 4), Joints: &transport.Joints{Effort: make([]float64, len(limits))}}
	for share, within := range map[float64]bool{1: true, 1.001: false} {
		if f.Joints.Effort[5] = share * limits[5].MinTorque; (checkLimits(&cfg.Setup, &f) == nil) != within {
			t.Errorf("%g of the limit: got %v", share, checkLimits(&cfg.Setup, &f))
		}
	}
}

func TestMemoryTrend(t *testing.T) {
	if _, _, flat := memoryTrend([]float64{15, 20, 21, 20, 20, 30, 21, 20}); !flat {
		t.Error("a passing peak counts as growth")
	}
	if _, _, flat := memoryTrend([]float64{20, 21, 22, 23, 24, 25, 26, 27}); flat {
		t.Error("a leak counts as flat")
	}
}
