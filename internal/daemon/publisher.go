package daemon

import (
	"time"

	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/transport"
)

// publisher writes commands to the force subjects.
type publisher struct {
	encoder *transport.Encoder
	forces  string
	fingers []string // a contact update changes no name and no order
	buffer  []byte
}

// publish sends each command that is still the newest, still valid and sure to be read soon.
// The others are discarded, never kept for later.
func (d *Daemon) publish() {
	validFor := d.cfg.ValidFor()
	p := publisher{encoder: transport.NewEncoder(d.run, validFor), forces: d.subjects.Forces}
	for _, contact := range d.cfg.Setup.Grasp.Contacts() {
		p.fingers = append(p.fingers, d.subjects.Finger(contact.Name))
	}
	for {
		select {
		case <-d.ctx.Done():
			return
		case <-d.loop.posted:
		}
		out := d.loop.commands.Take()
		if out == nil {
			continue
		}
		sent := false
		if link := d.usableLink(); link != nil && time.Since(out.at) < validFor {
			err := p.send(link, &out.Command)
			if sent = err == nil; !sent && !link.IsClosed() {
				d.faults.Event("publish", d.log.Error).Err(err).Msg("cannot publish forces")
			}
		}
		if sent {
			d.counters.published.Add(1)
		} else {
			d.counters.unsent.Add(1)
		}
		d.log.Trace().Uint64("tick", out.Tick).Str("status", out.Status.String()).Uint64("wrench_seq", out.WrenchSeq).
			Int("steps", out.Steps).Float64("residual_norm", out.ResidualNorm).Bool("sent", sent).Msg("tick")
	}
}

// usableLink returns nil unless the daemon holds its prefix on a broker that is reading.
func (d *Daemon) usableLink() *broker.Link {
	if link := d.serving.Load(); link != nil && !link.Stalled(d.cfg.ValidFor()) {
		return link
	}
	return nil
}

func (p *publisher) send(link *broker.Link, c *transport.Command) error {
	p.buffer = p.encoder.AppendForces(p.buffer[:0], c)
	if err := link.Publish(p.forces, p.buffer); err != nil {
		return err
	}
	for i, subject := range p.fingers {
		p.buffer = p.encoder.AppendFinger(p.buffer[:0], i)
		if err := link.Publish(subject, p.buffer); err != nil {
			return err
		}
	}
	return nil
}
