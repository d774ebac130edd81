package transport

import (
	"slices"
	"strings"

	"github.com/graspd/graspd/internal/text/jsonscan"
	"github.com/graspd/graspd/internal/text/spelling"
)

// optionalFields are those whose absence changes the forces. Senders may add fields of their
// own, but one that seems meant for an absent field of these must not be ignored.
var optionalFields = [...]struct {
	field    field
	name     string
	typos    int // how far a misspelling may be from the name
	synonyms []string
}{
	{fieldGravity, "gravity", 2, nil},
	{fieldFrame | fieldHeaderFrame, "frame", 1, []string{"frameid", "frame_id"}},
	{fieldGrasp, "grasp", 1, []string{"contacts", "friction_margin"}},
	{fieldTorque, "torque", 2, []string{"tork", "tau", "moment", "moments", "torque_x", "torque_y", "torque_z", "tx", "ty", "tz", "mx", "my", "mz"}},
	{fieldContacts, "contacts", 1, nil},
}

// torqueWords make a torque of a vector whose name has one of them, as "ext_torque" or "MomentNm".
var torqueWords = []string{"torque", "torques", "tork", "trq", "tau", "moment", "moments", "couple", "t", "m", "txyz", "mxyz"}

// unknown passes over a member, and remembers its key if it may stand for an optional field.
func (e *envelope) unknown(key []byte) *MessageError {
	value, err := e.skip()
	if err != nil {
		return err
	}
	const longest = 32 // more than any name or synonym, with its typos
	word := string(key[:min(len(key), longest)])
	for i := range optionalFields {
		f := &optionalFields[i]
		if e.optional&f.field == 0 || e.has(f.field) {
			continue
		}
		stray := spelling.Within(word, f.name, f.typos) || isOneOf(word, f.synonyms)
		switch f.field {
		case fieldTorque:
			stray = stray || hasWord(word, torqueWords) && isVector(value)
		case fieldContacts: // "contact": true is a sensor's own field.
			stray = stray && startsListOfObjects(value)
		}
		if stray {
			e.strays[i] = key
			break
		}
	}
	return nil
}

func isOneOf(word string, words []string) bool {
	return slices.ContainsFunc(words, func(other string) bool { return strings.EqualFold(other, word) })
}

// hasWord reports whether a name in snake_case or camelCase has one of the words.
// A single letter counts only as the whole name, since it is otherwise a unit, as in "position_m".
func hasWord(name string, words []string) bool {
	isLower := func(i int) bool { return 'a' <= name[i] && name[i] <= 'z' }
	isUpper := func(i int) bool { return 'A' <= name[i] && name[i] <= 'Z' }
	start := 0
	for i := range len(name) + 1 {
		between := i == len(name) || !isLower(i) && !isUpper(i)
		if !between && (i == 0 || !isUpper(i) || !isLower(i-1)) {
			continue
		}
		if word := name[start:i]; (len(word) > 1 || word == name) && isOneOf(word, words) {
			return true
		}
		if start = i; between {
			start++
		}
	}
	return false
}

// isVector reports whether a valid value is three numbers, in a list or an object.
func isVector(value []byte) bool {
	var s jsonscan.Scanner
	s.Reset(value)
	kind, n := s.Peek(), 0
	for ; kind == jsonscan.Array && s.Element(n) || kind == jsonscan.Object && s.Member(n); n++ {
		if kind == jsonscan.Object {
			s.Key()
		}
		if s.Peek() != jsonscan.Number {
			return false
		}
		s.Skip()
	}
	return n == 3
}

func startsListOfObjects(value []byte) bool {
	var s jsonscan.Scanner
	s.Reset(value)
	return s.Peek() == jsonscan.Array && s.Element(0) && s.Peek() == jsonscan.Object
}

func (e *envelope) checkStrays() *MessageError {
	for i := range optionalFields {
		if f := &optionalFields[i]; e.strays[i] != nil && !e.has(f.field) {
			return refuse(ReasonUnknown, "unknown field in a message without %[1]q: did you mean %[1]q?", f.name).in(shorten(e.strays[i]))
		}
	}
	return nil
}
