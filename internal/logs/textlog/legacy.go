package textlog

import (
	"errors"
	"time"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

// Row is one reading.
//
// Deprecated: use package logs.
type Row struct {
	Line    int
	Wrench  transport.Wrench
	Time    time.Duration
	HasTime bool
}

// Reader gives a Log's wrenches as rows.
type Reader struct{ *Log }

// Open is NewReader for rows.
func Open(lines *textfile.Lines, opts Options) (*Reader, error) {
	log, err := NewReader(lines, opts)
	return &Reader{log}, err
}

// Next reads a row.
func (r *Reader) Next(row *Row) error {
	var (
		e   entry.Entry
		bad *entry.Error
	)
	err := r.Log.Next(&e)
	if errors.As(err, &bad) {
		return &textfile.LineError{Line: bad.Place.Number, Err: bad.Err}
	}
	*row = Row{e.Place.Number, e.Wrench, e.Time, e.HasTime}
	return err
}
