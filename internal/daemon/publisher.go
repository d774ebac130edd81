package daemon

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/transport"
)

// outlet is a subject that gets a message at each tick.
type outlet struct {
	subject string
	encode  func(dst []byte) []byte // the command that the encoder was last given
	message []byte
}

// publisher writes commands to the force and torque subjects.
type publisher struct {
	validFor time.Duration
	encoder  *transport.Encoder
	outlets  []outlet // in the order of sending; the first is the forces
	shortest int      // the least size of a forces message

	mu   sync.Mutex // keeps last from going back to the loop while it is copied
	last *outgoing
}

func (d *Daemon) newPublisher() *publisher {
	g, encoder := d.cfg.Setup.Grasp, transport.NewEncoder(d.run, d.cfg.ValidFor())
	p := &publisher{
		validFor: d.cfg.ValidFor(), encoder: encoder, outlets: []outlet{{subject: d.subjects.Forces}},
		shortest: len(encoder.AppendForces(nil, &transport.Command{Status: transport.OK, Stamp: transport.NewStamp(time.Now()), Grasp: g})),
	}
	if d.hasHand() {
		p.outlets = append(p.outlets, outlet{subject: d.subjects.Torques, encode: encoder.AppendTorques})
	}
	for i, contact := range g.Contacts() { // An update changes no name and no order.
		p.outlets = append(p.outlets, outlet{
			subject: d.subjects.Finger(contact.Name), encode: func(dst []byte) []byte { return encoder.AppendFinger(dst, i) },
		})
	}
	return p
}

// publish sends each command that is still the newest, still valid and sure to be read soon.
// The others are discarded, never kept for later. It runs until the loop ends.
func (d *Daemon) publish() {
	p := d.publisher
	for range d.loop.posted {
		p.mu.Lock()
		out := d.loop.commands.Take()
		if out != nil {
			p.last = out
		}
		p.mu.Unlock()
		if out == nil || out.Status == transport.Waiting {
			continue
		}
		sent := false
		if link := d.usableLink(); link != nil && time.Since(out.at) < p.validFor {
			err := p.send(link, &out.Command)
			if sent = err == nil; !sent && !link.IsClosed() {
				d.notePublishError(err)
				d.faults.Event("publish", d.log.Error).Err(err).Msg("cannot publish forces")
			}
		}
		if sent {
			d.counters.published.Add(1)
		} else {
			d.counters.unsent.Add(1)
		}
		if line := d.log.Trace(); line.Enabled() {
			line.Uint64("tick", out.Tick).Stringer("status", out.Status).Uint64("wrench_seq", out.WrenchSeq).
				Int("steps", out.Steps).Float64("residual_norm", out.ResidualNorm).Bool("sent", sent).Msg("tick")
		}
	}
}

// send encodes every message before it publishes any, so that they leave in one write.
// A message that is too large holds back no other.
func (p *publisher) send(link *broker.Link, c *transport.Command) (fault error) {
	p.outlets[0].message = p.encoder.AppendForces(p.outlets[0].message[:0], c)
	for i := 1; i < len(p.outlets); i++ {
		o := &p.outlets[i]
		if o.message = o.message[:0]; link.MayBeRead(o.subject) {
			o.message = o.encode(o.message)
		}
	}
	for _, o := range p.outlets {
		if len(o.message) == 0 {
			continue
		}
		if err := link.Publish(o.subject, o.message); errors.Is(err, nats.ErrMaxPayload) {
			if fault == nil {
				fault = overPayload(link.MaxPayload(), o.subject, len(o.message))
			}
		} else if err != nil {
			return err
		}
	}
	return fault
}

func overPayload(limit int64, subject string, size int) error {
	return fmt.Errorf("the broker's max_payload of %d bytes is too low: a message on %s takes %d or more (%w)", limit, subject, size, nats.ErrMaxPayload)
}

// newest returns a copy of the last command, sent or not, or nil before the first tick.
func (p *publisher) newest() *transport.Command {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.last == nil {
		return nil
	}
	return new(p.last.Command)
}
