package textlog

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/go-faster/jx"

	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

// jsonSource is a source of JSON objects, one a line.
type jsonSource struct {
	lines   *textfile.Lines
	decoder jx.Decoder
	flattener
}

func newJSONSource(lines *textfile.Lines, opts *Options) *jsonSource {
	return &jsonSource{lines: lines, flattener: flattener{opts: opts}}
}

func (*jsonSource) String() string { return "JSON Lines" }

func (s *jsonSource) next(r *record) error {
	for {
		text, err := s.lines.Next()
		if err != nil {
			return err
		}
		// An array with an object on each line is read as those lines.
		line := strings.TrimSuffix(strings.TrimSpace(string(text)), ",")
		if line == "" || line == "[" || line == "]" || isComment(line) {
			continue
		}
		if err := s.flatten(line); err != nil {
			return &textfile.LineError{Line: s.lines.Number(), Err: err}
		}
		*r = s.record(s.lines.Number())
		r.message = line
		return nil
	}
}

// pythonNumbers are what Python's json module writes for a number that JSON cannot hold.
var pythonNumbers = strings.NewReplacer("-Infinity", "null", "Infinity", "null", "NaN", "null")

func (s *jsonSource) flatten(line string) error {
	if line[0] != '{' {
		return fmt.Errorf("want a JSON object, got %.40q", line)
	}
	err := s.object(line)
	if err != nil {
		// Such a number spoils only the cell that has it.
		err = s.object(pythonNumbers.Replace(line))
	}
	if errors.Is(err, errTooIntricate) {
		return errTooIntricate
	}
	if err != nil {
		return errors.New("not one whole JSON object: the line is cut off or damaged")
	}
	return nil
}

func (s *jsonSource) object(line string) error {
	s.reset()
	s.decoder.ResetBytes([]byte(line))
	if err := s.value(0); err != nil {
		return err
	}
	if d := &s.decoder; d.Next() != jx.Invalid || !errors.Is(d.Skip(), io.EOF) {
		return errors.New("more follows the object")
	}
	return nil
}

func (s *jsonSource) value(depth int) error {
	if depth > maxDepth {
		return errTooIntricate
	}
	switch d := &s.decoder; d.Next() {
	case jx.Object:
		return d.ObjBytes(func(_ *jx.Decoder, key []byte) error {
			defer s.leave(s.enter(string(key)))
			return s.value(depth + 1)
		})
	case jx.Array:
		i := 0
		return d.Arr(func(*jx.Decoder) error {
			defer s.leave(s.enterItem(i))
			i++
			return s.value(depth + 1)
		})
	case jx.String:
		text, err := d.Str()
		if err != nil {
			return err
		}
		return s.add(text)
	default:
		raw, err := d.Raw()
		if err != nil {
			return err
		}
		return s.add(strings.TrimSpace(string(raw)))
	}
}

// isDaemons reports whether a record is JSON in a form that the daemon takes on its wrench subject.
func (r *record) isDaemons() bool {
	return r.message != "" && slices.ContainsFunc(r.header.titles, func(path string) bool {
		path = strings.TrimPrefix(strings.TrimPrefix(path, "msg."), "wrench.")
		return path == "force" || strings.HasPrefix(path, "force.")
	})
}

// decode holds such a message to the daemon's own rules, which also gives its gravity. A log may
// be freer in two ways: how it writes the time, and what it calls a torque that was found anyway.
func (r *record) decode(msg *transport.Wrench, torqueFound bool) error {
	decoded := transport.Wrench{Frame: msg.Frame, Topic: msg.Topic}
	err := decoded.Decode([]byte(r.message))
	if err == nil {
		msg.Seq, msg.Frame, msg.Gravity, msg.HasGravity = decoded.Seq, decoded.Frame, decoded.Gravity, decoded.HasGravity
		return nil
	}
	var refusal *transport.MessageError
	if errors.As(err, &refusal) && !strings.Contains(r.message, `"gravity"`) &&
		(refusal.Field == "time" || torqueFound && strings.HasSuffix(refusal.Problem, `did you mean "torque"?`)) {
		return nil
	}
	return err
}
