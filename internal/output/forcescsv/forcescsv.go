// Package forcescsv writes finger forces as a table that spreadsheets and programs both read.
package forcescsv

import (
	"bufio"
	"strconv"
	"strings"
	"unicode"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/output/outfile"
)

// Writer builds a row a cell at a time. Each cell is given with its column's name, and the first
// row's names become the header, so every row must give the same cells in the same order.
//
// A column is named by a quantity and, if it has one, its owner: fx_thumb. The owner is the
// user's text, and comes last so that a spreadsheet takes it for neither a formula nor a date.
type Writer struct {
	file    *outfile.File
	out     *bufio.Writer
	lineEnd string
	header  []string
	row     []byte
	rows    int
}

// Create starts the table that is to replace path. Defer Discard, and call Commit on success.
func Create(path, lineEnd string) (*Writer, error) {
	file, err := outfile.Create(path)
	if err != nil {
		return nil, err
	}
	return &Writer{file: file, out: bufio.NewWriterSize(file, 64<<10), lineEnd: lineEnd}, nil
}

// Text adds a cell that needs no quotes, such as a status. It may be empty.
func (w *Writer) Text(quantity, owner, text string) {
	w.row = append(w.cell(quantity, owner), text...)
}

// Count adds a whole number.
func (w *Writer) Count(quantity string, n uint64) {
	w.row = strconv.AppendUint(w.cell(quantity, ""), n, 10)
}

// Clock adds a time in seconds, which has no exponent even if it counts from 1970.
func (w *Writer) Clock(quantity string, seconds float64) {
	w.row = strconv.AppendFloat(w.cell(quantity, ""), seconds, 'f', -1, 64)
}

// Number adds x at full precision.
func (w *Writer) Number(quantity, owner string, x float64) {
	if x == 0 {
		x = 0 // not -0
	}
	w.row = strconv.AppendFloat(w.cell(quantity, owner), x, 'g', -1, 64)
}

// Finger adds a finger's six columns.
func (w *Writer) Finger(name string, f grasp.Finger) {
	w.Number("fx", name, f.Force.X)
	w.Number("fy", name, f.Force.Y)
	w.Number("fz", name, f.Force.Z)
	w.Number("torsion", name, f.Torsion)
	w.Number("normal_force", name, f.NormalForce)
	w.Number("friction_use", name, f.FrictionUse)
}

// cell returns the row, ready for another cell. The row's first comma is never written.
func (w *Writer) cell(quantity, owner string) []byte {
	if w.rows == 0 {
		if owner != "" {
			quantity += "_" + owner
		}
		// Some languages' spreadsheets split at semicolons.
		if strings.ContainsAny(quantity, "\",;\t\r\n") {
			quantity = `"` + strings.ReplaceAll(quantity, `"`, `""`) + `"`
		}
		w.header = append(w.header, quantity)
	}
	return append(w.row, ',')
}

// EndRow writes the row, and before the first one the header.
func (w *Writer) EndRow() error {
	if w.rows++; w.rows == 1 {
		header := strings.Join(w.header, ",") + w.lineEnd
		// Without the mark Excel reads a legacy code page. Plain ASCII is the same in all, and some tools trip on it.
		if strings.ContainsFunc(header, func(r rune) bool { return r > unicode.MaxASCII }) {
			header = "\uFEFF" + header
		}
		if _, err := w.out.WriteString(header); err != nil {
			return err
		}
	}
	w.row = append(w.row, w.lineEnd...)
	_, err := w.out.Write(w.row[1:])
	w.row = w.row[:0]
	return err
}

// Rows returns how many rows have been written, without the header.
func (w *Writer) Rows() int { return w.rows }

// Commit gives the file its name.
func (w *Writer) Commit() error {
	if err := w.out.Flush(); err != nil {
		return err
	}
	return w.file.Commit()
}

// Discard removes what was written. After a successful Commit it does nothing.
func (w *Writer) Discard() { w.file.Discard() }
