package replay

import (
	"fmt"

	"github.com/graspd/graspd/internal/cli/replay/sensor"
	"github.com/graspd/graspd/internal/output/forcescsv"
)

// sheetRows is how many rows Excel and LibreOffice open.
const sheetRows = 1 << 20

// table is the CSV file.
type table struct {
	*forcescsv.Writer
	// joints names each finger's columns for its joint torques, as of the first step.
	joints  [][]string
	torques []float64
}

func createTable(path string) (*table, error) {
	w, err := forcescsv.Create(path, "\r\n")
	return &table{Writer: w}, err
}

func (t *table) add(s *step) error {
	t.Clock("time", seconds(s.clock))
	t.Number("elapsed", "", seconds(s.elapsed))
	t.Count("tick", s.Tick)
	t.Text("status", "", s.Status.String())
	f, m := s.Load.Force, s.Load.Torque
	for axis, x := range [6]float64{f.X, f.Y, f.Z, m.X, m.Y, m.Z} {
		t.Number("load", sensor.Axes[axis], x)
	}
	t.Number("residual_norm", "", s.ResidualNorm)
	for i := range s.Grasp.Len() {
		t.addFinger(s, i)
	}
	for k, joint := range s.Grasp.Options().Joints {
		t.Number("torque", joint.Name, s.Efforts[k])
	}
	if h := &s.Hand; h.Valid {
		p, q := h.Position, h.Orientation
		for k, x := range [7]float64{p.X, p.Y, p.Z, q.Imag, q.Jmag, q.Kmag, q.Real} {
			t.Number("object", poseNames[k], x)
		}
	}
	return t.EndRow()
}

var poseNames = [7]string{"x", "y", "z", "qx", "qy", "qz", "qw"}

func (t *table) addFinger(s *step, i int) {
	name := s.Grasp.Contact(i).Name
	t.Finger(name, s.Fingers[i])
	if s.Hand.Valid {
		return // Its joints have columns of their own.
	}
	if t.torques = s.JointTorques(t.torques[:0], i); t.Rows() == 0 {
		t.joints = append(t.joints, nil)
		for k := range t.torques {
			t.joints[i] = append(t.joints[i], fmt.Sprint("joint", k+1))
		}
	}
	for k, column := range t.joints[i] {
		if k < len(t.torques) {
			t.Number(column, name, t.torques[k])
		} else {
			t.Text(column, name, "")
		}
	}
}

func (t *table) commit(warn func(string)) error {
	if t.Rows() >= sheetRows {
		warn(fmt.Sprintf("the CSV file has %d rows, and a spreadsheet opens only the first %d", t.Rows()+1, sheetRows))
	}
	return t.Commit()
}
