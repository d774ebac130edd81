package sim

import (
	"math"
	"time"

	"github.com/graspd/graspd/sim"
)

// lapPoints is more than a picture's width can show.
const lapPoints = 2000

// result gathers what is shown of a job, in memory that does not grow with its length.
type result struct {
	*Job
	summary *sim.Summary
	start   time.Time
	elapsed time.Duration // from the first sample to the last
	lap     []sim.Sample  // of the first lap, thinned
}

func (r *result) add(s sim.Sample) {
	if r.lap == nil {
		r.start = time.Now()
	}
	r.elapsed = time.Since(r.start)
	if s.Lap == 0 && s.Theta >= 2*math.Pi*float64(len(r.lap))/lapPoints {
		r.lap = append(r.lap, s)
	}
}

func degrees(radians float64) float64 { return radians * 180 / math.Pi }
