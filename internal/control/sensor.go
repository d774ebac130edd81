package control

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

// pipeline is what every reading passes on arrival: scale, range, median, bias, tool and low-pass.
// Arrays of six are a force and a torque in the sensor's frame, in N and N m.
type pipeline struct {
	sensor *config.Sensor
	pose   pose

	// Gravity passes a median too, so that it stays in step with the readings that it explains.
	wrenches  [6]median
	gravities [3]median
	gravity   r3.Vec // the last given

	measured   [6]float64 // after the median
	unfiltered [6]float64 // after the tool
	filtered   [6]float64
}

func newPipeline(sensor *config.Sensor) *pipeline {
	return &pipeline{sensor: sensor, pose: newPose(sensor)}
}

// sameFrame allows for ROS 1, which writes a frame with or without a leading slash.
func sameFrame(a, b string) bool { return strings.TrimPrefix(a, "/") == strings.TrimPrefix(b, "/") }

// check scales a reading, or refuses it. It changes nothing.
func (p *pipeline) check(msg *transport.Wrench) ([6]float64, error) {
	x := Scaled(msg.Force, msg.Torque, p.sensor)
	if frame := p.sensor.Frame; frame != "" && msg.Frame != "" && !sameFrame(msg.Frame, frame) {
		return x, &transport.MessageError{
			Reason: transport.ReasonFrame, Field: "frame",
			Problem: fmt.Sprintf("want the sensor's frame %q, got %.64q", frame, msg.Frame),
		}
	}
	for i, value := range x {
		if full := p.sensor.Range[i]; full > 0 && math.Abs(value) >= full {
			return x, &transport.MessageError{
				Reason: transport.ReasonClipped, Field: axisNames[i],
				Problem: fmt.Sprintf("want a size under the sensor's range of %g, got %g after scaling", full, value),
			}
		}
		if !(math.Abs(value) <= config.MaxReading) {
			return x, outOfRange(axisNames[i], value, config.MaxReading, "after scaling")
		}
	}
	return x, checkGravity(msg.Gravity, msg.HasGravity)
}

var axisNames = [6]string{"force.x", "force.y", "force.z", "torque.x", "torque.y", "torque.z"}

func checkGravity(gravity r3.Vec, given bool) error {
	for i, x := range [3]float64{gravity.X, gravity.Y, gravity.Z} {
		if given && !(math.Abs(x) <= config.MaxGravity) {
			return outOfRange("gravity."+"xyz"[i:i+1], x, config.MaxGravity, "m/s²")
		}
	}
	return nil
}

func outOfRange(field string, x, limit float64, unit string) error {
	return &transport.MessageError{
		Reason: transport.ReasonRange, Field: field,
		Problem: fmt.Sprintf("want a size of at most %g %s, got %g", limit, unit, x),
	}
}

// hold runs the low-pass on the last reading for dt more.
func (p *pipeline) hold(dt time.Duration) {
	p.filtered = Lowpass(p.filtered, p.unfiltered, dt, p.sensor.LowpassHz)
}

// accept passes a reading that check has scaled to x into r, and runs the low-pass on it for dt.
// The caller sets its Arrival. gravity stands until a message gives its own.
func (p *pipeline) accept(r *Reading, msg *transport.Wrench, x [6]float64, dt time.Duration, gravity r3.Vec) {
	n := p.sensor.Median
	for i := range x {
		p.measured[i] = p.wrenches[i].push(x[i], n)
	}
	if msg.HasGravity {
		p.gravity, r.HasGravity = msg.Gravity, true
	}
	if r.HasGravity {
		g := &p.gravities
		r.Gravity = r3.Vec{X: g[0].push(p.gravity.X, n), Y: g[1].push(p.gravity.Y, n), Z: g[2].push(p.gravity.Z, n)}
	}
	r.Raw, r.Seq = grasp.Wrench{Force: msg.Force, Torque: msg.Torque}, msg.Seq
	p.condition(r, dt, gravity)
	r.Valid = true
}

// condition does the steps after the median. With a dt of 0 it applies a new bias or gravity to
// the last reading; a low-pass then follows in time.
func (p *pipeline) condition(r *Reading, dt time.Duration, gravity r3.Vec) {
	x := p.untooled(r, gravity)
	for i := range x {
		x[i] -= p.sensor.Bias[i]
	}
	if p.unfiltered = x; !r.Valid {
		p.filtered = x
	}
	p.hold(dt)
	if r.Load = p.pose.toObject(p.filtered); r.Settling.From > 0 {
		r.Settling.Target = p.pose.toObject(x)
	}
}

// untooled returns the last reading without the tool's weight: what a tare takes for the bias.
func (p *pipeline) untooled(r *Reading, gravity r3.Vec) [6]float64 {
	x := p.measured
	if p.sensor.Tool.Mass == 0 {
		return x
	}
	if r.HasGravity {
		gravity = r.Gravity
	}
	for i, weight := range p.pose.toolWeight(&p.sensor.Tool, gravity) {
		x[i] -= weight
	}
	return x
}

// Scaled returns a reading's force and torque in N and N m.
func Scaled(force, torque r3.Vec, sensor *config.Sensor) [6]float64 {
	x := components(force, torque)
	for i := range x {
		// The conversion forbids a fused multiply-subtract, which would leave a tare inexact.
		x[i] = float64(x[i] * sensor.Scale[i])
	}
	return x
}

// median is a running median. It starts as if its first value had always been there, so that a
// single message gets an answer.
type median struct {
	window  [config.MaxMedian]float64 // a ring
	next    int
	started bool
}

// push returns the median of the last n values, x included.
func (m *median) push(x float64, n int) float64 {
	if n <= 1 {
		return x
	}
	for i := 0; i < n && !m.started; i++ {
		m.window[i] = x
	}
	m.window[m.next], m.next, m.started = x, (m.next+1)%n, true
	sorted := m.window
	slices.Sort(sorted[:n])
	return sorted[n/2]
}
