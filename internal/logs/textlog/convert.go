package textlog

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// followUnits settles the units at the first record, and again whenever a field such as torque_unit changes.
func (s *sensor) followUnits(rec *record, opts *Options) error {
	h := rec.header
	holds := func(cell int, was string) bool { // a number there is no unit, but such as a unit_id
		return rec.cell(cell) == was || rec.cell(cell) == "" || startsLikeNumber(rec.cell(cell))
	}
	if s.units != nil && slices.EqualFunc(h.unitCells, s.unitFields, holds) {
		return nil
	}
	stated := h.notes
	s.unitFields = s.unitFields[:0]
	for _, cell := range h.unitCells {
		s.unitFields = append(s.unitFields, rec.cell(cell))
		stated.read(strings.NewReplacer(".", " ", "/", " ").Replace(h.titles[cell]) + ": " + rec.cell(cell))
	}
	return s.settleUnits(h, &stated, opts)
}

// settleUnits takes each cell's unit from the flag, its name, a row of units or the notes, in that order.
func (s *sensor) settleUnits(h *header, stated *notes, opts *Options) error {
	units, unitNames := make([]unit, len(s.cells)), make([]string, len(s.cells))
	for i, cell := range s.cells {
		q := quantity(i / 3)
		text := s.given[i]
		if unitKey(text) == "" {
			text = ""
		}
		if text = cmp.Or(opts.unit(q), text, h.unitOf(cell)); text == "" {
			if text = stated.unit[q]; i%3 == 0 {
				stated.warnOfDoubt(q, h.names[cell].unknownUnit(), opts)
			}
		}
		u, known := q.parseUnit(text)
		switch {
		case known:
		case text == "", opts.Scaled && q.isUnit(text):
			u = si
		case q.isUnit(text):
			return settlef("%q is in %s: set sensor.scale in a configuration to turn that into a %v", h.titles[cell], text, q)
		default:
			return settlef("%q is in %.40q, which is no known unit of %v: give one such as %s with --%[3]v-unit", h.titles[cell], text, q, q.examples())
		}
		if counts := h.notes.counts[q]; counts > 0 && opts.unit(q) == "" {
			u.over, text = u.over*counts, fmt.Sprintf("%.10g counts per %s", counts, cmp.Or(text, "unit"))
		}
		units[i], unitNames[i] = u, text
	}
	for i := 0; i < len(units); i += 3 {
		unnamed, scaled := slices.Index(unitNames[i:i+3], ""), slices.IndexFunc(units[i:i+3], func(u unit) bool { return u != si })
		if unnamed >= 0 && scaled >= 0 {
			return settlef("%q is in %s, but %q names no unit: give the unit of all three with --%v-unit",
				h.titles[s.cells[i+scaled]], unitNames[i+scaled], h.titles[s.cells[i+unnamed]], quantity(i/3))
		}
	}
	s.units, s.unitNames = units, unitNames
	return nil
}

// warnOfDoubt is for a quantity whose unit only the notes can give. The suffix is what ends its column's name.
func (n *notes) warnOfDoubt(q quantity, suffix string, opts *Options) {
	var doubt string
	switch unknown := cmp.Or(suffix, n.unknown); {
	case n.rival[q] != "":
		doubt = fmt.Sprintf("the log states both %.40q and %.40q", n.rival[q], n.unit[q])
	case n.unit[q] != "":
		return
	case unknown != "":
		doubt = fmt.Sprintf("%.40q may be a unit, but is none that is known", unknown)
	case q == torque && n.length != "":
		doubt = fmt.Sprintf("the log has lengths in %s, but states no unit of torque", n.length)
	default:
		return
	}
	opts.warnf("%s: the %v is taken to be in %s; --%[2]v-unit overrides that", doubt, q, cmp.Or(n.unit[q], q.siName()))
}
