package config

import (
	"encoding/json"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

// These bounds, with those on lengths and masses, keep every load far below grasp.MaxWrench.
const (
	// MaxReading bounds each component of a scaled reading, and of the bias, in N or N m.
	MaxReading = 1e9
	// MaxGravity bounds each component of gravity, in m/s².
	MaxGravity = 1e4
)

// MaxMedian is the most readings that a median may be taken of.
const MaxMedian = 31

// Setup is everything physical: what turns a sensor's reading into finger forces. Its JSON form
// is the grasp, sensor and object sections of a configuration, and reads back bit for bit.
type Setup struct {
	Grasp  *grasp.Grasp
	Sensor Sensor
	Object Object
}

// Sensor turns a reading into a wrench in the object frame: by Scale, Range, Median, Bias, Tool,
// low-pass and pose, in that order. Arrays of six are the force and then the torque.
type Sensor struct {
	Frame     string     // if set, a reading that names another frame is refused
	Scale     [6]float64 // to N and N m
	Bias      [6]float64 // N and N m, subtracted
	LowpassHz float64    // the cut-off of a first-order filter; 0 for none

	// The sensor frame's pose in the object frame.
	Position    r3.Vec      // m
	Orientation r3.Rotation // as written, so only near unit length

	Range         [6]float64 // N and N m; a reading at or beyond one is refused. Zeros for none
	Median        int        // each axis is the median of this odd number of readings; 0 means 1
	Ordered       bool       // a reading that is not later than the last is refused
	Tool          Tool
	TareTolerance float64 // N; a tare is refused if the force varied by more (RMS). 0 for none
}

// Tool is what hangs on the sensor besides the object. Its weight is taken out of each reading.
type Tool struct {
	Mass         float64 // kg
	CenterOfMass r3.Vec  // m, in the sensor's frame
}

// Object is a weight to add to every wrench, for sources that do not measure it.
type Object struct {
	Mass         float64 // kg
	CenterOfMass r3.Vec  // m, in the object frame
	Gravity      r3.Vec  // m/s², in the object frame, until a wrench message gives its own
}

type (
	setupJSON struct {
		Grasp  graspJSON  `json:"grasp"`
		Sensor sensorJSON `json:"sensor"`
		Object objectJSON `json:"object"`
	}
	graspJSON struct {
		FrictionMargin float64       `json:"friction_margin"`
		Contacts       []contactJSON `json:"contacts"`
	}
	contactJSON struct {
		Name          string      `json:"name"`
		Position      [3]float64  `json:"position"`
		Normal        [3]float64  `json:"normal"`
		Friction      float64     `json:"friction"`
		Model         string      `json:"model"`
		TorsionRadius float64     `json:"torsion_radius"`
		MinNormal     float64     `json:"min_normal"`
		MaxNormal     limitJSON   `json:"max_normal"`
		Jacobian      [][]float64 `json:"jacobian,omitempty"`
		TorqueLimits  []limitJSON `json:"torque_limits,omitempty"`
		Enabled       bool        `json:"enabled"`
	}
	sensorJSON struct {
		Frame       string             `json:"frame"`
		Scale       [6]float64         `json:"scale"`
		Bias        [6]float64         `json:"bias"`
		LowpassHz   float64            `json:"lowpass_hz"`
		Position    [3]float64         `json:"position"`
		Orientation map[string]float64 `json:"orientation"`
	}
	objectJSON struct {
		Mass         float64    `json:"mass"`
		CenterOfMass [3]float64 `json:"center_of_mass"`
		Gravity      [3]float64 `json:"gravity"`
	}
	limitJSON float64
)

func (x limitJSON) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(x), 1) {
		return json.Marshal(unlimited)
	}
	return json.Marshal(float64(x))
}

func components(v r3.Vec) [3]float64 { return [3]float64{v.X, v.Y, v.Z} }

func newContactJSON(c grasp.Contact) contactJSON {
	out := contactJSON{
		Name: c.Name, Position: components(c.Position), Normal: components(c.Normal),
		Friction: c.Friction, Model: c.Model.String(), TorsionRadius: c.TorsionRadius,
		MinNormal: c.MinNormal, MaxNormal: limitJSON(c.MaxNormal), Enabled: !c.Disabled,
	}
	if len(c.Joints) > 0 {
		out.Jacobian = make([][]float64, 3)
	}
	for _, joint := range c.Joints {
		for row, x := range components(joint.Jacobian) {
			out.Jacobian[row] = append(out.Jacobian[row], x)
		}
		out.TorqueLimits = append(out.TorqueLimits, limitJSON(joint.TorqueLimit))
	}
	return out
}

// MarshalJSON implements json.Marshaler. The result is also a configuration file.
func (s Setup) MarshalJSON() ([]byte, error) {
	q := s.Sensor.Orientation
	out := setupJSON{
		Grasp: graspJSON{FrictionMargin: s.Grasp.FrictionMargin()},
		Sensor: sensorJSON{
			Frame: s.Sensor.Frame, Scale: s.Sensor.Scale, Bias: s.Sensor.Bias, LowpassHz: s.Sensor.LowpassHz,
			Position:    components(s.Sensor.Position),
			Orientation: map[string]float64{"x": q.Imag, "y": q.Jmag, "z": q.Kmag, "w": q.Real},
		},
		Object: objectJSON{s.Object.Mass, components(s.Object.CenterOfMass), components(s.Object.Gravity)},
	}
	for i := range s.Grasp.Len() {
		out.Grasp.Contacts = append(out.Grasp.Contacts, newContactJSON(s.Grasp.Contact(i)))
	}
	return json.Marshal(out)
}

// UnmarshalJSON implements json.Unmarshaler, as strictly as Parse. What is absent takes its default.
func (s *Setup) UnmarshalJSON(data []byte) error {
	root, err := parseMessage(data)
	if err != nil {
		return err
	}
	d := newDraft()
	if err := d.readSection(root, []string{"grasp", "sensor", "object"}); err != nil {
		return err
	}
	*s = d.Setup
	return nil
}
