package textlog

import (
	"regexp"
	"slices"
	"strings"
)

var (
	unitWord = regexp.MustCompile(`^(units?|unités?|unità|unidad(es)?|einheit(en)?)$`)
	axisWord = regexp.MustCompile(`^[ftm][xyz]$`)
	// A unit that follows an otherWord is not the wrench's.
	otherWord = regexp.MustCompile(`^(mass|weight|payload|gravity|length|dist(ance)?|position|marker|angle|angular|temperature|pressure|speed|velocity|accel\pL*|supply|power|control|operator|author|user)s?$`)
	// A fillerWord may stand between a label and its unit.
	fillerWord = regexp.MustCompile(`^(is|are|of|for|and|und|et|given|expressed|measured|values|label|[xyz])$`)
)

// label is what the words so far in a clause are about.
type label struct {
	names      [2]bool // the force, and the torque
	units      bool    // it has the word "units"
	time       bool
	other      bool // something that is no part of the wrench
	wordy      bool // it goes on, as in "force sensor", so that no unit need follow
	open, used bool // a unit is due next; and one has come
}

// sole returns the one quantity that the label is about.
func (l label) sole() (quantity, bool) {
	return quantity(slices.Index(l.names[:], true)), l.names[force] != l.names[torque]
}

// advance takes the first token, which starts no known unit. If it stands where one should, advance returns the length of its phrase.
func (l *label) advance(tokens []string) (unknown int) {
	word := strings.TrimRight(strings.ToLower(tokens[0]), ".")
	q, isQuantity := quantityWords[word]
	if isQuantity = isQuantity && len(word) > 1 || word == "load" || word == "loads"; axisWord.MatchString(word) {
		q, isQuantity = quantityWords[word[:1]], true
	}
	isNamed, isTime := l.names[force] || l.names[torque], word == "time" || word == "zeit"
	if l.used && (isQuantity || isTime || unitWord.MatchString(word) || otherWord.MatchString(word)) {
		*l = label{units: l.units && !l.other}
	}
	switch {
	case isQuantity:
		l.names[q], l.other, l.wordy, l.open = true, false, false, false
	case unitWord.MatchString(word):
		l.units, l.wordy, l.open = true, false, false
	case isTime:
		l.time = true
	case otherWord.MatchString(word):
		l.other = true
	case strings.ContainsAny(word, ",;|\t"):
		// In a list of units, and after the label's own cell, a unit is still due.
		if l.open = l.units && !l.wordy; !l.open && (l.used || l.wordy || l.other || l.time) {
			*l = label{}
		}
	case word == ")" || word == "]":
		l.open = l.open && l.units
	case isPunctuation(word) || word == "in" || l.units && (word == "is" || word == "are"):
		l.open = (l.units || isNamed) && !l.wordy && !l.used
	case startsLikeNumber(word):
		if length := unitLength(tokens, 1); length > 0 && l.open && !l.used && (l.units || !isNumber(word)) {
			return 1 + length // a multiple of a unit
		}
		l.wordy, l.open = true, false
	case !fillerWord.MatchString(word):
		end := slices.IndexFunc(tokens, func(t string) bool { return !isWord(t) || t == "and" })
		if end < 0 {
			end = len(tokens)
		}
		startsLabel := end < len(tokens) && (strings.ContainsAny(tokens[end], ":=") || startsLikeNumber(tokens[end]))
		if !startsLabel && (l.open || l.units && !l.wordy && !l.used && end == len(tokens)) {
			return end
		}
		l.wordy, l.open = true, false
	}
	return 0
}
