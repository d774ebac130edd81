package control

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"
)

const stamped = `{"force": [%g, 0, 0], "header": {"stamp": {"sec": 5, "nanosec": %d}}}`

// decay is what a 10 Hz low-pass leaves of a step.
func decay(elapsed time.Duration) r3.Vec {
	return r3.Vec{X: math.Exp(-20 * math.Pi * elapsed.Seconds())}
}

func TestTicksCarryTheLowpassBetweenSlowReadingsAndAfterTheLast(t *testing.T) {
	r := newRig(t, "sensor: {lowpass_hz: 10}")
	r.receiver.TicksEvery(ms)
	r.send(0, `{"force": [1, 0, 0]}`)
	const start = time.Second
	for elapsed := time.Duration(0); elapsed < 300*ms; elapsed += ms {
		if elapsed <= 60*ms && elapsed%(20*ms) == 0 {
			r.send(start+elapsed, `{"force": [0, 0, 0]}`)
		}
		// A reading has a period's weight from its arrival on.
		r.tick(start + elapsed + ms)
		r.wantLoad(decay(elapsed+ms), r3.Vec{})
	}
	r.request(2*start, Tare, `{"bias": [2, 0, 0, 0, 0, 0]}`)
	r.tick(3 * start)
	r.wantLoad(r3.Vec{X: -2}, r3.Vec{})
}

func TestLowpassWaitsForStampedReadingsThatAreHeldUp(t *testing.T) {
	r := newRig(t, "sensor: {lowpass_hz: 10}")
	r.receiver.TicksEvery(ms)
	r.send(0, stamped, 1.0, 0)
	r.send(4*ms, stamped, 0.0, 4*ms)
	r.tick(50 * ms)
	r.wantLoad(decay(4*ms), r3.Vec{})
	r.send(50*ms, stamped, 0.0, 8*ms)
	r.tick(50 * ms)
	r.wantLoad(decay(5*ms), r3.Vec{})
}

func TestCoarseStampsDoNotSpeedUpTheLowpass(t *testing.T) {
	r := newRig(t, "sensor: {lowpass_hz: 10}")
	r.send(0, stamped, 1.0, 0)
	for now := ms; now < 35*ms; now += ms {
		r.send(now, stamped, 0.0, now.Truncate(10*ms))
		r.tick(now)
		r.wantLoad(decay(now), r3.Vec{})
	}
}
