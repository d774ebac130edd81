package daemon

import (
	"sync/atomic"
	"time"

	"github.com/graspd/graspd/internal/rt/histogram"
	"github.com/graspd/graspd/transport"
)

// The counters have room for this many statuses and reasons.
const statusRoom, reasonRoom = 8, 16

// counters are written by every goroutine, the loop among them, so they are all atomic.
type counters struct {
	// Of the last tick.
	tick              atomic.Uint64
	status            atomic.Int32
	tickAt, wrenchAge atomic.Int64 // ns

	ticks, missed       atomic.Uint64
	published, unsent   atomic.Uint64
	timeIn              [statusRoom]atomic.Int64 // ns
	lateness, solveTime histogram.Histogram

	accepted      [numInputs]atomic.Uint64
	rejected      [numInputs][reasonRoom]atomic.Uint64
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
		Version: d.options.Version, Network: d.cfg.Solver.Network.String(), RateHz: d.cfg.RateHz, Trigger: d.cfg.Trigger.String(),
		Ticks: c.ticks.Load(), MissedTicks: c.missed.Load(), Published: c.published.Load(), Unsent: c.unsent.Load(),
		Wrenches: c.accepted[wrenchInput].Load(), ContactUpdates: c.accepted[contactsInput].Load(),
		Tares: c.accepted[tareInput].Load(), Solves: c.accepted[solveInput].Load(),
		JointStates: c.accepted[jointsInput].Load(), Holds: c.accepted[holdInput].Load(),
		Moves: c.accepted[moveInput].Load(), Releases: c.accepted[releaseInput].Load(),
		Rejected: map[string]uint64{}, Dropped: c.dropped.Load() + d.drops.count(), Reconnects: c.reconnects.Load(),
		Unrecorded: d.recorder.Dropped(), Restored: d.inputs.restored(),
		SecondsIn: map[string]float64{}, WrenchAgeUS: time.Duration(c.wrenchAge.Load()).Microseconds(),
	}
	d.inputs.report(&r)
	r.Warnings = append(append([]transport.Warning{}, r.Warnings...), d.state.warnings()...)
	for from := range numInputs {
		for _, reason := range transport.Reasons() {
			r.Rejected[reason.String()] += c.rejected[from][reason].Load()
		}
	}
	for _, status := range transport.Statuses() {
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
