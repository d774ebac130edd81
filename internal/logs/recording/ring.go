package recording

import (
	"sync/atomic"
	"unsafe"

	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/transport"
)

// entry is one tick on its way to the disk.
type entry struct {
	input  control.Input
	stamp  transport.Stamp
	status transport.Status
	loads  []Load // one a finger: no update changes their number

	lost   uint64 // ticks dropped just before this one
	cold   bool   // the tick started from a checkpoint, which is filter
	filter control.Filter

	part    int
	planned int64 // Recorder.planned, with this entry
	written int64 // the file's true size with this entry, which the consumer hands back
}

// ring is a queue from one producer to one consumer, in which neither waits for the other.
type ring struct {
	entries       []entry
	pushed, taken atomic.Uint64
}

func (q *ring) allocate(ticks, fingers int) {
	const leastEntries = 1024
	entryBytes := int(unsafe.Sizeof(entry{})) + fingers*int(unsafe.Sizeof(Load{}))
	q.entries = make([]entry, max(leastEntries, min(ticks, ringBytes/entryBytes)))
	loads := make([]Load, len(q.entries)*fingers)
	for i := range q.entries {
		q.entries[i].loads = loads[i*fingers : (i+1)*fingers]
	}
}

func (q *ring) at(n uint64) *entry { return &q.entries[n%uint64(len(q.entries))] }

// free returns how many more entries the producer may push. One is held back for lastTaken.
func (q *ring) free() int { return len(q.entries) - 1 - int(q.pushed.Load()-q.taken.Load()) }

// next returns the entry that the producer is to fill before push.
func (q *ring) next() *entry { return q.at(q.pushed.Load()) }

func (q *ring) push() { q.pushed.Add(1) }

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
