// Package sim shows a simulation: as a table, as JSON, as CSV and as a picture.
package sim

import (
	"math"
	"time"

	"github.com/graspd/graspd/sim"
)

// lapPoints is more than a picture's width can show.
const lapPoints = 2000

// Run gathers what is shown of a simulation, in memory that does not grow with its length.
type Run struct {
	Circle  sim.Circle
	Laps    int
	Network string        // empty if it is another daemon's choice
	Live    bool          // over NATS, not offline
	Elapsed time.Duration // from the first sample to the last
	Summary *sim.Summary

	start time.Time
	lap   []sim.Sample // of the first lap, thinned
}

// Observe takes the next sample.
func (r *Run) Observe(s sim.Sample) {
	if r.lap == nil {
		r.start = time.Now()
	}
	r.Elapsed = time.Since(r.start)
	if s.Lap == 0 && s.Theta >= 2*math.Pi*float64(len(r.lap))/lapPoints {
		r.lap = append(r.lap, s)
	}
}

func degrees(radians float64) float64 { return radians * 180 / math.Pi }
