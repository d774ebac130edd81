// Package isotime reads dates and times in the forms of ISO 8601 that programs write.
package isotime

import "time"

// Parse reads a date and a time, such as 2026-01-31T12:00:00.123456+01:00. A space may stand for
// the T, a comma for the point, and the dashes and colons may be left out, as may the seconds.
// A time with no zone is taken for UTC. It does not allocate.
func Parse(text []byte) (time.Time, bool) {
	r := reader{rest: text, valid: true}
	year := r.number(4, 9999)
	r.skip("-/")
	month := r.number(2, 12)
	r.skip("-/")
	day := r.number(2, 31)
	if !r.skip("Tt /") {
		return time.Time{}, false
	}
	digits := 2
	if len(r.rest) > 1 && r.rest[1] == ':' { // as package time allows
		digits = 1
	}
	hour := r.number(digits, 23)
	r.skip(":")
	minute, second, nanosecond := r.number(2, 59), 0, 0
	if r.skip(":") || r.atDigit() {
		second = r.number(2, 60) // a leap second
		nanosecond = r.fraction()
	}
	offset := r.zone()
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	valid := r.valid && len(r.rest) == 0 && month > 0 && date.Day() == day
	return date.Add(time.Duration(3600*hour+60*minute+second-offset)*time.Second + time.Duration(nanosecond)), valid
}

type reader struct {
	rest  []byte
	valid bool
}

// skip passes over one of the given bytes, if one comes next.
func (r *reader) skip(anyOf string) bool {
	for i := range len(anyOf) {
		if len(r.rest) > 0 && r.rest[0] == anyOf[i] {
			r.rest = r.rest[1:]
			return true
		}
	}
	return false
}

func (r *reader) atDigit() bool { return len(r.rest) > 0 && r.rest[0]-'0' <= 9 }

func (r *reader) number(digits, most int) (n int) {
	for ; digits > 0 && r.atDigit(); digits-- {
		n, r.rest = 10*n+int(r.rest[0]-'0'), r.rest[1:]
	}
	r.valid = r.valid && digits == 0 && n <= most
	return n
}

func (r *reader) fraction() (nanoseconds int) {
	if !r.skip(".,") {
		return 0
	}
	r.valid = r.valid && r.atDigit()
	for unit := 100_000_000; r.atDigit(); unit /= 10 {
		nanoseconds += unit * r.number(1, 9)
	}
	return nanoseconds
}

// zone returns the seconds east of UTC.
func (r *reader) zone() int {
	r.skip(" ")
	sign := 1
	switch {
	case string(r.rest) == "UTC":
		r.rest = nil
		return 0
	case r.skip("-"):
		sign = -1
	case !r.skip("+"):
		r.skip("Zz")
		return 0
	}
	minutes := 60 * r.number(2, 24)
	if r.skip(":") || r.atDigit() {
		minutes += r.number(2, 60)
	}
	return sign * 60 * minutes
}
