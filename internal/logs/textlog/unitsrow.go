package textlog

import (
	"slices"
)

// readUnitsRow takes a line that gives a unit over or under each column of the wrench, however far
// from the names it stands. It reports whether the line is one.
func (h *header) readUnitsRow(line string, sep separator) bool {
	if len(h.sensors) == 0 {
		return false
	}
	var (
		best []string
		most = -1
	)
	for _, sep := range [...]separator{sep, wideGap} {
		cells := titlesOf(line, sep)
		if numbers, _ := countNumbers(cells); numbers > 0 {
			continue
		}
		// A label such as "Units:" may push the row to the right, and a blank cell that is lost to the left.
		for _, shift := range [...]int{0, 1, -1, -2} {
			if units, known, ok := h.align(cells, shift); ok && known > most {
				best, most = units, known
			}
		}
	}
	if best != nil {
		h.units = best
	}
	return best != nil
}

// align returns a unit for each column, and how many of the wrench's are known. It is a row of units if half
// of those are known, or if it is marked as one and says the same of x, y and z.
func (h *header) align(cells []string, shift int) (units []string, known int, ok bool) {
	wrench := h.sensors[0].cells
	if len(wrench) < 3 || slices.Max(wrench)+shift >= len(cells) {
		return nil, 0, false
	}
	units = make([]string, len(h.titles))
	isMarked := isUnitsRow(cells)
	for i := max(0, -shift); i < min(len(units), len(cells)-shift); i++ {
		n := parseName(cells[i+shift])
		switch _, isQuantity := quantityWords[n.joined(0, len(n.words))]; {
		case n.unit != "" && (len(n.words) == 0 || isQuantity || isWrenchUnit(n.unit)):
			units[i], isMarked = n.unit, true
		case i == 0 && n.has("unit", "units", "einheit"):
			isMarked = true
		case unitKey(n.text) != "":
			units[i] = cells[i+shift]
		}
	}
	// One unit may span the columns of x, y and z, but "Force Units,N,,,," is a sentence that a spreadsheet has padded.
	maySpan := shift == 0 && (cells[0] == "" || slices.Contains(wrench, 0) || isTimeUnit(units[0]))
	for _, s := range h.sensors {
		for axes := range slices.Chunk(s.cells, 3) {
			if maySpan && len(axes) == 3 && units[axes[1]]+units[axes[2]] == "" {
				units[axes[1]], units[axes[2]] = units[axes[0]], units[axes[0]]
			}
		}
	}
	filled, isUniform := 0, true
	for i, cell := range wrench {
		if quantity(i / 3).isUnit(units[cell]) {
			known++
		}
		if units[cell] != "" {
			filled++
		}
		isUniform = isUniform && units[cell] == units[wrench[i-i%3]]
	}
	if shift != 0 || filled%3 != 0 {
		return units, known, filled == len(wrench) && 2*known >= filled || maySpan && known == filled && known > 1
	}
	return units, known, 2*known >= len(wrench) || isMarked && isUniform && (filled > 0 || isTimeUnit(cells[0]))
}

// readUnknownUnits takes a row of words straight under the names, where units would stand.
func (h *header) readUnknownUnits(line string, sep separator) bool {
	cells := titlesOf(line, sep)
	if numbers, _ := countNumbers(cells); numbers > 0 || len(cells) != len(h.titles) || len(h.sensors) == 0 {
		return false
	}
	h.notes.unknown = cells[h.sensors[0].cells[0]]
	return true
}

func isUnitsRow(cells []string) bool {
	numbers, _ := countNumbers(cells)
	return numbers == 0 && slices.ContainsFunc(cells, isKnownUnit)
}

// unitOf returns what a row of units says of a column.
func (h *header) unitOf(cell int) string {
	if h.units == nil {
		return ""
	}
	return h.units[cell]
}
