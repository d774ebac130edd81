package control

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"sync"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

const (
	tareWindow = 100 * time.Millisecond
	// tareReadings is enough for the whole window at 10 kHz.
	tareReadings = 1024
)

// Reading is an admitted wrench message. It holds no pointer, so it can be copied to the tick.
type Reading struct {
	Valid   bool         // false only in the zero Reading
	Raw     grasp.Wrench // as sent: in the sensor's units and frame
	Seq     uint64
	Arrival time.Duration

	// Gravity is the last that this or any earlier message gave, if HasGravity.
	Gravity    r3.Vec
	HasGravity bool
}

// Admit turns a message into a Reading, or refuses it with a *transport.MessageError: for naming
// another frame than the sensor's, or for a size beyond belief. It remembers nothing, so it
// suits a one-off request; a stream goes through a Receiver.
func Admit(msg *transport.Wrench, sensor *config.Sensor, now time.Duration) (Reading, error) {
	// ROS 1 writes a frame with or without a leading slash.
	if sensor.Frame != "" && msg.Frame != "" && strings.TrimPrefix(msg.Frame, "/") != strings.TrimPrefix(sensor.Frame, "/") {
		return Reading{}, &transport.MessageError{
			Reason: transport.ReasonFrame, Field: "frame",
			Problem: fmt.Sprintf("want the sensor's frame %q, got %.64q", sensor.Frame, msg.Frame),
		}
	}
	r := Reading{Valid: true, Raw: grasp.Wrench{Force: plainZeros(msg.Force), Torque: plainZeros(msg.Torque)}, Seq: msg.Seq, Arrival: now}
	for i, x := range scaled(r.Raw, sensor) {
		if !(math.Abs(x) <= config.MaxReading) {
			return Reading{}, outOfRange([]string{"force", "torque"}[i/3], i%3, x, config.MaxReading, "after scaling")
		}
	}
	if msg.HasGravity {
		r.Gravity, r.HasGravity = plainZeros(msg.Gravity), true
		for i, x := range [3]float64{r.Gravity.X, r.Gravity.Y, r.Gravity.Z} {
			if !(math.Abs(x) <= config.MaxGravity) {
				return Reading{}, outOfRange("gravity", i, x, config.MaxGravity, "m/s²")
			}
		}
	}
	return r, nil
}

// plainZeros turns -0 into 0, as encoding does, so that a recorded reading is the one applied.
func plainZeros(v r3.Vec) r3.Vec {
	for _, x := range [...]*float64{&v.X, &v.Y, &v.Z} {
		if *x == 0 {
			*x = 0
		}
	}
	return v
}

func outOfRange(vector string, axis int, x, limit float64, unit string) error {
	return &transport.MessageError{
		Reason: transport.ReasonRange, Field: vector + "." + "xyz"[axis:axis+1],
		Problem: fmt.Sprintf("want a size of at most %g %s, got %g", limit, unit, x),
	}
}

// Receiver admits a stream of messages where they are decoded, off the control goroutine, so
// that a refused one never displaces a good one. It keeps what must outlast a reading that no
// tick sees: its gravity, and its share in a tare. The zero Receiver is ready, and safe for
// concurrent use.
type Receiver struct {
	setup      *config.Setup
	staleAfter time.Duration

	mu     sync.Mutex
	newest Reading
	count  uint64
	recent [tareReadings]sample // a ring
}

type sample struct {
	raw     grasp.Wrench
	arrival time.Duration
}

// Admit is like the function Admit, and allocates only to refuse.
func (r *Receiver) Admit(msg *transport.Wrench, sensor *config.Sensor, now time.Duration) (Reading, error) {
	reading, err := Admit(msg, sensor, now)
	if err != nil {
		return Reading{}, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if !reading.HasGravity {
		reading.Gravity, reading.HasGravity = r.newest.Gravity, r.newest.HasGravity
	}
	r.newest = reading
	r.recent[r.count%tareReadings] = sample{reading.Raw, now}
	r.count++
	return reading, nil
}

// Tare returns a copy of setup whose bias is the mean of the last 100 ms of readings, or the
// newest reading if the sensor is slower than that. It refuses if that one is staleAfter old.
func (r *Receiver) Tare(setup *config.Setup, now, staleAfter time.Duration) (*config.Setup, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.newest.Valid {
		return nil, errors.New("no recent wrench to tare with: none has arrived yet")
	}
	if age := now - r.newest.Arrival; age >= staleAfter {
		return nil, fmt.Errorf("no recent wrench to tare with: the last arrived %v ago", age.Round(time.Millisecond))
	}
	// Summing differences from the newest keeps the mean of a steady reading exact.
	newest := scaled(r.newest.Raw, &setup.Sensor)
	var sum [6]float64
	n := uint64(1)
	for ; n < min(r.count, tareReadings); n++ {
		s := r.recent[(r.count-1-n)%tareReadings]
		if now-s.arrival > tareWindow {
			break
		}
		for i, x := range scaled(s.raw, &setup.Sensor) {
			sum[i] += x - newest[i]
		}
	}
	tared := *setup
	for i := range sum {
		tared.Sensor.Bias[i] = newest[i] + sum[i]/float64(n)
	}
	return &tared, nil
}
