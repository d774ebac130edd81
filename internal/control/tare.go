package control

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/graspd/graspd/config"
)

const (
	tareWindow = 100 * time.Millisecond
	// tareReadings is enough for the whole window at 10 kHz.
	tareReadings = 1024
)

// history keeps the readings that a tare may need.
type history struct {
	count  uint64
	recent [tareReadings]sample // a ring
}

type sample struct {
	value   [6]float64
	arrival time.Duration
}

func (h *history) add(value [6]float64, arrival time.Duration) {
	h.recent[h.count%tareReadings] = sample{value, arrival}
	h.count++
}

// back returns the reading n before the newest.
func (h *history) back(n uint64) *sample { return &h.recent[(h.count-1-n)%tareReadings] }

// tare returns the mean of the last tareWindow of readings, or the newest reading if the sensor is
// slower than that. It refuses if that one is staleAfter old, or the force varied beyond tolerance.
func (h *history) tare(now, staleAfter time.Duration, tolerance float64) (bias [6]float64, err error) {
	if h.count == 0 {
		return bias, errors.New("no recent wrench to tare with: none has arrived yet")
	}
	if age := now - h.back(0).arrival; age >= staleAfter {
		return bias, fmt.Errorf("no recent wrench to tare with: the last arrived %v ago", age.Round(time.Millisecond))
	}
	n := uint64(1)
	for n < min(h.count, tareReadings) && now-h.back(n).arrival <= tareWindow {
		n++
	}
	bias, variation := h.mean(n)
	// One reading cannot vary, so a slow sensor is judged by its last two.
	if n == 1 && h.count > 1 && h.back(0).arrival-h.back(1).arrival < staleAfter {
		_, variation = h.mean(2)
	}
	if tolerance > 0 && variation > tolerance {
		return bias, fmt.Errorf("the force varied by %.3g N RMS, over the tare_tolerance of %g N: hold the sensor still, and tare again", variation, tolerance)
	}
	for i, x := range bias {
		if math.Abs(x) > config.MaxReading {
			return bias, outOfRange(axisNames[i], x, config.MaxReading, "for a bias")
		}
	}
	return bias, nil
}

// mean returns the mean of the last n readings, and the RMS distance of their force from it.
func (h *history) mean(n uint64) (mean [6]float64, variation float64) {
	// Summing differences from the newest keeps the mean of a steady reading exact.
	newest := h.back(0).value
	for k := range n {
		for i, x := range h.back(k).value {
			mean[i] += x - newest[i]
		}
	}
	for i := range mean {
		mean[i] = newest[i] + mean[i]/float64(n)
	}
	for k := range n {
		for i, x := range h.back(k).value[:3] {
			variation += (x - mean[i]) * (x - mean[i])
		}
	}
	return mean, math.Sqrt(variation / float64(n))
}
