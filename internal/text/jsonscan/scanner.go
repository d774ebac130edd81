// Package jsonscan reads JSON one value at a time, without allocating. It is on the path from a
// socket to a force, where a library's decoder costs more than the solver.
//
// Beyond JSON it knows NaN, Infinity and -Infinity, which Python writes, so that a reader
// can ignore them in a field that it does not need, and name them in one that it does.
package jsonscan

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxDepth is how deep any message or file may nest.
const MaxDepth = 32

// ErrTooDeep is the error for nesting beyond MaxDepth.
var ErrTooDeep = fmt.Errorf("nested more than %d deep", MaxDepth)

// Kind is the type of a value.
type Kind uint8

// The kinds of value.
const (
	Invalid Kind = iota
	Null
	Bool
	Number
	NonFinite
	String
	Array
	Object
)

func (k Kind) String() string {
	return [...]string{"invalid", "null", "bool", "number", "NaN or infinity", "string", "array", "object"}[k]
}

var kindByFirstByte = [256]Kind{
	'n': Null, 't': Bool, 'f': Bool, 'N': NonFinite, 'I': NonFinite, '"': String, '[': Array, '{': Object, '-': Number,
	'0': Number, '1': Number, '2': Number, '3': Number, '4': Number, '5': Number, '6': Number, '7': Number, '8': Number, '9': Number,
}

// Scanner reads one JSON text. After a fault it finds no more values, and Err says why.
// The bytes that it returns are valid until the next Reset.
type Scanner struct {
	data      []byte
	pos       int
	depth     int
	err       error
	unescaped []byte
}

// Reset starts on data.
func (s *Scanner) Reset(data []byte) { *s = Scanner{data: data, unescaped: s.unescaped[:0]} }

// Err returns the first fault.
func (s *Scanner) Err() error { return s.err }

// Offset returns how many bytes have been read. After Peek, that is where the next value starts.
func (s *Scanner) Offset() int { return s.pos }

// Rest returns what has not been read.
func (s *Scanner) Rest() []byte { return s.data[s.pos:] }

// Advance passes over a whole value of n bytes, which the caller knows to start Rest.
func (s *Scanner) Advance(n int) { s.pos += n }

func (s *Scanner) fail(want string) {
	got := "the end"
	if s.pos < len(s.data) {
		got = "something else at byte " + strconv.Itoa(s.pos+1) // not quoted, as it may be part of a secret
	}
	s.stop(fmt.Errorf("not valid JSON: want %s, got %s", want, got))
}

func (s *Scanner) stop(err error) {
	if s.err == nil {
		s.err = err
	}
	s.pos = len(s.data)
}

// next passes over white space and returns the byte after it, or 0 at the end.
func (s *Scanner) next() byte {
	for ; s.pos < len(s.data); s.pos++ {
		if c := s.data[s.pos]; c > ' ' || c != ' ' && c != '\n' && c != '\t' && c != '\r' {
			return c
		}
	}
	return 0
}

// Peek returns the kind of the next value, going by its start.
func (s *Scanner) Peek() Kind {
	c := s.next()
	if c == '-' && s.pos+1 < len(s.data) && s.data[s.pos+1] == 'I' {
		return NonFinite
	}
	return kindByFirstByte[c]
}

// End checks that only white space is left, and returns Err.
func (s *Scanner) End() error {
	if s.next(); s.pos < len(s.data) {
		s.fail("the end after one value")
	}
	return s.err
}

// Element moves to element i of the Array that Peek found, or past its end:
//
//	for i := 0; s.Element(i); i++ { /* read one value */ }
func (s *Scanner) Element(i int) bool {
	if i > 0 && s.pos < len(s.data) && s.data[s.pos] == ',' {
		s.pos++
		return true
	}
	return s.more(i, ']')
}

// Member moves to the key of member i of the Object that Peek found, or past its end.
func (s *Scanner) Member(i int) bool { return s.more(i, '}') }

func (s *Scanner) more(i int, closer byte) bool {
	if i == 0 {
		s.pos++
		if s.depth++; s.depth > MaxDepth {
			s.stop(ErrTooDeep)
			return false
		}
	}
	switch c := s.next(); {
	case c == closer:
		s.pos++
		s.depth--
		return false
	case i == 0:
		return true
	case c == ',':
		s.pos++
		return true
	}
	s.fail("a comma or " + string(closer))
	return false
}

// Key reads a member's key, and moves to its value.
func (s *Scanner) Key() []byte {
	key := s.Text()
	if s.next() == ':' {
		s.pos++
	} else {
		s.fail("a colon")
	}
	return key
}

// Text reads a String.
func (s *Scanner) Text() []byte {
	if s.next() != '"' {
		s.fail("a string")
		return nil
	}
	rest := s.data[s.pos+1:]
	for i, c := range rest {
		if c == '"' {
			s.pos += i + 2
			return rest[:i]
		}
		if c == '\\' || c < ' ' {
			break
		}
	}
	return s.unescape()
}

func (s *Scanner) unescape() []byte {
	start := len(s.unescaped)
	for s.pos++; s.pos < len(s.data) && s.data[s.pos] >= ' '; {
		switch c := s.data[s.pos]; c {
		case '"':
			s.pos++
			return s.unescaped[start:]
		case '\\':
			s.unescaped = utf8.AppendRune(s.unescaped, s.escape())
		default:
			s.unescaped = append(s.unescaped, c)
			s.pos++
		}
	}
	s.fail("a closing quote")
	return nil
}

// escape reads what starts with a backslash. Half a surrogate pair becomes U+FFFD.
func (s *Scanner) escape() rune {
	if r, ok := codeUnit(s.Rest()); ok {
		s.pos += len(`\u0000`)
		if low, ok := codeUnit(s.Rest()); ok && utf16.DecodeRune(r, low) != utf8.RuneError {
			s.pos += len(`\u0000`)
			return utf16.DecodeRune(r, low)
		}
		return r
	}
	if s.pos++; s.pos < len(s.data) {
		if i := bytes.IndexByte([]byte(`"\/bfnrt`), s.data[s.pos]); i >= 0 {
			s.pos++
			return rune("\"\\/\b\f\n\r\t"[i])
		}
	}
	s.fail("an escape")
	return 0
}

func codeUnit(text []byte) (rune, bool) {
	if len(text) < len(`\u0000`) || text[0] != '\\' || text[1] != 'u' {
		return 0, false
	}
	unit, err := strconv.ParseUint(string(text[2:6]), 16, 16)
	return rune(unit), err == nil
}

// Skip passes over a value of any kind, and returns it as it is written.
func (s *Scanner) Skip() []byte {
	kind := s.Peek()
	start := s.pos
	switch kind {
	case Object:
		for i := 0; s.Member(i); i++ {
			s.Key()
			s.Skip()
		}
	case Array:
		for i := 0; s.Element(i); i++ {
			s.Skip()
		}
	case String:
		s.Text()
	case Number:
		s.decimal()
	default:
		s.word()
	}
	return s.data[start:s.pos]
}

func (s *Scanner) word() {
	for _, word := range [...]string{"null", "true", "false", "NaN", "Infinity", "-Infinity"} {
		if rest := s.Rest(); string(rest[:min(len(word), len(rest))]) == word {
			s.pos += len(word)
			return
		}
	}
	s.fail("a value")
}
