package daemon

import (
	"sync/atomic"
	"time"

	"github.com/graspd/graspd/internal/rt/histogram"
	"github.com/graspd/graspd/transport"
)

// counters are written by every goroutine, the loop among them, so they are all atomic.
type counters struct {
	// Of the last tick.
	tick              atomic.Uint64
	status            atomic.Int32
	tickAt, wrenchAge atomic.Int64 // ns

	ticks, missed       atomic.Uint64
	published, unsent   atomic.Uint64
	timeIn              [transport.NumStatuses]atomic.Int64 // ns
	lateness, solveTime histogram.Histogram

	accepted      [numInputs]atomic.Uint64
	rejected      [numInputs][transport.NumReasons]atomic.Uint64
	lastRejection atomic.Pointer[string]
	dropped       atomic.Uint64
	reconnects    atomic.Uint64
}

// Lateness returns how long after its deadline each tick so far began.
func (d *Daemon) Lateness() *histogram.Snapshot { return d.counters.lateness.Snapshot() }

// SolveTime returns how long each tick so far took from waking to having its forces.
func (d *Daemon) SolveTime() *histogram.Snapshot { return d.counters.solveTime.Snapshot() }

// Report returns the status message as of now, but for its timings: see Lateness and SolveTime.
func (d *Daemon) Report() transport.Report {
	c := &d.counters
	r := transport.Report{
		Status: transport.Status(c.status.Load()), Run: d.run, Tick: c.tick.Load(), Stamp: transport.NewStamp(time.Now()),
		Version: d.options.Version, Network: d.cfg.Solver.Network.String(), RateHz: d.cfg.RateHz,
		Ticks: c.ticks.Load(), MissedTicks: c.missed.Load(), Published: c.published.Load(), Unsent: c.unsent.Load(),
		Wrenches: c.accepted[wrenchInput].Load(), ContactUpdates: c.accepted[contactsInput].Load(),
		Tares: c.accepted[tareInput].Load(), Solves: c.accepted[solveInput].Load(),
		Rejected: map[string]uint64{}, Dropped: c.dropped.Load() + d.drops.count(), Reconnects: c.reconnects.Load(),
		Unrecorded: d.recorder.Dropped(),
		SecondsIn:  map[string]float64{}, WrenchAgeUS: time.Duration(c.wrenchAge.Load()).Microseconds(),
	}
	for from := range numInputs {
		for reason := range transport.NumReasons {
			r.Rejected[reason.String()] += c.rejected[from][reason].Load()
		}
	}
	for status := range transport.NumStatuses {
		r.SecondsIn[status.String()] = time.Duration(c.timeIn[status].Load()).Seconds()
	}
	if text := c.lastRejection.Load(); text != nil {
		r.LastRejection = *text
	}
	if d.options.Log != nil {
		r.LostLogLines = d.options.Log.Lost()
	}
	if err := d.readiness(); err != nil {
		r.Problem = err.Error()
	}
	return r
}
