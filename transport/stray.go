package transport

import (
	"slices"
	"strings"

	"github.com/graspd/graspd/internal/text/spelling"
)

// optionalFields are those whose absence changes the forces. Senders may add fields of their
// own, but one that seems meant for an absent field of these must not be ignored.
var optionalFields = [...]struct {
	field    field
	name     string
	slips    int // how far a misspelling may be from the name
	synonyms []string
}{
	{fieldGravity, "gravity", 2, nil},
	{fieldFrame | fieldHeaderFrame, "frame", 1, []string{"frameid", "frame_id"}},
	{fieldGrasp, "grasp", 1, []string{"contacts", "friction_margin"}},
	{fieldTorque, "torque", 2, []string{"tork", "tau", "moment", "moments", "torque_x", "torque_y", "torque_z", "tx", "ty", "tz", "mx", "my", "mz"}},
}

// noteStray remembers an unknown key that may stand for an optional field.
// Any vector may be the torque by another name.
func (d *wrenchDecoder) noteStray(key []byte, vector bool) {
	const longest = 24 // more than any name or synonym, with its slips
	word := string(key[:min(len(key), longest)])
	isWord := func(synonym string) bool { return strings.EqualFold(synonym, word) }
	for i, f := range optionalFields {
		if d.has(f.field) || f.field == fieldGrasp && !d.solve {
			continue
		}
		if vector && f.field == fieldTorque || spelling.Distance(word, f.name) <= f.slips || slices.ContainsFunc(f.synonyms, isWord) {
			d.strays[i] = key
			return
		}
	}
}

func (d *wrenchDecoder) checkStrays() *MessageError {
	for i := range optionalFields {
		if f := &optionalFields[i]; d.strays[i] != nil && !d.has(f.field) {
			return refuse(ReasonUnknown, "unknown field in a message without %[1]q: did you mean %[1]q?", f.name).in(shorten(d.strays[i]))
		}
	}
	return nil
}
