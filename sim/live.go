package sim

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

const (
	// maxLiveRateHz leaves time for a round trip between one wrench and the next.
	maxLiveRateHz = 1000
	resendAfter   = 250 * time.Millisecond
)

// patience is how long a daemon may take to answer. Tests shorten it.
var patience = 5 * time.Second

// Live publishes the motion's wrenches to the daemon on cfg's prefix, in real time, and takes
// its samples from the forces that come back. cfg must have the daemon's sensor and object;
// the rate and the grasp are the daemon's own. Any hand that follows that daemon will move.
//
// There is one wrench for each of the daemon's ticks, up to 1000 a second. The motion waits for
// the answer to each, which it knows by wrench_seq, so a missed tick costs time and no sample.
func (s Simulation) Live(ctx context.Context, conn *nats.Conn, cfg *config.Config) (*Summary, error) {
	if err := checkSetup(cfg); err != nil {
		return nil, err
	}
	if err := s.Circle.validate(); err != nil {
		return nil, err
	}
	d := &remote{conn: conn, prefix: cfg.NATS.Prefix, subjects: transport.NewSubjects(cfg.NATS.Prefix)}
	daemonRate, err := d.join(ctx, sense(&cfg.Setup, s.Circle.Wrench(0), 0))
	if err != nil {
		return nil, err
	}
	defer d.leave()
	rate := min(daemonRate, maxLiveRateHz)
	var firstTick uint64
	return s.run(ctx, rate, func(dst *Sample, k int, load grasp.Wrench) error {
		due := firstTick + uint64(math.Round(float64(k)*daemonRate/rate))
		for d.latest.Tick+1 < due {
			if err := d.receive(ctx, patience); err != nil {
				return d.explain(err)
			}
		}
		if err := d.ask(ctx, sense(&cfg.Setup, load, 0)); err != nil {
			return err
		}
		if k == 0 {
			firstTick = d.latest.Tick
		}
		fill(dst, &d.latest)
		return nil
	})
}

func fill(dst *Sample, forces *transport.Forces) {
	dst.Status, dst.ResidualNorm = forces.Status, forces.ResidualNorm
	dst.Fingers = make([]Finger, len(forces.Fingers))
	for i, f := range forces.Fingers {
		dst.Fingers[i] = Finger{f.Name, grasp.Finger{
			Force: r3.Vec{X: f.Force[0], Y: f.Force[1], Z: f.Force[2]}, Torsion: f.Torsion, NormalForce: f.NormalForce, FrictionUse: f.FrictionUse,
		}}
	}
}

// remote is a daemon at the other end of a connection.
type remote struct {
	conn     *nats.Conn
	prefix   string
	subjects transport.Subjects
	forces   *nats.Subscription

	firstSeq, seq uint64 // of the first wrench sent and the last
	answered      bool   // whether any of them has been
	latest        transport.Forces
}

// join has the daemon answer a first wrench, and returns its rate.
func (d *remote) join(ctx context.Context, first transport.Wrench) (rateHz float64, err error) {
	// The daemon may still be answering an earlier sender, whose numbers must not pass for ours.
	// Taking them from the clock also puts them after an earlier simulation's, for sensor.ordered.
	d.seq = uint64(time.Now().UnixMilli()) << 12
	d.firstSeq = d.seq + 1

	statuses, err := d.conn.SubscribeSync(d.subjects.Status)
	if err != nil {
		return 0, err
	}
	defer statuses.Unsubscribe() //nolint:errcheck // It fails only if the connection is gone.
	if d.forces, err = d.conn.SubscribeSync(d.subjects.Forces); err != nil {
		return 0, err
	}
	var status transport.Report
	if err = d.ask(ctx, first); err == nil {
		err = d.explain(next(ctx, statuses, patience, &status))
	}
	if err != nil {
		d.leave()
	}
	return status.RateHz, err
}

func (d *remote) leave() { _ = d.forces.Unsubscribe() }

// ask publishes a wrench, again if it seems lost, until latest is its answer.
func (d *remote) ask(ctx context.Context, wrench transport.Wrench) error {
	asked := d.seq + 1
	var sent time.Time
	for start := time.Now(); time.Since(start) < patience; {
		if time.Since(sent) >= resendAfter {
			d.seq++ // sensor.ordered would refuse the same again
			wrench.Seq = d.seq
			if err := d.conn.Publish(d.subjects.Wrench, wrench.Append(nil)); err != nil {
				return d.explain(err)
			}
			sent = time.Now()
		}
		if err := d.receive(ctx, resendAfter); err != nil && !errors.Is(err, nats.ErrTimeout) {
			return d.explain(err)
		}
		if d.answered && d.latest.WrenchSeq >= asked {
			return nil
		}
	}
	return d.explain(nats.ErrTimeout)
}

// receive reads the next forces message into latest.
func (d *remote) receive(ctx context.Context, timeout time.Duration) error {
	var forces transport.Forces
	if err := next(ctx, d.forces, timeout, &forces); err != nil {
		return err
	}
	ours := d.firstSeq <= forces.WrenchSeq && forces.WrenchSeq <= d.seq
	switch {
	case d.answered && !ours:
		return fmt.Errorf("another program is publishing on %s", d.subjects.Wrench)
	case d.answered && forces.Run != d.latest.Run:
		return errors.New("the daemon has restarted")
	}
	d.latest, d.answered = forces, ours
	return nil
}

// explain says what a time-out means, and passes other errors through.
func (d *remote) explain(err error) error {
	switch {
	case !errors.Is(err, nats.ErrTimeout) && !errors.Is(err, nats.ErrConnectionClosed):
		return err
	case d.conn.LastError() != nil:
		return fmt.Errorf("the connection to NATS has failed: %w", d.conn.LastError())
	case !d.conn.IsConnected():
		return errors.New("the connection to NATS is lost")
	case d.answered:
		return fmt.Errorf("the daemon on prefix %q has not answered for %v", d.prefix, patience)
	case d.latest.Fingers != nil:
		return fmt.Errorf("the daemon on prefix %q answers other wrenches than ours: is a sensor publishing?", d.prefix)
	}
	return fmt.Errorf("no answer on %s.forces in %v: is a daemon running with the prefix %[1]q?", d.prefix, patience)
}

// next decodes a subscription's next message. Its error is nats.ErrTimeout if none comes in time.
func next[T any](ctx context.Context, sub *nats.Subscription, timeout time.Duration, dst *T) error {
	limited, cancel := context.WithTimeoutCause(ctx, timeout, nats.ErrTimeout)
	defer cancel()
	msg, err := sub.NextMsgWithContext(limited)
	if err != nil {
		if cause := context.Cause(limited); cause != nil {
			return cause
		}
		return err
	}
	if err := json.Unmarshal(msg.Data, dst); err != nil {
		return fmt.Errorf("a message on %s is not graspd's: %w", msg.Subject, err)
	}
	return nil
}
