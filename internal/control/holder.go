package control

import (
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/transport"
)

// Progress counts a hand's requests.
type Progress struct {
	Holds    uint64 `json:"holds"`
	Moves    uint64 `json:"moves"`    // since the last hold
	Released bool   `json:"released"` // since the last hold
}

// Goal is what the requests so far ask of a hand. A hold overrides all before it and a move the
// moves before it, so the last of each stands for them all. A Goal is never changed once made.
type Goal struct {
	Progress
	Hold     hand.Hold       `json:"hold"`
	At       hand.JointState `json:"at"`               // the joints at the hold
	Disabled ContactSet      `json:"disabled"`         // at the hold
	Resume   *hand.State     `json:"resume,omitempty"` // stands in for Hold, after a restart
	Move     hand.Move       `json:"move"`
	Ramp     time.Duration   `json:"ramp_ns"` // of the last update that enabled or disabled a contact
}

// holder is the tick of a hand. It passes each request on to the law once.
type holder struct {
	model *hand.Model
	law   *hand.Law
	grasp follower
	done  Progress
	input hand.Input
}

func newHolder(cfg *config.Config) (*holder, error) {
	h := &holder{model: (*hand.Model)(cfg.Setup.Hand)}
	err := h.grasp.reserve(cfg.Setup.Grasp)
	if err == nil {
		h.law, err = hand.NewLaw(h.model, cfg.Setup.Grasp, cfg.Solver)
	}
	return h, err
}

func (h *holder) waits(in *Input) bool {
	return in.Joints == nil || in.Goal == nil || in.Goal.Holds == h.done.Holds && h.law.Phase() == hand.Idle
}

func (h *holder) tick(dst *transport.Command, in *Input, stale bool) {
	waits := h.waits(in)
	if dst.Hand.Valid = in.Joints != nil && (!waits || !stale); dst.Hand.Valid {
		dst.Hand.JointsSeq = in.Joints.Seq
		copy(dst.Hand.Angles[:], in.Joints.Position[:len(h.model.Joints())])
	}
	if waits {
		return
	}
	h.pursue(in)
	h.input = hand.Input{
		Now: in.Now, Stale: stale, Joints: &in.Joints.JointState, Grasp: &h.grasp.Grasp, Ramp: in.Goal.Ramp,
		Mass: in.Object.Mass, CenterOfMass: in.Object.CenterOfMass, Wrench: in.Reading.Load,
	}
	out := h.law.Step(&h.input)
	if out.Phase == hand.Idle {
		return
	}
	if setResult(dst, &out.Result, out.Load); out.Phase == hand.Lost {
		dst.Status = transport.Lost
	}
	for i, finger := range out.Result.Fingers {
		dst.SetFinger(i, &out.Contacts[i], finger)
	}
	copy(dst.Efforts[:], out.Effort)
	dst.Hand.Servo = copy(dst.Hand.Targets[:], out.Target) > 0
	dst.Hand.Position, dst.Hand.Orientation = out.Object.Position, out.Object.Orientation()
}

// pursue carries out the requests that are new, in the order in which they must have come.
func (h *holder) pursue(in *Input) {
	goal := in.Goal
	if goal.Holds != h.done.Holds {
		h.done = Progress{}
		if h.grasp.follow(&in.Grasp, goal.Disabled) != nil {
			_ = h.grasp.follow(&in.Grasp, in.Grasp.disabled())
		}
		if goal.Resume != nil {
			h.law.Restore(goal.Resume)
		} else {
			h.law.Hold(&goal.Hold, &goal.At, &h.grasp.Grasp)
		}
	}
	_ = h.grasp.follow(&in.Grasp, in.Grasp.disabled())
	if goal.Moves != h.done.Moves {
		h.law.Move(goal.Move)
	}
	if goal.Released && !h.done.Released {
		h.law.Release()
	}
	h.done = goal.Progress
}
