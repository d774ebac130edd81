// Package histogram counts durations without locking or allocating, for a real-time loop.
package histogram

import (
	"math"
	"math/bits"
	"sync/atomic"
	"time"
)

const (
	// Each doubling is split into 2^precision buckets, so a bucket is at most 3% wide.
	precision = 5
	// Durations from 2^rangeBits ns, about 18 minutes, share the last bucket.
	rangeBits = 40
	buckets   = (rangeBits - precision + 1) << precision
)

func bucketOf(d time.Duration) int {
	ns := min(uint64(d), 1<<rangeBits-1)
	shift := max(bits.Len64(ns)-precision-1, 0)
	return shift<<precision + int(ns>>shift)
}

// upperBound returns the longest duration in a bucket.
func upperBound(bucket int) time.Duration {
	shift := max(bucket>>precision-1, 0)
	return time.Duration(bucket-shift<<precision+1)<<shift - 1
}

// Histogram is safe for concurrent use. Its zero value is empty.
type Histogram struct {
	counts [buckets]atomic.Uint64
	sum    atomic.Int64
}

// Record counts d, or zero if d is negative.
func (h *Histogram) Record(d time.Duration) {
	d = max(d, 0)
	h.counts[bucketOf(d)].Add(1)
	h.sum.Add(int64(d))
}

// Snapshot returns the counts so far.
func (h *Histogram) Snapshot() *Snapshot {
	s := &Snapshot{Sum: time.Duration(h.sum.Load())}
	for i := range h.counts {
		s.counts[i] = h.counts[i].Load()
		s.Count += s.counts[i]
	}
	return s
}

// Snapshot is a Histogram at one moment. Its statistics are zero when it is empty.
type Snapshot struct {
	Count  uint64
	Sum    time.Duration
	counts [buckets]uint64
}

// Since returns what was recorded after an earlier snapshot.
func (s *Snapshot) Since(earlier *Snapshot) *Snapshot {
	d := &Snapshot{Count: s.Count - earlier.Count, Sum: s.Sum - earlier.Sum}
	for i := range d.counts {
		d.counts[i] = s.counts[i] - earlier.counts[i]
	}
	return d
}

// Mean returns the exact mean.
func (s *Snapshot) Mean() time.Duration {
	return s.Sum / time.Duration(max(s.Count, 1))
}

// Quantile returns the q-quantile, up to 3% too long. Quantile(1) is the longest duration.
func (s *Snapshot) Quantile(q float64) time.Duration {
	rank := max(uint64(math.Ceil(q*float64(s.Count))), 1)
	var seen uint64
	for i, n := range s.counts {
		if seen += n; seen >= rank {
			return upperBound(i)
		}
	}
	return 0
}

// CountUpTo returns how many durations are known to be at most limit.
func (s *Snapshot) CountUpTo(limit time.Duration) uint64 {
	var seen uint64
	for _, n := range s.counts[:bucketOf(limit+1)] {
		seen += n
	}
	return seen
}
