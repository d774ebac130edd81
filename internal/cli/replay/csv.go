package replay

import (
	"fmt"

	"github.com/graspd/graspd/internal/output/forcescsv"
)

// sheetRows is how many rows Excel and LibreOffice open.
const sheetRows = 1 << 20

// table is the CSV file.
type table struct {
	*forcescsv.Writer
	// joints names each finger's columns for its joint torques, as of the first step.
	joints [][]string
}

func createTable(path string) (*table, error) {
	w, err := forcescsv.Create(path, "\r\n")
	return &table{Writer: w}, err
}

func (t *table) add(s *step) error {
	if t.joints == nil {
		t.joints = make([][]string, s.Grasp.Len())
		for i := range t.joints {
			for k := range s.Grasp.Contact(i).Joints {
				t.joints[i] = append(t.joints[i], fmt.Sprint("joint", k+1))
			}
		}
	}
	t.Clock("time", seconds(s.clock))
	t.Number("elapsed", "", seconds(s.elapsed))
	t.Count("tick", s.Tick)
	t.Text("status", "", s.Status.String())
	for axis, x := range components(s.load) {
		t.Number("load", axisNames[axis], x)
	}
	t.Number("residual_norm", "", s.ResidualNorm)
	for i, columns := range t.joints {
		c := s.Grasp.Contact(i)
		t.Finger(c.Name, s.Fingers[i])
		for k, column := range columns {
			if k < len(c.Joints) {
				t.Number(column, c.Name, c.Joints[k].Torque(s.Fingers[i].Force))
			} else {
				t.Text(column, c.Name, "")
			}
		}
	}
	return t.EndRow()
}

func (t *table) commit(warn func(string)) error {
	if t.Rows() >= sheetRows {
		warn(fmt.Sprintf("the CSV file has %d rows, and a spreadsheet opens only the first %d", t.Rows()+1, sheetRows))
	}
	return t.Commit()
}
