package textlog

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/transport"
)

// readBeside gives a row what stands beside its force and torque, so that the guards judge it as
// they would its message.
func (r *Reader) readBeside(row *entry.Entry, rec *record, s *sensor) (err error) {
	w := &row.Wrench
	if s.seq >= 0 {
		// A spreadsheet may have made 7.0 of it. Neither it nor the stamp is worth a row.
		if seq, err := parseInstant(rec.cell(s.seq), new(decimals)); err == nil && seq.whole >= 0 && seq.fraction == 0 {
			w.SetSeq(uint64(seq.whole))
		}
	}
	setStamp := func(at time.Duration, ok bool) { w.Stamp, w.HasStamp = transport.NewStamp(time.Unix(0, int64(at))), ok }
	if r.stamp != nil {
		at, ok, _ := r.stamp.read(rec, &r.marks)
		setStamp(at, ok)
	}
	decoded := rec.isDaemons() && len(r.opts.Columns) == 0
	if decoded {
		err = rec.decode(row)
		w.HasTime = w.HasTime && !strings.EqualFold(r.opts.Time, noTime)
	} else {
		err = r.readGravity(w, rec, s)
	}
	if err != nil || r.clock == nil {
		return err
	}
	row.Time, row.HasTime, err = r.clock.read(rec, &r.marks)
	// A stamp that states no unit has one only as the clock.
	if r.clock.rank == stamped && !w.HasStamp && !decoded {
		setStamp(row.Time, row.HasTime)
	}
	return err
}

// gravityBeside returns the cells of gravity_x to gravity_z, or of a list "gravity". It returns nil
// unless there are all three, in m/s² or with no unit.
func (h *header) gravityBeside(s *sensor) (cells []int) {
	for _, endings := range [][]string{{"gravityx", "gravity0"}, {"gravityy", "gravity1"}, {"gravityz", "gravity2"}} {
		cell := h.beside(s, endings...)
		if cell < 0 || !slices.Contains([]string{"", "m/s2", "m/s^2", "m/s/s"}, h.names[cell].unit) {
			return nil
		}
		cells = append(cells, cell)
	}
	return cells
}

// readGravity passes over a row that leaves it empty, so that the last one given stands.
func (r *Reader) readGravity(w *transport.Wrench, rec *record, s *sensor) (err error) {
	if !slices.ContainsFunc(s.gravity, func(cell int) bool { return rec.cell(cell) != "" }) {
		return nil
	}
	var g [3]float64
	for i, cell := range s.gravity {
		if g[i], err = r.marks.parse(rec.cell(cell)); err != nil {
			return fmt.Errorf("%s: %w", rec.header.titles[cell], err)
		}
	}
	w.Gravity, w.HasGravity = r3.Vec{X: g[0], Y: g[1], Z: g[2]}, true
	return nil
}
