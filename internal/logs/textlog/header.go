package textlog

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/graspd/graspd/internal/text/spelling"
)

// header names the cells of a record. A table has one; JSON and YAML have one for each shape of message.
type header struct {
	titles []string // for messages
	names  []name
	units  []string // from a row of units, if there is one
	notes  notes

	unitCells []int // fields such as torque_unit

	sensors []*sensor
	fault   error // why there are none
}

// sensor is where one sensor's readings are in a record.
type sensor struct {
	name, column string // for --sensor, which takes that of its first column too
	group        string
	cells        []int    // fx, fy and fz, and then tx, ty and tz if there are any
	given        []string // the unit of each, if its name has one
	fault        error    // why it cannot be read
	// spare says that it is another form of another sensor's readings, and is read only if it is asked for.
	spare      bool
	loneTorque string // the title of a torque about z that has no x and y

	topic, frame, seq int   // cells, or -1
	gravity           []int // three cells, or none

	// These are nil until settleUnits.
	units      []unit
	unitNames  []string
	unitFields []string // what the header's unitCells had then
}

// settleError is a doubt about the whole log, which a flag must settle. No row is skipped over one.
type settleError struct{ error }

func settlef(format string, args ...any) error { return settleError{fmt.Errorf(format, args...)} }

// maxSensors bounds the work on an absurd header.
const maxSensors = 64

const columnsHint = "give them with --columns, by name or number, in the order fx,fy,fz,tx,ty,tz"

var errNoForce = errors.New("no force")

func newHeader(titles []string, opts *Options) *header {
	h := &header{titles: titles, names: make([]name, len(titles))}
	for i, title := range titles {
		if h.names[i] = parseName(title); slices.ContainsFunc(h.names[i].words, func(w word) bool { return unitWord.MatchString(w.text) }) {
			h.unitCells = append(h.unitCells, i)
		}
	}
	h.findSensors(opts)
	return h
}

func (h *header) findSensors(opts *Options) {
	if len(opts.Columns) > 0 {
		h.sensors, h.fault = h.chosenSensor(opts.Columns)
	} else {
		h.findNamedSensors()
	}
	for _, s := range h.sensors {
		s.topic = h.beside(s, "topic", "topicname", "sensor", "sensorid", "sensorname", "device", "deviceid")
		s.frame, s.seq = h.beside(s, "frameid", "frame"), h.beside(s, "seq")
		s.gravity = h.gravityBeside(s)
	}
}

func (h *header) findNamedSensors() {
	h.sensors, h.fault = nil, errNoForce
	groups := h.groups()
	for _, g := range groups {
		s := g.sensor(h)
		switch {
		case g.hasAll(force):
			h.sensors = append(h.sensors, s)
		case len(g.axes[force][0])+len(g.axes[force][1])+len(g.axes[force][2]) > 0:
			h.fault = s.fault
		}
	}
	if len(h.sensors) > 0 {
		h.fault = nil
	}
	h.sensors = h.sensors[:min(len(h.sensors), maxSensors)]
	for _, s := range h.sensors {
		s.spare = slices.ContainsFunc(h.sensors, s.derivesFrom)
	}
	if len(h.sensors) == 1 && len(h.sensors[0].cells) == 3 && h.sensors[0].fault == nil {
		h.sensors[0].fault = h.strayTorque(groups)
	}
}

// derivesFrom holds for fx_filtered beside fx, though not for fx_2, and for a Franka arm's wrench in
// its stiffness frame K beside that in its base frame O.
func (s *sensor) derivesFrom(other *sensor) bool {
	return s != other && (other.group == "" && !strings.ContainsAny(s.group, "0123456789") ||
		other.group == strings.Replace(s.group, "k f ext", "o f ext", 1))
}

// strayTorque refuses to take a log for forces alone while it has what may be their torque.
func (h *header) strayTorque(groups []*group) error {
	for _, g := range groups {
		if g.hasAll(torque) {
			return fmt.Errorf("cannot tell whether %q is the torque that goes with %q: %s",
				h.titles[g.axes[torque][0][0].cell], h.titles[h.sensors[0].cells[0]], columnsHint)
		}
	}
	for i, n := range h.names {
		for _, w := range n.words {
			if d := spelling.Distance(w.text, "torque"); d > 0 && d <= 2 && w.text != "true" && w.text != "torques" {
				return fmt.Errorf("found no torque, but %q may be meant for it: %s", h.titles[i], columnsHint)
			}
		}
	}
	return nil
}

func (h *header) chosenSensor(columns []string) ([]*sensor, error) {
	s := new(sensor)
	for i, column := range columns {
		cell, err := h.find(column)
		if err != nil {
			return nil, fmt.Errorf("--columns: %w", err)
		}
		if slices.Contains(s.cells, cell) {
			return nil, fmt.Errorf("--columns: %q is given twice", column)
		}
		n := h.names[cell]
		if n.unit == "" {
			n.unit, _ = n.cutUnit(1, quantity(i/3).isUnit)
		}
		s.cells, s.given = append(s.cells, cell), append(s.given, n.unit)
	}
	return []*sensor{s}, nil
}

// find returns the cell that the user means by a number from 1, or by a name with or without its unit.
func (h *header) find(column string) (int, error) {
	column = strings.TrimSpace(column)
	if number, err := strconv.Atoi(column); err == nil {
		if number < 1 || number > len(h.titles) {
			return 0, fmt.Errorf("there is no column %d: want 1 to %d", number, len(h.titles))
		}
		return number - 1, nil
	}
	for _, matches := range []func(i int) bool{
		func(i int) bool { return h.titles[i] == column },
		func(i int) bool { return strings.EqualFold(h.titles[i], column) },
		func(i int) bool { return strings.EqualFold(strings.TrimSpace(h.names[i].text), column) },
	} {
		var found []int
		for i := range h.titles {
			if matches(i) {
				found = append(found, i)
			}
		}
		if len(found) > 1 {
			return 0, fmt.Errorf("%q names columns %d and %d: give its number", column, found[0]+1, found[1]+1)
		}
		if len(found) == 1 {
			return found[0], nil
		}
	}
	return 0, fmt.Errorf("there is no column %q among %s", column, quoteAll(h.titles))
}

// beside returns the cell whose name ends in one of the given ways, and which is this sensor's:
// /left/header/frame_id goes with /left/wrench/force/x, and a bare frame_id with any. It is -1 if there is none.
func (h *header) beside(s *sensor, endings ...string) int {
	for cell, n := range h.names {
		for from := range n.words {
			if slices.Contains(endings, n.joined(from, len(n.words))) && s.owns(n, from) {
				return cell
			}
		}
	}
	return -1
}

// owns reports whether the words of n before end could start one of the sensor's names.
func (s *sensor) owns(n name, end int) bool {
	key, _ := n.without(func(i int) bool { return i >= end })
	return key == "" || strings.HasPrefix(s.group+" ", key+" ")
}

// quoteAll lists names for a message, and keeps it short.
func quoteAll(names []string) string {
	const most = 12
	quoted := make([]string, 0, most+1)
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.80q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("%d more", len(names)-most))
	}
	if last := len(quoted) - 1; last > 0 {
		return strings.Join(quoted[:last], ", ") + " and " + quoted[last]
	}
	return strings.Join(quoted, "")
}
