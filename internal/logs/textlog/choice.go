package textlog

import (
	"fmt"
	"slices"
	"strings"

	"github.com/graspd/graspd/internal/logs/entry"
)

// choice keeps to one sensor in a log that may have several: side by side in their own columns,
// or row by row under their own topics or frames.
type choice struct {
	opts  *Options
	first origin   // of the rows taken
	meant []string // the names that the user's stands for

	groups, topics, frames names // met so far
}

// names is a short list without repeats.
type names []string

func (n names) with(name string) names {
	const most = 64
	if name == "" || len(n) == most || slices.Contains(n, name) {
		return n
	}
	return append(n, name)
}

func (c *choice) seen() names { return slices.Concat(c.groups, c.topics, c.frames) }

// origin is what a row says of its sensor. Any part may be empty.
type origin struct {
	sensor       *sensor
	topic, frame string
}

func (r *record) origin(s *sensor) origin {
	o := origin{s, r.cell(s.topic), r.cell(s.frame)}
	// Such a number counts video frames, or is a reading.
	if startsLikeNumber(o.frame) && isNumber(o.frame) {
		o.frame = ""
	}
	if strings.ContainsAny(o.topic, ".,") && isNumber(o.topic) {
		o.topic = ""
	}
	return o
}

func (c *choice) note(r *record) {
	for _, s := range r.header.sensors {
		o := r.origin(s)
		if s.group != "" || len(r.header.sensors) > 1 {
			c.groups = c.groups.with(s.name)
		}
		c.topics, c.frames = c.topics.with(o.topic), c.frames.with(o.frame)
	}
}

// resolve completes the user's name, such as left for /left/ft/wrench, from those met so far.
func (c *choice) resolve() {
	if c.opts.Sensor != "" {
		c.meant = entry.Meant(c.seen(), c.opts.Sensor)
	}
}

func (c *choice) wants(o origin) bool {
	if c.opts.Sensor == "" {
		return !o.sensor.spare
	}
	return entry.SameName(o.sensor.column, c.opts.Sensor) || slices.ContainsFunc([]string{o.sensor.name, o.topic, o.frame}, func(name string) bool {
		return entry.SameName(name, c.opts.Sensor) || slices.Contains(c.meant, name)
	})
}

// pick returns the sensor to read in a record, or nil if the record is another's.
func (c *choice) pick(r *record) (*sensor, error) {
	var picked origin
	for _, s := range r.header.sensors {
		o := r.origin(s)
		if !c.wants(o) {
			continue
		}
		if picked.sensor != nil {
			c.note(r)
			return nil, several(c.groups)
		}
		picked = o
	}
	if picked.sensor == nil {
		c.note(r)
		return nil, nil
	}
	return picked.sensor, c.keepTo(picked)
}

func (c *choice) keepTo(o origin) error {
	first := &c.first
	differ := func(a, b string) bool { return a != b && a != "" && b != "" && !entry.SameName(a, b) }
	switch {
	case first.sensor == nil:
		first.sensor = o.sensor
	case first.sensor.group != o.sensor.group:
		return several(c.groups.with(first.sensor.name).with(o.sensor.name))
	case differ(first.topic, o.topic):
		return several(c.topics.with(first.topic).with(o.topic))
	case differ(first.frame, o.frame) && c.opts.Frame == "":
		return several(c.frames.with(first.frame).with(o.frame))
	}
	if first.topic == "" {
		first.topic = o.topic
	}
	if first.frame == "" {
		first.frame = o.frame
	}
	return nil
}

func several(sensors names) error {
	return settlef("the log has more than one sensor, %s: choose one with --sensor NAME", quoteAll(sensors))
}

func (c *choice) notFound() error {
	if len(c.seen()) == 0 {
		return fmt.Errorf("--sensor: there is no %q: the log has one sensor, with no name", c.opts.Sensor)
	}
	return fmt.Errorf("--sensor: there is no %q: the log has %s", c.opts.Sensor, quoteAll(c.seen()))
}
