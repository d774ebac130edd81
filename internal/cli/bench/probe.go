package bench

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/cli/bench/workload"
	"github.com/graspd/graspd/internal/rt/ticker"
	"github.com/graspd/graspd/transport"
)

// shortestStall is longer than any hand-over between threads, so only a computer that was busy elsewhere loses this much.
const shortestStall = time.Millisecond

// patience is how long a probe waits for the daemon.
const patience = 10 * time.Second

// Delivery is what a client sees of a daemon.
type Delivery struct {
	Delivered float64 `json:"delivered"` // the share of the periods whose forces arrived
	// A stall is a run of lost ticks that lasts shortestStall or more. Stalled is their share of the periods.
	Stalls         int     `json:"stalls"`
	Stalled        float64 `json:"stalled"`
	LongestStallUS int64   `json:"longest_stall_us"`
	// LatencyUS is from publishing a reading to receiving its forces.
	LatencyUS Spread `json:"latency_us"`
	// TransitUS is the latency less the reading's wait for the next tick.
	TransitUS Spread `json:"transit_us"`
}

// stream is the readings that a probe sends.
type stream struct {
	subject string
	append  func(dst []byte, seq uint64) []byte
}

func wrenches(subjects transport.Subjects, setup *config.Setup) stream {
	noisy := workload.All(halfSpan(setup.Grasp.Contacts()))[noisyWorkload].Wrenches
	return stream{subjects.Wrench, func(dst []byte, seq uint64) []byte {
		w := noisy[seq%workload.Ticks]
		return transport.Wrench{Force: w.Force, Torque: w.Torque, Seq: seq}.Append(dst)
	}}
}

// Probe plays the sensor and the hand of the daemon that has cfg, over TCP, for the given time.
func Probe(ctx context.Context, url string, cfg *config.Config, duration time.Duration) (Delivery, error) {
	conn, err := nats.Connect(url)
	if err != nil {
		return Delivery{}, err
	}
	defer conn.Close()
	subjects, log := transport.NewSubjects(cfg.NATS.Prefix), &exchangeLog{period: cfg.Period(), answered: make(chan struct{})}
	if _, err := conn.Subscribe(subjects.Forces, log.receive); err != nil {
		return Delivery{}, err
	}

	readings := wrenches(subjects, &cfg.Setup)
	if cfg.Setup.Hand != nil {
		if readings, err = takeHold(conn, subjects, &cfg.Setup); err != nil {
			return Delivery{}, err
		}
	}

	// A sensor that is a little slower than the loop meets every phase of its ticks.
	sensor, err := ticker.NewTicker(0.937 * min(max(cfg.RateHz, 10), 1000))
	if err != nil {
		return Delivery{}, err
	}
	defer sensor.Close()
	var message []byte
	for start := time.Now(); time.Since(start) < duration && ctx.Err() == nil; {
		sensor.Wait()
		message = readings.append(message[:0], log.send())
		if err := conn.Publish(readings.subject, message); err != nil {
			return Delivery{}, err
		}
	}
	select {
	case <-log.answered:
	case <-ctx.Done():
	case <-time.After(patience):
		return Delivery{}, errors.New("no forces arrived from the daemon")
	}
	return log.summarize(), ctx.Err()
}

// exchangeLog matches forces to the wrenches that they answer.
type exchangeLog struct {
	period   time.Duration
	answered chan struct{} // closed by the first forces

	mu                  sync.Mutex
	sent                []time.Time // by seq, from 1
	newestSeq           uint64
	received            uint64
	firstTick, lastTick uint64
	stalls              []uint64  // the ticks lost in each
	latencies, transits []float64 // ns
}

// send returns the seq of a wrench that goes out now.
func (l *exchangeLog) send() uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sent = append(l.sent, time.Now())
	return uint64(len(l.sent))
}

func (l *exchangeLog) receive(msg *nats.Msg) {
	now := time.Now()
	var forces struct {
		Tick      uint64 `json:"tick"`
		Seq       uint64 `json:"wrench_seq"`
		JointsSeq uint64 `json:"joints_seq"`
		AgeUS     int64  `json:"wrench_age_us"`
	}
	if json.Unmarshal(msg.Data, &forces) != nil {
		return // It counts as a tick that was not delivered.
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.received++; l.received == 1 {
		l.firstTick = forces.Tick
		close(l.answered)
	} else if lost := forces.Tick - l.lastTick - 1; time.Duration(lost)*l.period >= shortestStall {
		l.stalls = append(l.stalls, lost)
	}
	l.lastTick = forces.Tick
	forces.Seq += forces.JointsSeq // Only one kind is sent.
	if forces.Seq > l.newestSeq && forces.Seq <= uint64(len(l.sent)) {
		l.newestSeq = forces.Seq
		latency := now.Sub(l.sent[forces.Seq-1])
		l.latencies = append(l.latencies, float64(latency))
		l.transits = append(l.transits, float64(latency-time.Duration(forces.AgeUS)*time.Microsecond))
	}
}

func (l *exchangeLog) summarize() Delivery {
	l.mu.Lock()
	defer l.mu.Unlock()
	var stalled, longest uint64
	for _, lost := range l.stalls {
		stalled, longest = stalled+lost, max(longest, lost)
	}
	periods := float64(l.lastTick - l.firstTick + 1)
	return Delivery{
		Delivered: float64(l.received) / periods,
		Stalls:    len(l.stalls), Stalled: float64(stalled) / periods, LongestStallUS: (time.Duration(longest) * l.period).Microseconds(),
		LatencyUS: spreadOf(quantiles(l.latencies)),
		TransitUS: spreadOf(quantiles(l.transits)),
	}
}
