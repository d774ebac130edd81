// Package control is what the daemon, the simulation and replay share. A Receiver takes each
// message as it arrives, and sums them up in an Input. A Controller turns an Input into a command.
// Neither has I/O or a clock, so the same messages at the same times give the same bits.
//
// Times are durations since any fixed moment, by a monotonic clock.
package control

import (
	"errors"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/transport"
)

// Controller carries the solver's warm start, and a hand's hold, from tick to tick.
// It belongs to one goroutine. Only New and Settle allocate, and nothing waits.
type Controller struct {
	configured *grasp.Grasp
	staleAfter time.Duration
	lowpassHz  float64

	blender *blender // nil with a hand
	holder  *holder  // nil without one
}

// State is all that a Controller carries from tick to tick, apart from its warm start.
type State struct {
	Done Progress   `json:"done"`
	Law  hand.State `json:"law"`
}

// New returns a Controller for cfg, which has had no input.
func New(cfg *config.Config) (c *Controller, err error) {
	c = &Controller{configured: cfg.Setup.Grasp, staleAfter: cfg.StaleAfter, lowpassHz: cfg.Setup.Sensor.LowpassHz}
	if cfg.Setup.Hand != nil {
		c.holder, err = newHolder(cfg)
	} else {
		c.blender, err = newBlender(cfg)
	}
	if err != nil {
		return nil, err
	}
	return c, nil
}

// Tick fills dst, apart from its Stamp and Time, which are the caller's.
func (c *Controller) Tick(dst *transport.Command, in Input) {
	dst.Tick, dst.Grasp, dst.Status = in.Tick, c.configured, transport.Waiting
	dst.WrenchSeq, dst.WrenchAge = in.Reading.Seq, 0
	if in.Reading.Valid {
		dst.WrenchAge = max(0, in.Now-in.Reading.Arrival)
		in.Reading.Load = in.Reading.loadAt(dst.WrenchAge, c.staleAfter, c.lowpassHz)
	}
	var stale bool
	switch {
	case c.holder != nil:
		stale = in.Joints != nil && in.Now-in.Joints.Oldest >= c.staleAfter
		c.holder.tick(dst, &in, stale)
	case in.Reading.Valid:
		stale = dst.WrenchAge >= c.staleAfter
		c.blender.tick(dst, &in)
	}
	if stale && dst.Status != transport.Waiting {
		dst.Status = transport.Stale
	}
}

// Waits reports whether a tick on in is sure to give no command.
func (c *Controller) Waits(in *Input) bool {
	if c.holder != nil {
		return c.holder.waits(in)
	}
	return !in.Reading.Valid
}

// Settle fills dst with the forces at which a loop with this setup would settle, were it sent msg
// for ever. The answer depends on no earlier call.
func (c *Controller) Settle(dst *transport.Command, setup *config.Setup, msg *transport.Wrench) error {
	if c.holder != nil {
		return errors.New("a hand's contacts follow from its joints and its hold, so it takes no solve request")
	}
	p := newPipeline(&setup.Sensor)
	x, err := p.check(msg)
	if err != nil {
		return err
	}
	in := Input{Object: setup.Object}
	p.accept(&in.Reading, msg, x, 0, setup.Object.Gravity)
	in.Grasp.Describe(setup.Grasp)
	c.blender.reset()
	c.Tick(dst, in)
	dst.Grasp = setup.Grasp
	return nil
}

// Save stores the Controller's state in dst.
func (c *Controller) Save(dst *State) {
	if h := c.holder; h != nil {
		dst.Done, dst.Law = h.done, h.law.State()
	}
}

// Restore gives up the warm start, and takes up a saved state. Controllers that have restored the
// same state, and get the same inputs, give the same commands bit for bit. Only a hand has a
// state: without one it may be nil.
func (c *Controller) Restore(state *State) {
	if h := c.holder; h != nil {
		h.done, h.grasp.revision = state.Done, 0
		h.law.Restore(&state.Law)
	} else {
		c.blender.reset()
	}
}

// setResult copies what a solve says of the grasp as a whole.
func setResult(dst *transport.Command, result *grasp.Result, load grasp.Wrench) {
	dst.Load, dst.Residual, dst.ResidualNorm, dst.Steps = load, result.Residual, result.ResidualNorm, result.Steps
	switch result.Status {
	case grasp.OK:
		dst.Status = transport.OK
	case grasp.Saturated:
		dst.Status = transport.Saturated
	default:
		dst.Status = transport.Unconverged
	}
}

func withWeight(w grasp.Wrench, object *config.Object, gravity r3.Vec) grasp.Wrench {
	weight := r3.Scale(object.Mass, gravity)
	return grasp.Wrench{Force: r3.Add(w.Force, weight), Torque: r3.Add(w.Torque, r3.Cross(object.CenterOfMass, weight))}
}
