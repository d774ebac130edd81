package control

import (
	"errors"
	"time"

	"github.com/graspd/graspd/config"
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

// State is what a Controller carries from tick to tick, apart from its warm start.
type State = Filter

// NewReceiver returns a Receiver that has had no message.
func NewReceiver(cfg *config.Config) (*Receiver, error) {
	return &Receiver{setup: &cfg.Setup, staleAfter: cfg.StaleAfter}, nil
}

// Wrench takes a reading, and the contacts that came in its message, if any.
func (r *Receiver) Wrench(now time.Duration, msg *transport.Wrench, contacts []byte) error {
	if contacts != nil {
		return errors.New("contacts: not taken in a wrench")
	}
	_, err := r.Admit(msg, &r.setup.Sensor, now)
	return err
}

// Request carries out a request, whose body is JSON.
func (r *Receiver) Request(now time.Duration, kind Request, body []byte) (transport.Reply, error) {
	switch kind {
	case Contacts:
		setup := *r.setup
		var err error
		if setup.Grasp, err = config.UpdateGrasp(setup.Grasp, body); err != nil {
			return transport.Reply{}, err
		}
		r.setup = &setup
		return transport.Reply{OK: true}, nil
	case Tare:
		setup, err := r.Tare(r.setup, now, r.staleAfter)
		if err != nil {
			return transport.Reply{}, err
		}
		r.setup = setup
		return transport.Reply{OK: true, Bias: &setup.Sensor.Bias}, nil
	}
	return transport.Reply{}, errors.New("the configuration has no hand")
}

// Input returns the input of a tick, which is valid until the next message.
func (r *Receiver) Input(tick uint64, now time.Duration) Input {
	return Input{Tick: tick, Now: now, Setup: r.setup, Reading: r.newest}
}

// Setup returns the configured setup with the changes so far. It is never changed afterwards.
func (r *Receiver) Setup() *config.Setup { return r.setup }

// Settle fills dst with the forces at which a loop with this setup would settle, given msg for ever.
func (c *Controller) Settle(dst *transport.Command, setup *config.Setup, msg *transport.Wrench) error {
	reading, err := Admit(msg, &setup.Sensor, 0)
	if err != nil {
		return err
	}
	c.Restore(State{})
	c.Tick(dst, Input{Setup: setup, Reading: reading})
	return nil
}
