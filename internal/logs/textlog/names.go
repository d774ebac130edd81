package textlog

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/graspd/graspd/internal/logs/entry"
)

// name is a column's name, taken apart.
type name struct {
	text  string // with the unit blanked out
	words []word
	unit  string // what stood in brackets
}

type word struct {
	text       string // in lower case
	start, end int    // in the name's text
}

var (
	bracketed   = regexp.MustCompile(`[(\[{](?:(?i:units?) *[:=])?([^()\[\]{}]*)[)\]}]`)
	axisOrIndex = regexp.MustCompile(`(?i)^([ftm]?[xyz]|\d+)$`)
	unitSuffix  = regexp.MustCompile(` (?:/|in) (\S+)$`)
	runTogether = regexp.MustCompile(`(?i)^(?:(\pL*?)(force|torque|moment)([xyz]?)|()([ftm]|tau)([xyz]))$`)
)

const longestName = 256

func parseName(text string) name {
	n := name{text: norm.NFKC.String(text[:min(len(text), longestName)])}
	// Of several brackets, the last that has a known unit counts, or else the last.
	var at []int
	for _, m := range bracketed.FindAllStringSubmatchIndex(n.text, -1) {
		inside := strings.TrimSpace(n.text[m[2]:m[3]])
		if rest, ok := strings.CutPrefix(inside, "in "); ok && !isKnownUnit(inside) {
			inside = rest
		}
		if !axisOrIndex.MatchString(inside) && (isKnownUnit(inside) || !isKnownUnit(n.unit)) {
			n.unit, at = inside, m
		}
	}
	if at != nil {
		n.text = n.text[:at[0]] + " " + n.text[at[1]:]
	}
	add := func(start, end int) {
		if start < end {
			n.words = append(n.words, word{strings.ToLower(n.text[start:end]), start, end})
		}
	}
	for _, w := range entry.WordPattern.FindAllStringIndex(n.text, -1) {
		parts := runTogether.FindStringSubmatchIndex(n.text[w[0]:w[1]])
		if _, whole := quantityWords[strings.ToLower(n.text[w[0]:w[1]])]; whole || parts == nil {
			add(w[0], w[1])
			continue
		}
		for i := 2; i < len(parts); i += 2 {
			add(w[0]+parts[i], w[0]+parts[i+1])
		}
	}
	return n
}

// joined returns words from to to, with nothing between them.
func (n name) joined(from, to int) string {
	var text strings.Builder
	for _, w := range n.words[from:to] {
		text.WriteString(w.text)
	}
	return text.String()
}

func (n name) has(texts ...string) bool {
	return slices.ContainsFunc(n.words, func(w word) bool { return slices.Contains(texts, w.text) })
}

// cutUnit finds a unit written as the last words, from word from on, as in "fx_kN" or "Tx in N mm".
// It returns where it starts, or the number of words.
func (n name) cutUnit(from int, isUnit func(string) bool) (unit string, start int) {
	for i := from; i < len(n.words); i++ {
		if isUnit(n.joined(i, len(n.words))) {
			unit, start = n.text[n.words[i].start:n.words[len(n.words)-1].end], i
			if i > from && n.words[i-1].text == "in" {
				start--
			}
			return unit, start
		}
	}
	return "", len(n.words)
}

// unknownUnit returns what stands where a unit would, as in "Fx / dyn" and "Fx in dyn".
func (n name) unknownUnit() string {
	if m := unitSuffix.FindStringSubmatch(n.text); m != nil && !axisOrIndex.MatchString(m[1]) {
		return m[1]
	}
	return ""
}

var quantityWords = map[string]quantity{
	"force": force, "forces": force, "f": force, "kraft": force, "fuerza": force, "forza": force, "força": force, "力": force,
	"torque": torque, "torques": torque, "t": torque, "moment": torque, "moments": torque, "m": torque, "tau": torque, "τ": torque,
	"tq": torque, "trq": torque, "torq": torque, "mom": torque, "drehmoment": torque, "couple": torque, "momento": torque, "力矩": torque,
}

// wrapperWords say how a message is nested, and nothing of which sensor it is from.
var wrapperWords = []string{"msg", "message", "field", "wrench", "header"}

// component is a column that seems to hold one number of a wrench.
type component struct {
	quantity quantity
	axis     int  // 0 to 2 for x to z, or the number in the name
	numbered bool // as in force_4
	unit     string
	group    string // equal for the columns of one sensor
	label    string // the rest of the name, as written
}

func (n name) component() (c component, ok bool) {
	q, axis, ok := n.lettered()
	if ok {
		c.axis = int(n.words[axis].text[0] - 'x')
	} else if q, axis, ok = n.numbered(); ok {
		c.axis, _ = strconv.Atoi(n.words[axis].text)
		c.numbered = true
	} else {
		return c, false
	}
	c.quantity = quantityWords[n.words[q].text]
	isUnit := c.quantity.isUnit
	if c.numbered {
		isUnit = isWrenchUnit
	}
	var end int
	c.unit, end = n.cutUnit(max(q, axis)+1, isUnit)
	spent := func(i int) bool { return i == q || i == axis || i >= end }
	if q+1 < axis && isUnit(n.joined(q+1, axis)) {
		c.unit = n.text[n.words[q+1].start:n.words[axis-1].end]
		spent = func(i int) bool { return q <= i && i <= axis }
	} else if axis-q > 2 {
		return c, false // as in /force_sensor/accel/x
	}
	if n.unit != "" {
		c.unit = n.unit
	}
	c.group, c.label = n.without(spent)
	return c, true
}

// lettered finds the words of "force x", or of "x force".
func (n name) lettered() (q, axis int, ok bool) {
	for axis = len(n.words) - 1; axis >= 0; axis-- {
		if text := n.words[axis].text; text != "x" && text != "y" && text != "z" {
			continue
		}
		for q = range axis {
			// The m of "torque_mNm_x" is no moment.
			if quantity, ok := quantityWords[n.words[q].text]; ok && axis-q <= 5 && quantity.isUnit(n.joined(q+1, axis)) {
				return q, axis, true
			}
		}
		for q = axis - 1; q >= 0; q-- {
			if _, ok := quantityWords[n.words[q].text]; ok {
				return q, axis, true
			}
		}
		for q = axis + 1; q < min(len(n.words), axis+3); q++ {
			// The m of "x_m" is the metre.
			if _, ok := quantityWords[n.words[q].text]; ok && len(n.words[q].text) > 1 {
				return q, axis, true
			}
		}
	}
	return 0, 0, false
}

// externalWrench is an arm's estimate of the wrench on it, such as Franka's O_F_ext_hat_K.
var externalWrench = regexp.MustCompile(`(?i)(^|\PL)f_?ext(_\pL+)*\PL?$`)

// numbered finds the words of "force 4", "wrench 4" or "F_ext 4". A short name such as f1 may be a finger's.
func (n name) numbered() (q, axis int, ok bool) {
	for axis = len(n.words) - 1; axis > 0; axis-- {
		number, before := n.words[axis].text, n.words[axis-1].text
		_, isQuantity := quantityWords[before]
		switch {
		case len(number) != 1 || number[0] < '0' || number[0] > '9':
		case isQuantity && len(before) > 2 || before == "wrench" || before == "ft":
			return axis - 1, axis, true
		case externalWrench.MatchString(n.text[:n.words[axis].start]):
			return axis, axis, true // the whole stem is its name, and what names no quantity counts as force
		}
	}
	return 0, 0, false
}

// without returns what is left of the name without the spent words: as a key, and as written.
func (n name) without(spent func(i int) bool) (key, label string) {
	var keys []string
	from := 0
	for i, w := range n.words {
		if spent(i) {
			label, from = label+strings.TrimRight(n.text[from:w.start], nameGlue), w.end
			continue
		}
		if _, isQuantity := quantityWords[w.text]; (!isQuantity || len(w.text) == 1) && !slices.Contains(wrapperWords, w.text) {
			keys = append(keys, w.text)
		}
	}
	label = strings.TrimRight(label+n.text[from:], nameGlue)
	return strings.Join(keys, " "), strings.TrimLeft(label, strings.ReplaceAll(nameGlue, "/", ""))
}

const nameGlue = " ._-/:[]()"
