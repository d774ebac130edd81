package sched

import (
	"cmp"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func visit(t *testing.T, check func(id int) error) {
	t.Helper()
	if err := eachThread(check); err != nil {
		t.Fatal(err)
	}
}

// sharers counts the other threads that may run on one of the calling thread's CPUs.
func sharers(t *testing.T) (count int) {
	var own, other unix.CPUSet
	if err := unix.SchedGetaffinity(0, &own); err != nil {
		t.Fatal(err)
	}
	visit(t, func(id int) error {
		err := unix.SchedGetaffinity(id, &other)
		if err == nil && id != unix.Gettid() && other.IsSet(lastCPU(own)) {
			count++
		}
		return err
	})
	return count
}

func TestRealTimeThreadSharesItsCPUWithNoOther(t *testing.T) {
	runtime.LockOSThread()
	release, err := SetPriority(1)
	if err == nil {
		if n := sharers(t); n != 0 {
			t.Errorf("%d threads could be displaced", n)
		}
		release()
	} else if !strings.Contains(err.Error(), "it takes") {
		t.Errorf("the refusal is %q", err)
	}
	if sharers(t) == 0 {
		t.Error("the other threads did not get the CPU back")
	}
}

func TestFavorReachesEveryThread(t *testing.T) {
	if err := Favor(); err != nil {
		if !strings.Contains(err.Error(), "CAP_SYS_NICE") {
			t.Errorf("the refusal is %q", err)
		}
		return
	}
	visit(t, func(id int) error {
		got, err := unix.Getpriority(unix.PRIO_PROCESS, id) // 20 less the nice value
		if err == nil && 20-got != bestNice {
			t.Errorf("thread %d has nice %d", id, 20-got)
		}
		return err
	})
}

func TestLastCPU(t *testing.T) {
	var set unix.CPUSet
	for _, cpu := range []int{0, 3, 70} {
		if set.Set(cpu); lastCPU(set) != cpu {
			t.Errorf("got %d, want %d", lastCPU(set), cpu)
		}
	}
}

func TestMemoryIsNotLockedUnderALimit(t *testing.T) {
	runtime.LockOSThread() // The thread gives up its capabilities, and ends with the test.
	var limit unix.Rlimit
	var none [2]unix.CapUserData
	if err := cmp.Or(unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit), unix.Setrlimit(unix.RLIMIT_MEMLOCK, &unix.Rlimit{Cur: min(limit.Max, 1<<36), Max: limit.Max}),
		unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &none[0])); err != nil {
		t.Fatal(err)
	}
	if err := LockMemory(); err == nil || !strings.Contains(err.Error(), "the memlock limit is") {
		t.Errorf("got %v", err)
	}
}
