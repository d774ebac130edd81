package textlog

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

// The seconds since the epoch of the years 2000 and 2100.
const epochFrom, epochTo = 9.4e8, 4.1e9

// settleUnit finds the unit of a time that names none, from its size, the rows' rate if that is known, or else its steps.
func (c *clock) settleUnit(times []instant, daemons bool, rate float64, opts *Options) error {
	if given, ok := parseTimeUnit(opts.TimeUnit); ok {
		c.unit = given
	}
	if len(times) > 0 && times[0].kind != numeric {
		c.unit, c.unitName = cmp.Or(c.unit, time.Second), map[instantKind]string{dated: "as a date and time", timeOfDay: "as a time of day"}[times[0].kind]
		return nil
	}
	step := usualStep(times)
	if c.unit == 0 && len(times) > 0 {
		for unit := time.Second; unit > 0; unit /= 1000 {
			if size := times[0].float() * unit.Seconds(); epochFrom <= size && size <= epochTo && step*unit.Seconds() < 1e3 {
				c.unit, c.unitName = unit, "in "+timeUnits[unit][0]+" since 1970"
				return nil
			}
		}
	}
	if c.unit == 0 && rate > 0 && !daemons {
		for _, unit := range [...]time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond} {
			if math.Abs(step*unit.Seconds()*rate-1) < 0.25 {
				c.unit = unit
			}
		}
		if c.unit == 0 && step == 1 && isWhole(times) {
			c.unit, c.unitName = period(rate), fmt.Sprintf("as a count of samples at %.6g Hz", rate)
			return nil
		}
	}
	if c.unit == 0 && step <= 0.25 && unitKey(c.unitName) != "" {
		opts.warnf("%q is in %.40q, which is no known unit of time: taken to be in s; --time-unit overrides that", c.title, c.unitName)
	}
	if c.unit == 0 && step > 0.25 && (!daemons || c.title != "time") {
		if err := c.guessUnit(step, opts); err != nil {
			return err
		}
	}
	c.unit = cmp.Or(c.unit, time.Second)
	c.unitName = "in " + timeUnits[c.unit][0]
	return nil
}

func period(rate float64) time.Duration { return time.Duration(math.Round(1e9 / rate)) }

// guessUnit takes the unit in which the step is that of a force sensor: from 2 Hz to 2 kHz.
func (c *clock) guessUnit(step float64, opts *Options) error {
	rival := ""
	switch {
	case step < 2:
		if c.unit = time.Second; step > 0.9 {
			rival = "ms"
		}
	case step < 500:
		c.unit = time.Millisecond
	case step < 5e5:
		if c.unit = time.Microsecond; step <= 2000 {
			rival = "ms"
		}
	default:
		c.unit = time.Nanosecond
	}
	guess := timeUnits[c.unit][0]
	if rival != "" && opts.TimeMatters {
		return fmt.Errorf("%q steps by %.4g, which could be in %s or in %s: say which with --time-unit", c.title, step, guess, rival)
	}
	opts.warnf("%q names no known unit, and steps by %.4g: taken to be in %s; --time-unit overrides that", c.title, step, guess)
	return nil
}

// usualStep is the lower median of the steps forward, which a pause in the log does not sway.
func usualStep(times []instant) float64 {
	forward := slices.DeleteFunc(steps(times), func(step float64) bool { return step <= 0 })
	if len(forward) == 0 {
		return 0
	}
	slices.Sort(forward)
	return forward[(len(forward)-1)/2]
}
