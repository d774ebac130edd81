package document

import (
	"fmt"
	"iter"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/graspd/graspd/internal/text/spelling"
)

// Value is a part of a Document. The zero Value is one that was left out: it has no keys and no
// items, and no error can be placed at it.
type Value struct {
	doc   *Document
	index int32
}

var absent node

func (v Value) node() *node {
	if v.doc == nil {
		return &absent
	}
	return &v.doc.nodes[v.index]
}

// Given reports whether the value is there, even as a null.
func (v Value) Given() bool { return v.doc != nil }

// IsNull reports whether the value is null or left out.
func (v Value) IsNull() bool { return v.node().kind == null }

// IsScalar reports whether the value is a number, a word or a string.
func (v Value) IsScalar() bool { return v.IsBare() || v.node().kind == quoted }

// IsBare reports whether the value is a scalar without quotes, as numbers are.
func (v Value) IsBare() bool { return v.node().kind == number || v.node().kind == bare }

// IsList reports whether the value has Items.
func (v Value) IsList() bool { return v.node().kind == list }

// IsMapping reports whether the value has Pairs.
func (v Value) IsMapping() bool { return v.node().kind == mapping }

// Text returns a scalar as it is written, without its quotes.
func (v Value) Text() string { return string(v.node().text) }

// Is reports whether the value is a scalar with this text.
func (v Value) Is(text string) bool { return string(v.node().text) == text && v.IsScalar() }

// Number returns a finite number that is written in decimal notation, without quotes.
func (v Value) Number() (x float64, ok bool) {
	n := v.node()
	return n.number, n.kind == number && math.Abs(n.number) <= math.MaxFloat64
}

// Len returns the number of Items or Pairs.
func (v Value) Len() int { return int(v.node().count) }

// First returns the first of the Items, of which there must be one.
func (v Value) First() Value { return Value{v.doc, v.index + 1} }

func (v Value) next() Value { return Value{v.doc, v.doc.nodes[v.index].end} }

// Items yields a list's items, and nothing for any other value.
func (v Value) Items() iter.Seq2[int, Value] {
	return func(yield func(int, Value) bool) {
		if !v.IsList() {
			return
		}
		for i, n, item := 0, v.Len(), v.First(); i < n && yield(i, item); i++ {
			item = item.next()
		}
	}
}

// Pairs yields a mapping's keys and values, and nothing for any other value.
func (v Value) Pairs() iter.Seq2[Value, Value] {
	return func(yield func(key, value Value) bool) {
		if !v.IsMapping() {
			return
		}
		for n, key := v.Len(), v.First(); n > 0 && yield(key, key.next()); n-- {
			key = key.next().next()
		}
	}
}

// Get returns the value of a key, or the zero Value.
func (v Value) Get(key string) Value {
	for k, value := range v.Pairs() {
		if string(k.node().text) == key {
			return value
		}
	}
	return Value{}
}

// Has reports whether a key is given.
func (v Value) Has(key string) bool { return v.Get(key).Given() }

// CheckKeys refuses what is not a mapping, or has a key that is unknown or repeated.
// There may be 64 known keys.
func (v Value) CheckKeys(known []string) error { return v.Fields(known, nil) }

// Fields is CheckKeys that also sets dst[i], unless dst is nil, to the value of known[i] if it is given.
func (v Value) Fields(known []string, dst []Value) error {
	if !v.IsMapping() {
		return v.Want("keys and values (" + strings.Join(known, ", ") + ")")
	}
	var seen uint64
	for key, value := range v.Pairs() {
		text := key.node().text
		i := slices.IndexFunc(known, func(name string) bool { return name == string(text) })
		if i < 0 {
			return v.unknownKey(key, known)
		}
		if seen&(1<<i) != 0 {
			return key.errorAt(value.Path(), "given twice")
		}
		if seen |= 1 << i; dst != nil {
			dst[i] = value
		}
	}
	return nil
}

var keyWord = regexp.MustCompile(`^[\pL\pN_.$-]{0,40}`)

// unknownKey names the nearest known key. A mistake such as {password:abc} or {password: a,bc}
// makes a key of a secret, so it repeats only a key's first word, and beside secrets only if
// the key has a value.
func (v Value) unknownKey(key Value, known []string) error {
	word := keyWord.FindString(key.Text())
	nearest := spelling.Nearest(word, known)
	switch {
	case word != key.Text() && slices.Contains(known, word):
		return key.errorAt(v.Path(), fmt.Sprintf("unknown key that starts with %q: want a colon and a space after the key", word))
	case word == "" || v.sensitive() && key.next().IsNull() && spelling.Distance(word, nearest) > 2:
		return key.errorAt(v.Path(), "unknown key: want one of "+strings.Join(known, ", "))
	}
	hint := fmt.Sprintf("unknown key: did you mean %q?", nearest)
	if instead := v.doc.Rules.Synonyms[word]; instead != "" {
		hint = "unknown key: " + instead
	} else if home := v.doc.Rules.Home; home != nil && home(word) != "" {
		hint += fmt.Sprintf(" (%s belongs %s)", word, home(word))
	} else if spelling.Distance(word, nearest) > len(word)/2 {
		hint += " The keys are " + strings.Join(known, ", ")
	}
	return key.errorAt(v.doc.join(v.Path(), word), hint)
}

// Source returns the file, variable or flag that the value comes from.
func (v Value) Source() string { return v.doc.Source }

// Path returns the keys and indices that lead to the value, such as "grasp.contacts[1].normal".
func (v Value) Path() string {
	path := v.doc.Path
	for at := v.doc.root(); at != v; {
		parent := at
		for i, item := range parent.Items() {
			if item.index <= v.index && v.index < item.next().index {
				at, path = item, v.doc.item(path, i)
			}
		}
		for key, value := range parent.Pairs() {
			if value.index <= v.index && v.index < value.next().index {
				at, path = value, v.doc.join(path, fmt.Sprintf("%.64s", key.Text()))
			}
		}
		if at == parent { // v is a key
			break
		}
	}
	return path
}

func (d *Document) join(path, key string) string {
	switch {
	case path == "":
		return key
	case d.Rules.Noun != nil:
		return path + ", " + key
	}
	return path + "." + key
}

func (d *Document) item(path string, i int) string {
	if d.Rules.Noun != nil {
		return d.join(path, d.Rules.Noun(path)+" "+strconv.Itoa(i+1))
	}
	return path + "[" + strconv.Itoa(i) + "]"
}

func (v Value) errorAt(path, problem string) error {
	return &Error{Source: v.doc.Source, Line: int(v.node().line), Key: path, Problem: problem}
}

// Errorf returns an *Error at the value.
func (v Value) Errorf(format string, args ...any) error {
	return v.errorAt(v.Path(), fmt.Sprintf(format, args...))
}

// KeyErrorf returns an *Error at a key's value, or where it would be if it were given.
func (v Value) KeyErrorf(key, format string, args ...any) error {
	if value := v.Get(key); value.Given() {
		return value.Errorf(format, args...)
	}
	return v.errorAt(v.doc.join(v.Path(), key), fmt.Sprintf(format, args...))
}

// Want returns the error for a value of the wrong kind.
func (v Value) Want(what string) error { return v.Errorf("want %s, got %s", what, v.describe()) }

func (v Value) sensitive() bool {
	return v.doc.Rules.Sensitive != nil && v.doc.Rules.Sensitive(v.Path())
}

// describe says what the value is, without repeating what could be a secret.
func (v Value) describe() string {
	text := v.Text()
	_, isNumber := parseDecimal(text)
	switch k := v.node().kind; {
	case k == mapping:
		return "keys and values"
	case k == list:
		return fmt.Sprintf("a list of %d", v.Len())
	case k == null:
		return "null (give a value, or leave it out)"
	case k == tagged:
		return "a YAML tag (quote a value that starts with !)"
	case v.sensitive() || len(text) > 40 || strings.Contains(text, "@"):
		return "other text"
	case k == number:
		return text
	case isNumber:
		return "the string " + strconv.Quote(text)
	}
	return strconv.Quote(text)
}
