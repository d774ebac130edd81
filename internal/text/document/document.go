// Package document reads YAML and JSON strictly, with errors that give the line, the key and what
// was expected. A Document that is used again reads a JSON message without allocating.
package document

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/graspd/graspd/internal/text/jsonscan"
)

// Rules are what differs between kinds of document. Any of the functions may be nil.
type Rules struct {
	MaxBytes  int
	MaxValues int // with aliases expanded

	// Sensitive reports whether the value at a path is among secrets, so that no error may repeat it.
	Sensitive func(path string) bool
	// Home says where a key belongs, such as "under grasp", to explain one that is wrongly indented.
	Home func(key string) string
	// Synonyms says what to write for a key that other programs use.
	Synonyms map[string]string
	// Noun names the items of the list at a path. With it, paths read "A, row 2" and not "A[1]".
	Noun func(path string) string
}

// Error is a fault in a document.
type Error struct {
	Source  string
	Line    int
	Key     string
	Problem string
}

func (e *Error) Error() string {
	var parts []string
	if e.Source != "" {
		parts = append(parts, e.Source)
	}
	if e.Line > 0 {
		parts = append(parts, fmt.Sprintf("line %d", e.Line))
	}
	if e.Key != "" {
		parts = append(parts, e.Key)
	}
	return strings.Join(append(parts, e.Problem), ": ")
}

// Document holds one parsed text. Parsing another makes the Values of the last invalid.
type Document struct {
	Rules  *Rules
	Source string // the file, variable or flag, for errors
	Path   string // of the root, if the text is part of something larger

	nodes   []node // each followed by its children; a mapping's are keys and values in turn
	scanner jsonscan.Scanner
	lines   lineCounter
	visited int // YAML values, merged ones included
}

type kind uint8

const (
	null   kind = iota
	number      // bare, and in decimal notation
	bare
	quoted
	tagged // YAML takes a password that starts with ! for a tag
	list
	mapping
)

type node struct {
	text   []byte
	number float64
	line   int32
	end    int32 // the index after the last descendant
	count  int32 // of items or of keys
	kind   kind
}

func (d *Document) root() Value { return Value{d, 0} }

func (d *Document) errorAt(line int, format string, args ...any) *Error {
	return &Error{Source: d.Source, Line: line, Problem: fmt.Sprintf(format, args...)}
}

// Read reads a file in any usual encoding. The Value is absent if the file holds nothing.
func (d *Document) Read(r io.Reader) (Value, error) {
	text, err := d.readText(r)
	if err != nil {
		return Value{}, err
	}
	// YAML is not quite a superset of JSON: it refuses some tabs and escapes.
	if d.parseJSON(text, 1) == nil {
		return d.root(), nil
	}
	if len(d.nodes) > d.Rules.MaxValues {
		return Value{}, d.tooMany(0)
	}
	return d.parseYAML(text)
}

// Message reads JSON whose line numbers would tell nobody anything. Its Values refer to data.
func (d *Document) Message(data []byte) (Value, error) {
	if len(data) > d.Rules.MaxBytes {
		return Value{}, d.tooLarge()
	}
	if err := d.parseJSON(data, 0); err != nil {
		return Value{}, d.errorAt(0, "%v", err)
	}
	return d.root(), nil
}

// Scalar takes the text of a variable or a flag for a value without quotes.
func (d *Document) Scalar(text string) Value {
	d.nodes = append(d.nodes[:0], bareNode(text))
	d.nodes[0].end = 1
	return d.root()
}

func (d *Document) tooLarge() *Error {
	return d.errorAt(0, "too large: want at most %d bytes", d.Rules.MaxBytes)
}

func (d *Document) tooMany(line int) *Error {
	return d.errorAt(line, "too large: more than %d values, with aliases expanded", d.Rules.MaxValues)
}

var errTooMany = errors.New("too large: it has too many values")

// parseJSON counts no lines if the first is 0.
func (d *Document) parseJSON(text []byte, firstLine int32) error {
	d.nodes, d.lines = d.nodes[:0], lineCounter{text: text, line: firstLine}
	d.scanner.Reset(text)
	if d.addJSON(); len(d.nodes) > d.Rules.MaxValues {
		return errTooMany
	}
	return d.scanner.End()
}

func (d *Document) addJSON() {
	s := &d.scanner
	found := s.Peek()
	n := d.add(bare)
	switch found {
	case jsonscan.Number:
		n.kind = number
		n.number, n.text = s.Float()
	case jsonscan.String:
		n.kind, n.text = quoted, s.Text()
	case jsonscan.Array, jsonscan.Object:
		d.addJSONChildren(found == jsonscan.Object)
	case jsonscan.Null:
		n.kind = null
		s.Skip()
	default:
		n.text = s.Skip()
	}
}

func (d *Document) addJSONChildren(isObject bool) {
	s, at, i, k := &d.scanner, len(d.nodes)-1, 0, list
	if isObject {
		for k = mapping; len(d.nodes) <= d.Rules.MaxValues && s.Member(i); i++ {
			s.Peek()
			key := d.add(quoted)
			key.text = s.Key()
			d.addJSON()
		}
	} else {
		for ; len(d.nodes) <= d.Rules.MaxValues && s.Element(i); i++ {
			d.addJSON()
		}
	}
	n := &d.nodes[at]
	n.kind, n.count, n.end = k, int32(i), int32(len(d.nodes))
}

// add appends a node with no children, on the scanner's line.
func (d *Document) add(k kind) *node {
	if d.lines.line > 0 {
		d.lines.advance(d.scanner.Offset())
	}
	d.nodes = append(d.nodes, node{}) // filled in place, which is quicker than a copy
	n := &d.nodes[len(d.nodes)-1]
	n.kind, n.line, n.end = k, d.lines.line, int32(len(d.nodes))
	return n
}
