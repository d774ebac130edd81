package textlog

import (
	"regexp"
	"slices"
	"strings"
)

// notes is what the sentences above a table say of it.
type notes struct {
	unit    [2]string  // by quantity; it may be none that is known
	counts  [2]float64 // for each of that unit, as ATI's Net F/T writes it
	time    string
	unknown string  // what may be a unit of force or torque, but is none that is known
	rate    float64 // of the rows, in Hz
}

var (
	countsNote = regexp.MustCompile(`(?i)counts per (?:unit )?(force|torque)\W+([0-9][0-9.e+]*)`)
	// A line with a figure, such as a sensor's range, says nothing of the columns' units.
	unitNote   = regexp.MustCompile(`(?i)\bunits?\b|_units?\b|einheit|^\D*(force|torque|moment|kraft|kräfte)\D*$`)
	notePieces = regexp.MustCompile(`(?i)[,;:=|()\[\]\t"]|\s/\s|\b(?:and|und)\b`)
	// These state a unit, whatever stands there: Torque Units: X, Units: X, and Torques in X.
	quantityUnit = regexp.MustCompile(`(?i)(force|torque|moment)s?[ _]?units?"?\s*[:=,;\t][\s"]*([^,;\t"]+)`)
	statesUnits  = regexp.MustCompile(`(?i)^\W*units?\s*[:=,;\t]|(force|torque|moment)s? in \S+\W*$`)
	// innocuous is what such a line may have besides the units of the wrench and the time.
	innocuous = regexp.MustCompile(`(?i)^\W*(units?|si|metric|forces?|torques?|moments?|time|[mc]?m|deg|rad|c|hz|)\W*$`)

	// A rate of anything else, such as a baud rate or a filter's frequency, has another word before it.
	rateNote = regexp.MustCompile(`(?i)(?:(?:sampl(?:e|ing)|data|acquisition|output|update|log(?:ging)?|scan)[ _]?|(?:^|[^\pL\s_-])\s*)` +
		`(?:rate|freq(?:uency)?|fs|abtastrate|sampled at)[\s_(\[]*(k?hz)?[\s)\]:=,;"]*(\d+(?:[.,]\d+)*) ?(\pL*)`)
	stepNote = regexp.MustCompile(`(?i)(?:sampl(?:e|ing)[ _]?(?:interval|period)|time[ _]?step|delta[ _][xt])[\s(\[]*(\pL*)[\s)\]:=,;"]*(\d+(?:[.,]\d+)?(?:e-?\d+)?) ?(\pL*)`)
)

func (n *notes) read(line string, sep separator) {
	n.readRate(line, sep)
	if m := countsNote.FindStringSubmatch(line); m != nil {
		n.counts[quantityWords[strings.ToLower(m[1])]], _ = plainNumber(m[2])
		return
	}
	for _, m := range quantityUnit.FindAllStringSubmatch(line, -1) {
		n.unit[quantityWords[strings.ToLower(m[1])]] = strings.TrimSpace(m[2])
	}
	if !unitNote.MatchString(line) {
		return
	}
	for _, piece := range notePieces.Split(line, -1) {
		words := strings.Fields(piece)
		// "Forces in lbf" has no inch-pounds in it.
		if i := slices.Index(words, "in"); i > 0 && i < len(words)-1 {
			words = words[i+1:]
		}
		taken := false
		for i := max(0, len(words)-2); i < len(words) && !taken; i++ {
			taken = n.take(strings.Join(words[i:], " "))
		}
		if text := strings.Join(words, " "); !taken && !innocuous.MatchString(text) && statesUnits.MatchString(line) {
			n.unknown = text
		}
	}
}

func (n *notes) take(text string) bool {
	for _, q := range [...]quantity{force, torque} {
		if _, ok := q.parseUnit(text); ok {
			n.unit[q] = text
			return true
		}
	}
	switch {
	case force.isUnit(text):
		n.unit = [2]string{text, text}
	case isTimeUnit(text):
		n.time = text
	default:
		return false
	}
	return true
}

// readRate takes a rate, or the step that it is the inverse of. The unit may stand before the figure or after it.
func (n *notes) readRate(line string, sep separator) {
	figure := func(m []string) (x float64, unit string) {
		if sep == comma {
			m[2], _, _ = strings.Cut(m[2], ",")
		}
		x, _ = (&decimals{semicolons: sep == semicolon}).parse(m[2])
		return x, strings.ToLower(m[1] + m[3])
	}
	var rate float64
	if m := rateNote.FindStringSubmatch(line); m != nil {
		x, unit := figure(m)
		rate = x * map[string]float64{"": 1, "hz": 1, "sps": 1, "samples": 1, "khz": 1e3}[unit]
	} else if m := stepNote.FindStringSubmatch(line); m != nil {
		x, text := figure(m)
		if unit, ok := parseTimeUnit(text); ok {
			rate = 1 / (x * unit.Seconds())
		} else if text == "" {
			rate = 1 / x
		}
	}
	const slowest, fastest = 0.1, 1e6 // of any force sensor
	if slowest <= rate && rate <= fastest {
		n.rate = rate
	}
}
