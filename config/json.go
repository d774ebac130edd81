package config

import (
	"encoding/json"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/internal/hand/urdf"
	"github.com/graspd/graspd/internal/text/decode"
	"github.com/graspd/graspd/internal/text/document"
	"github.com/graspd/graspd/internal/text/grasptext"
)

// Keys that version 1 of a recording lacks are left out while they are unused, so that its readers can read the rest.
type (
	setupJSON struct {
		Grasp  graspJSON  `json:"grasp"`
		Sensor sensorJSON `json:"sensor"`
		Object objectJSON `json:"object"`
		Hand   *handJSON  `json:"hand,omitzero"`
	}
	graspJSON struct {
		FrictionMargin float64       `json:"friction_margin"`
		TorqueWeight   float64       `json:"torque_weight,omitzero"`
		Tolerance      float64       `json:"tolerance,omitzero"`
		Joints         []jointJSON   `json:"joints,omitzero"`
		Contacts       []contactJSON `json:"contacts"`
	}
	jointJSON struct {
		Name           string     `json:"name"`
		MinTorque      *limitJSON `json:"min_torque,omitzero"`
		MaxTorque      *limitJSON `json:"max_torque,omitzero"`
		ServoStiffness float64    `json:"servo_stiffness,omitzero"`
	}
	contactJSON struct {
		Name          string      `json:"name"`
		Link          string      `json:"link,omitzero"`
		Radius        float64     `json:"radius,omitzero"`
		Position      [3]float64  `json:"position"`
		Normal        [3]float64  `json:"normal,omitzero"`
		Friction      float64     `json:"friction"`
		Model         string      `json:"model"`
		TorsionRadius float64     `json:"torsion_radius"`
		MinNormal     float64     `json:"min_normal"`
		MaxNormal     limitJSON   `json:"max_normal"`
		NormalReserve float64     `json:"normal_reserve,omitzero"`
		EffortWeight  float64     `json:"effort_weight,omitzero"`
		Jacobian      [][]float64 `json:"jacobian,omitzero"`
		Joints        []string    `json:"joints,omitzero"`
		TorqueLimits  []limitJSON `json:"torque_limits,omitzero"`
		Enabled       bool        `json:"enabled"`
	}
	sensorJSON struct {
		Frame         string             `json:"frame"`
		Scale         [6]float64         `json:"scale"`
		Bias          [6]float64         `json:"bias"`
		LowpassHz     float64            `json:"lowpass_hz"`
		Position      [3]float64         `json:"position"`
		Orientation   map[string]float64 `json:"orientation"`
		Range         [6]limitJSON       `json:"range,omitzero"`
		Median        int                `json:"median,omitzero"`
		Ordered       bool               `json:"ordered,omitzero"`
		Tool          massJSON           `json:"tool,omitzero"`
		TareTolerance float64            `json:"tare_tolerance,omitzero"`
	}
	massJSON struct {
		Mass         float64    `json:"mass"`
		CenterOfMass [3]float64 `json:"center_of_mass"`
	}
	objectJSON struct {
		massJSON
		Gravity [3]float64 `json:"gravity"`
	}
	handJSON struct {
		Palm           string      `json:"palm"`
		TorqueLimit    float64     `json:"torque_limit,omitzero"`
		ServoStiffness float64     `json:"servo_stiffness,omitzero"`
		Joints         []jointJSON `json:"joints,omitzero"`
		Gravity        [3]float64  `json:"gravity"`
		Stiffness      float64     `json:"stiffness"`
		Damping        float64     `json:"damping"`
		LostDistance   float64     `json:"lost_distance"`
		LiftDistance   float64     `json:"lift_distance"`
		URDF           string      `json:"urdf_text"`
	}
	limitJSON float64
)

func (x limitJSON) MarshalJSON() ([]byte, error) {
	switch {
	case math.IsInf(float64(x), 1):
		return json.Marshal(decode.Unlimited)
	case math.IsInf(float64(x), -1):
		return json.Marshal("-" + decode.Unlimited)
	}
	return json.Marshal(float64(x))
}

func components(v r3.Vec) [3]float64 { return [3]float64{v.X, v.Y, v.Z} }

func newContactJSON(c grasp.Contact) contactJSON {
	out := contactJSON{
		Name: c.Name, Position: components(c.Position), Normal: components(c.Normal),
		Friction: c.Friction, Model: c.Model.String(), TorsionRadius: c.TorsionRadius,
		MinNormal: c.MinNormal, MaxNormal: limitJSON(c.MaxNormal), Enabled: !c.Disabled,
		NormalReserve: c.NormalReserve, EffortWeight: c.EffortWeight,
	}
	if len(c.Joints) == 0 {
		return out
	}
	out.Jacobian = make([][]float64, 6)
	rows, named := 3, 0
	for _, j := range c.Joints {
		for row, x := range [6]float64{j.Jacobian.X, j.Jacobian.Y, j.Jacobian.Z, j.Angular.X, j.Angular.Y, j.Angular.Z} {
			out.Jacobian[row] = append(out.Jacobian[row], x)
			if row >= 3 && math.Float64bits(x) != 0 {
				rows = 6
			}
		}
		if j.Name != "" {
			named, j.TorqueLimit = named+1, math.Inf(1)
		}
		out.Joints, out.TorqueLimits = append(out.Joints, j.Name), append(out.TorqueLimits, limitJSON(j.TorqueLimit))
	}
	out.Jacobian = out.Jacobian[:rows]
	switch named {
	case 0:
		out.Joints = nil
	case len(c.Joints):
		out.TorqueLimits = nil
	}
	return out
}

func newGraspJSON(g *grasp.Grasp) graspJSON {
	options := g.Options()
	out := graspJSON{FrictionMargin: options.FrictionMargin, TorqueWeight: options.TorqueWeight, Tolerance: options.Tolerance}
	for _, j := range options.Joints {
		out.Joints = append(out.Joints, jointJSON{Name: j.Name, MinTorque: new(limitJSON(j.MinTorque)), MaxTorque: new(limitJSON(j.MaxTorque))})
	}
	for i := range g.Len() {
		out.Contacts = append(out.Contacts, newContactJSON(g.Contact(i)))
	}
	return out
}

func newSensorJSON(s *Sensor) sensorJSON {
	q := s.Orientation
	out := sensorJSON{
		Frame: s.Frame, Scale: s.Scale, Bias: s.Bias, LowpassHz: s.LowpassHz, Position: components(s.Position),
		Orientation: map[string]float64{"x": q.Imag, "y": q.Jmag, "z": q.Kmag, "w": q.Real},
		Median:      s.Median, Ordered: s.Ordered, TareTolerance: s.TareTolerance,
		Tool: massJSON{s.Tool.Mass, components(s.Tool.CenterOfMass)},
	}
	for i, x := range s.Range {
		out.Range[i] = limitJSON(x)
	}
	return out
}

// setHand adds the hand, and takes out of the grasp what follows from it.
func (out *setupJSON) setHand(s hand.Spec) {
	out.Hand = &handJSON{
		URDF: s.URDF, Palm: s.Palm, TorqueLimit: s.TorqueLimit, ServoStiffness: s.ServoStiffness, Gravity: components(s.Gravity),
		Stiffness: s.Stiffness, Damping: s.Damping, LostDistance: s.LostDistance, LiftDistance: s.LiftDistance,
	}
	for _, j := range s.Joints {
		out.Hand.Joints = append(out.Hand.Joints, jointJSON{j.Name, (*limitJSON)(j.MinTorque), (*limitJSON)(j.MaxTorque), j.ServoStiffness})
	}
	out.Grasp.Joints = nil
	for i, tip := range s.Tips {
		c := &out.Grasp.Contacts[i]
		c.Link, c.Position, c.Radius, c.Normal = tip.Link, components(tip.Center), tip.Radius, [3]float64{}
	}
}

// MarshalJSON implements json.Marshaler. The result is also a configuration file.
func (s Setup) MarshalJSON() ([]byte, error) {
	out := setupJSON{
		Grasp:  newGraspJSON(s.Grasp),
		Sensor: newSensorJSON(&s.Sensor),
		Object: objectJSON{massJSON{s.Object.Mass, components(s.Object.CenterOfMass)}, components(s.Object.Gravity)},
	}
	if s.Hand != nil {
		out.setHand((*hand.Model)(s.Hand).Spec())
	}
	return json.Marshal(out)
}

// UnmarshalJSON implements json.Unmarshaler, as strictly as Parse. What is absent
// takes its default. It opens no file, so a hand must have its urdf_text.
func (s *Setup) UnmarshalJSON(data []byte) (err error) {
	defer export(&err)
	rules := *grasptext.MessageRules
	rules.MaxBytes += urdf.MaxSize * len(`\u003c`)
	root, err := (&document.Document{Rules: &rules}).Message(data)
	if err != nil {
		return err
	}
	d := newDraft()
	d.selfContained = true
	if err := d.readSection("", root, []string{"grasp", "sensor", "object", "hand"}); err != nil {
		return err
	}
	if _, err := d.finish(); err != nil {
		return err
	}
	*s = d.Setup
	return nil
}
