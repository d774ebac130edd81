package sched

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

const (
	bestNice = -20
	// shortestSlice is the least that Linux grants, in ns. A thread that wakes preempts one with a longer slice.
	shortestSlice = 100_000
)

func setPriority(priority int) (release func(), err error) {
	var own, shared unix.CPUSet
	elsewhere := make(chan error)
	go func() { elsewhere <- unix.SchedGetaffinity(0, &shared) }()
	if err := cmp.Or(<-elsewhere, unix.SchedGetaffinity(0, &own)); err != nil {
		return nil, err
	}
	cpu, rest := lastCPU(own), shared
	if rest.Clear(cpu); rest.Count() == 0 {
		return nil, errors.New("it takes two CPUs: one for the loop, and one for the other threads")
	}

	self := unix.Gettid()
	release = func() { _ = confineOthers(self, &shared) } // They have had these CPUs before.
	if err = cmp.Or(confineOthers(self, &rest), pin(cpu)); err == nil {
		attr := unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(priority), Flags: unix.SCHED_FLAG_RESET_ON_FORK}
		if err = unix.SchedSetAttr(0, &attr, 0); err == nil {
			return release, nil
		}
	}
	release()
	_ = unix.SchedSetaffinity(0, &own)
	return nil, fmt.Errorf("%w: it takes CAP_SYS_NICE, or an rtprio limit of %d", err, priority)
}

func lastCPU(set unix.CPUSet) (cpu int) {
	for ; set.Count() > 1 || !set.IsSet(cpu); cpu++ {
		set.Clear(cpu)
	}
	return cpu
}

func confineOthers(self int, cpus *unix.CPUSet) error {
	return eachThread(func(id int) error {
		if id == self {
			return nil
		}
		return unix.SchedSetaffinity(id, cpus)
	})
}

func favor() error {
	if err := eachThread(func(id int) error { return unix.Setpriority(unix.PRIO_PROCESS, id, bestNice) }); err != nil {
		return fmt.Errorf("%w: nice %d for the threads that carry messages takes CAP_SYS_NICE, or a nice limit of %[2]d", err, bestNice)
	}
	return nil
}

func shortenSlices() error {
	return eachThread(func(id int) error {
		attr, err := unix.SchedGetAttr(id, 0)
		if err != nil || attr.Policy != unix.SCHED_NORMAL {
			return err
		}
		attr.Runtime = shortestSlice
		return unix.SchedSetAttr(id, attr, 0)
	})
}

// eachThread changes a setting that Linux keeps for each thread. A new thread
// inherits its creator's, so a pass that finds none to change is the last.
func eachThread(change func(id int) error) error {
	changed := map[int]bool{}
	for before := -1; before < len(changed); {
		before = len(changed)
		threads, err := os.ReadDir("/proc/self/task")
		if err != nil {
			return err
		}
		for _, thread := range threads {
			id, err := strconv.Atoi(thread.Name())
			if err != nil || changed[id] {
				continue
			}
			if err := change(id); err != nil && !errors.Is(err, unix.ESRCH) {
				return err
			}
			changed[id] = true
		}
	}
	return nil
}

func pin(cpu int) error {
	var set unix.CPUSet
	set.Set(cpu)
	if err := unix.SchedSetaffinity(0, &set); err != nil {
		return fmt.Errorf("%w: this process may not use CPU %d", err, cpu)
	}
	return nil
}

func lockMemory() error {
	err := checkLockLimit()
	if err == nil {
		// Without MCL_ONFAULT, all the address space that Go reserves would become resident.
		err = unix.Mlockall(unix.MCL_CURRENT | unix.MCL_FUTURE | unix.MCL_ONFAULT)
	}
	if err != nil {
		return fmt.Errorf("%w: it takes CAP_IPC_LOCK, or an unlimited memlock limit", err)
	}
	return nil
}

// checkLockLimit fails if a memlock limit binds this process. However high it is, the heap
// may grow to it one day, and Go dies when a mapping is refused. The kernel is asked by
// trying, because a capability that a container shows may not count.
func checkLockLimit() error {
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_MEMLOCK, &limit); err != nil || limit.Cur >= math.MaxInt {
		return err
	}
	beyond, err := unix.Mmap(-1, 0, int(limit.Cur)+1, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS|unix.MAP_LOCKED)
	if err != nil {
		return fmt.Errorf("the memlock limit is %d bytes (%w)", limit.Cur, err)
	}
	return unix.Munmap(beyond)
}
