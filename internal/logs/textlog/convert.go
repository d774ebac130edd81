package textlog

import (
	"cmp"
	"fmt"
	"slices"
)

// settleUnits takes each cell's unit from the flag, its name, a row of units or the title, in that order.
func (s *sensor) settleUnits(h *header, opts *Options) error {
	units, unitNames := make([]unit, len(s.cells)), make([]string, len(s.cells))
	for i, cell := range s.cells {
		q := quantity(i / 3)
		text := s.given[i]
		if unitKey(text) == "" {
			text = ""
		}
		if text = cmp.Or(opts.unit(q), text, h.unitOf(cell), h.notes.unit[q]); text == "" && i%3 == 0 {
			if doubt := cmp.Or(h.names[cell].unknownUnit(), h.notes.unknown); doubt != "" {
				opts.warnf("%.40q may be a unit, but is none that is known: the %v is taken to be in %s; --%[2]v-unit overrides that", doubt, q, q.siName())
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
