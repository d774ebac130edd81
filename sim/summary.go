package sim

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

// Sample is the answer to the load at one moment of the motion.
type Sample struct {
	Time  float64 // s of motion since the start
	Lap   int     // counted from 0
	Theta float64 // rad, from 0 up to 2π

	Status       transport.Status
	ResidualNorm float64 // N
	Fingers      []Finger
}

// Finger is what one named finger applies to the object.
type Finger struct {
	Name string
	grasp.Finger
}

// named returns a copy of g's fingers, with their names.
func named(g *grasp.Grasp, fingers []grasp.Finger) []Finger {
	all := make([]Finger, g.Len())
	for i := range all {
		all[i] = Finger{g.Contact(i).Name, fingers[i]}
	}
	return all
}

// NetForce returns the size of the sum of the fingers' forces, in N.
func (s Sample) NetForce() float64 {
	var sum r3.Vec
	for _, f := range s.Fingers {
		sum = r3.Add(sum, f.Force)
	}
	return r3.Norm(sum)
}

// Effort returns |f|, the length of all the fingers' forces taken as one vector, in N.
// It counts neither torsion nor a contact's EffortWeight.
func (s Sample) Effort() float64 {
	var sum float64
	for _, f := range s.Fingers {
		sum += r3.Norm2(f.Force)
	}
	return math.Sqrt(sum)
}

// Summary is the outcome of a run.
type Summary struct {
	RateHz   float64 // samples for each second of motion
	Samples  int
	Statuses map[transport.Status]int // how many samples had each

	// Peak has the greatest NetForce, and EffortPeak the greatest Effort. They differ, because a
	// sideways load needs extra squeeze. Of laps that agree, the first is taken.
	Peak, EffortPeak Sample

	MaxResidualNorm float64 // N
}

func newSummary(rateHz float64) *Summary {
	return &Summary{RateHz: rateHz, Statuses: map[transport.Status]int{}}
}

func (s *Summary) add(sample Sample) {
	keepGreater(&s.Peak, sample, Sample.NetForce)
	keepGreater(&s.EffortPeak, sample, Sample.Effort)
	s.Samples++
	s.Statuses[sample.Status]++
	s.MaxResidualNorm = max(s.MaxResidualNorm, sample.ResidualNorm)
}

func keepGreater(peak *Sample, sample Sample, size func(Sample) float64) {
	// Laps differ by the solver's error, which must not decide between them.
	const lapTolerance = 1e-6
	toBeat := size(*peak)
	if sample.Lap != peak.Lap {
		toBeat *= 1 + lapTolerance
	}
	if peak.Fingers == nil || size(sample) > toBeat {
		*peak = sample
	}
}
