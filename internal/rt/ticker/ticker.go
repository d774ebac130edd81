// Package ticker paces a loop on absolute monotonic deadlines.
package ticker

import (
	"math"
	"time"
)

// Tick is one wake-up of a Ticker.
type Tick struct {
	Index uint64        // periods since the start; a gap is the periods that were skipped
	Time  time.Time     // when the loop woke, with a monotonic reading
	Late  time.Duration // since the deadline that the loop was waiting for
}

// alarm is how a system sleeps. Its times count from the Ticker's start.
type alarm interface {
	// sleepUntil may return early. It reports false once the alarm is interrupted.
	sleepUntil(deadline time.Duration) bool
	interrupt()
	close()
}

// Ticker wakes one goroutine at start + n/rate, for n = 1, 2, ...
// It cannot drift, and after an overrun it skips periods instead of catching up.
type Ticker struct {
	start  time.Time
	period float64 // ns; not rounded, which would make a rate such as 3 kHz drift
	index  uint64
	alarm  alarm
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
	return &Ticker{start: start, period: float64(time.Second) / rateHz, alarm: a}, nil
}

// Wait sleeps until the next deadline, without allocating. It reports false after Stop.
func (t *Ticker) Wait() (Tick, bool) {
	deadline := t.deadline(t.index + 1)
	for t.alarm.sleepUntil(deadline) {
		now := time.Now()
		if elapsed := now.Sub(t.start); elapsed >= deadline {
			t.index = max(t.index+1, uint64(float64(elapsed)/t.period))
			return Tick{Index: t.index, Time: now, Late: elapsed - deadline}, true
		}
	}
	return Tick{}, false
}

func (t *Ticker) deadline(index uint64) time.Duration {
	return time.Duration(math.Ceil(float64(index) * t.period))
}

// Stop ends Wait. Any goroutine may call it.
func (t *Ticker) Stop() { t.alarm.interrupt() }

// Close releases the Ticker, once Wait has returned.
func (t *Ticker) Close() { t.alarm.close() }
