package replay

import (
	"time"

	"github.com/graspd/graspd/internal/logs/entry"
)

// timeline turns a log's times into the controller's, which start at zero and never go back.
type timeline struct {
	period         time.Duration // between readings that have no time
	elapsed        time.Duration
	latest         time.Duration // the log's time that elapsed stands for, if timed
	started, timed bool
	setbacks       int
}

// after returns the timeline with one more reading.
func (t timeline) after(e *entry.Entry) timeline {
	// A reading that is out of order by less than this came late. More is a clock that was reset.
	const late = 100 * time.Millisecond
	// Many jumps of decades must not overflow.
	const longest = 1 << 62
	step := e.Time - t.latest
	switch {
	case !t.started:
		t.latest = e.Time
	case !e.HasTime:
		t.elapsed, t.latest = t.elapsed+t.period, t.latest+t.period
	case !t.timed || step < -late:
		t.elapsed, t.latest = t.elapsed+t.period, e.Time
	case step > 0:
		t.elapsed, t.latest = t.elapsed+min(step, max(0, longest-t.elapsed)), e.Time
	}
	if t.timed && e.HasTime && step < 0 {
		t.setbacks++
	}
	t.started, t.timed = true, t.timed || e.HasTime
	return t
}

// at returns when an entry that has no tick of its own happened: at its time, if that is
// ahead on the readings' clock, and otherwise with the last reading.
func (t timeline) at(e *entry.Entry) time.Duration {
	// One that is further ahead than this is on another clock.
	const ahead = time.Minute
	if step := e.Time - t.latest; t.timed && e.HasTime && step > 0 && step < ahead {
		return t.elapsed + step
	}
	return t.elapsed
}

// seconds rounds only once where it can, so that a log's 1.118 comes back as 1.118.
func seconds(d time.Duration) float64 {
	if d.Abs() < 1<<53 {
		return float64(d) / 1e9
	}
	return d.Seconds()
}
