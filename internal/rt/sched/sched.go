// Package sched asks the operating system for real-time treatment.
// Each error says what would make the system grant the request.
package sched

// SetPriority gives the calling thread a SCHED_FIFO priority, from 1 to 99.
// The goroutine must be locked to its thread, and should end without unlocking.
//
// Go's threads spin while they wait for each other, so this one must never displace another: it
// would spin until the kernel throttled it, a second later. It therefore keeps to the last of its
// CPUs, and the process's other threads keep off that one until release is called.
func SetPriority(priority int) (release func(), err error) { return setPriority(priority) }

// Favor gives every thread of the process, present and future, the best nice value.
func Favor() error { return favor() }

// ShortenSlices asks that every thread of the process, present and future, run soon after it wakes,
// in return for shorter turns. It needs no privilege, and does nothing before Linux 6.12.
func ShortenSlices() error { return shortenSlices() }

// Pin confines the calling thread to one CPU. The goroutine must be locked as for SetPriority.
func Pin(cpu int) error { return pin(cpu) }

// LockMemory keeps the whole process from being paged out.
func LockMemory() error { return lockMemory() }
