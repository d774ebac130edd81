package textlog

import (
	"fmt"
	"slices"
	"strings"
)

// choice keeps to one sensor in a log that may have several: side by side in their own columns,
// or row by row under their own topics or frames.
type choice struct {
	opts    *Options
	first   origin   // of the rows taken
	partial []string // the names of which the user's is a part, if it is the whole of none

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

func sameName(a, b string) bool {
	return strings.EqualFold(strings.TrimPrefix(a, "/"), strings.TrimPrefix(b, "/"))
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
	if c.opts.Sensor == "" || slices.ContainsFunc(c.seen(), func(name string) bool { return sameName(name, c.opts.Sensor) }) {
		return
	}
	spaced := func(text string) string {
		var words []string
		for _, w := range parseName(text).words {
			words = append(words, w.text)
		}
		return " " + strings.Join(words, " ") + " "
	}
	for _, name := range c.seen() {
		if strings.Contains(spaced(name), spaced(c.opts.Sensor)) {
			c.partial = append(c.partial, name)
		}
	}
}

func (c *choice) wants(o origin) bool {
	return c.opts.Sensor == "" || slices.ContainsFunc([]string{o.sensor.name, o.topic, o.frame}, func(name string) bool {
		return sameName(name, c.opts.Sensor) || slices.Contains(c.partial, name)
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
	differ := func(a, b string) bool { return a != b && a != "" && b != "" && !sameName(a, b) }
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
