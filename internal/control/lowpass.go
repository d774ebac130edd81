package control

import (
	"math"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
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
func (r *Receiver) TicksEvery(period time.Duration) { r.sampling.period = period }

// sampling tells the low-pass how far apart readings were measured. Their arrivals alone would not
// do: a network delivers in bursts, and readings of unequal weight let a vibration through.
type sampling struct {
	period time.Duration // of the ticks, or 0 if each reading gets its own

	stamp    time.Duration // of the last reading, or 0
	repeated bool          // it was that of the one before too

	mean  time.Duration // of the recent intervals between arrivals
	count int           // how many it is of
}

// meanIntervals is about how many arrivals the mean spans: more than most bursts.
const meanIntervals = 64

// next returns the time from the last reading to msg, which arrived a gap later. It is steady unless
// it is the gap itself.
func (s *sampling) next(msg *transport.Wrench, gap, staleAfter time.Duration) (dt time.Duration, steady bool) {
	stamp, ok := fromStamp(msg.Stamp, msg.HasStamp)
	if !ok && s.period > 0 { // Otherwise the time is already the arrival.
		stamp, _ = fromSeconds(msg.Time, msg.HasTime)
	}
	step := stamp - s.stamp
	// Stamps that are coarser than the sensor's rate would count the same time twice.
	stamped := stamp != 0 && s.stamp != 0 && !s.repeated && 0 < step && step < staleAfter
	s.stamp, s.repeated = stamp, step == 0
	if gap >= staleAfter {
		s.count = 0
	} else {
		s.count = min(s.count+1, meanIntervals)
		s.mean += (gap - s.mean) / time.Duration(s.count)
	}
	switch {
	case stamped:
		return step, true
	case s.count > 0 && s.mean < s.period:
		return s.mean, true
	}
	return gap, false
}

// timeReading returns how long the low-pass is to hold the last reading and then this one, and
// sets the ages at which ticks carry it on.
func (r *Receiver) timeReading(now time.Duration, msg *transport.Wrench) (last, this time.Duration) {
	if r.setup.Sensor.LowpassHz == 0 {
		return 0, 0
	}
	reading, period, gap := &r.in.Reading, r.sampling.period, r.staleAfter
	if reading.Valid {
		gap = now - reading.Arrival
	}
	dt, steady := r.sampling.next(msg, gap, r.staleAfter)
	if period == 0 {
		return 0, dt
	}
	until := r.staleAfter
	if steady { // The next reading will bring the time beyond this, however late it comes.
		until = dt
	}
	reading.Settling.From, reading.Settling.Until = period, max(until, period)
	return max(0, dt-period), min(dt, period)
}
