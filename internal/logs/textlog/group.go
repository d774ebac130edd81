package textlog

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// group is the components whose names differ only in quantity, axis and unit.
type group struct {
	key, label string
	axes       [2][3][]member // by quantity and axis; more than one member is a clash
	numbered   [2][]member
}

type member struct {
	cell, number int
	unit         string
}

func (h *header) groups() []*group {
	var groups []*group
	byKey := map[string]*group{}
	for cell, n := range h.names {
		c, ok := n.component()
		if !ok {
			continue
		}
		g := byKey[c.group]
		if g == nil {
			g = &group{key: c.group, label: c.label}
			groups, byKey[c.group] = append(groups, g), g
		}
		if m := (member{cell, c.axis, c.unit}); c.numbered {
			g.numbered[c.quantity] = append(g.numbered[c.quantity], m)
		} else {
			g.axes[c.quantity][c.axis] = append(g.axes[c.quantity][c.axis], m)
		}
	}
	for _, g := range groups {
		g.placeNumbered(force)
		g.placeNumbered(torque)
	}
	return groups
}

// placeNumbered gives axes to a run of three, or to the six that a UR robot calls its force.
// A longer run of torques is an arm's joints.
func (g *group) placeNumbered(q quantity) {
	run := g.numbered[q]
	slices.SortStableFunc(run, func(a, b member) int { return a.number - b.number })
	if len(run) > 3 && (len(run) != 6 || q == torque) {
		return
	}
	for i, m := range run {
		if run[0].number > 1 || m.number != run[0].number+i {
			return
		}
	}
	for i, m := range run {
		axis := &g.axes[int(q)+i/3][i%3]
		*axis = append(*axis, m)
	}
}

func (g *group) hasAll(q quantity) bool {
	return !slices.ContainsFunc(g.axes[q][:], func(members []member) bool { return len(members) == 0 })
}

func (g *group) sensor(h *header) *sensor {
	s := &sensor{name: cmp.Or(g.label, "unnamed"), group: g.key}
	var missing []string
	for q, axes := range g.axes {
		if quantity(q) == torque && len(axes[0])+len(axes[1]) == 0 {
			if len(axes[2]) > 0 { // as a force plate gives it, about the centre of pressure
				s.loneTorque = h.titles[axes[2][0].cell]
			}
			break
		}
		for axis, members := range axes {
			what := fmt.Sprintf("%v %c", quantity(q), 'x'+axis)
			if len(members) == 0 {
				missing = append(missing, what)
				continue
			}
			a := members[0]
			s.cells, s.given = append(s.cells, a.cell), append(s.given, a.unit)
			if len(members) > 1 && s.fault == nil {
				b := members[1]
				s.fault = fmt.Errorf("column %d, %q, and column %d, %q, could both be %s: %s",
					a.cell+1, h.titles[a.cell], b.cell+1, h.titles[b.cell], what, columnsHint)
			}
		}
	}
	if len(missing) > 0 {
		s.fault = incompleteError(strings.Join(missing, ", "))
	}
	if len(s.cells) > 0 {
		s.column = strings.TrimSpace(h.names[s.cells[0]].text)
	}
	return s
}

// incompleteError lists the axes that a wrench lacks.
type incompleteError string

func (e incompleteError) Error() string { return "missing " + string(e) }
