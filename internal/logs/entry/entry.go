// Package entry is what every kind of log gives: readings and requests, one after another.
package entry

import (
	"errors"
	"fmt"
	"time"

	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

// Reader streams a log, in memory that does not grow with it.
type Reader interface {
	// Next fills e, which is valid until the next call, or returns io.EOF after the last entry.
	// The reading can go on after an error for which IsBad holds.
	Next(e *Entry) error
	// Others counts the rows or messages that were another sensor's or topic's, or had no reading.
	Others() int
	// String says how the log is being read.
	fmt.Stringer
}

// Kind is the subject on which the daemon would have got an entry.
type Kind int

// The kinds of entry: two of reading, and then the requests.
const (
	Wrench Kind = iota
	Joints
	Contacts
	Tare
	Hold
	Move
	Release
)

var kindNames = [...]string{"wrench", "joints", "contacts", "tare", "hold", "move", "release"}

func (k Kind) String() string { return kindNames[k] }

// IsRequest reports whether k is other than a reading.
func (k Kind) IsRequest() bool { return k >= Contacts }

// RequestNamed returns the request that a key such as "hold" stands for.
func RequestNamed(key string) (Kind, bool) {
	for k := Contacts; k <= Release; k++ {
		if key == k.String() {
			return k, true
		}
	}
	return 0, false
}

// Entry is one reading or request.
type Entry struct {
	Kind  Kind
	Place Place

	// Time is when it was received, from the log's own zero, which may be the epoch.
	// The sender's stamp is in the reading.
	Time    time.Duration
	HasTime bool

	Wrench transport.Wrench      // in N and N m, unless the log is in counts
	Joints *transport.JointState // by the hand's commanded joints
	// Request is the JSON that the daemon would get on the request's subject.
	// For a wrench it is the list of contacts that came with it, or nil.
	Request []byte
}

// Bad returns an error for e alone, after which the reading can go on.
func (e *Entry) Bad(err error) error { return e.Place.Bad(err) }

// Place is where in a log an entry is.
type Place struct {
	Unit   string // "line", or "message" in a bag
	Number int    // from 1
}

// Line is a place in a text.
func Line(number int) Place { return Place{"line", number} }

func (p Place) String() string { return fmt.Sprintf("%s %d", p.Unit, p.Number) }

// Bad returns an error that spoils only what is at p.
func (p Place) Bad(err error) error { return &Error{p, err} }

// Error is a fault in one place.
type Error struct {
	Place Place
	Err   error
}

func (e *Error) Error() string { return fmt.Sprintf("%v: %v", e.Place, e.Err) }

func (e *Error) Unwrap() error { return e.Err }

// IsBad reports whether err spoils only one place in a log or a recording, so that the rest can be read.
func IsBad(err error) bool {
	return errors.As(err, new(*Error)) || errors.As(err, new(*textfile.LineError))
}
