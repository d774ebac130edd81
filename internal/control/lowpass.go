package control

import (
	"math"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

// Lowpass returns where a first-order filter at y is after x has been held for dt.
func Lowpass(y, x [6]float64, dt time.Duration, cutoffHz float64) [6]float64 {
	if cutoffHz == 0 {
		return x
	}
	if dt <= 0 {
		return y
	}
	gain := -math.Expm1(-2 * math.Pi * cutoffHz * dt.Seconds())
	for i := range x {
		y[i] += gain * (x[i] - y[i])
		// A decay to zero would otherwise end among the subnormal numbers, which are slow.
		if math.Abs(x[i]-y[i]) < 1e-30 {
			y[i] = x[i]
		}
	}
	return y
}

// Settling lets the ticks between two readings carry the low-pass on, so that a sensor that is
// slower than the ticks, or has stopped, still gives smooth forces that reach its last reading.
// With the zero Settling, a Reading's Load stands.
type Settling struct {
	Target grasp.Wrench // the Load before the low-pass

	// The filter runs from one age of the reading until another, and again once the reading is stale.
	From, Until time.Duration
}

// loadAt returns the reading's load at an age.
func (r *Reading) loadAt(age, staleAfter time.Duration, cutoffHz float64) grasp.Wrench {
	s := &r.Settling
	held := max(0, min(age, s.Until)-s.From) + max(0, age-max(s.Until, staleAfter))
	if s.From == 0 || held == 0 {
		return r.Load
	}
	y := Lowpass(components(r.Load.Force, r.Load.Torque), components(s.Target.Force, s.Target.Torque), held, cutoffHz)
	return grasp.Wrench{Force: r3.Vec{X: y[0], Y: y[1], Z: y[2]}, Torque: r3.Vec{X: y[3], Y: y[4], Z: y[5]}}
}

// TicksEvery says that ticks come at a period of their own, and not one with each reading. The
// low-pass then gives a new reading at most a period's weight, and the ticks give it the rest.
func (r *Receiver) TicksEvery(period time.Duration) { r.period = period }

// timeReading returns how long the low-pass is to hold the last reading and then this one, and
// sets the ages at which ticks carry it on.
func (r *Receiver) timeReading(now, stamp time.Duration) (last, this time.Duration) {
	reading := &r.in.Reading
	dt, until := now-reading.Arrival, r.staleAfter
	// Stamps give the interval, since a network delivers readings in bursts. Those of a clock
	// that is coarser than the sensor's rate would count the same time twice.
	step := stamp - r.stamp
	if stamp != 0 && r.stamp != 0 && !r.stampRepeated && 0 < step && step < r.staleAfter {
		dt, until = step, step
	}
	r.stamp, r.stampRepeated = stamp, step == 0
	if r.period == 0 || r.setup.Sensor.LowpassHz == 0 {
		return 0, dt
	}
	reading.Settling.From, reading.Settling.Until = r.period, max(until, r.period)
	return max(0, dt-r.period), min(dt, r.period)
}
