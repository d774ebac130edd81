package textlog

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/graspd/graspd/internal/text/isotime"
)

// instant is a time as written, in a unit that may not be known yet.
// The whole part is apart because a float64 cannot hold epoch nanoseconds.
type instant struct {
	whole    int64
	fraction float64
	kind     instantKind
}

type instantKind int

const (
	numeric   instantKind = iota
	dated                 // in seconds since the epoch
	timeOfDay             // in seconds, and starts again at midnight
)

func (t instant) float() float64 { return float64(t.whole) + t.fraction }

// farthest keeps the difference of two times from overflowing. It reaches to the year 2116.
const farthest = math.MaxInt64 / 2

func (t instant) in(unit time.Duration) (time.Duration, error) {
	if t.kind != numeric {
		unit = time.Second
	}
	if math.Abs(t.float()*float64(unit)) >= farthest {
		return 0, errors.New("too large to be a time: is --time-unit needed?")
	}
	return time.Duration(t.whole)*unit + time.Duration(math.Round(t.fraction*float64(unit))), nil
}

func parseInstant(cell string, marks *decimals) (instant, error) {
	if t, ok := parseMoment(cell); ok {
		return t, nil
	}
	text, err := marks.respell(cell)
	if err != nil {
		return instant{}, err
	}
	x, ok := plainNumber(text)
	if !ok || math.Abs(x) >= math.MaxInt64 {
		return instant{}, fmt.Errorf("want a number or an ISO 8601 time, got %.40q", cell)
	}
	digits, _, _ := strings.Cut(text, ".")
	if whole, err := strconv.ParseInt(digits, 10, 64); err == nil && !strings.ContainsAny(text, "eE") {
		fraction, _ := plainNumber(text[len(digits):])
		return instant{whole: whole, fraction: math.Copysign(fraction, x)}, nil
	}
	whole, fraction := math.Modf(x)
	return instant{whole: int64(whole), fraction: fraction}, nil
}

// clockPattern takes 12:30:00.5, also after pandas' "0 days" or a date, and a spreadsheet's 30:00.5.
var clockPattern = regexp.MustCompile(`^(?:(\d{1,4}) days?,? |\d\d?[/.-]\d\d?[/.-]\d{2,4},? )?(?:(\d{1,4}):)?(\d\d?):(\d\d)(?:[.,](\d+))?(?: ?([AP])M)?$`)

// parseMoment reads a time that is not a bare number. One with no zone is taken for UTC.
func parseMoment(cell string) (instant, bool) {
	if !strings.ContainsAny(cell, ":T") {
		return instant{}, false
	}
	t, ok := isotime.Parse([]byte(cell))
	if !ok && len(cell) > 2 && cell[2] == '.' {
		// Of the other orders only this one is sure: 01/02/2024 could be either of two days. The time after it is still read.
		var err error
		t, err = time.Parse("02.01.2006 15:04:05", cell)
		ok = err == nil
	}
	if ok {
		return instant{t.Unix(), float64(t.Nanosecond()) / 1e9, dated}, true
	}
	m := clockPattern.FindStringSubmatch(cell)
	if m == nil {
		return instant{}, false
	}
	var parts [4]int64 // days, hours, minutes and seconds
	for i := range parts {
		parts[i], _ = strconv.ParseInt(m[i+1], 10, 64)
	}
	if m[6] != "" {
		parts[1] = parts[1]%12 + 12*int64(strings.Index("AP", m[6]))
	}
	fraction, _ := plainNumber("0." + m[5])
	return instant{((parts[0]*24+parts[1])*60+parts[2])*60 + parts[3], fraction, timeOfDay}, true
}

func isMoment(cell string) bool {
	_, ok := parseMoment(cell)
	return ok
}

// instantsOf passes over the cells that are no time.
func instantsOf(cells []string, marks *decimals) (instants []instant) {
	scratch := *marks
	for _, cell := range cells {
		if t, err := parseInstant(cell, &scratch); err == nil {
			instants = append(instants, t)
		}
	}
	return instants
}

func isWhole(times []instant) bool {
	return !slices.ContainsFunc(times, func(t instant) bool { return t.fraction != 0 || t.kind != numeric })
}

func steps(instants []instant) (steps []float64) {
	for i := 1; i < len(instants); i++ {
		a, b := instants[i-1], instants[i]
		steps = append(steps, float64(b.whole-a.whole)+b.fraction-a.fraction)
	}
	return steps
}

func directions(steps []float64) (forward, back int) {
	for _, step := range steps {
		if step > 0 {
			forward++
		} else if step < 0 {
			back++
		}
	}
	return forward, back
}
