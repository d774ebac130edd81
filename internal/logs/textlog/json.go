package textlog

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/internal/text/jsonscan"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

// jsonSource is a source of JSON objects, one a line.
type jsonSource struct {
	lines   *textfile.Lines
	scanner jsonscan.Scanner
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
		if line == "" || line == "[" || line == "]" || isComment(line) || s.shapes == nil && isUnitsObject(line) {
			s.comment(line, s.lines.Number())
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

// isUnitsObject holds for a line such as {"units": {"force": "N"}}, which has no reading.
func isUnitsObject(line string) bool {
	return strings.Contains(strings.ToLower(line), "unit") && !jsonReading.MatchString(line)
}

var jsonReading = regexp.MustCompile(`(?i)(force|wrench|x)"\s*:\s*[-\d\[{]|"(contacts|tare|hold|move|release|position)"\s*:\s*[\[{]`)

// classify tells a request or a joint state from a wrench.
func (s *jsonSource) classify(r *record) error {
	if s.kind == entry.Contacts {
		s.body = []byte(r.message) // with any ramp or object
	}
	isWrench := len(r.header.sensors) > 0 || r.isDaemons()
	switch {
	case r.header.hasJoints() && (!isWrench || len(s.opts.Joints) > 0):
		r.kind = entry.Joints
	case !isWrench && s.kind.IsRequest():
		r.kind, r.request = s.kind, s.body
	case !isWrench:
		r.kind, r.request = loneRequest(r)
	case s.kind == entry.Contacts && !r.isDaemons():
		return errors.New(`contacts go with a wrench only in the daemon's form, which has "force"`)
	}
	return nil
}

// loneRequest takes a line whose only key names a request for that request, whatever its value, so
// that a fault is told in the request's terms. It returns entry.Wrench for any other line.
func loneRequest(r *record) (kind entry.Kind, body []byte) {
	if len(r.header.titles) == 0 {
		return entry.Wrench, nil
	}
	key, _, _ := strings.Cut(r.header.titles[0], ".")
	if key == "object" && !slices.Contains(r.header.titles, "topic") { // as on the contacts subject
		return entry.Contacts, []byte(r.message)
	}
	var members map[string]json.RawMessage
	if kind, ok := entry.RequestNamed(key); ok && json.Unmarshal([]byte(r.message), &members) == nil && len(members) == 1 {
		return kind, members[key]
	}
	return entry.Wrench, nil
}

func (s *jsonSource) flatten(line string) error {
	if line[0] != '{' {
		return fmt.Errorf("want a JSON object, got %.40q", line)
	}
	s.reset()
	s.kind, s.body = entry.Wrench, nil
	s.scanner.Reset([]byte(line))
	if err := s.value(0); err != nil {
		return err
	}
	if s.scanner.End() != nil {
		return errors.New("not one whole JSON object: the line is cut off or damaged")
	}
	return nil
}

func (s *jsonSource) value(depth int) (err error) {
	if depth >= jsonscan.MaxDepth {
		return jsonscan.ErrTooDeep
	}
	switch in := &s.scanner; in.Peek() {
	case jsonscan.Object:
		for i := 0; err == nil && in.Member(i); i++ {
			err = s.member(string(in.Key()), depth)
		}
	case jsonscan.Array:
		for i := 0; err == nil && in.Element(i); i++ {
			length := s.enterItem(i)
			err = s.value(depth + 1)
			s.leave(length)
		}
	case jsonscan.String:
		err = s.add(string(in.Text()))
	default:
		err = s.add(string(in.Skip()))
	}
	return err
}

// member keeps a request whole. A field of the same name, such as "hold": true, is none.
func (s *jsonSource) member(key string, depth int) error {
	kind, isRequest := entry.RequestNamed(key)
	if kind == entry.Contacts {
		isRequest = s.scanner.Peek() == jsonscan.Array && (depth == 0 || string(s.path) == "msg")
	} else {
		isRequest = isRequest && s.scanner.Peek() == jsonscan.Object && depth == 0
	}
	switch {
	case !isRequest:
		defer s.leave(s.enter(key))
		return s.value(depth + 1)
	case s.kind.IsRequest():
		return errors.New("two requests in one line: give each its own")
	}
	s.kind, s.body = kind, s.scanner.Skip()
	return nil
}

// isDaemons reports whether a record is JSON in a form that the daemon takes on its wrench subject.
func (r *record) isDaemons() bool {
	return r.message != "" && slices.ContainsFunc(r.header.titles, func(path string) bool {
		path = strings.TrimPrefix(strings.TrimPrefix(path, "msg."), "wrench.")
		return path == "force" || strings.HasPrefix(path, "force.")
	})
}

// decode holds such a message to the daemon's own rules, which also gives all but its force and torque.
// A log may be freer in two ways: how it writes the time, and what it calls a torque that was found anyway.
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
		decoded.Force, decoded.Torque, decoded.HasTorque, decoded.Topic = msg.Force, msg.Torque, msg.HasTorque, ""
		*msg, e.Request = decoded, contacts
	}
	return err
}
