package sensor

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/logs/entry"
)

// A spike is one or two readings that stand clear of those on both sides.
const (
	widestSpike = 2
	flank       = 3 // readings on each side, or at an end of the log one fewer
	// A spike's height is over overSpread times the spread of its flanks, which rules out steps
	// and bursts of vibration, and overStep times the median step nearby, which rules out noise.
	overSpread, overStep = 3, 12
)

// leastSpike, in N and N m, is more than the last digit of a quiet sensor flickers by.
var leastSpike = [6]float64{0.2, 0.2, 0.2, 0.01, 0.01, 0.01}

type spikes struct {
	count, widest int
	end           int // the number of the reading after the last spike

	// The largest, for its unit.
	size, height float64
	axis         int
	place        entry.Place
}

// addSpike reports whether reading i is part of a spike.
func (s *Survey) addSpike(i int) bool {
	k := &s.spikes
	if i < k.end {
		return true
	}
	// A log that goes from pose to pose may have only a reading or two in each.
	if i < flank-1 || r3.Norm(r3.Sub(s.at(i).gravity, s.at(i-1).gravity)) > poseRadius {
		return false
	}
	for axis, least := range leastSpike {
		if math.Abs(s.at(i).value[axis]-s.at(i - 1).value[axis]) <= least {
			continue
		}
		for width := 1; width <= widestSpike; width++ {
			height := s.spikeHeight(axis, i, i+width)
			if height == 0 {
				continue
			}
			k.end, k.widest = max(k.end, i+width), max(k.widest, width)
			if size := math.Abs(height) / least; size > k.size {
				k.size, k.height, k.axis, k.place = size, height, axis, s.at(i).place
			}
		}
	}
	if i < k.end {
		k.count++
	}
	return i < k.end
}

// spikeHeight returns how far the readings from first up to end stand out, or 0 if they are no spike.
func (s *Survey) spikeHeight(axis, first, end int) float64 {
	if end+flank-1 > s.added {
		return 0
	}
	low, high := math.Inf(1), math.Inf(-1)
	for i := max(0, first-flank); i < min(end+flank, s.added); i++ {
		if x := s.at(i).value[axis]; i < first || i >= end {
			low, high = min(low, x), max(high, x)
		}
	}
	var height float64
	least := math.Inf(1)
	for i := first; i < end; i++ {
		x := s.at(i).value[axis]
		beyond := x - min(max(x, low), high)
		if least = min(least, math.Abs(beyond)); math.Abs(beyond) > math.Abs(height) {
			height = beyond
		}
	}
	if least <= max(leastSpike[axis], overSpread*(high-low)) ||
		least <= overStep*max(s.medianStep(axis, first-reach, first), s.medianStep(axis, end, first+reach)) {
		return 0
	}
	return height
}

// medianStep is of the readings from first up to end. It leaves out repeated ones, unless they
// are most: a sensor that is half as fast as its log is no quieter for that.
func (s *Survey) medianStep(axis, first, end int) float64 {
	first, end = max(0, first), min(end, s.added)
	steps := make([]float64, 0, reach)
	for i := first + 1; i < end; i++ {
		if !s.at(i).repeated {
			steps = append(steps, math.Abs(s.at(i).value[axis]-s.at(i - 1).value[axis]))
		}
	}
	if 3*len(steps) < end-first {
		return 0
	}
	slices.Sort(steps)
	return steps[len(steps)/2]
}

func (k *spikes) finding() Finding {
	if k.count == 0 {
		return Finding{}
	}
	delay := "one reading"
	if k.widest > 1 {
		delay = fmt.Sprint(k.widest, " readings")
	}
	return Finding{
		Topic:  "spikes",
		Seen:   fmt.Sprintf("%d, the largest %+.5g %s on %s at %v", k.count, k.height, units[k.axis], Axes[k.axis], k.place),
		Advice: []string{fmt.Sprintf("sensor.median: %d removes them, and delays the forces by %s", 2*k.widest+1, delay)},
	}
}
