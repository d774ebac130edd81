package daemon

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/graspd/graspd/transport"
)

const (
	maxDepth = 32
	// maxRefusalLength bounds a text that may quote a message, in bytes.
	maxRefusalLength = 400
)

// input is a subject that the daemon reads.
type input int

const (
	wrenchInput input = iota
	contactsInput
	tareInput
	solveInput
	claimInput
	jointsInput
	holdInput
	moveInput
	releaseInput
	numInputs
)

// String returns the last token of the subject.
func (i input) String() string {
	return [numInputs]string{"wrench", "contacts", "tare", "solve", "claim", "joints", "hold", "move", "release"}[i]
}

// refuse counts and logs a refused message, and returns the reason and the text for its sender.
func (d *Daemon) refuse(from input, err error) (transport.Reason, string) {
	reason := transport.ReasonInvalid
	if refusal, ok := errors.AsType[*transport.MessageError](err); ok {
		reason = refusal.Reason
	}
	text := err.Error()
	if len(text) > maxRefusalLength {
		text = strings.ToValidUTF8(text[:maxRefusalLength], "") + "..."
	}
	subject := d.subject(from)
	d.counters.lastRejection.Store(new(subject + ": " + text))
	d.counters.rejected[from][reason].Add(1)
	d.faults.Event(subject+reason.String(), d.log.Warn).
		Str("subject", subject).Stringer("reason", reason).Str("error", text).Msg("message rejected")
	return reason, text
}

func (d *Daemon) subject(i input) string { return d.cfg.NATS.Prefix + "." + i.String() }

// checkJSON gives a message that is not a wrench the same reasons for refusal as one that is.
func checkJSON(data []byte) error {
	switch {
	case len(data) > transport.MaxMessageSize:
		return &transport.MessageError{
			Reason:  transport.ReasonTooLarge,
			Problem: fmt.Sprintf("the message has %d bytes: want at most %d", len(data), transport.MaxMessageSize),
		}
	case nestedTooDeep(data):
		return &transport.MessageError{Reason: transport.ReasonTooDeep, Problem: fmt.Sprintf("nested more than %d deep", maxDepth)}
	case !json.Valid(data):
		return &transport.MessageError{
			Reason:  transport.ReasonSyntax,
			Problem: fmt.Sprintf("not valid JSON: %v", json.Unmarshal(data, new(json.RawMessage))),
		}
	}
	return nil
}

func nestedTooDeep(data []byte) bool {
	depth, quoted := 0, false
	for i := 0; i < len(data) && depth <= maxDepth; i++ {
		switch c := data[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		}
	}
	return depth > maxDepth
}

// checkEmpty refuses any content, so that a message sent to the wrong subject cannot tare the sensor.
func checkEmpty(data []byte) error {
	if len(data) <= transport.MaxMessageSize && len(bytes.TrimSpace(data)) == 0 {
		return nil
	}
	if err := checkJSON(data); err != nil {
		return fmt.Errorf("want an empty message or {}: %w", err)
	}
	var fields map[string]json.RawMessage
	if json.Unmarshal(data, &fields) != nil || fields == nil || len(fields) > 0 {
		return errors.New("want an empty message or {}")
	}
	return nil
}
