package entry

import (
	"math"
	"time"
)

// Range is the part of a log to read, both ends included. Each end counts from the log's first
// time, unless it is so large as to be a time since the epoch. Zero leaves that end open.
type Range struct{ From, To time.Duration }

// year2000 is a time since the epoch, and longer than any log.
const year2000 = 946684800 * time.Second

// IsBackwards reports whether the range ends before it starts, in any log.
func (r Range) IsBackwards() bool {
	return r.To != 0 && r.To < r.From && (r.From < year2000 || r.To >= year2000)
}

// Bounds returns the ends by the clock of a log that starts at the given time.
func (r Range) Bounds(start time.Duration) (from, to time.Duration) {
	place := func(end, open time.Duration) time.Duration {
		switch {
		case end == 0:
			return open
		case end < year2000:
			return start + end
		}
		return end
	}
	return place(r.From, math.MinInt64), place(r.To, math.MaxInt64)
}
