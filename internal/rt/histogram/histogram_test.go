package histogram

import (
	"math"
	"testing"
	"time"
)

func TestBucketsTileTheRange(t *testing.T) {
	for b := range buckets - 1 {
		if top := upperBound(b); bucketOf(top) != b || bucketOf(top+1) != b+1 {
			t.Fatalf("bucket %d ends at %d, which is in %d, before %d", b, top, bucketOf(top), bucketOf(top+1))
		}
	}
	if got := bucketOf(math.MaxInt64); got != buckets-1 {
		t.Errorf("the longest duration is in bucket %d", got)
	}
}

func TestStatistics(t *testing.T) {
	var h Histogram
	h.Record(time.Hour)
	h.Record(-time.Second)
	earlier := h.Snapshot()
	for i := range 1000 {
		h.Record(time.Duration(i+1) * time.Microsecond)
	}
	s := h.Snapshot().Since(earlier)
	if s.Count != 1000 || s.Mean() != 500500 {
		t.Errorf("count %d, mean %v", s.Count, s.Mean())
	}
	for q, want := range map[float64]time.Duration{0: 1e3, 0.5: 500e3, 0.99: 990e3, 1: 1000e3} {
		if got := s.Quantile(q); got < want || got > want+want/32 {
			t.Errorf("quantile %g is %v, want %v", q, got, want)
		}
	}
	if got := s.CountUpTo(100 * time.Microsecond); got < 97 || got > 100 {
		t.Errorf("%d up to 100 µs", got)
	}
	if empty := s.Since(s); empty.Mean() != 0 || empty.Quantile(0.5) != 0 {
		t.Errorf("empty: mean %v, median %v", empty.Mean(), empty.Quantile(0.5))
	}
}
