package recording

import (
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
)

// tickFilter is the low-pass of a version 1 recording. It ran at each tick, on the newest reading,
// so such a recording has no load: its readings are raw, and its checkpoints hold the filter.
type tickFilter struct {
	Started bool          `json:"started"`
	At      time.Duration `json:"at_ns"`
	Value   [6]float64    `json:"value"` // N and N m, in the sensor frame
}

// advance moves the filter to the tick, and sets the reading's Load.
func (f *tickFilter) advance(in *control.Input, sensor *config.Sensor) {
	x := control.Scaled(in.Reading.Raw.Force, in.Reading.Raw.Torque, sensor)
	for i := range x {
		x[i] -= in.Bias[i]
	}
	if f.Started {
		x = control.Lowpass(f.Value, x, in.Now-f.At, sensor.LowpassHz)
	}
	*f = tickFilter{Started: true, At: in.Now, Value: x}
	in.Reading.Load = control.ToObject(sensor, x)
}
