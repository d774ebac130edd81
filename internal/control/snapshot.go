package control

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
)

// maxResumeAge is how long after its last joint state a hold may be resumed. It covers a
// supervisor's restart, and is too short for someone to have put a hand between the fingers unawares.
const maxResumeAge = 10 * time.Second

// Snapshot is what a restart must not forget. It shares no changing memory, and is kept as JSON.
type Snapshot struct {
	// Setup has the tares and updates so far, and no Hand. A ramp that is under way counts as over.
	Setup *config.Setup `json:"setup"`
	Hold  *savedHold    `json:"hold,omitempty"`
}

type savedHold struct {
	Age    time.Duration `json:"age_ns"` // of the angles
	Angles []float64     `json:"angles"`
	Object config.Object `json:"object"`
	Goal   Goal          `json:"goal"` // what is left to do, after Resume if that is set
}

// Revision returns a count that changes whenever a Snapshot would. During a hold that is at each
// joint state.
func (r *Receiver) Revision() uint64 { return r.changes }

// Snapshot returns the tares and updates so far, and the hold as it was last observed.
func (r *Receiver) Snapshot(now time.Duration) *Snapshot {
	s := &Snapshot{Setup: new(*r.Setup())}
	s.Setup.Hand = nil
	switch h := r.hand; {
	case h == nil:
	case h.saved != nil: // A second restart may come before the first joint state.
		s.Hold = new(*h.saved)
		s.Hold.Age += now
	case r.holding():
		goal := *r.in.Goal
		if done := h.observed.Done; done.Holds == goal.Holds {
			goal.Resume, goal.Moves = new(h.observed.Law), goal.Moves-done.Moves
		}
		s.Hold = &savedHold{Age: now - h.joints.Oldest, Angles: slices.Clone(h.joints.Position[:len(h.arrivals)]), Object: r.in.Object, Goal: goal}
	}
	return s
}

// Restore takes up a Snapshot's JSON, whole or not at all, before any message. The snapshot is of
// the same configuration, and was age old at time 0. A hold waits for a whole joint state, and is
// resumed if that is soon, and shows the fingers where they were.
func (r *Receiver) Restore(data []byte, age time.Duration) error {
	var s Snapshot
	if err := json.Unmarshal(data, &s); err != nil {
		return err
	}
	if err := r.checkSnapshot(&s); err != nil {
		return err
	}
	// The configuration decides what the JSON of a grasp does not say.
	options := s.Setup.Grasp.Options()
	options.RelaxPreloads = r.in.Grasp.Options.RelaxPreloads
	g, err := grasp.NewWithOptions(s.Setup.Grasp.Contacts(), options)
	if err != nil {
		return err
	}
	var spec GraspSpec
	spec.Describe(g)
	updated := !spec.Equal(&r.in.Grasp) || s.Setup.Object != r.setup.Object
	if err := r.adopt(&config.Setup{Grasp: g, Object: s.Setup.Object}); err != nil {
		return err
	}
	if s.Setup.Sensor.Bias != r.in.Bias {
		r.SetBias(s.Setup.Sensor.Bias)
		r.restored = append(r.restored, "bias")
	}
	if updated {
		r.restored = append(r.restored, "contacts")
	}
	if s.Hold != nil {
		s.Hold.Age = min(s.Hold.Age, maxResumeAge) + min(age.Abs(), maxResumeAge)
		r.hand.saved = s.Hold
	}
	return nil
}

func (r *Receiver) checkSnapshot(s *Snapshot) error {
	if s.Setup == nil {
		return errors.New(`missing "setup"`)
	}
	sameName := func(a, b grasp.Contact) bool { return a.Name == b.Name }
	sameJoint := func(a, b grasp.JointLimit) bool { return a.Name == b.Name }
	if g := s.Setup.Grasp; !slices.EqualFunc(g.Contacts(), r.in.Grasp.Contacts, sameName) ||
		!slices.EqualFunc(g.Options().Joints, r.in.Grasp.Options.Joints, sameJoint) {
		return errors.New("its contacts or joints are not the configuration's")
	}
	switch hold := s.Hold; {
	case hold == nil:
	case r.hand == nil || len(hold.Angles) != len(r.hand.arrivals):
		return errors.New("its hold is for another hand")
	case hold.Age < 0 || !(hold.Object.Mass >= 0):
		return errors.New("its hold is damaged")
	}
	return nil
}

// resume takes up the saved hold, or gives it up.
func (r *Receiver) resume(now time.Duration) {
	h, saved := r.hand, r.hand.saved
	h.saved, r.changes = nil, r.changes+1
	if saved.Age+now >= maxResumeAge {
		h.dropped = fmt.Sprintf("it was over %v old", maxResumeAge)
		return
	}
	// Half of lost_distance leaves room for fingers that went slack, without resuming into lost.
	was, allowed := tipCenters(h.model, saved.Angles), h.model.Spec().LostDistance/2
	for i, center := range tipCenters(h.model, h.joints.Position[:]) {
		if c, moved := r.in.Grasp.Contacts[i], r3.Norm(r3.Sub(center, was[i])); !c.Disabled && !(moved <= allowed) {
			h.dropped = fmt.Sprintf("%s has moved by %g mm", c.Name, math.Round(moved*1e4)/10)
			return
		}
	}
	r.startHold(saved.Goal, saved.Object)
	r.restored = append(r.restored, "hold")
}

// Restored names what has been taken up from a snapshot so far: "bias", "contacts" and "hold".
func (r *Receiver) Restored() []string { return slices.Clone(r.restored) }
