package scene

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

func load(t *testing.T, example string) (*config.Config, *transport.Command) {
	t.Helper()
	cfg, err := config.Load(config.Sources{File: "../../examples/" + example})
	if err != nil {
		t.Fatal(err)
	}
	return cfg, &transport.Command{Grasp: cfg.Setup.Grasp, Status: transport.OK}
}

func near(a, b [3]float64) bool { return floats.EqualApprox(a[:], b[:], 1e-12) }

func TestAMovedContactHasItsOwnConeAndTorques(t *testing.T) {
	cfg, c := load(t, "hand.yaml")
	thumb := c.Grasp.Contact(0)
	thumb.Position, thumb.Normal = r3.Vec{X: 0.01}, r3.Vec{Y: 2}
	c.SetFinger(0, &thumb, grasp.Finger{Force: r3.Vec{Y: 10}})
	s := New(cfg, c)
	if cone := s.Contacts[0].Cone; cone.Position != [3]float64{0.01} || cone.Normal != [3]float64{0, 1} {
		t.Errorf("got the cone %+v", cone)
	}
	if j := s.Joints[1]; j.Name != "thumb, joint 2" || math.Abs(j.Torque-10*0.09) > 1e-12 || *j.Min != -1.8 || *j.Max != 1.8 {
		t.Errorf("got the joint %+v", j)
	}
}

func TestAHandFollowsItsJointsAndShowsOnlyWhatItHolds(t *testing.T) {
	cfg, c := load(t, "hands/quad.yaml")
	c.Hand = transport.HandCommand{Valid: true, Orientation: r3.NewRotation(math.Pi/2, r3.Vec{Z: 1})}
	c.Hand.Angles[2] = math.Pi / 2 // The index bends 79 mm above the palm, and 66 mm from its tip.
	h := New(cfg, c).Hand
	if !near(h.Tips[0].Center, [3]float64{-0.04 + 0.066, -0.04, 0.079}) || len(h.Bones) != 4*5 || !near(h.Object.Axes[0], [3]float64{0, 1}) {
		t.Errorf("got %+v, holding %+v", h, h.Object)
	}
	for _, c.Status = range []transport.Status{transport.Waiting, transport.Lost} {
		if s := New(cfg, c); s.Hand.Object != nil || s.Contacts[0].Cone != nil || len(s.Hand.Tips) != 4 {
			t.Errorf("%v: got %+v", c.Status, s.Hand)
		}
	}
}
