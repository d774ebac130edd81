package textlog

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// quantity is half of a wrench.
type quantity int

const (
	force quantity = iota
	torque
)

func (q quantity) String() string { return [...]string{"force", "torque"}[q] }

func (q quantity) siName() string { return [...]string{"N", "N m"}[q] }

func (q quantity) examples() string {
	return [...]string{"N, kN, mN, lbf or kgf", "Nm, Nmm, mNm, Ncm, lbf-in or lbf-ft"}[q]
}

// unit converts to SI. With the divisor apart, 12 N mm gives the very number that 0.012 N m does.
type unit struct{ times, over float64 }

var si = unit{1, 1}

func (u unit) convert(x float64) float64 { return x * u.times / u.over }

const (
	gravityN = 9.80665
	poundN   = 0.45359237 * gravityN
)

var (
	// Letter case carries no meaning in a header, so "MN" is taken for the millinewton.
	metricForces = map[string]unit{
		"n": si, "newton": si, "newtons": si, "kn": {1e3, 1}, "dan": {10, 1}, "cn": {1, 1e2}, "mn": {1, 1e3}, "un": {1, 1e6},
		"kilonewton": {1e3, 1}, "kilonewtons": {1e3, 1}, "millinewton": {1, 1e3}, "millinewtons": {1, 1e3},
		"kgf": {gravityN, 1}, "kg": {gravityN, 1}, "kp": {gravityN, 1}, "gf": {gravityN, 1e3}, "g": {gravityN, 1e3},
	}
	imperialForces = map[string]unit{
		"lbf": {poundN, 1}, "lb": {poundN, 1}, "lbs": {poundN, 1}, "pound": {poundN, 1}, "pounds": {poundN, 1},
		"klbf": {1e3 * poundN, 1}, "kip": {1e3 * poundN, 1}, "ozf": {poundN, 16}, "oz": {poundN, 16},
	}
	lengths = map[string]unit{
		"m": si, "meter": si, "meters": si, "metre": si, "metres": si, "cm": {1, 1e2}, "mm": {1, 1e3},
		"millimeter": {1, 1e3}, "millimeters": {1, 1e3}, "millimetre": {1, 1e3}, "millimetres": {1, 1e3},
		"in": {0.0254, 1}, "inch": {0.0254, 1}, "inches": {0.0254, 1}, "ft": {0.3048, 1}, "foot": {0.3048, 1}, "feet": {0.3048, 1},
	}
	// rawUnits need a calibration to become forces.
	rawUnits = []string{"count", "counts", "cts", "lsb", "bits", "adc", "v", "mv", "volt", "volts"}

	timeUnits = map[time.Duration][]string{
		time.Hour:        {"h", "hours"},
		time.Minute:      {"min", "minutes"},
		time.Second:      {"s", "sec", "secs", "second", "seconds", "sek", "sekunden"},
		time.Millisecond: {"ms", "msec", "msecs", "millis", "millisec", "millisecond", "milliseconds"},
		time.Microsecond: {"us", "usec", "usecs", "micros", "microsec", "microsecond", "microseconds"},
		time.Nanosecond:  {"ns", "nsec", "nsecs", "nanos", "nanosec", "nanosecond", "nanoseconds"},
	}
)

// unitKey reduces "N·mm", "[N-mm]" and "NMM" to one spelling.
func unitKey(text string) string {
	return strings.Map(func(r rune) rune {
		switch r = unicode.ToLower(r); {
		case r == 'μ':
			return 'u'
		case unicode.IsLetter(r), unicode.IsDigit(r), r == '%':
			return r
		}
		return -1
	}, norm.NFKC.String(text))
}

func (q quantity) parseUnit(text string) (unit, bool) {
	key := unitKey(text)
	if q == force {
		return forceUnit(key)
	}
	for i := range key {
		f, isForce := forceUnit(key[:i])
		l, isLength := lengths[key[i:]]
		if !isForce || !isLength {
			// Only the imperial ones are also written with the length first.
			l, isLength = lengths[key[:i]]
			f, isForce = imperialForces[key[i:]]
		}
		if isForce && isLength {
			return unit{f.times * l.times, f.over * l.over}, true
		}
	}
	return unit{}, false
}

// sameUnit takes no unit for the SI one.
func (q quantity) sameUnit(a, b string) bool {
	u, isKnown := q.parseUnit(cmp.Or(a, q.siName()))
	v, _ := q.parseUnit(cmp.Or(b, q.siName()))
	return isKnown && u == v || unitKey(a) == unitKey(b)
}

func forceUnit(key string) (unit, bool) {
	if u, ok := metricForces[key]; ok {
		return u, true
	}
	u, ok := imperialForces[key]
	return u, ok
}

// isUnit also holds for counts and volts, which are units that cannot be converted.
func (q quantity) isUnit(text string) bool {
	_, ok := q.parseUnit(text)
	return ok || slices.Contains(rawUnits, unitKey(text))
}

func isWrenchUnit(text string) bool { return force.isUnit(text) || torque.isUnit(text) }

func isKnownUnit(text string) bool { return isWrenchUnit(text) || isTimeUnit(text) }

func parseTimeUnit(text string) (time.Duration, bool) {
	key := unitKey(text)
	for u, names := range timeUnits {
		if slices.Contains(names, key) {
			return u, true
		}
	}
	return 0, false
}
