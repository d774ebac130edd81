package recording

import (
	"sync/atomic"
	"unsafe"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/transport"
)

// entry is one tick on its way to the disk.
type entry struct {
	// input has its Grasp's contacts and its Joints only if they are new, or the tick is cold.
	input   control.Input
	stamp   transport.Stamp
	status  transport.Status
	loads   []Load    // one a finger: no update changes their number
	efforts []float64 // one for each of a hand's joints

	lost  uint64         // ticks dropped just before this one
	cold  bool           // the tick started from a checkpoint
	state *control.State // of the checkpoint, for a hand

	part    int
	planned int64  // Recorder.planned, with this entry
	written int64  // the file's true size with this entry, which the consumer hands back
	ends    extent // of the arenas, with this entry
}

// ring is a queue from one producer to one consumer, in which neither waits for the other.
type ring struct {
	entries       []entry
	pushed, taken atomic.Uint64

	// These hold the parts that only some entries have, or whose size varies.
	contacts arena[grasp.Contact]
	columns  arena[grasp.Joint]
	limits   arena[grasp.JointLimit]
	ramps    arena[control.Ramp]
	joints   arena[control.Joints]
	states   arena[control.State]
}

// extent has a count for each arena.
type extent struct{ contacts, columns, limits, ramps, joints, states uint64 }

// allocate makes room for about the given number of ticks. A hand has joints, and nothing else does.
func (q *ring) allocate(ticks, fingers, limits, joints int) {
	const (
		leastEntries = 1024
		checkpoints  = 16
	)
	entryBytes := int(unsafe.Sizeof(entry{})) + fingers*int(unsafe.Sizeof(Load{})) + 8*joints
	q.entries = make([]entry, max(leastEntries, min(ticks, ringBytes/entryBytes)))
	loads, efforts := make([]Load, len(q.entries)*fingers), make([]float64, len(q.entries)*joints)
	for i := range q.entries {
		q.entries[i].loads, q.entries[i].efforts = loads[i*fingers:(i+1)*fingers], efforts[i*joints:(i+1)*joints]
	}
	q.contacts.allocate(len(q.entries), fingers)
	q.columns.allocate(len(q.entries), fingers*grasp.MaxJoints)
	q.limits.allocate(len(q.entries), limits)
	q.ramps.allocate(len(q.entries), control.MaxRamps)
	q.joints.allocate(len(q.entries), min(joints, 1))
	q.states.allocate(checkpoints, min(joints, 1))
}

// fits reports whether the producer may push an entry with parts of these sizes.
func (q *ring) fits(size extent) bool {
	var freed extent
	if e := q.lastTaken(); e != nil {
		freed = e.ends
	}
	return q.waiting() < len(q.entries)-1 && // One is held back for lastTaken.
		q.contacts.fits(size.contacts, freed.contacts) && q.columns.fits(size.columns, freed.columns) &&
		q.limits.fits(size.limits, freed.limits) && q.ramps.fits(size.ramps, freed.ramps) &&
		q.joints.fits(size.joints, freed.joints) && q.states.fits(size.states, freed.states)
}

// keepGrasp copies spec into the arenas.
func (q *ring) keepGrasp(spec control.GraspSpec) control.GraspSpec {
	spec.Contacts, spec.Options.Joints = q.contacts.keep(spec.Contacts...), q.limits.keep(spec.Options.Joints...)
	for i := range spec.Contacts {
		spec.Contacts[i].Joints = q.columns.keep(spec.Contacts[i].Joints...)
	}
	return spec
}

func (q *ring) at(n uint64) *entry { return &q.entries[n%uint64(len(q.entries))] }

// waiting returns how many entries the consumer has yet to finish.
func (q *ring) waiting() int { return int(q.pushed.Load() - q.taken.Load()) }

// next returns the entry that the producer is to fill before push.
func (q *ring) next() *entry { return q.at(q.pushed.Load()) }

func (q *ring) push() {
	q.next().ends = extent{q.contacts.end, q.columns.end, q.limits.end, q.ramps.end, q.joints.end, q.states.end}
	q.pushed.Add(1)
}

// lastTaken shows the producer the entry that the consumer finished last, or nil.
func (q *ring) lastTaken() *entry {
	if n := q.taken.Load(); n > 0 {
		return q.at(n - 1)
	}
	return nil
}

// oldest returns the entry that the consumer is to finish with before take, or nil.
func (q *ring) oldest() *entry {
	if n := q.taken.Load(); n < q.pushed.Load() {
		return q.at(n)
	}
	return nil
}

func (q *ring) take() { q.taken.Add(1) }

// arena is a ring of items, which are handed out in runs and freed in the same order.
type arena[T any] struct {
	items []T
	end   uint64 // how many have been handed out or skipped
}

// allocate makes room for entries of the largest size, within arenaBytes if that holds enough of them.
func (a *arena[T]) allocate(entries, largest int) {
	const leastEntries = 16
	var item T
	a.items = make([]T, max(leastEntries*largest, min(entries*largest, arenaBytes/int(unsafe.Sizeof(item)))))
}

// fits reports whether n more items fit, once the first freed ones are free. It allows for as many
// again to be skipped, since a run does not wrap round.
func (a *arena[T]) fits(n, freed uint64) bool {
	return a.end-freed+2*n <= uint64(len(a.items)) || n == 0
}

// take returns a run of n items, which must fit.
func (a *arena[T]) take(n int) []T {
	if n == 0 {
		return nil
	}
	start := int(a.end % uint64(len(a.items)))
	if left := len(a.items) - start; left < n {
		start, a.end = 0, a.end+uint64(left)
	}
	a.end += uint64(n)
	return a.items[start : start+n]
}

func (a *arena[T]) keep(items ...T) []T {
	run := a.take(len(items))
	copy(run, items)
	return run
}
