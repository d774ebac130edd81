package textlog

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/graspd/graspd/internal/logs/entry"
)

// statedRate is the rate of the rows, as a title or a column's name gives it.
type statedRate struct {
	hz   float64
	sure bool // it is said to be that of the samples
}

var (
	// figureNote has a label, a gap, a figure, and any unit. A time of day or a date goes on with a digit.
	figureNote = regexp.MustCompile(`(?:([^\d,;]*\pL)([^\pL\d]*))?(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?) ?([\pL/]*)([:/]?\d)?`)
	perSecond  = regexp.MustCompile(`(?i)\b(k?)(?:samples|sa?)(?:/| per )s(?:ec(?:ond)?)?\b|\b(k?)(?:sps|hertz)\b`)
	filterNote = regexp.MustCompile(`(?i)filt|pass|cut|order|notch|band`)
	thousands  = regexp.MustCompile(`^1?\d[.,]\d00$`)

	sampleWord = regexp.MustCompile(`^(sampl|abtast)`)
	rateWord   = regexp.MustCompile(`^(sampl\pL+|abtast|mess|data)?(rate|fr[eé]q\pL*)$|^fs$`)
	periodWord = regexp.MustCompile(`^(dt|delta|every|increment|period|interval|(time)?step)$`)
	// The rate of anything else, such as a baud rate or a filter's frequency, has another word before it.
	logWord = regexp.MustCompile(`^(at|of|is|in|odr|control|publish|[xt]|time|data|log(ged|ging)?|record(ed|ing)|acqui\pL+|output|update|scan|frame|sensor|stream|analog|measurement)$`)
)

// read takes a rate, or the step that it is the inverse of. The unit may stand before the figure or after it.
func (r *statedRate) read(line string) {
	const most = 64
	for _, m := range figureNote.FindAllStringSubmatch(perSecond.ReplaceAllString(line, "$1${2}Hz"), most) {
		label, gap, figure, unit, goesOn := m[1], m[2], m[3], strings.ToLower(m[4]), m[5] != ""
		words := entry.WordPattern.FindAllString(strings.ReplaceAll(label, "kHz", "khz"), -1)
		for i := range words {
			words[i] = strings.ToLower(words[i])
		}
		if last := len(words) - 1; last >= 0 && (strings.HasSuffix(words[last], "hz") || isTimeUnit(words[last])) {
			unit, words = cmp.Or(unit, words[last]), words[:last]
		}
		has := func(pattern *regexp.Regexp) bool { return slices.ContainsFunc(words, pattern.MatchString) }
		isSure := has(sampleWord)
		isOthers := slices.ContainsFunc(words[max(0, len(words)-2):], isForeignToRate) || len(words) == 0 && filterNote.MatchString(line)
		if goesOn || r.sure && !isSure || isOthers && (!isSure || filterNote.MatchString(label)) {
			continue
		}
		if strings.Contains(gap, ",") { // which parts cells, then
			figure, _, _ = strings.Cut(figure, ",")
		}
		figure = strings.Replace(figure, ",", ".", 1)
		if thousands.MatchString(figure) && (unit == "" || unit == "hz") {
			figure = strings.Replace(figure, ".", "", 1)
		}
		x, _ := plainNumber(figure)
		step, isTime := parseTimeUnit(cmp.Or(unit, "s"))
		switch {
		case unit == "khz":
			x *= 1e3
		case unit == "hz", unit == "" && has(rateWord):
		case isTime && (unit != "" || x < 1) && (has(periodWord) || isSure && slices.Contains(words, "time")):
			x = 1 / (x * step.Seconds())
		default:
			continue
		}
		const slowest, fastest = 0.1, 1e6 // of any force sensor
		if slowest <= x && x <= fastest {
			*r = statedRate{x, isSure}
		}
	}
}

// readUnder takes a rate from a title that has a row of labels over a row of their values.
func (r *statedRate) readUnder(labels, values []string) {
	if numbers, _ := countNumbers(labels); numbers > 0 || len(labels) != len(values) {
		return
	}
	for i, value := range values {
		if r.hz == 0 && isNumber(value) {
			r.read(labels[i] + ": " + value)
		}
	}
}

func isForeignToRate(word string) bool {
	return !sampleWord.MatchString(word) && !rateWord.MatchString(word) && !periodWord.MatchString(word) && !logWord.MatchString(word)
}
