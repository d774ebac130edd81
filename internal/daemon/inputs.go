package daemon

import (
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
