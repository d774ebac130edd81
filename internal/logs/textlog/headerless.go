package textlog

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// guessHeader names the columns of a table that has no names, if its rows fit one usual layout.
// With indexed, the first column is known to be pandas' index.
func guessHeader(rows [][]string, indexed bool, opts *Options) (*header, error) {
	filled := make([][]string, len(rows))
	for i, row := range rows {
		filled[i] = row[:filledWidth(row)]
	}
	width := usualWidth(filled)
	spare := usualWidth(rows) > width
	rows = slices.DeleteFunc(filled, func(row []string) bool { return len(row) != width })
	names := make([]string, width)
	if len(opts.Columns) == 0 {
		first := 0
		if indexed && width > 0 {
			first = 1
		}
		var columns [][]string
		for i := first; i < width; i++ {
			columns = append(columns, columnOf(rows, i))
		}
		layout, err := guessLayout(columns, spare, opts)
		if err != nil {
			return nil, err
		}
		copy(names[first:], strings.Fields(layout))
	} else {
		for i := range names {
			names[i] = "?"
		}
	}
	h := newHeader(names, new(Options))
	for i := range h.titles {
		h.titles[i] = fmt.Sprintf("column %d", i+1)
	}
	h.findSensors(opts)
	return h, nil
}

// guessLayout is told whether an empty column follows these.
func guessLayout(columns [][]string, spare bool, opts *Options) (string, error) {
	const wrench = " fx fy fz tx ty tz"
	width := len(columns)
	words := slices.IndexFunc(columns, func(c []string) bool { return !mostly(c, isNumber) && !mostly(c, isMoment) })
	switch {
	case width == 9 && words == 2:
		return "stamp.sec stamp.nanosec frame_id" + wrench, nil // ros2 topic echo --csv
	case width == 10 && words == 3:
		return "%time field.header.seq field.header.stamp frame_id" + wrench, nil // rostopic echo -p, less its header
	case words >= 0:
	case width == 8 || width == 9:
		if names, ok := counterAndStamps(columns[:width-6]); ok {
			return names + wrench, nil
		}
	case spare && (width == 3 || width == 6) && len(columns[0]) > 2 && isClock(columns[0], columns[width-1]):
		// The empty column may be the wrench's last.
	case (width == 3 || width == 6) && !mostly(columns[0], isMoment):
		if isEven(columns[0]) && len(columns[0]) >= 4 {
			opts.warnf("column 1 rises evenly, as time does, but is read as the force's x: if that is wrong, give --columns and --time")
		}
		return wrench[:3*width], nil
	case (width == 4 || width == 7) && isClock(columns[0], columns[width-1]):
		// A smooth force also rises for a while.
		if times := instantsOf(columns[0], new(decimals)); len(times) > 2 && times[0].kind == numeric && times[0].float() < epochFrom && !isEven(columns[0]) {
			opts.warnf("column 1 is read as the time, though its steps are uneven: if that is wrong, give --columns and --time")
		}
		return "time" + wrench[:3*(width-1)], nil
	}
	return "", fmt.Errorf("the %d columns have no names, and fit no one layout: give the wrench's numbers with --columns, "+
		"in the order fx,fy,fz,tx,ty,tz, and the time's with --time", width)
}

// counterAndStamps names columns that no force could pass for: up to two stamps and a counter, as YARP's data dumper writes them.
func counterAndStamps(columns [][]string) (names string, ok bool) {
	stamps := []string{"stamp", "received"}
	for i, cells := range columns {
		times := instantsOf(cells, new(decimals))
		isSteady := len(cells) > 2 && isEven(cells)
		switch {
		case len(times) == 0:
			return "", false
		case len(stamps) > 0 && (times[0].kind != numeric || times[0].float() >= epochFrom || isSteady && !isWhole(times)):
			names, stamps = names+" "+stamps[0], stamps[1:]
		case isWhole(times) && !strings.Contains(names, "seq") && (i == 0 || isSteady && usualStep(times) == 1):
			names += " seq"
		default:
			return "", false
		}
	}
	return names, true
}

func columnOf(rows [][]string, i int) []string {
	column := make([]string, len(rows))
	for k, row := range rows {
		column[k] = row[i]
	}
	return column
}

func mostly(cells []string, holds func(string) bool) bool {
	n := 0
	for _, cell := range cells {
		if holds(cell) {
			n++
		}
	}
	return 2*n >= len(cells)
}

// isClock reports whether the first column is the time, and the last is no likelier one.
func isClock(first, last []string) bool {
	if mostly(first, isMoment) {
		return true
	}
	if mostly(last, isMoment) || isEven(last) && !isEven(first) && len(last) >= 4 {
		return false
	}
	forward, back := directions(stepsOf(first))
	return !strings.HasPrefix(first[0], "-") && (len(first) == 1 || forward > 0 && back <= forward/8)
}

func isEven(cells []string) bool {
	steps := stepsOf(cells)
	return len(steps) > 0 && !slices.ContainsFunc(steps, func(step float64) bool { return step <= 0 || math.Abs(step-steps[0]) > steps[0]/5 })
}

func stepsOf(cells []string) []float64 { return steps(instantsOf(cells, new(decimals))) }
