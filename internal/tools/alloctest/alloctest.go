// Package alloctest counts the allocations of one call.
//
// testing.AllocsPerRun counts the whole process's. Its mean over many runs hides a rare allocation,
// and in a single run the runtime's own pass for the function's.
package alloctest

import (
	"reflect"
	"runtime"
	"slices"
)

// Count calls f once, and returns how often it allocated on this goroutine. It must not run in parallel with itself.
func Count(f func()) int64 {
	before, rate := profiled(), runtime.MemProfileRate
	runtime.MemProfileRate = 1
	call(f)
	runtime.MemProfileRate = rate
	return profiled() - before
}

// call marks f's allocations in the memory profile.
//
//go:noinline
func call(f func()) { f() }

func profiled() (count int64) {
	runtime.GC() // It brings the profile up to date.
	var records []runtime.MemProfileRecord
	n, ok := runtime.MemProfile(nil, true)
	for !ok {
		records = make([]runtime.MemProfileRecord, 2*n)
		n, ok = runtime.MemProfile(records, true)
	}
	entry := reflect.ValueOf(call).Pointer()
	inCall := func(pc uintptr) bool { return runtime.FuncForPC(pc).Entry() == entry }
	for i := range records[:n] {
		if r := &records[i]; slices.ContainsFunc(r.Stack(), inCall) {
			count += r.AllocObjects
		}
	}
	return count
}
