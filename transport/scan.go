package transport

import (
	"errors"
	"math"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/text/jsonscan"
)

func tooLarge(data []byte, limit int) *MessageError {
	return refuse(ReasonTooLarge, "the message has %d bytes: want at most %d", len(data), limit)
}

// scanner reads the JSON values that messages are made of, strictly.
type scanner struct{ jsonscan.Scanner }

// fault returns the error in the syntax so far, if any.
func (s *scanner) fault() *MessageError {
	switch err := s.Err(); {
	case err == nil:
		return nil
	case errors.Is(err, jsonscan.ErrTooDeep):
		return refuse(ReasonTooDeep, "%v", err)
	default:
		return refuse(ReasonSyntax, "%v", err)
	}
}

// expect checks the type of the next value.
func (s *scanner) expect(kind jsonscan.Kind, want string) *MessageError {
	if got := s.Peek(); got != kind {
		return mismatch(got, want)
	}
	return nil
}

func mismatch(got jsonscan.Kind, want string) *MessageError {
	switch got {
	case jsonscan.Null, jsonscan.NonFinite:
		return refuse(ReasonNotFinite, "want %s, got %s", want, got)
	case jsonscan.Invalid:
		return refuse(ReasonSyntax, "want %s, got something that is not JSON", want)
	}
	return refuse(ReasonInvalid, "want %s, got a JSON %s", want, got)
}

// members calls read for each member of an object, with the scanner at its value.
func (s *scanner) members(read func(key []byte) *MessageError) *MessageError {
	if err := s.expect(jsonscan.Object, "an object"); err != nil {
		return err
	}
	for i := 0; s.Member(i); i++ {
		key := s.Key()
		if s.Err() != nil {
			break
		}
		if err := read(key); err != nil {
			return err.in(shorten(key))
		}
	}
	return s.fault()
}

// elements calls read for each element of an array, and counts them.
func (s *scanner) elements(read func(i int) *MessageError) (n int, err *MessageError) {
	if err := s.expect(jsonscan.Array, "a list"); err != nil {
		return 0, err
	}
	for ; s.Element(n); n++ {
		if err := read(n); err != nil {
			return n, err
		}
	}
	return n, s.fault()
}

// shorten makes a sender's key fit to appear in an error.
func shorten(key []byte) string {
	quoted := strconv.Quote(string(key[:min(len(key), 40)]))
	return quoted[1 : len(quoted)-1]
}

// skip passes over a value, and returns it as it is written.
func (s *scanner) skip() ([]byte, *MessageError) {
	raw := s.Skip()
	return raw, s.fault()
}

// number reads a finite number, and also returns its text.
func (s *scanner) number(want string) (x float64, text []byte, err *MessageError) {
	switch kind := s.Peek(); kind {
	case jsonscan.Number:
		x, text = s.Float()
	case jsonscan.Invalid:
	default:
		return 0, nil, mismatch(kind, want)
	}
	switch {
	case text == nil: // Most often the nan or inf of C's printf.
		return 0, nil, refuse(ReasonNotFinite, "want %s, got NaN, an infinity or a broken number", want)
	case math.IsInf(x, 0):
		return 0, nil, refuse(ReasonNotFinite, "want a finite number, got %s", shorten(text))
	}
	return x, text, nil
}

func (s *scanner) float(dst *float64) (err *MessageError) {
	*dst, _, err = s.number("a number")
	return err
}

// count reads a whole number, which languages without integers may write as 7.0.
func (s *scanner) count(dst *uint64) *MessageError {
	const want = "a whole number, 0 or more"
	x, text, refusal := s.number(want)
	if refusal != nil {
		return refusal
	}
	if x >= 0 && x < 1<<53 && x == math.Trunc(x) {
		*dst = uint64(x)
		return nil
	}
	n, err := strconv.ParseUint(string(text), 10, 64)
	if err != nil {
		return refuse(ReasonInvalid, "want %s, got %s", want, shorten(text))
	}
	*dst = n
	return nil
}

// text reads a string, whose bytes may be the message's own.
func (s *scanner) text() ([]byte, *MessageError) {
	if err := s.expect(jsonscan.String, "a string"); err != nil {
		return nil, err
	}
	text := s.Text()
	return text, s.fault()
}

var axisNames = [3]string{"x", "y", "z"}

// vec reads [x, y, z] or {"x": x, "y": y, "z": z}.
func (s *scanner) vec(dst *r3.Vec) (err *MessageError) {
	var v [3]float64
	switch kind := s.Peek(); kind {
	case jsonscan.Array:
		err = s.listedAxes(&v)
	case jsonscan.Object:
		err = s.namedAxes(&v)
	default:
		err = mismatch(kind, "[x, y, z] or an object with x, y and z")
	}
	*dst = r3.Vec{X: v[0], Y: v[1], Z: v[2]}
	return err
}

func (s *scanner) listedAxes(v *[3]float64) *MessageError {
	n, err := s.elements(func(i int) *MessageError {
		if i >= len(v) {
			return refuse(ReasonInvalid, "want 3 numbers, got more")
		}
		return s.float(&v[i]).in(axisNames[i])
	})
	if err == nil && n < len(v) {
		return refuse(ReasonMissing, "want 3 numbers, got %d", n)
	}
	return err
}

func (s *scanner) namedAxes(v *[3]float64) *MessageError {
	var seen [3]bool
	err := s.members(func(key []byte) *MessageError {
		if len(key) != 1 || key[0] < 'x' || key[0] > 'z' {
			return refuse(ReasonUnknown, "unknown axis: want x, y and z")
		}
		i := key[0] - 'x'
		if seen[i] {
			return refuse(ReasonDuplicate, "given twice")
		}
		seen[i] = true
		return s.float(&v[i])
	})
	for i, ok := range seen {
		if err == nil && !ok {
			return refuse(ReasonMissing, "missing: want a number").in(axisNames[i])
		}
	}
	return err
}
