package hand

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"github.com/graspd/graspd/grasp"
)

type holdCase struct {
	Name   string
	Config struct {
		Hand struct {
			URDF, Palm  string
			TorqueLimit float64 `json:"torque_limit"`
		}
		Grasp struct {
			FrictionMargin float64 `json:"friction_margin"`
			Contacts       []struct {
				Name, Link, Model string
				Position          []float64
				Radius, Friction  float64
				MinNormal         float64 `json:"min_normal"`
				MaxNormal         float64 `json:"max_normal"`
				NormalReserve     float64 `json:"normal_reserve"`
				TorsionRadius     float64 `json:"torsion_radius"`
			}
		}
	}
	Samples []struct {
		State struct {
			Name              []string
			Position, Gravity []float64
		}
		Hold struct {
			Mass         float64
			CenterOfMass []float64 `json:"center_of_mass"`
			Normals      map[string][]float64
		}
		Status string
		Forces [][]float64
		Effort []float64
	}
}

// The answers are CVXOPT's, for a hand with a wrist, a slide, mimic joints and a contact on the palm.
func TestStillHoldsAreOptimal(t *testing.T) {
	for _, c := range readLines[holdCase]("testdata/holds.jsonl") {
		spec := specOf(filepath.Join("testdata", c.Config.Hand.URDF))
		spec.Palm, spec.TorqueLimit = c.Config.Hand.Palm, c.Config.Hand.TorqueLimit
		var contacts []grasp.Contact
		for _, from := range c.Config.Grasp.Contacts {
			spec.Tips = append(spec.Tips, Tip{from.Link, vec(from.Position), from.Radius})
			contacts = append(contacts, grasp.Contact{
				Name: from.Name, Normal: identity.Z, Friction: from.Friction, Model: must(grasp.ParseModel(cmp.Or(from.Model, "point"))),
				TorsionRadius: from.TorsionRadius, MinNormal: from.MinNormal, MaxNormal: from.MaxNormal, NormalReserve: from.NormalReserve,
			})
		}
		g := must(grasp.New(contacts, c.Config.Grasp.FrictionMargin))
		for _, network := range []grasp.Network{grasp.CP, grasp.Circular} {
			for k, s := range c.Samples {
				t.Run(fmt.Sprint(c.Name, "/", network, "/", k), func(t *testing.T) {
					r := newRig(t, spec, g, network)
					var hold Hold
					for i, contact := range contacts {
						hold.Normals[i] = vec(s.Hold.Normals[contact.Name])
					}
					for i, name := range s.State.Name {
						r.joints.Position[r.law.index[name]] = s.State.Position[i]
					}
					r.joints.Gravity, r.in.Mass, r.in.CenterOfMass = vec(s.State.Gravity), s.Hold.Mass, vec(s.Hold.CenterOfMass)
					r.law.Hold(&hold, &r.joints, g)
					out := r.run(100)
					if got := out.Result.Status.String(); got != s.Status {
						t.Fatalf("the status is %s, want %s", got, s.Status)
					}
					tolerance := 2e-5
					for _, force := range s.Forces {
						tolerance = max(tolerance, 2e-5*max(math.Abs(force[0]), math.Abs(force[1]), math.Abs(force[2])))
					}
					for i, force := range s.Forces {
						near(t, contacts[i].Name, out.Result.Fingers[i].Force, vec(force), tolerance)
					}
					for i, want := range s.Effort {
						if got := out.Effort[r.law.index[s.State.Name[i]]]; !(math.Abs(got-want) <= tolerance) {
							t.Errorf("%s has the torque %g, want %g", s.State.Name[i], got, want)
						}
					}
				})
			}
		}
	}
}
