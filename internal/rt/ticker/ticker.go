// Package ticker paces a loop on absolute monotonic deadlines, or by the arrival of its input.
package ticker

import (
	"math"
	"sync/atomic"
	"time"
)

// Tick is one wake-up of a Ticker.
type Tick struct {
	Index uint64        // counts from 1; a gap is the periods that were skipped
	Time  time.Time     // when the loop woke, with a monotonic reading
	Late  time.Duration // since the tick was due
}

// alarm is how a system sleeps. Its times count from the Ticker's start.
type alarm interface {
	// sleepUntil may return early. It reports false if the system's timer has failed.
	sleepUntil(deadline time.Duration) bool
	// wake ends the present sleep, or else the next. Any goroutine may call it.
	wake()
	close()
}

// Ticker wakes one goroutine at start + n/rate, for n = 1, 2, ..., unless it is triggered.
// It cannot drift, and after an overrun it skips periods instead of catching up.
type Ticker struct {
	start  time.Time
	period float64 // ns; not rounded, which would make a rate such as 3 kHz drift
	alarm  alarm

	index uint64
	last  time.Duration // when the last tick began
	// Tick n is due at origin + (n - originIndex) periods.
	origin      time.Duration
	originIndex uint64

	triggered atomic.Int64 // the time of the first Trigger since the last tick, or 0
	stopped   atomic.Bool
}

// NewTicker starts a Ticker that sleeps in Go's poller, so that a goroutine
// which the loop wakes runs at once on the same thread.
func NewTicker(rateHz float64) (*Ticker, error) { return newTicker(rateHz, newSharedAlarm) }

// NewThreadTicker starts a Ticker for a goroutine that is locked to its thread.
// The kernel wakes that very thread, so its priority counts.
func NewThreadTicker(rateHz float64) (*Ticker, error) { return newTicker(rateHz, newThreadAlarm) }

func newTicker(rateHz float64, newAlarm func(start time.Time) (alarm, error)) (*Ticker, error) {
	start := time.Now()
	a, err := newAlarm(start)
	if err != nil {
		return nil, err
	}
	period := float64(time.Second) / rateHz
	return &Ticker{start: start, period: period, alarm: a, last: -time.Duration(period)}, nil
}

// Trigger makes a tick due now, or half a period after the last began if that is later. The timer
// then waits one and a half periods, so that it stays out of the way of an input that comes at
// the rate. Any goroutine may call Trigger, and calls before a tick count as one.
func (t *Ticker) Trigger() {
	if t.triggered.Load() == 0 && t.triggered.CompareAndSwap(0, max(1, int64(time.Since(t.start)))) {
		t.alarm.wake()
	}
}

// Wait sleeps until a tick is due, without allocating. It reports false after Stop.
func (t *Ticker) Wait() (Tick, bool) {
	half := time.Duration(t.period / 2)
	timer := t.origin + time.Duration(math.Ceil(float64(t.index+1-t.originIndex)*t.period))
	// It always sleeps once, which lets other goroutines run even if every tick overruns.
	for slept := false; !t.stopped.Load(); slept = true {
		due, triggered := timer, time.Duration(t.triggered.Load())
		if triggered != 0 {
			due = max(triggered, t.last+half)
		}
		now := time.Now()
		elapsed := now.Sub(t.start)
		if elapsed < due || !slept {
			if !t.alarm.sleepUntil(due) {
				break
			}
			continue
		}
		t.index, t.last = t.index+1, elapsed
		if t.triggered.Swap(0) != 0 {
			t.origin, t.originIndex = elapsed+half, t.index
		} else {
			t.index = max(t.index, t.originIndex+uint64(float64(elapsed-t.origin)/t.period))
		}
		return Tick{Index: t.index, Time: now, Late: elapsed - due}, true
	}
	return Tick{}, false
}

// Stop ends Wait. Any goroutine may call it.
func (t *Ticker) Stop() {
	t.stopped.Store(true)
	t.alarm.wake()
}

// Close releases the Ticker, once Wait has returned.
func (t *Ticker) Close() { t.alarm.close() }
