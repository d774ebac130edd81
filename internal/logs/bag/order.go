package bag

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"
	"slices"
	"time"
)

// message is one that has not been decoded yet.
type message struct {
	channel *channel
	time    time.Duration
	data    []byte // nil if it is over maxMessage
	chunk   int    // counts the chunks read, so that a damaged one's messages can be taken back
}

// messages merges the blocks of all the files. Taken by their earliest times, no block has a message
// from before the next one's earliest time, other than those that are already in the queue.
func (r *Reader) messages(ctx context.Context) iter.Seq2[message, error] {
	type placed struct {
		*block
		part *part
	}
	var blocks []placed
	for _, p := range r.parts {
		for i := range p.blocks {
			// A block with no times has a chunk that the survey could not read, which must be reported.
			if b := &p.blocks[i]; b.latest >= r.from && b.earliest <= r.to || b.earliest > b.latest {
				blocks = append(blocks, placed{b, p})
				p.unread++
			}
		}
	}
	slices.SortStableFunc(blocks, func(a, b placed) int { return cmp.Compare(a.earliest, b.earliest) })
	return func(yield func(message, error) bool) {
		q := &queue{from: r.from, to: r.to, yield: yield}
		for i, b := range blocks {
			err := cmp.Or(ctx.Err(), b.part.read(ctx, *b.block, q))
			if err == nil {
				r.opts.Advance(int(b.part.Size / int64(len(b.part.blocks))))
				until := time.Duration(math.MaxInt64)
				if i+1 < len(blocks) {
					until = blocks[i+1].earliest
				}
				err = q.release(until, 0)
			}
			if err != nil {
				if !errors.Is(err, errStopped) {
					yield(message{}, b.part.named(err))
				}
				return
			}
		}
	}
}

// queue holds messages until no earlier one can follow.
type queue struct {
	from, to time.Duration
	yield    func(message, error) bool

	waiting []message
	bytes   int
	chunk   int
}

// maxQueue is in bytes. Where more than this is out of order, the earliest go on without waiting.
const maxQueue = 16 << 20

// errStopped says that nobody reads on.
var errStopped = errors.New("stopped")

// weight is the memory that a waiting message takes.
func (m *message) weight() int { return len(m.data) + 64 }

func (q *queue) wants(ch *channel, at time.Duration) bool {
	return ch != nil && ch.wanted != nil && q.from <= at && at <= q.to
}

// add keeps data.
func (q *queue) add(ch *channel, at time.Duration, data []byte) error {
	m := message{ch, at, data, q.chunk}
	q.waiting, q.bytes = append(q.waiting, m), q.bytes+m.weight()
	if q.bytes > maxQueue {
		return q.release(math.MaxInt64, maxQueue/2)
	}
	return nil
}

// release gives out the messages up to a time, while more than keep bytes are waiting.
func (q *queue) release(until time.Duration, keep int) error {
	slices.SortStableFunc(q.waiting, func(a, b message) int { return cmp.Compare(a.time, b.time) })
	n := 0
	for ; q.bytes > keep && q.waiting[n].time <= until; n++ {
		if q.bytes -= q.waiting[n].weight(); !q.yield(q.waiting[n], nil) {
			return errStopped
		}
	}
	q.waiting = slices.Delete(q.waiting, 0, n)
	return nil
}

func (q *queue) startChunk() { q.chunk++ }

// spoil takes back the present chunk's messages, and gives out the cause.
func (q *queue) spoil(cause error) error {
	q.waiting = slices.DeleteFunc(q.waiting, func(m message) bool {
		if m.chunk == q.chunk {
			q.bytes -= m.weight()
		}
		return m.chunk == q.chunk
	})
	if !q.yield(message{}, cause) {
		return errStopped
	}
	return nil
}
