package sim

import (
	"encoding/csv"
	"io"
	"strconv"

	"github.com/graspd/graspd/sim"
)

// CSV writes a row for each sample, as it comes.
type CSV struct {
	out *csv.Writer
	row []string
}

// NewCSV returns a CSV that writes to w. Call Flush after the last sample.
func NewCSV(w io.Writer) *CSV { return &CSV{out: csv.NewWriter(w)} }

// Write writes the sample's row, and before the first one the header.
func (c *CSV) Write(s sim.Sample) error {
	if c.row == nil {
		if err := c.out.Write(header(s.Fingers)); err != nil {
			return err
		}
	}
	c.row = c.row[:0]
	c.add(s.Time, s.Theta)
	c.row = append(c.row, s.Status.String())
	c.add(s.NetForce(), s.Effort(), s.ResidualNorm)
	for _, f := range s.Fingers {
		c.add(f.Force.X, f.Force.Y, f.Force.Z, f.Torsion, f.NormalForce, f.FrictionUse)
	}
	return c.out.Write(c.row)
}

// header puts a finger's name last in a cell, where a spreadsheet cannot take it for a formula.
func header(fingers []sim.Finger) []string {
	cells := []string{"time", "theta", "status", "net_force", "effort", "residual_norm"}
	for _, f := range fingers {
		for _, quantity := range []string{"fx", "fy", "fz", "torsion", "normal_force", "friction_use"} {
			cells = append(cells, quantity+"_"+f.Name)
		}
	}
	return cells
}

func (c *CSV) add(numbers ...float64) {
	for _, x := range numbers {
		if x == 0 {
			x = 0 // not -0
		}
		c.row = append(c.row, strconv.FormatFloat(x, 'g', -1, 64))
	}
}

// Flush writes any rows that are still held.
func (c *CSV) Flush() error {
	c.out.Flush()
	return c.out.Error()
}
