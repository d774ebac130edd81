package ticker

import "time"

// timerAlarm works everywhere, but Go's timers wake up to a millisecond late.
type timerAlarm struct {
	start time.Time
	timer *time.Timer
	woken chan struct{}
}

func newTimerAlarm(start time.Time) (alarm, error) {
	return &timerAlarm{start: start, timer: time.NewTimer(0), woken: make(chan struct{}, 1)}, nil
}

func (a *timerAlarm) sleepUntil(deadline time.Duration) bool {
	a.timer.Reset(deadline - time.Since(a.start))
	select {
	case <-a.timer.C:
	case <-a.woken:
	}
	return true
}

func (a *timerAlarm) wake() {
	select {
	case a.woken <- struct{}{}:
	default:
	}
}

func (a *timerAlarm) close() { a.timer.Stop() }
