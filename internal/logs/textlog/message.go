package textlog

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	maxFields = 4096
	maxShapes = 64
)

var errTooManyFields = fmt.Errorf("the message has more than %d fields", maxFields)

// flattener turns nested messages into records whose cells have names such as wrench.force.x.
// Messages of one shape share a header.
type flattener struct {
	opts   *Options
	shapes map[string]*header
	notes  notes // from above the first message

	path  []byte
	shape []byte // the paths so far, each with a line end
	cells []string
}

func (f *flattener) reset() { f.path, f.shape, f.cells = f.path[:0], f.shape[:0], f.cells[:0] }

// enter extends the path, and returns the length to which leave cuts it back.
func (f *flattener) enter(key string) int {
	n := len(f.path)
	if n > 0 {
		f.path = append(f.path, '.')
	}
	f.path = append(f.path, strings.ReplaceAll(key[:min(len(key), longestName)], "\n", " ")...)
	return n
}

func (f *flattener) enterItem(i int) int { return f.enter(strconv.Itoa(i)) }

func (f *flattener) leave(n int) { f.path = f.path[:n] }

func (f *flattener) add(value string) error {
	if len(f.cells) == maxFields {
		return errTooManyFields
	}
	f.shape = append(append(f.shape, f.path[max(0, len(f.path)-longestName):]...), '\n')
	f.cells = append(f.cells, value)
	return nil
}

func (f *flattener) record(line int) record {
	h := f.shapes[string(f.shape)]
	if h == nil {
		if f.shapes == nil || len(f.shapes) == maxShapes {
			f.shapes = map[string]*header{}
		}
		shape := string(f.shape)
		h = newHeader(strings.Split(shape, "\n")[:len(f.cells)], f.opts)
		h.notes, f.shapes[shape] = f.notes, h
	}
	return record{line: line, header: h, cells: f.cells}
}

// comment takes a line that is no message.
func (f *flattener) comment(line string, number int) {
	if f.shapes == nil {
		f.notes.read(line)
	} else {
		f.notes.readLate(line, number, f.opts)
	}
}
