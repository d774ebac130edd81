package sensor

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/graspd/graspd/internal/logs/entry"
)

const (
	// flatTop is how many equal readings in a row make a flat top.
	flatTop = 4
	// approach is how many readings before a flat top show how the axis got there.
	approach = 16
)

// rail is the furthest that an axis has gone on one side of zero.
type rail struct {
	size     float64
	readings int
	clipped  bool
	first    entry.Place // of the first flat top
}

func (s *Survey) addRails(i int) {
	for axis, x := range s.at(i).value {
		r := &s.rails[axis][0]
		if x > 0 {
			r = &s.rails[axis][1]
		}
		if size := math.Abs(x); size > r.size {
			*r = rail{size: size}
		} else if size < r.size || size == 0 {
			continue
		}
		if r.readings++; !r.clipped && s.startsFlatTop(axis, i) {
			r.clipped, r.first = true, s.at(i).place
		}
	}
}

// startsFlatTop reports whether a live signal is cut off from reading i on. A made-up log, or a
// coarse sensor, has level stretches too, but comes to them by a step, a straight ramp or by settling.
func (s *Survey) startsFlatTop(axis, i int) bool {
	top := s.at(i).value[axis]
	if i < approach || i+flatTop > s.added || s.at(i - 1).value[axis] == top {
		return false
	}
	// A reading that is repeated whole may only be a sensor that is slower than its log.
	fresh, end := 1, min(i+reach, s.added)
	for k := i + 1; fresh < flatTop && k < i+reach; k++ {
		if k == end || s.at(k).value[axis] != top {
			return false
		}
		if !s.at(k).repeated || !s.at(i-1).repeated {
			fresh++
		}
	}
	var x [approach]float64
	for k := range x {
		x[k] = s.at(i - approach + k).value[axis]
	}
	const middle, last = approach/2 - 1, approach - 2
	rise := math.Abs(x[last] - x[0])
	straight := math.Abs(x[0]-2*x[middle]+x[last]) <= 1e-3*rise
	// Its last two steps are under a quarter as steep as those before, or are lost in rounding.
	settling := math.Abs(top-x[last])/2 < max(rise/last/4, 1e-6*math.Abs(top))
	slices.Sort(x[:])
	return !straight && !settling && len(slices.Compact(x[:])) >= approach*3/4
}

func (s *Survey) railFinding() Finding {
	var seen, ranges []string
	for axis, sides := range s.rails {
		least := math.Inf(1)
		for side, r := range sides {
			if r.clipped {
				least = min(least, r.size)
				seen = append(seen, fmt.Sprintf("%s at %c%.6g %s for %d readings, from %v", Axes[axis], "-+"[side], r.size, units[axis], r.readings, r.first))
			}
		}
		if !math.IsInf(least, 1) {
			// Rounding it up would let the flat top in.
			ranges = append(ranges, fmt.Sprintf("%v for %s", least, Axes[axis]))
		}
	}
	return Finding{
		Topic: "flat tops", Seen: strings.Join(seen, "; "),
		Advice: []string{"sensor.range refuses such readings as clipped: give it " + strings.Join(ranges, ", ") + ", and the data sheet's figures for the rest"},
	}
}
