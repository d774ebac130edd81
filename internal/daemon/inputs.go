package daemon

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/rt/mailbox"
	"github.com/graspd/graspd/transport"
)

// inputs turns messages into what the loop reads. The loop takes neither of its locks.
type inputs struct {
	epoch      time.Time // the origin of the controller's times
	staleAfter time.Duration
	counters   *counters

	// receiving keeps the mailbox to one writer, while an old link's callback overlaps a new one's.
	receiving sync.Mutex
	message   transport.Wrench
	receiver  control.Receiver
	readings  *mailbox.Mailbox[control.Reading]

	newest control.Reading

	// changing keeps a tare and a contact update from undoing each other.
	changing sync.Mutex
	setup    atomic.Pointer[config.Setup]
}

func newInputs(cfg *config.Config, c *counters) *inputs {
	in := &inputs{epoch: time.Now(), staleAfter: cfg.StaleAfter, counters: c, readings: mailbox.New[control.Reading](nil)}
	in.setup.Store(&cfg.Setup)
	return in
}

func (in *inputs) wrench(data []byte) error {
	in.receiving.Lock()
	defer in.receiving.Unlock()
	if err := in.message.Decode(data); err != nil {
		return err
	}
	reading, err := in.receiver.Admit(&in.message, &in.setup.Load().Sensor, time.Since(in.epoch))
	if err != nil {
		return err
	}
	*in.readings.Draft() = reading
	in.readings.Post()
	in.counters.accepted[wrenchInput].Add(1)
	return nil
}

func (in *inputs) updateContacts(data []byte) (transport.Reply, error) {
	if err := checkJSON(data); err != nil {
		return transport.Reply{}, err
	}
	in.changing.Lock()
	defer in.changing.Unlock()
	setup := *in.setup.Load()
	var err error
	if setup.Grasp, err = config.UpdateGrasp(setup.Grasp, data); err != nil {
		return transport.Reply{}, err
	}
	in.setup.Store(&setup)
	return transport.Reply{OK: true}, nil
}

func (in *inputs) tare(data []byte) (transport.Reply, error) {
	if err := checkEmpty(data); err != nil {
		return transport.Reply{}, err
	}
	in.changing.Lock()
	defer in.changing.Unlock()
	setup, err := in.receiver.Tare(in.setup.Load(), time.Since(in.epoch), in.staleAfter)
	if err != nil {
		return transport.Reply{}, err
	}
	in.setup.Store(setup)
	return transport.Reply{OK: true, Bias: &setup.Sensor.Bias}, nil
}

// now returns the controller's time.
func (in *inputs) now() time.Duration { return time.Since(in.epoch) }

// joints takes a joint state.
func (in *inputs) joints([]byte) error { return errors.New("the configuration has no hand") }

// request carries out a request. The reply has warnings only if it is wanted, since they take time.
func (in *inputs) request(kind control.Request, data []byte, _ bool) (transport.Reply, error) {
	switch kind {
	case control.Contacts:
		return in.updateContacts(data)
	case control.Tare:
		return in.tare(data)
	}
	return transport.Reply{}, errors.New("the configuration has no hand")
}

// currentSetup returns the configured setup with the changes so far.
func (in *inputs) currentSetup() *config.Setup { return in.setup.Load() }

// take returns the input of a tick. It belongs to the loop.
func (in *inputs) take(tick uint64, now time.Duration) control.Input {
	if reading := in.readings.Take(); reading != nil {
		in.newest = *reading
	}
	return control.Input{Tick: tick, Now: now, Setup: in.setup.Load(), Reading: in.newest}
}

// ticked follows each tick. It belongs to the loop.
func (in *inputs) ticked(*control.Controller, time.Duration) {}

// report fills in a status message's bias and warnings.
func (in *inputs) report(*transport.Report) {}

// snapshot returns what a restart must not forget, as JSON, and a count that changes when that does.
func (in *inputs) snapshot() (state []byte, revision uint64, err error) { return []byte("{}"), 0, nil }

// restore takes up a snapshot that is age old, whole or not at all, before the loop starts.
func (in *inputs) restore([]byte, time.Duration) error { return nil }

// restored names what has been taken up so far.
func (in *inputs) restored() []string { return nil }
