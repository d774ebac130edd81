package sensor

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/transport"
)

// order counts the stamps, or the seqs, that fail to advance.
type order[T cmp.Ordered] struct {
	last               T
	count              int
	repeated, backward int
	first              entry.Place // of the first of those
	run, longestRun    int         // repeats in a row
}

// add returns the sign of the step from the last, which is 0 for the first.
func (o *order[T]) add(x T, place entry.Place) (step int) {
	last := o.last
	if o.last, o.count = x, o.count+1; o.count == 1 {
		return 0
	}
	step = cmp.Compare(x, last)
	if step <= 0 && o.repeated+o.backward == 0 {
		o.first = place
	}
	switch step {
	case 0:
		o.repeated, o.run = o.repeated+1, o.run+1
		o.longestRun = max(o.longestRun, o.run)
	case -1:
		o.backward++
		fallthrough
	default:
		o.run = 0
	}
	return step
}

// isCoarse reports whether the repeats are many and evenly spread, as from a clock that
// counts more slowly than the sensor reads. A frozen sensor gives one long run instead.
func (o *order[T]) isCoarse() bool {
	const leastShare, fewest, evenness = 0.1, 5, 2
	values := o.count - o.repeated
	return float64(o.repeated) > leastShare*float64(o.count) && min(values, o.repeated) >= fewest &&
		float64(o.longestRun) <= evenness*float64(o.count)/float64(values)
}

func (o *order[T]) finding(topic string) Finding {
	if o.repeated+o.backward == 0 {
		return Finding{}
	}
	f := Finding{Topic: topic, Seen: fmt.Sprintf("%d repeated and %d backward, the first at %v", o.repeated, o.backward, o.first)}
	if o.longestRun > 1 {
		f.Seen += fmt.Sprintf("; up to %d readings share one", o.longestRun+1)
	}
	switch {
	case o.repeated == o.count-1:
		f.Advice = []string{"It never advances. If the sensor froze, sensor.ordered: true makes that stale",
			"If the sender never sets it, leave sensor.ordered off: it would refuse every reading but the first"}
	case o.isCoarse():
		f.Advice = []string{"It counts more slowly than the sensor reads, so leave sensor.ordered off: it would refuse good readings"}
	default:
		f.Advice = []string{"sensor.ordered: true refuses such readings, so that a frozen sensor goes stale"}
	}
	return f
}

// timing follows when the readings were received, and when the sender says they were taken.
type timing struct {
	stamps, arrivals order[time.Duration]
	seqs             order[uint64]
	ownTimes         bool      // the messages carry their times
	wentBack         bool      // the last arrival did, so the interval from it means nothing
	intervals        histogram // s; those above zero
	longest          time.Duration
	longestAt        entry.Place
}

func (t *timing) add(e *entry.Entry, stamp transport.Stamp, seq uint64, hasSeq bool) {
	if stamp != (transport.Stamp{}) { // ROS leaves an unset stamp at zero
		t.stamps.add(time.Duration(stamp.Time().UnixNano()), e.Place)
	}
	if hasSeq {
		t.seqs.add(seq, e.Place)
	}
	t.ownTimes = t.ownTimes || e.Wrench.HasTime
	if !e.HasTime {
		if e.Wrench.HasTime { // It is no clock for the log, but sensor.ordered goes by it.
			t.arrivals.add(time.Duration(e.Wrench.Time*float64(time.Second)), e.Place)
		}
		return
	}
	interval := e.Time - t.arrivals.last
	step := t.arrivals.add(e.Time, e.Place)
	if step > 0 && !t.wentBack {
		t.intervals.add(interval.Seconds())
		if interval > t.longest {
			t.longest, t.longestAt = interval, e.Place
		}
	}
	t.wentBack = step < 0
}

// findings has an empty Finding for a fault that was not seen.
func (t *timing) findings(cfg *config.Config) []Finding {
	stamps, seqs := t.stamps.finding("stamps"), t.seqs.finding("seq")
	if t.stamps.count > 0 {
		seqs.Advice = []string{"sensor.ordered goes by the stamps where there are any, so this does not affect it"}
	} else if stamps = t.arrivals.finding("stamps"); !t.ownTimes {
		stamps.Advice = append(stamps.Advice, "These are the rows' times: that holds if the messages carry them too")
	}
	return []Finding{t.rate(cfg), t.gaps(cfg), stamps, seqs}
}

// regular totals the intervals that are no gap. Measuring from a high quantile, and not from the
// median, allows for jitter and for readings that come in bursts.
func (t *timing) regular() (count int, seconds float64) {
	const usual, gap = 0.9, 2.5
	return t.intervals.upTo(gap * t.intervals.quantile(usual))
}

func (t *timing) rate(cfg *config.Config) Finding {
	count, seconds := t.regular()
	if count == 0 {
		return Finding{}
	}
	if t.arrivals.isCoarse() {
		count += t.arrivals.repeated - t.arrivals.run // the last run has no end to be timed by
	}
	hz := float64(count) / seconds
	f := Finding{Topic: "rate", Seen: fmt.Sprintf("%.4g Hz", hz)}
	const alike, lowest, highest = 0.1, 1, 10000 // the last two bound rate_hz
	if math.Abs(hz/cfg.RateHz-1) > alike && lowest <= hz && hz <= highest {
		f.Advice = []string{fmt.Sprintf("rate_hz: %.0f with trigger: input answers each reading as it arrives", hz)}
	}
	return f
}

func (t *timing) gaps(cfg *config.Config) Finding {
	regular, _ := t.regular()
	gaps, stale := t.intervals.count-regular, t.longest >= cfg.StaleAfter
	longest := t.longest.Round(10 * time.Microsecond)
	f := Finding{Topic: "gaps"}
	switch {
	case gaps > 0:
		f.Seen = fmt.Sprintf("%d, the longest %v, before %v", gaps, longest, t.longestAt)
		f.Advice = []string{fmt.Sprintf("stale_after is %v, so a daemon would keep the last load through each", cfg.StaleAfter)}
	case stale:
		f.Seen = fmt.Sprintf("none, but readings are up to %v apart", longest)
	}
	if stale {
		const leeway = 1.5
		f.Advice = []string{fmt.Sprintf("stale_after is %v, so a daemon would go stale. If such a wait is normal, set stale_after: %v",
			cfg.StaleAfter, time.Duration(leeway*float64(t.longest)+float64(time.Millisecond)).Truncate(time.Millisecond))}
	}
	return f
}
