package replay

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/output/outfile"
)

// sheetRows is how many rows Excel and LibreOffice open.
const sheetRows = 1 << 20

// table is the CSV file. Only its header can need quotes, so its rows are written directly.
type table struct {
	file *outfile.File
	out  *bufio.Writer
	row  []byte
	rows int
	// joints is how many columns each finger has for its joint torques, as of the first step.
	joints []int
}

func createTable(path string) (*table, error) {
	file, err := outfile.Create(path)
	if err != nil {
		return nil, err
	}
	return &table{file: file, out: bufio.NewWriterSize(file, 64<<10)}, nil
}

func (t *table) add(s *step) error {
	t.row = t.row[:0]
	if t.rows++; t.rows == 1 {
		t.addHeader(s.Grasp)
	}
	t.row = strconv.AppendFloat(t.row, seconds(s.clock), 'f', -1, 64)
	t.addNumbers(seconds(s.elapsed))
	t.row = strconv.AppendUint(append(t.row, ','), s.Tick, 10)
	t.row = append(append(t.row, ','), s.Status.String()...)
	f, m := s.load.Force, s.load.Torque
	t.addNumbers(f.X, f.Y, f.Z, m.X, m.Y, m.Z, s.ResidualNorm)
	for i, columns := range t.joints {
		f, joints := &s.Fingers[i], s.Grasp.Contact(i).Joints
		t.addNumbers(f.Force.X, f.Force.Y, f.Force.Z, f.Torsion, f.NormalForce, f.FrictionUse)
		for k := range columns {
			if k < len(joints) {
				t.addNumbers(joints[k].Torque(f.Force))
			} else {
				t.row = append(t.row, ',')
			}
		}
	}
	t.row = append(t.row, "\r\n"...)
	_, err := t.out.Write(t.row)
	return err
}

// addHeader puts a finger's name last in a cell, where a spreadsheet takes it for neither a formula nor a date.
func (t *table) addHeader(g *grasp.Grasp) {
	header := "time,elapsed,tick,status,load_fx,load_fy,load_fz,load_tx,load_ty,load_tz,residual_norm"
	for _, c := range g.Contacts() {
		quantities := []string{"fx", "fy", "fz", "torsion", "normal_force", "friction_use"}
		for k := range c.Joints {
			quantities = append(quantities, fmt.Sprintf("joint%d", k+1))
		}
		for _, quantity := range quantities {
			cell := quantity + "_" + c.Name
			// Some languages' spreadsheets split at semicolons.
			if strings.ContainsAny(cell, `",;`) {
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			header += "," + cell
		}
		t.joints = append(t.joints, len(c.Joints))
	}
	// Without the mark Excel reads a legacy code page. Plain ASCII is the same in all, and some tools trip on it.
	if strings.ContainsFunc(header, func(r rune) bool { return r > unicode.MaxASCII }) {
		header = "\uFEFF" + header
	}
	t.row = append(append(t.row, header...), "\r\n"...)
}

func (t *table) addNumbers(numbers ...float64) {
	for _, x := range numbers {
		if x == 0 {
			x = 0 // not -0
		}
		t.row = strconv.AppendFloat(append(t.row, ','), x, 'g', -1, 64)
	}
}

func (t *table) commit(warn func(string)) error {
	if t.rows >= sheetRows {
		warn(fmt.Sprintf("the CSV file has %d rows, and a spreadsheet opens only the first %d", t.rows+1, sheetRows))
	}
	if err := t.out.Flush(); err != nil {
		return err
	}
	return t.file.Commit()
}
