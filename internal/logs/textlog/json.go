package textlog

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/go-faster/jx"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

// jsonSource is a source of JSON objects, one a line.
type jsonSource struct {
	lines   *textfile.Lines
	decoder jx.Decoder
	// The request in the present line, if any.
	kind entry.Kind
	body []byte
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
			return entry.Line(s.lines.Number()).Bad(err)
		}
		*r = s.record(s.lines.Number())
		r.message = line
		if err := s.classify(r); err != nil {
			return entry.Line(r.line).Bad(err)
		}
		return nil
	}
}

// classify tells a request or a joint state from a wrench.
func (s *jsonSource) classify(r *record) error {
	if s.kind == entry.Contacts {
		s.body = []byte(r.message) // with any ramp or object
	}
	isWrench := len(r.header.sensors) > 0 || r.isDaemons()
	switch {
	case r.header.hasJoints() && (!isWrench || len(s.opts.Joints) > 0):
		r.kind = entry.Joints
	case !isWrench:
		r.kind, r.request = s.kind, s.body
	case s.kind == entry.Contacts && !r.isDaemons():
		return errors.New(`contacts go with a wrench only in the daemon's form, which has "force"`)
	}
	return nil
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
	for _, known := range [...]error{errTooIntricate, errTwoRequests} {
		if errors.Is(err, known) {
			return known
		}
	}
	if err != nil {
		return errors.New("not one whole JSON object: the line is cut off or damaged")
	}
	return nil
}

func (s *jsonSource) object(line string) error {
	s.reset()
	s.kind, s.body = entry.Wrench, nil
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
			if kind, ok := entry.RequestNamed(string(key)); ok && (depth == 0 || kind == entry.Contacts && string(s.path) == "msg") && isBody(kind, d.Next()) {
				return s.request(kind)
			}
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

// isBody tells a request from a field of the same name, such as "hold": true.
func isBody(kind entry.Kind, value jx.Type) bool {
	return value == jx.Object && kind != entry.Contacts || value == jx.Array && kind == entry.Contacts
}

func (s *jsonSource) request(kind entry.Kind) (err error) {
	if s.kind != entry.Wrench {
		return errTwoRequests
	}
	s.kind = kind
	s.body, err = s.decoder.Raw()
	return err
}

var errTwoRequests = errors.New("two requests in one line: give each its own")

// isDaemons reports whether a record is JSON in a form that the daemon takes on its wrench subject.
func (r *record) isDaemons() bool {
	return r.message != "" && slices.ContainsFunc(r.header.titles, func(path string) bool {
		path = strings.TrimPrefix(strings.TrimPrefix(path, "msg."), "wrench.")
		return path == "force" || strings.HasPrefix(path, "force.")
	})
}

// decode holds such a message to the daemon's own rules, which also gives its gravity and contacts. A log
// may be freer in two ways: how it writes the time, and what it calls a torque that was found anyway.
func (r *record) decode(e *entry.Entry) error {
	msg := &e.Wrench
	decoded := transport.Wrench{Frame: msg.Frame}
	contacts, err := decoded.DecodeContacts([]byte(r.message))
	refusal, _ := errors.AsType[*transport.MessageError](err)
	if refusal != nil && refusal.Reason == transport.ReasonUnknown && msg.HasTorque {
		if again, againErr := decoded.DecodeContacts([]byte(`{"torque":[0,0,0],` + r.message[1:])); againErr == nil {
			contacts, err = again, nil
		}
	}
	if refusal != nil && refusal.Field == "time" && !strings.Contains(r.message, `"gravity"`) && !strings.Contains(r.message, `"contacts"`) {
		return nil
	}
	if err == nil {
		msg.Seq, msg.Frame, msg.Stamp, msg.HasStamp = decoded.Seq, decoded.Frame, decoded.Stamp, decoded.HasStamp
		msg.Gravity, msg.HasGravity, e.Request = decoded.Gravity, decoded.HasGravity, contacts
	}
	return err
}
