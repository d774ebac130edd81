package daemon

import (
	"errors"
	"strings"

	"github.com/graspd/graspd/transport"
)

// maxRefusalLength bounds a text that may quote a message, in bytes.
const maxRefusalLength = 400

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
