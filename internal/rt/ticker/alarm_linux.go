package ticker

import (
	"os"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// monotonicAt returns what CLOCK_MONOTONIC read at start. Go's clock is that one, from
// another origin. Each estimate errs late, by the time between its two readings.
func monotonicAt(start time.Time) (time.Duration, error) {
	var estimates [3]time.Duration
	for i := range estimates {
		elapsed := time.Since(start)
		var now unix.Timespec
		if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &now); err != nil {
			return 0, os.NewSyscallError("clock_gettime", err)
		}
		estimates[i] = time.Duration(now.Nano()) - elapsed
	}
	return min(estimates[0], estimates[1], estimates[2]), nil
}

// timerfdAlarm reads a timerfd through Go's poller.
type timerfdAlarm struct {
	origin      time.Duration
	fd          int
	file        *os.File
	expirations [8]byte
}

func newSharedAlarm(start time.Time) (alarm, error) {
	origin, err := monotonicAt(start)
	if err != nil {
		return nil, err
	}
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, os.NewSyscallError("timerfd_create", err)
	}
	return &timerfdAlarm{origin: origin, fd: fd, file: os.NewFile(uintptr(fd), "timerfd")}, nil
}

func (a *timerfdAlarm) sleepUntil(deadline time.Duration) bool {
	setting := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(a.origin + deadline))}
	if unix.TimerfdSettime(a.fd, unix.TFD_TIMER_ABSTIME, &setting, nil) != nil {
		return false
	}
	_, err := a.file.Read(a.expirations[:])
	return err == nil
}

func (a *timerfdAlarm) interrupt() { _ = a.file.SetReadDeadline(time.Unix(1, 0)) }

func (a *timerfdAlarm) close() { _ = a.file.Close() }

// nanosleepAlarm blocks its thread in the kernel.
type nanosleepAlarm struct {
	start   time.Time
	origin  time.Duration
	stopped atomic.Bool
}

// longestNap bounds how long a nanosleepAlarm takes to see an interrupt.
const longestNap = 50 * time.Millisecond

func newThreadAlarm(start time.Time) (alarm, error) {
	origin, err := monotonicAt(start)
	return &nanosleepAlarm{start: start, origin: origin}, err
}

func (a *nanosleepAlarm) sleepUntil(deadline time.Duration) bool {
	wake := unix.NsecToTimespec(int64(a.origin + min(deadline, time.Since(a.start)+longestNap)))
	// The one possible error is a signal, which is an early return.
	_ = unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &wake, nil)
	return !a.stopped.Load()
}

func (a *nanosleepAlarm) interrupt() { a.stopped.Store(true) }

func (a *nanosleepAlarm) close() {}
