//go:build !linux

package ticker

var newSharedAlarm, newThreadAlarm = newTimerAlarm, newTimerAlarm
