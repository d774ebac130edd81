package control

import (
	"errors"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control/request"
	"github.com/graspd/graspd/transport"
)

// Request is a kind of message that changes what the controller does, and gets a reply.
type Request int

// The requests.
const (
	Contacts Request = iota
	Tare
	Hold
	Move
	Release
)

// String returns the last token of the request's subject.
func (r Request) String() string {
	return [...]string{"contacts", "tare", "hold", "move", "release"}[r]
}

var errNoHand = errors.New(`this is for a hand, and the configuration has no "hand" section`)

// Request carries out a request, whose body is JSON, whole or not at all.
func (r *Receiver) Request(now time.Duration, kind Request, body []byte) (transport.Reply, error) {
	reply := transport.Reply{OK: true}
	var err error
	switch {
	case kind == Contacts:
		err = r.update(now, body)
	case kind == Tare:
		err = r.tare(now, body)
		reply.Bias = new(r.in.Bias)
	case r.hand == nil:
		err = errNoHand
	case kind == Hold:
		err = r.hold(now, body)
	case kind == Move:
		err = r.move(body)
	default:
		err = r.release(body)
	}
	if err != nil {
		return transport.Reply{}, err
	}
	r.changes++
	return reply, nil
}

func (r *Receiver) update(now time.Duration, body []byte) error {
	next, ramp, err := request.Update(&r.setup, body)
	if err != nil {
		return err
	}
	object, err := r.heldObjectAfter(body)
	if err != nil {
		return err
	}
	var spec GraspSpec
	spec.Describe(next.Grasp)
	if err := r.toggle(r.in.Grasp.disabled(), spec.disabled(), now, ramp); err != nil {
		return err
	}
	if err := r.adopt(next); err != nil {
		return err
	}
	if object != nil {
		r.in.Object = *object
	}
	return nil
}

// adopt takes up next's grasp and object. It fails only for a Grasp that grasp.New did not make.
func (r *Receiver) adopt(next *config.Setup) error {
	if next.Grasp != r.setup.Grasp {
		if err := r.setup.Grasp.Update(next.Grasp.Contacts(), next.Grasp.Options()); err != nil {
			return err
		}
		r.regrasped()
	}
	if next.Object.Gravity != r.setup.Object.Gravity { // It is newer than any that a reading gave.
		r.in.Reading.Gravity, r.in.Reading.HasGravity, r.pipeline.gravities = r3.Vec{}, false, [3]median{}
	}
	r.setup.Object, r.in.Object, r.frozen = next.Object, next.Object, nil
	r.recondition()
	return nil
}

// regrasped follows each update of the Receiver's grasp.
func (r *Receiver) regrasped() {
	r.in.Grasp.Describe(r.setup.Grasp)
	r.frozen, r.changes = nil, r.changes+1
}

// toggle notes that the disabled contacts change. A hand's law does its own ramps.
func (r *Receiver) toggle(before, after ContactSet, now, ramp time.Duration) (err error) {
	switch {
	case r.hand == nil:
		r.in.Ramps, err = addRamp(r.in.Ramps, before, after, now, ramp)
	case before != after && r.in.Goal != nil && r.in.Goal.Ramp != ramp:
		r.amendGoal().Ramp = ramp
	}
	return err
}

func (r *Receiver) tare(now time.Duration, body []byte) error {
	bias, err := request.ReadTare(body)
	if err != nil {
		return err
	}
	if bias == nil {
		mean, err := r.history.tare(now, r.staleAfter, r.setup.Sensor.TareTolerance)
		if err != nil {
			return err
		}
		bias = &mean
	}
	r.SetBias(*bias)
	return nil
}

// SetBias replaces the sensor's bias.
func (r *Receiver) SetBias(bias [6]float64) {
	r.setup.Sensor.Bias, r.in.Bias, r.frozen = bias, bias, nil
	r.recondition()
}

// recondition applies a change of setup to the last reading.
func (r *Receiver) recondition() {
	if r.in.Reading.Valid {
		r.pipeline.condition(&r.in.Reading, 0, r.gravity())
	}
}
