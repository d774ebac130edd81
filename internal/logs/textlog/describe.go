package textlog

import (
	"fmt"
	"slices"
	"strings"
)

// String says how the log is being read.
func (r *Reader) String() string {
	parts := []string{r.source.String()}
	if r.joints != nil {
		parts = append(parts, "joint states")
	} else if r.metJoints && len(r.opts.Joints) == 0 {
		parts = append(parts, "joint states, which are passed over without a --config that has a hand")
	}
	if r.sensor == nil {
		if r.joints != nil && !r.timedJoints {
			parts = append(parts, "no time")
		}
		return strings.Join(parts, "; ")
	}
	if r.marks.commas > r.marks.points {
		parts[0] += ", with decimal commas"
	}
	if from := r.choice.first; from.topic != "" {
		parts = append(parts, "topic "+from.topic)
	}
	for i := 0; i < len(r.sensor.cells); i += 3 {
		q := quantity(i / 3)
		var titles []string
		for _, cell := range r.sensor.cells[i : i+3] {
			titles = append(titles, withoutUnit(r.header.titles[cell]))
		}
		units := strings.Join(slices.Compact(slices.Clone(r.sensor.unitNames[i:i+3])), ", ")
		if slices.Contains(r.sensor.unitNames[i:i+3], "") {
			units = q.siName()
		}
		parts = append(parts, fmt.Sprintf("%v from %s in %s", q, abridge(titles), units))
	}
	if len(r.sensor.cells) == 3 {
		parts = append(parts, "no torque")
	}
	if g := r.sensor.gravity; g != nil && r.isTable() {
		parts = append(parts, "gravity from "+abridge([]string{r.header.titles[g[0]], r.header.titles[g[1]], r.header.titles[g[2]]}))
	}
	for _, s := range r.header.sensors {
		if s.spare && s != r.sensor && r.opts.Sensor == "" {
			parts = append(parts, fmt.Sprintf("not from %.80q (--sensor)", s.name))
		}
	}
	if r.clock == nil {
		return strings.Join(append(parts, "no time"), "; ")
	}
	return strings.Join(append(parts, "time from "+r.clock.String()), "; ")
}

// abridge writes wrench.force.{x,y,z} for three long names that differ only at the end.
func abridge(titles []string) string {
	if numbers := strings.Join(titles, ", "); strings.Count(numbers, "column ") == len(titles) {
		return "columns " + strings.ReplaceAll(numbers, "column ", "")
	}
	stem := titles[0][:max(0, len(titles[0])-1)]
	var ends []string
	for _, title := range titles {
		end, ok := strings.CutPrefix(title, stem)
		if !ok || len(stem) < 6 {
			return strings.Join(titles, ", ")
		}
		ends = append(ends, end)
	}
	return stem + "{" + strings.Join(ends, ",") + "}"
}

func withoutUnit(title string) string {
	if n := parseName(title); n.unit != "" {
		return strings.TrimSpace(n.text)
	}
	return title
}
