package ticker

import (
	"sync"
	"time"
)

// timerAlarm works everywhere, but Go's timers wake up to a millisecond late.
type timerAlarm struct {
	start   time.Time
	timer   *time.Timer
	stopped chan struct{}
	once    sync.Once
}

func newTimerAlarm(start time.Time) (alarm, error) {
	return &timerAlarm{start: start, timer: time.NewTimer(0), stopped: make(chan struct{})}, nil
}

func (a *timerAlarm) sleepUntil(deadline time.Duration) bool {
	a.timer.Reset(deadline - time.Since(a.start))
	select {
	case <-a.timer.C:
		return true
	case <-a.stopped:
		return false
	}
}

func (a *timerAlarm) interrupt() { a.once.Do(func() { close(a.stopped) }) }

func (a *timerAlarm) close() { a.timer.Stop() }
