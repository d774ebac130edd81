//go:build !linux

package sched

import "errors"

var errUnsupported = errors.New("supported on Linux only")

func setPriority(int) (func(), error) { return nil, errUnsupported }

func favor() error { return errUnsupported }

func pin(int) error { return errUnsupported }

func lockMemory() error { return errUnsupported }

func shortenSlices() error { return errUnsupported }
