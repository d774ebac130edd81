package control

import (
	"cmp"
	"fmt"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control/request"
	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/transport"
)

// Receiver takes messages where they are decoded, off the control goroutine. A refused message
// never displaces a good one, and an accepted one has its effect even if no tick sees it alone.
// It belongs to one goroutine at a time. Wrench and Joints allocate only to refuse.
type Receiver struct {
	in         Input
	staleAfter time.Duration

	// setup has the changes so far. Its Grasp is the Receiver's own, and is updated in place.
	setup  config.Setup
	frozen *config.Setup // an unchanging copy, or nil if none is up to date
	editor request.Editor
	// changes counts the changes to what a Snapshot holds.
	changes  uint64
	restored []string

	pipeline *pipeline
	sampling sampling
	orders   [2]order // for each of wrenchMarks
	history  history
	frames   [2]string // the first that a reading named, and another

	hand *handReceiver // nil without a hand
}

// NewReceiver returns a Receiver that has had no message.
func NewReceiver(cfg *config.Config) (*Receiver, error) {
	r := &Receiver{staleAfter: cfg.StaleAfter, setup: cfg.Setup}
	r.setup.Grasp, r.pipeline = new(grasp.Grasp), newPipeline(&r.setup.Sensor)
	r.in.Bias, r.in.Ramps = cfg.Setup.Sensor.Bias, make([]Ramp, 0, MaxRamps+1)
	if cfg.Setup.Hand != nil {
		r.hand = newHandReceiver((*hand.Model)(cfg.Setup.Hand))
	}
	if err := r.adopt(&cfg.Setup); err != nil {
		return nil, err
	}
	r.frozen, r.changes = &cfg.Setup, 0
	return r, nil
}

// Input returns the input of a tick. It shares the Receiver's memory until the next message.
func (r *Receiver) Input(tick uint64, now time.Duration) Input {
	r.in.Tick, r.in.Now = tick, now
	return r.in
}

// Setup returns the configured setup with the changes so far. It is never changed afterwards.
func (r *Receiver) Setup() *config.Setup {
	if r.frozen == nil {
		r.frozen = new(r.setup)
		// The same arguments have made r.setup.Grasp.
		r.frozen.Grasp, _ = grasp.NewWithOptions(r.in.Grasp.Contacts, r.in.Grasp.Options)
	}
	return r.frozen
}

// Wrench takes a reading, and the JSON list of contacts that came in its message, or nil.
// It takes both or neither.
func (r *Receiver) Wrench(now time.Duration, msg *transport.Wrench, contacts []byte) error {
	x, err := r.pipeline.check(msg)
	if err != nil {
		return err
	}
	marks := wrenchMarks(msg)
	if r.setup.Sensor.Ordered {
		if err := cmp.Or(r.orders[0].check(marks[0], now, r.staleAfter), r.orders[1].check(marks[1], now, r.staleAfter)); err != nil {
			return err
		}
	}
	if contacts != nil {
		before := r.in.Grasp.disabled()
		if err := r.editor.Apply(r.setup.Grasp, &r.setup, contacts); err != nil {
			return err
		}
		r.regrasped()
		_ = r.toggle(before, r.in.Grasp.disabled(), now, 0) // Only a ramp can be refused.
	}
	for i, m := range marks {
		r.orders[i].accept(m)
	}
	r.noteFrame(msg.Frame)

	reading := &r.in.Reading
	last, this := r.timeReading(now, msg)
	r.pipeline.hold(last)
	r.pipeline.accept(reading, msg, x, this, r.gravity())
	reading.Arrival = now
	r.history.add(r.pipeline.untooled(reading, r.gravity()), now)
	return nil
}

// wrenchMarks returns what must advance: a header's stamp, or else both the seq and the time.
// The time cannot stand alone, since in a log it is when the row was received.
func wrenchMarks(msg *transport.Wrench) (marks [2]mark) {
	if stamp, ok := fromStamp(msg.Stamp, msg.HasStamp); ok {
		return [2]mark{stampMark(stamp)}
	}
	if msg.HasSeq() {
		marks[0] = seqMark(msg.Seq)
	}
	if stamp, ok := fromSeconds(msg.Time, msg.HasTime); ok {
		marks[1] = stampMark(stamp)
	}
	return marks
}

// gravity returns the one in the object frame, for readings that give none.
func (r *Receiver) gravity() r3.Vec {
	if r.hand != nil {
		return r.hand.joints.Gravity
	}
	return r.setup.Object.Gravity
}

func (r *Receiver) noteFrame(frame string) {
	switch {
	case r.frames[0] == "":
		r.frames[0] = frame
	case frame != "" && r.frames[1] == "" && !sameFrame(frame, r.frames[0]):
		r.frames[1] = frame
	}
}

// Warnings returns what looks wrong with the messages so far. Package survey judges the setup.
func (r *Receiver) Warnings(now time.Duration) (warnings []transport.Warning) {
	if r.frames[1] != "" {
		warnings = append(warnings, transport.Warning{Kind: "two_frames", Message: fmt.Sprintf(
			"wrenches have come in two frames, %.64q and %.64q, and all are obeyed; set sensor.frame to the right one", r.frames[0], r.frames[1])})
	}
	if r.hand != nil {
		warnings = append(warnings, r.handWarnings(now)...)
	}
	return warnings
}
