package control

import (
	"errors"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control/request"
	"github.com/graspd/graspd/internal/control/survey"
	"github.com/graspd/graspd/internal/hand"
)

// Observe tells the Receiver of a recent tick's state, which it needs for a Snapshot, and to refuse
// to move an object that is lost.
func (r *Receiver) Observe(state *State) {
	if r.hand != nil {
		held := r.holding()
		if r.hand.observed = *state; r.holding() != held {
			r.changes++
		}
	}
}

// holding reports whether a hold has been asked for, and is not known to be over.
func (r *Receiver) holding() bool {
	goal := r.in.Goal
	return goal != nil && !goal.Released && (r.hand.observed.Done.Holds != goal.Holds || r.hand.observed.Law.Phase != hand.Lost)
}

// amendGoal replaces the goal with a copy for the caller to change, since a tick may be reading it.
func (r *Receiver) amendGoal() *Goal {
	r.in.Goal = new(*r.in.Goal)
	return r.in.Goal
}

func (r *Receiver) hold(now time.Duration, body []byte) error {
	asked, err := request.ReadHold(&r.setup, body)
	if err != nil {
		return err
	}
	h := r.hand
	if lack := h.lack(now, r.staleAfter); lack != "" {
		return errors.New("cannot hold: " + lack)
	}
	var touching []grasp.Contact
	for i, center := range tipCenters(h.model, h.joints.Position[:]) {
		if c := r.in.Grasp.Contacts[i]; !c.Disabled {
			touching = append(touching, grasp.Contact{Name: c.Name, Position: center, Normal: asked.Normals[i]})
		}
	}
	if len(touching) == 0 {
		return errors.New("cannot hold: no contact is enabled")
	}
	r.startHold(Goal{Hold: hand.Hold{Normals: asked.Normals}}, asked.Object)
	h.outward = survey.OutwardNormals(touching)
	// A wrench that has stopped was a load on some earlier object.
	if r.in.Reading.Valid && now-r.in.Reading.Arrival >= r.staleAfter {
		r.in.Reading, r.pipeline = Reading{}, newPipeline(&r.setup.Sensor)
	}
	return nil
}

// startHold makes goal that of a new hold, at the present joints and contacts.
func (r *Receiver) startHold(goal Goal, object config.Object) {
	goal.Holds, goal.At, goal.Disabled = 1, r.hand.joints.JointState, r.in.Grasp.disabled()
	if r.in.Goal != nil {
		goal.Holds += r.in.Goal.Holds
	}
	r.in.Goal, r.in.Object, r.hand.saved, r.hand.dropped = &goal, object, nil, ""
}

func (r *Receiver) move(body []byte) error {
	asked, err := request.ReadMove(body)
	switch {
	case err != nil:
		return err
	case r.in.Goal == nil || r.in.Goal.Released:
		return errors.New("nothing is held: send a hold first")
	case !r.holding():
		return errors.New("the object is lost: send a release, or a new hold")
	}
	goal := r.amendGoal()
	goal.Moves, goal.Move = goal.Moves+1, hand.Move(asked)
	return nil
}

// release is never refused for want of a hold, so that it is always safe to send.
func (r *Receiver) release(body []byte) error {
	if err := request.ReadRelease(body); err != nil {
		return err
	}
	if r.in.Goal != nil {
		r.amendGoal().Released = true
	}
	r.hand.saved, r.hand.dropped, r.hand.outward = nil, "", nil
	return nil
}

// heldObjectAfter applies an update to the object of the hold, which may differ from the setup's.
// It returns nil if they are the same.
func (r *Receiver) heldObjectAfter(update []byte) (*config.Object, error) {
	if r.in.Object == r.setup.Object {
		return nil, nil
	}
	held := r.setup
	held.Object = r.in.Object
	next, _, err := request.Update(&held, update)
	if err != nil {
		return nil, err
	}
	return &next.Object, nil
}

// tipCenters returns the centre of each contact's sphere, in the palm's frame.
func tipCenters(model *hand.Model, angles []float64) []r3.Vec {
	frames := model.Frames(nil, angles[:len(model.Joints())])
	var centers []r3.Vec
	for i, tip := range model.Spec().Tips {
		centers = append(centers, frames[model.TipLink(i)].Apply(tip.Center))
	}
	return centers
}
