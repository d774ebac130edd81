package isotime

import (
	"testing"
	"time"
)

func TestParse(t *testing.T) {
	noon := time.Date(2026, 1, 31, 12, 0, 0, 0, time.UTC)
	for text, after := range map[string]time.Duration{
		"2026-01-31T12:00:00Z":            0,
		"2026-01-31T12:00":                0,
		"2026-01-31T12:00:00.123456":      123456 * time.Microsecond,
		"2026-01-31 12:00:01,5 UTC":       1500 * time.Millisecond,
		"20260131t120000.0000000019z":     1,
		"2026-01-31T13:30:00+01:30":       0,
		"2026/01/31 7:00:00.25 -0500":     250 * time.Millisecond,
		"2026-02-01T00:00:00.000000+12":   0,
		"2026-01-31T11:59:60.000000+0000": 0,
	} {
		if got, ok := Parse([]byte(text)); !ok || !got.Equal(noon.Add(after)) {
			t.Errorf("%s: got %v, %v", text, got, ok)
		}
	}
	for _, text := range []string{
		"", "noon", "2026-01-31", "202601311200", "2026-02-30T12:00:00", "2026-00-01T12:00:00", "2026-01-31T24:00:00",
		"2026-01-31T12:00:00.", "2026-01-31T12:00:00+1", "2026-01-31T12:00:00 CET",
	} {
		if got, ok := Parse([]byte(text)); ok {
			t.Errorf("%q: got %v", text, got)
		}
	}
}
