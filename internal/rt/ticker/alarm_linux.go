package ticker

import (
	"errors"
	"os"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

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

// timerfdAlarm waits for a timerfd in Go's poller. It never reads it, since setting it
// clears it, so a sleep costs one system call besides the poller's own.
type timerfdAlarm struct {
	origin  time.Duration
	file    *os.File
	poller  syscall.RawConn
	ready   func(fd uintptr) bool // setOnce, bound once so that a sleep allocates nothing
	setting unix.ItimerSpec
	isSet   bool
	errno   syscall.Errno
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
	a := &timerfdAlarm{origin: origin, file: os.NewFile(uintptr(fd), "timerfd")}
	a.ready = a.setOnce
	a.poller, err = a.file.SyscallConn()
	return a, err
}

func (a *timerfdAlarm) sleepUntil(deadline time.Duration) bool {
	a.setting.Value, a.isSet = unix.NsecToTimespec(int64(a.origin+deadline)), false
	err := a.poller.Read(a.ready)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = a.file.SetReadDeadline(time.Time{})
	}
	return err == nil && a.errno == 0
}

// setOnce sets the timer when the poller first asks, and reports it ready when it asks again.
func (a *timerfdAlarm) setOnce(fd uintptr) (ready bool) {
	if a.isSet {
		return true
	}
	a.isSet = true
	// The call cannot block, and an ordinary one would wake the runtime's monitor thread.
	_, _, a.errno = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, fd, unix.TFD_TIMER_ABSTIME, uintptr(unsafe.Pointer(&a.setting)), 0, 0, 0)
	return a.errno != 0
}

// wake readies the goroutine with no system call, so it runs next on the caller's thread.
func (a *timerfdAlarm) wake() { _ = a.file.SetReadDeadline(time.Unix(1, 0)) }

func (a *timerfdAlarm) close() { _ = a.file.Close() }

const (
	// From linux/futex.h. The wait takes an absolute time on CLOCK_MONOTONIC.
	futexWakePrivate       = 128 | 1
	futexWaitBitsetPrivate = 128 | 9
	futexAnyBit            = 0xffffffff

	// lead is how long before a deadline the thread takes back its Go processor. That
	// needs a lock and wakes another thread, which would otherwise make every tick late.
	lead = 150 * time.Microsecond
)

// futexAlarm blocks its thread in the kernel.
type futexAlarm struct {
	start  time.Time
	origin time.Duration
	woken  atomic.Uint32
}

func newThreadAlarm(start time.Time) (alarm, error) {
	origin, err := monotonicAt(start)
	return &futexAlarm{start: start, origin: origin}, err
}

// sleepUntil ignores errors, since each means a time-out, a signal or a wake that came first.
func (a *futexAlarm) sleepUntil(deadline time.Duration) bool {
	if deadline-time.Since(a.start) > lead {
		until := unix.NsecToTimespec(int64(a.origin + deadline - lead))
		_, _, _ = unix.Syscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&a.woken)), futexWaitBitsetPrivate, 0, uintptr(unsafe.Pointer(&until)), 0, futexAnyBit)
	} else {
		// A raw call keeps the processor. The signal by which Go preempts a goroutine ends it.
		until := unix.NsecToTimespec(int64(a.origin + deadline))
		_, _, _ = unix.RawSyscall6(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&a.woken)), futexWaitBitsetPrivate, 0, uintptr(unsafe.Pointer(&until)), 0, futexAnyBit)
	}
	a.woken.Store(0)
	return true
}

func (a *futexAlarm) wake() {
	a.woken.Store(1)
	_, _, _ = unix.RawSyscall(unix.SYS_FUTEX, uintptr(unsafe.Pointer(&a.woken)), futexWakePrivate, 1)
}

func (a *futexAlarm) close() {}
