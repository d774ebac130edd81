// Package sensor tells from a log how a force/torque sensor behaves, and which keys of the
// configuration would deal with it. Its memory does not grow with the log.
package sensor

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/transport"
)

// reach is how many readings on each side of one are looked at to judge it.
const reach = 32

// Axes names the components of a wrench.
var Axes = [6]string{"fx", "fy", "fz", "tx", "ty", "tz"}

var units = [6]string{"N", "N", "N", "N m", "N m", "N m"}

// Survey takes every reading of a log as it was sent, whether or not a guard then refuses it.
type Survey struct {
	cfg *config.Config

	ring          [4 * reach]reading
	added, judged int

	timing timing
	joints timing // of a hand's joint states
	noise  [6]histogram
	spikes spikes
	rails  [6][2]rail // of each axis, below and above zero
	poses  poses
}

type reading struct {
	place      entry.Place
	value      [6]float64 // N and N m
	gravity    r3.Vec     // the last that was given, in the object frame
	hasGravity bool
	repeated   bool // its value is the last one's
}

// NewSurvey returns a Survey of the sensor that cfg describes.
func NewSurvey(cfg *config.Config) *Survey { return &Survey{cfg: cfg} }

// at returns one of the last readings, by its number from 0.
func (s *Survey) at(i int) *reading { return &s.ring[uint(i)%uint(len(s.ring))] }

// Add takes the next wrench or joint state.
func (s *Survey) Add(e *entry.Entry) {
	if j := e.Joints; e.Kind == entry.Joints {
		stamp := j.Stamp
		if stamp == (transport.Stamp{}) && j.HasTime { // A joint state's time is the sender's own.
			stamp = transport.NewStamp(time.Unix(0, int64(e.Time)))
		}
		s.joints.add(e, stamp, j.Seq, j.HasSeq)
		return
	}
	w, last := &e.Wrench, s.at(s.added-1)
	r := reading{place: e.Place, gravity: last.gravity, hasGravity: last.hasGravity || w.HasGravity}
	for axis, x := range [6]float64{w.Force.X, w.Force.Y, w.Force.Z, w.Torque.X, w.Torque.Y, w.Torque.Z} {
		r.value[axis] = x * s.cfg.Setup.Sensor.Scale[axis]
	}
	if w.HasGravity {
		r.gravity = w.Gravity
	}
	r.repeated = s.added > 0 && r.value == last.value
	*s.at(s.added) = r
	s.added++

	s.timing.add(e, w.Stamp, w.Seq, w.HasSeq())
	s.judgeUpTo(s.added - reach)
}

func (s *Survey) judgeUpTo(end int) {
	for ; s.judged < end; s.judged++ {
		i := s.judged
		s.addNoise(i)
		s.addRails(i)
		if r := s.at(i); !s.addSpike(i) && r.hasGravity {
			s.poses.add(r.gravity, r.value)
		}
	}
}

// Finding is one thing that the log shows.
type Finding struct {
	Topic  string
	Seen   string
	Advice []string
}

// Findings ends the survey. A fault that was not seen has no Finding.
func (s *Survey) Findings() []Finding {
	s.judgeUpTo(s.added)
	return seen(append(s.timing.findings(s.cfg), s.noiseFinding(), s.spikes.finding(), s.railFinding(), s.poses.finding(&s.cfg.Setup.Sensor)))
}

func seen(findings []Finding) []Finding {
	return slices.DeleteFunc(findings, func(f Finding) bool { return f.Seen == "" })
}

// Write ends the survey, and prints its findings, if there are any.
func (s *Survey) Write(w io.Writer) {
	write(w, "The joint states", seen(s.joints.findings(s.cfg)))
	write(w, "The sensor", s.Findings())
}

func write(w io.Writer, title string, findings []Finding) {
	const indent = "  %-10s %s\n"
	for i, f := range findings {
		if i == 0 {
			fmt.Fprintf(w, "\n%s:\n", title)
		}
		fmt.Fprintf(w, indent, f.Topic, f.Seen)
		for _, line := range f.Advice {
			fmt.Fprintf(w, indent, "", line)
		}
	}
}

// list writes numbers as a configuration takes them.
func list(format string, numbers ...float64) string {
	texts := make([]string, len(numbers))
	for i, x := range numbers {
		if texts[i] = fmt.Sprintf(format, x); strings.Trim(texts[i], "-0.") == "" {
			texts[i] = "0"
		}
	}
	return "[" + strings.Join(texts, ", ") + "]"
}
