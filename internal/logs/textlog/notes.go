package textlog

import (
	"regexp"
	"slices"
	"strings"
)

// notes is what a log says of itself in words: in a title, a comment, or a field such as torque_unit.
type notes struct {
	unit   [2]string  // by quantity; it may be none that is known
	rival  [2]string  // another that is also stated
	counts [2]float64 // for each of that unit, as ATI's Net F/T writes it
	time   string
	length string // a unit other than the metre, which the torque's may follow
	// unknown stands where a unit of force or torque would, but is none that is known.
	unknown string
	rate    statedRate
}

var (
	countsNote = regexp.MustCompile(`(?i)counts per (?:unit )?(force|torque)\W+([0-9][0-9.e+]*)`)
	noteToken  = regexp.MustCompile(`[\pL%°][\pL\d·⋅*./^%'-]*|\d[\d.]*(?:[eE^/-]+\d+)*|[:=,;|\t()\[\]>]`)
	noteTimes  = regexp.MustCompile(`(Nm*|lbf?) ?[x×] `) // as in N x mm, and N x 100
	// noteJoint is where two words are run together, as in TorqueUnits, force/torque and N/Nmm, or a tag ends.
	noteJoint = regexp.MustCompile(`(?i)(force|torque|moment)(?:s?(unit)|s?/)|/(\pL*n[·*.-]?[mc]?m\b|lbf?[·*.-]?(?:in|ft)|in-lb)|</\w+>|_`)

	// A harmlessWord may stand in the place of a unit.
	harmlessWord = regexp.MustCompile(`\b(si|metric|deg(rees)?|rad|c|hz|the|frame|coordinates|sensor|positive|left|right|on|off)\b`)
	// A sureUnit is one in any sentence, unlike kg, V, Dan or GMM.
	sureUnit = regexp.MustCompile(`^\p{Ll}+N|^N\PL*\p{Ll}|(?i:(lb|oz|g)f|newton|^kn|^nmm$|(lbs?|oz)\PL*(in|ft)|(in|ft)\PL*(lb|oz))`)
)

// read goes through a line word by word. A known unit counts unless it goes with a figure, as in a
// sensor's range. Any other word counts where its label calls for a unit.
func (n *notes) read(line string) {
	n.rate.read(line)
	if m := countsNote.FindStringSubmatch(line); m != nil {
		n.counts[quantityWords[strings.ToLower(m[1])]], _ = plainNumber(m[2])
		return
	}
	const most = 256
	tokens := noteToken.FindAllString(noteJoint.ReplaceAllString(noteTimes.ReplaceAllString(line, "$1*"), "$1 $2$3"), most)
	var l label
	for i := 0; i < len(tokens); {
		if length := unitLength(tokens, i); length > 0 {
			next := slices.IndexFunc(tokens[i+length:], func(t string) bool { return !isPunctuation(t) })
			after := tokens[i+length+max(next, 0):]
			isMeasure := i > 0 && startsLikeNumber(tokens[i-1]) ||
				!l.units && next >= 0 && isNumber(after[0]) && (len(after) == 1 || !isWord(after[1]))
			if i > 0 && (tokens[i-1] == "in" || isPunctuation(tokens[i-1])) {
				l.wordy = l.wordy && l.time // as in "force data (kg)"
			}
			if !isMeasure && !l.other {
				n.take(strings.TrimRight(strings.Join(tokens[i:i+length], " "), ".'"), l)
			}
			l.used, i = true, i+length
			continue
		}
		if length := l.advance(tokens[i:]); length > 0 {
			n.takeUnknown(strings.Join(tokens[i:i+length], " "), l)
			l.used, i = true, i+length-1
		}
		i++
	}
}

func isPunctuation(token string) bool { return strings.ContainsAny(token, ":=,;|\t()[]>") }

func isWord(token string) bool { return !isPunctuation(token) && !startsLikeNumber(token) }

// unitLength returns how many tokens from i on make up a known unit, such as N mm, or 0.
func unitLength(tokens []string, i int) int {
	// The "in" of "forces in lbf in the sensor's frame" is no inch.
	for end := min(i+3, len(tokens)); end > i && (tokens[i] != "in" || i > 0 && isPunctuation(tokens[i-1])); end-- {
		text := strings.Join(tokens[i:end], " ")
		_, isLength := lengths[text]
		if !slices.ContainsFunc(tokens[i:end], func(t string) bool { return !isWord(t) }) &&
			(tokens[end-1] != "in" || end == len(tokens) || !isWord(tokens[end]) || tokens[end] == "and") &&
			(isWrenchUnit(text) || isLength || isTimeUnit(text) && text != "US") {
			return end - i
		}
	}
	return 0
}

// take notes a known unit.
func (n *notes) take(text string, l label) {
	_, isForce := force.parseUnit(text)
	_, isTorque := torque.parseUnit(text)
	isLabelled := l.units || (l.names[force] || l.names[torque]) && !l.wordy
	q, isSole := l.sole()
	switch {
	case isTimeUnit(text):
		if l.units || l.time && !l.wordy {
			n.time = text
		}
	case !isLabelled && !sureUnit.MatchString(text):
	case isSole && !l.used && isWrenchUnit(text) && (l.open || !isForce && !isTorque):
		n.state(q, text, true)
	case isTorque:
		n.state(torque, text, isLabelled)
	case isForce:
		n.state(force, text, isLabelled)
	case force.isUnit(text): // counts or volts
		n.state(force, text, true)
		n.state(torque, text, true)
	case l.units && lengths[text] != si:
		n.length = text
	}
}

// state sets a quantity's unit. Of two that differ, the later holds, unless it has no label.
func (n *notes) state(q quantity, text string, isLabelled bool) {
	was := n.unit[q]
	if was == "" || isLabelled {
		n.unit[q], text = text, was
	}
	if text != "" && !q.sameUnit(text, n.unit[q]) {
		n.rival[q] = text
	}
}

func (n *notes) takeUnknown(text string, l label) {
	q, isSole := l.sole()
	switch {
	case l.other || l.time || isSole && l.used || harmlessWord.MatchString(strings.ToLower(text)):
	case !l.units && (text == "raw" || text == "filtered"):
	case isSole && l.units:
		n.state(q, text, true)
	default:
		n.unknown = text
	}
}

// readLate warns of a comment among the rows that states another unit, since the rows above it have been read.
func (n *notes) readLate(line string, number int, opts *Options) {
	if isRule(line) {
		return
	}
	var late notes
	late.read(line)
	for _, q := range [...]quantity{force, torque} {
		if text := late.unit[q]; text != "" && opts.unit(q) == "" && !q.sameUnit(text, n.unit[q]) && text != n.rival[q] {
			opts.warnf("line %d gives the %v in %.40q, but only a comment above the rows is heeded: if it holds, give --%[2]v-unit", number, q, text)
		}
	}
}
