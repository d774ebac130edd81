package sched

import (
	"cmp"
	"encoding/binary"
	"os"
	"runtime"
	"strings"
	"testing"
	"unsafe"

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

func TestUnmappedPagesComeBackUnchanged(t *testing.T) {
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(program)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	// These stand for two of the program's read-only parts, of which a loader has changed the second.
	var pages [2][]byte
	for i := range pages {
		if pages[i], err = unix.Mmap(int(file.Fd()), 0, os.Getpagesize(), unix.PROT_READ|i*unix.PROT_WRITE, unix.MAP_PRIVATE); err != nil {
			t.Fatal(err)
		}
		defer func() { _ = unix.Munmap(pages[i]) }()
	}
	first := pages[0][0]
	pages[1][0] = first + 1
	if err := cmp.Or(unix.Mprotect(pages[1], unix.PROT_READ), UnmapProgram()); err != nil {
		t.Fatal(err)
	}
	if isMapped(t, pages[0]) || pages[0][0] != first || pages[1][0] != first+1 {
		t.Errorf("the pages begin with %d and %d, or the first was still mapped", pages[0][0], pages[1][0])
	}
}

// isMapped reads a page's "present" bit.
func isMapped(t *testing.T, page []byte) bool {
	pagemap, err := os.Open("/proc/self/pagemap")
	if err != nil {
		t.Skip(err)
	}
	defer pagemap.Close()
	var entry [8]byte
	if _, err := pagemap.ReadAt(entry[:], int64(uintptr(unsafe.Pointer(&page[0])))/int64(len(page))*8); err != nil {
		t.Fatal(err)
	}
	return binary.NativeEndian.Uint64(entry[:])>>63 == 1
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
