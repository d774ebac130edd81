package textlog

import (
	"regexp"
	"slices"
	"strings"
)

// notes is what the lines above a table say about its units.
type notes struct {
	unit   [2]string  // by quantity
	counts [2]float64 // for each of that unit, as ATI's Net F/T writes it
	time   string
}

var (
	countsNote = regexp.MustCompile(`(?i)counts per (?:unit )?(force|torque)\W+([0-9][0-9.e+]*)`)
	// A line with a figure, such as a sensor's range, says nothing of the columns' units.
	unitNote   = regexp.MustCompile(`(?i)\bunits?\b|_units?\b|einheit|^\D*(force|torque|moment|kraft|kräfte)\D*$`)
	notePieces = regexp.MustCompile(`(?i)[,;:=|()\[\]\t"]|\s/\s|\b(?:and|und)\b`)
)

func (n *notes) read(line string) {
	if m := countsNote.FindStringSubmatch(line); m != nil {
		n.counts[quantityWords[strings.ToLower(m[1])]], _ = plainNumber(m[2])
		return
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
		for i := max(0, len(words)-2); i < len(words); i++ {
			if n.take(strings.Join(words[i:], " ")) {
				break
			}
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
	if force.isUnit(text) {
		n.unit = [2]string{text, text}
		return true
	}
	_, ok := parseTimeUnit(text)
	if ok {
		n.time = text
	}
	return ok
}
