package transport

import "fmt"

// The sizes, in bytes, of the largest messages accepted.
const (
	// MaxMessageSize is for a message that describes no contacts.
	MaxMessageSize = 64 << 10
	// MaxUpdateSize is for one that does. It holds the largest grasp at full
	// precision, and is the max_payload that a NATS server has by default.
	MaxUpdateSize = 1 << 20
)

// Reason is the kind of fault for which a message is refused. It suits a counter's label.
type Reason int

// The reasons for refusing a message.
const (
	ReasonSyntax     Reason = iota // not one JSON object
	ReasonTooLarge                 // longer than MaxMessageSize or MaxUpdateSize
	ReasonTooDeep                  // nested absurdly
	ReasonMissing                  // a field or an axis is absent
	ReasonDuplicate                // a field is given twice
	ReasonUnknown                  // a field is misspelt
	ReasonInvalid                  // a field has the wrong type, length or value
	ReasonNotFinite                // null, NaN or an infinity
	ReasonRange                    // finite, but beyond belief
	ReasonFrame                    // measured in another frame than the sensor's
	ReasonClipped                  // at or beyond the sensor's range
	ReasonOutOfOrder               // not later than the last one accepted
)

// NumReasons is one more than ReasonFrame.
//
// Deprecated: It leaves out the later reasons. Use Reasons.
const NumReasons Reason = ReasonFrame + 1

// Reasons returns every Reason, each at the index of its value.
func Reasons() []Reason { return upTo[Reason](len(reasonNames)) }

var reasonNames = [...]string{
	"syntax", "too_large", "too_deep", "missing", "duplicate", "unknown_field", "invalid", "not_finite", "out_of_range", "wrong_frame",
	"clipped", "out_of_order",
}

// String returns the reason's name in status messages and metrics.
func (r Reason) String() string {
	if r < 0 || int(r) >= len(reasonNames) {
		return fmt.Sprintf("Reason(%d)", int(r))
	}
	return reasonNames[r]
}

// MessageError says why a message was refused.
type MessageError struct {
	Reason  Reason
	Field   string // such as "wrench.force.z"; empty for the message as a whole
	Problem string
}

func (e *MessageError) Error() string {
	if e.Field == "" {
		return e.Problem
	}
	return e.Field + ": " + e.Problem
}

func refuse(reason Reason, format string, args ...any) *MessageError {
	return &MessageError{Reason: reason, Problem: fmt.Sprintf(format, args...)}
}

// in places the fault inside the named field. It passes nil through.
func (e *MessageError) in(field string) *MessageError {
	switch {
	case e == nil:
	case e.Field == "":
		e.Field = field
	default:
		e.Field = field + "." + e.Field
	}
	return e
}
