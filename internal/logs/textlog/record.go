package textlog

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/graspd/graspd/internal/logs/entry"
)

// record is one row or message.
type record struct {
	kind    entry.Kind
	request []byte // as in an entry.Entry
	line    int
	header  *header
	cells   []string
	message string // the whole of it, if it is JSON
	unended bool   // the file stops in its last cell, which may be cut short
}

// cell returns "" for a cell that the record lacks.
func (r *record) cell(i int) string {
	if i < 0 || i >= len(r.cells) {
		return ""
	}
	return r.cells[i]
}

// isEmpty holds for the rows that PlotJuggler and pandas write for the times of other signals.
func (r *record) isEmpty(s *sensor) bool {
	return !slices.ContainsFunc(s.cells, func(cell int) bool { return r.cell(cell) != "" })
}

// isNotice holds for rosbridge's own messages, such as a subscription.
func (r *record) isNotice() bool {
	op := slices.Index(r.header.titles, "op")
	return op >= 0 && r.cells[op] != "publish"
}

// fixedPlaces notices that a column is always written to the same length after its decimal mark.
type fixedPlaces struct {
	rows, places   int
	varies, padded bool
}

func placesOf(cell string) int {
	if i := strings.IndexAny(cell, ".,"); i >= 0 {
		return len(cell) - i - 1
	}
	return 0
}

func (f *fixedPlaces) observe(cell string) {
	places := placesOf(cell)
	f.varies = f.varies || f.rows > 0 && places != f.places
	// Equal lengths may be chance, unless some number was padded to it.
	f.padded = f.padded || places > 1 && strings.HasSuffix(cell, "0") || strings.ContainsAny(cell, "eE")
	f.rows, f.places = f.rows+1, places
}

func (f *fixedPlaces) isFixed() bool { return f.rows > 1 && !f.varies && f.padded }

// checkEnd looks for a cut that leaves a record readable: after its force, or inside its last number.
func (r *Reader) checkEnd(rec *record, s *sensor) error {
	if rec.message != "" {
		return nil
	}
	if len(s.cells) < len(r.sensor.cells) {
		return errors.New("no torque: the message is cut off")
	}
	last := len(rec.cells) - 1
	if rec.unended && r.places.rows == 0 {
		last = filledWidth(rec.cells) - 1 // a lone row that stops at a separator may have been wider
	}
	switch {
	case !slices.Contains(s.cells, last):
	case !rec.unended:
		r.places.observe(rec.cells[last])
	case !r.places.isFixed():
		r.opts.warnf("line %d is read, but the file ends in %.40q with no line end, so that number may be cut short", rec.line, rec.cells[last])
	case placesOf(rec.cells[last]) < r.places.places:
		return fmt.Errorf("the file ends in %.40q, which is shorter than the numbers above it: the row is cut off", rec.cells[last])
	}
	return nil
}
