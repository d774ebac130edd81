// Package scene describes one tick fully enough to draw it. It allocates, so none of it runs in the loop.
package scene

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/transport"
)

// Scene is the daemon's answer on the scene subject. Units are SI, and vectors are in the object frame.
// All of it is from one tick, so a force is never drawn in another tick's cone.
type Scene struct {
	Status   transport.Status `json:"status"`
	Load     Wrench           `json:"load"`     // what the world does to the object
	Residual Wrench           `json:"residual"` // what the fingers leave of it

	ResidualNorm   float64   `json:"residual_norm"`
	FrictionMargin float64   `json:"friction_margin"`
	Contacts       []Contact `json:"contacts,omitempty"`
	Joints         []Joint   `json:"joints,omitempty"`
	Hand           *Hand     `json:"hand,omitempty"`
}

// Wrench is a force, and a torque about the object frame's origin.
type Wrench struct {
	Force  [3]float64  `json:"force"`
	Torque *[3]float64 `json:"torque,omitempty"` // nil if it is not known
}

// Contact is one finger's force, and where it acts.
type Contact struct {
	transport.Finger
	Cone     *Cone `json:"cone,omitempty"` // nil if it is not known, or a hand holds nothing
	Disabled bool  `json:"disabled,omitempty"`
}

// Cone is a contact's friction cone, |f_t| ≤ Friction (f_n − Reserve).
type Cone struct {
	Position [3]float64 `json:"position"`
	Normal   [3]float64 `json:"normal"` // of unit length, into the object
	Friction float64    `json:"friction"`
	Reserve  float64    `json:"reserve"`
}

// Joint is a joint's torque, and those of its limits that are finite.
type Joint struct {
	Name   string   `json:"name"`
	Torque float64  `json:"torque"`
	Min    *float64 `json:"min,omitempty"`
	Max    *float64 `json:"max,omitempty"`
}

// New returns the scene of a command that was made under cfg. It keeps none of the command's memory.
func New(cfg *config.Config, c *transport.Command) *Scene {
	s := &Scene{Status: c.Status, FrictionMargin: c.Grasp.FrictionMargin()}
	if cfg.Setup.Hand != nil {
		s.Hand = newHand((*hand.Model)(cfg.Setup.Hand), c)
	}
	for i := range c.Grasp.Len() {
		contact := c.Contact(i)
		s.Contacts = append(s.Contacts, Contact{Finger: transport.Finger{Name: contact.Name}, Disabled: contact.Disabled})
		if s.Hand == nil || s.Hand.Object != nil {
			s.Contacts[i].Cone = newCone(&contact)
		}
	}
	if c.Status == transport.Waiting {
		return s
	}
	s.Load, s.Residual, s.ResidualNorm = newWrench(c.Load), newWrench(c.Residual), c.ResidualNorm
	for j, joint := range c.Grasp.Options().Joints {
		s.addJoint(joint.Name, c.Efforts[j], joint.MinTorque, joint.MaxTorque)
	}
	for i := range s.Contacts {
		s.addForce(c, i)
	}
	return s
}

// addForce adds finger i's force, and the torques of the joints that have no name and so are its own.
func (s *Scene) addForce(c *transport.Command, i int) {
	dst, f := &s.Contacts[i], c.Fingers[i]
	dst.Force, dst.Torsion, dst.NormalForce, dst.FrictionUse = array(f.Force), f.Torsion, f.NormalForce, f.FrictionUse
	joints := c.Grasp.Contact(i).Joints
	for k, torque := range c.JointTorques(nil, i) {
		if k < len(joints) && joints[k].Name == "" {
			s.addJoint(fmt.Sprintf("%s, joint %d", dst.Name, k+1), torque, -joints[k].TorqueLimit, joints[k].TorqueLimit)
		}
	}
}

func newCone(c *grasp.Contact) *Cone {
	return &Cone{Position: array(c.Position), Normal: array(r3.Unit(c.Normal)), Friction: c.Friction, Reserve: c.NormalReserve}
}

func (s *Scene) addJoint(name string, torque, low, high float64) {
	s.Joints = append(s.Joints, Joint{Name: name, Torque: torque, Min: finite(low), Max: finite(high)})
}

func finite(x float64) *float64 {
	if math.IsInf(x, 0) {
		return nil
	}
	return &x
}

func newWrench(w grasp.Wrench) Wrench { return Wrench{array(w.Force), new(array(w.Torque))} }

func array(v r3.Vec) [3]float64 { return [3]float64{v.X, v.Y, v.Z} }
