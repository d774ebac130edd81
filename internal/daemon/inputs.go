package daemon

import (
	"bytes"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/control/request"
	"github.com/graspd/graspd/internal/control/survey"
	"github.com/graspd/graspd/internal/rt/mailbox"
	"github.com/graspd/graspd/transport"
)

// statePeriod is how often the loop hands back a hand's state, which is large to copy at every tick.
const statePeriod = 10 * time.Millisecond

// inputs turns messages into what the loop reads. The loop takes neither of its locks.
type inputs struct {
	cfg      *config.Config
	epoch    time.Time // the origin of the controller's times
	counters *counters

	// receiving gives the receiver one message at a time, and keeps this side of each mailbox to
	// one goroutine.
	receiving sync.Mutex
	receiver  *control.Receiver
	message   transport.Wrench
	decoder   *transport.JointDecoder // nil without a hand
	mail      *mailbox.Mailbox[control.Input]
	states    *mailbox.Mailbox[control.State] // from the loop

	// These belong to the loop.
	newest    *control.Input
	nextState time.Duration

	// These belong to snapshot.
	saved         []byte
	savedRevision uint64

	// surveying guards the warnings of the last setup surveyed.
	surveying sync.Mutex
	surveyed  *config.Setup
	found     []transport.Warning
}

func newInputs(cfg *config.Config, c *counters) (*inputs, error) {
	receiver, err := control.NewReceiver(cfg)
	if err != nil {
		return nil, err
	}
	receiver.TicksEvery(cfg.Period())
	in := &inputs{
		cfg: cfg, epoch: time.Now(), counters: c, receiver: receiver,
		mail: mailbox.New[control.Input](nil), states: mailbox.New[control.State](nil),
	}
	if hand := cfg.Setup.Hand; hand != nil {
		in.decoder = transport.NewJointDecoder(hand.JointNames())
	}
	in.post()
	return in, nil
}

// now returns the controller's time.
func (in *inputs) now() time.Duration { return time.Since(in.epoch) }

// post hands the loop the sum of the messages so far. The caller holds receiving.
func (in *inputs) post() {
	sum := in.receiver.Input(0, 0)
	in.mail.Draft().Set(&sum)
	in.mail.Post()
}

// observe gives the receiver the loop's newest state. The caller holds receiving.
func (in *inputs) observe() {
	if state := in.states.Take(); state != nil {
		in.receiver.Observe(state)
	}
}

func (in *inputs) wrench(data []byte) error {
	in.receiving.Lock()
	defer in.receiving.Unlock()
	contacts, err := in.message.DecodeContacts(data)
	if err != nil {
		return err
	}
	if err := in.receiver.Wrench(in.now(), &in.message, contacts); err != nil {
		return err
	}
	in.post()
	in.counters.accepted[wrenchInput].Add(1)
	return nil
}

func (in *inputs) joints(data []byte) error {
	if in.decoder == nil {
		return errors.New(`the configuration has no "hand" section`)
	}
	in.receiving.Lock()
	defer in.receiving.Unlock()
	state, err := in.decoder.Decode(data)
	if err != nil {
		return err
	}
	if err := in.receiver.Joints(in.now(), state); err != nil {
		return err
	}
	in.post()
	return nil
}

// request carries out a request. The reply has warnings only if it is wanted, since they take time.
func (in *inputs) request(kind control.Request, data []byte, wanted bool) (transport.Reply, error) {
	if kind == control.Contacts || len(bytes.TrimSpace(data)) > 0 {
		if err := request.CheckJSON(data); err != nil {
			return transport.Reply{}, err
		}
	}
	in.receiving.Lock()
	in.observe()
	reply, err := in.receiver.Request(in.now(), kind, data)
	in.post()
	in.receiving.Unlock()
	if err == nil && wanted && (kind == control.Contacts || kind == control.Hold) {
		if _, warnings := in.survey(); len(warnings) > 0 {
			reply.Warnings = &warnings
		}
	}
	return reply, err
}

// currentSetup returns the configured setup with the changes so far.
func (in *inputs) currentSetup() *config.Setup {
	in.receiving.Lock()
	defer in.receiving.Unlock()
	return in.receiver.Setup()
}

// survey returns the present setup, and what looks wrong with it and with the messages so far.
// No reading waits for it.
func (in *inputs) survey() (*config.Setup, []transport.Warning) {
	in.surveying.Lock()
	defer in.surveying.Unlock()
	in.receiving.Lock()
	in.observe()
	setup, ofMessages := in.receiver.Setup(), in.receiver.Warnings(in.now())
	in.receiving.Unlock()
	if setup != in.surveyed {
		cfg := *in.cfg
		cfg.Setup = *setup
		// It fails only for a grasp at the bounds of what is allowed, which then has no warnings.
		in.found, _ = survey.Warnings(&cfg)
		in.surveyed = setup
	}
	return setup, append(append([]transport.Warning{}, in.found...), ofMessages...)
}

// report fills in a status message's bias and warnings.
func (in *inputs) report(r *transport.Report) {
	setup, warnings := in.survey()
	r.Bias, r.Warnings = setup.Sensor.Bias, warnings
}

// take returns the input of a tick. It belongs to the loop.
func (in *inputs) take(tick uint64, now time.Duration) control.Input {
	if sum := in.mail.Take(); sum != nil {
		in.newest = sum
	}
	in.newest.Tick, in.newest.Now = tick, now
	return *in.newest
}

// ticked follows each tick. It belongs to the loop.
func (in *inputs) ticked(c *control.Controller, now time.Duration) {
	if in.newest.Goal != nil && now >= in.nextState {
		c.Save(in.states.Draft())
		in.states.Post()
		in.nextState = now + statePeriod
	}
}

// snapshot returns what a restart must not forget, as JSON, and a count that changes when that does.
// One goroutine calls it at a time.
func (in *inputs) snapshot() (state []byte, revision uint64, err error) {
	in.receiving.Lock()
	in.observe()
	var snapshot *control.Snapshot
	if revision = in.receiver.Revision(); in.saved == nil || revision != in.savedRevision {
		snapshot = in.receiver.Snapshot(in.now())
	}
	in.receiving.Unlock()
	if snapshot != nil {
		in.saved, err = json.Marshal(snapshot)
		in.savedRevision = revision
	}
	return in.saved, revision, err
}

// restore takes up a snapshot that is age old, whole or not at all, before the loop starts.
func (in *inputs) restore(state []byte, age time.Duration) error {
	in.receiving.Lock()
	defer in.receiving.Unlock()
	defer in.post()
	return in.receiver.Restore(state, age)
}

// restored names what has been taken up so far.
func (in *inputs) restored() []string {
	in.receiving.Lock()
	defer in.receiving.Unlock()
	return in.receiver.Restored()
}
