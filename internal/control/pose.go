package control

import (
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
)

// pose is the sensor frame in the object frame.
type pose struct{ origin, x, y, z r3.Vec }

func newPose(sensor *config.Sensor) pose {
	q := quat.Number(sensor.Orientation)
	turn := r3.Rotation(quat.Scale(1/quat.Abs(q), q))
	return pose{sensor.Position, turn.Rotate(r3.Vec{X: 1}), turn.Rotate(r3.Vec{Y: 1}), turn.Rotate(r3.Vec{Z: 1})}
}

func (p *pose) rotate(x, y, z float64) r3.Vec {
	return r3.Add(r3.Add(r3.Scale(x, p.x), r3.Scale(y, p.y)), r3.Scale(z, p.z))
}

func (p *pose) unrotate(v r3.Vec) r3.Vec {
	return r3.Vec{X: r3.Dot(p.x, v), Y: r3.Dot(p.y, v), Z: r3.Dot(p.z, v)}
}

func (p *pose) toObject(w [6]float64) grasp.Wrench {
	force := p.rotate(w[0], w[1], w[2])
	return grasp.Wrench{Force: force, Torque: r3.Add(p.rotate(w[3], w[4], w[5]), r3.Cross(p.origin, force))}
}

func (p *pose) toolWeight(tool *config.Tool, gravity r3.Vec) [6]float64 {
	weight := r3.Scale(tool.Mass, p.unrotate(gravity))
	return components(weight, r3.Cross(tool.CenterOfMass, weight))
}

func components(force, torque r3.Vec) [6]float64 {
	return [6]float64{force.X, force.Y, force.Z, torque.X, torque.Y, torque.Z}
}

// ToObject moves a force and a torque from the sensor's frame and origin to the object's.
func ToObject(sensor *config.Sensor, w [6]float64) grasp.Wrench {
	p := newPose(sensor)
	return p.toObject(w)
}

// ToolWeight returns the tool's share in a scaled reading, under a gravity in the object frame.
func ToolWeight(sensor *config.Sensor, gravity r3.Vec) [6]float64 {
	p := newPose(sensor)
	return p.toolWeight(&sensor.Tool, gravity)
}

// Sense returns the raw reading from which this setup arrives at load, once its filters have
// settled. An axis whose scale is zero reads zero.
func Sense(setup *config.Setup, load grasp.Wrench) grasp.Wrench {
	p := newPose(&setup.Sensor)
	load = withWeight(load, &setup.Object, r3.Scale(-1, setup.Object.Gravity))
	x := components(p.unrotate(load.Force), p.unrotate(r3.Sub(load.Torque, r3.Cross(p.origin, load.Force))))
	tool := p.toolWeight(&setup.Sensor.Tool, setup.Object.Gravity)
	for i, scale := range setup.Sensor.Scale {
		if x[i] = (x[i] + setup.Sensor.Bias[i] + tool[i]) / scale; scale == 0 {
			x[i] = 0
		}
	}
	return grasp.Wrench{Force: r3.Vec{X: x[0], Y: x[1], Z: x[2]}, Torque: r3.Vec{X: x[3], Y: x[4], Z: x[5]}}
}
