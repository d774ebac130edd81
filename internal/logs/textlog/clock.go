package textlog

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// clock is the column from which a log's time is read.
type clock struct {
	title, nanoTitle string // the second holds the rest of a ROS stamp
	rank             rank
	unit, nanoUnit   time.Duration
	unitName         string // as stated, until it is settled

	// Where it is in the last record's header, or -1.
	header         *header
	cell, nanoCell int

	rows       int           // so far
	last, days time.Duration // to carry a time of day past midnight
}

// rank orders the columns that could be the time, best first.
type rank int

const (
	received rank = iota
	plainTime
	letterT // which may be a temperature
	stamped // by the sender, whose clock can be days off
	someTime
	index  // pandas', which may be only a count
	byRate // no column, but the rows at a stated rate
	notTime
)

var (
	receivedName = regexp.MustCompile(`^(rosbag|bag|log|host|pc|rx|recv|rcv|receive|received|arrival)(at|time|timestamp|stamp|ts)$|^(t|time|timestamp)(recv|received|rx)$|^received$`)
	plainName    = regexp.MustCompile(`^(|ts|xvalue|time|times|timestamp|timestamps|datetime|date|epoch|unix|unixtime|utc|elapsed|elapsedtime|timeelapsed|zeit|zeitstempel|uhrzeit|temps|tiempo|tempo|tijd|tid|时间|時間|時刻|время)$`)
	indexName    = regexp.MustCompile(`^(|unnamed0|index)$`)
)

func isTimeUnit(text string) bool {
	_, ok := parseTimeUnit(text)
	return ok
}

// timeName splits a name such as header.stamp.secs into what it is called and its unit.
func (n name) timeName() (stem string, end int, unit time.Duration) {
	suffix, end := n.cutUnit(0, isTimeUnit)
	unit, _ = parseTimeUnit(cmp.Or(n.unit, suffix))
	return n.joined(0, end), end, unit
}

func (h *header) timeRank(cell int, s *sensor) rank {
	n := h.names[cell]
	stem, end, unit := n.timeName()
	bare := strings.TrimPrefix(stem, "msg")
	switch {
	case slices.Contains(s.cells, cell):
	case n.text == "%time" || n.text == "__time" || receivedName.MatchString(bare):
		return received
	case cell == 0 && indexName.MatchString(stem) && unit == 0 && n.text != "?":
		return index
	case bare == "t" && n.unit != "" && unit == 0: // a temperature
	case bare == "t":
		return letterT
	case plainName.MatchString(bare) && (bare != "" || unit != 0 && unit <= time.Second):
		return plainTime
	case end > 0 && n.words[end-1].text == "stamp" && s.owns(n, end-1):
		return stamped
	case n.has("time", "timestamp", "zeit", "elapsed") && !n.has("delta", "step", "cycle", "execution") || isTimeUnit(n.unit) && cell == 0:
		return someTime
	}
	return notTime
}

// clocks returns the columns that could be the time, best first.
func (h *header) clocks(s *sensor) (clocks []*clock) {
	for cell := range h.names {
		if rank := h.timeRank(cell, s); rank != notTime {
			clocks = append(clocks, h.clockAt(cell, rank))
		}
	}
	// Of equals, seconds go before the nanoseconds that belong to them.
	slices.SortStableFunc(clocks, func(a, b *clock) int {
		return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(b.nanoUnit, a.nanoUnit))
	})
	return clocks
}

func (h *header) clockAt(cell int, rank rank) *clock {
	n := h.names[cell]
	stem, _, unit := n.timeName()
	c := &clock{title: h.titles[cell], rank: rank, unit: unit, unitName: cmp.Or(n.unit, h.unitOf(cell))}
	isROS := slices.ContainsFunc(h.names, func(n name) bool { return strings.HasPrefix(n.text, "field.") })
	if isROS && (n.text == "%time" || strings.HasSuffix(n.text, ".stamp")) || stem == "rosbagtimestamp" {
		c.unit = time.Nanosecond
	}
	if c.unit == 0 {
		c.unit, _ = parseTimeUnit(cmp.Or(h.unitOf(cell), h.notes.time))
	}
	for other, n := range h.names {
		if otherStem, _, small := n.timeName(); otherStem == stem && unit == time.Second && 0 < small && small <= time.Microsecond {
			c.nanoTitle, c.nanoUnit = h.titles[other], small
		}
	}
	return c
}

func (c *clock) locate(h *header) {
	if c.header != h {
		c.header, c.cell, c.nanoCell = h, slices.Index(h.titles, c.title), slices.Index(h.titles, c.nanoTitle)
	}
	if c.nanoUnit == 0 {
		c.nanoCell = -1
	}
}

// chooseClock picks the time's column and unit from the first rows. It returns nil if there is none.
func chooseClock(rows []*record, s *sensor, marks *decimals, opts *Options) (*clock, error) {
	if strings.EqualFold(opts.Time, noTime) {
		return nil, nil
	}
	h := rows[0].header
	// The first messages may leave the time out.
	for _, r := range rows {
		if len(h.clocks(s)) == 0 && len(r.header.sensors) == 1 {
			h, s = r.header, r.header.sensors[0]
		}
	}
	clocks := h.clocks(s)
	if opts.Time != "" {
		cell, err := h.find(opts.Time)
		if err != nil {
			return nil, fmt.Errorf("--time: %w", err)
		}
		clocks = []*clock{h.clockAt(cell, received)}
	}
	var passedOver string
	rate := cmp.Or(opts.Rate, h.notes.rate.hz)
	for _, c := range clocks {
		times, objection := c.examine(rows, marks, rate)
		if objection == "" || opts.Time != "" {
			if passedOver != "" {
				opts.warnf("%s, so the time is read from %q", passedOver, c.title)
			}
			return c, c.settleUnit(times, rows[0].isDaemons(), rate, opts)
		}
		if c.rank < someTime && passedOver == "" && !strings.EqualFold(c.title, "date") {
			passedOver = fmt.Sprintf("%q %s", c.title, objection)
		}
	}
	if opts.Rate == 0 && rate > 0 {
		return &clock{rank: byRate, unit: period(rate), unitName: fmt.Sprintf("the stated rate of %.6g Hz", rate)}, nil
	}
	if passedOver != "" {
		opts.warnf("%s, so the log is read as having no time", passedOver)
	}
	return nil, nil
}

// examine returns the column's first times, and what speaks against its being the clock, if anything.
func (c *clock) examine(rows []*record, marks *decimals, rate float64) (times []instant, objection string) {
	var cells, nanoCells []string
	for _, r := range rows {
		if c.locate(r.header); c.cell >= 0 {
			cells, nanoCells = append(cells, r.cell(c.cell)), append(nanoCells, r.cell(c.nanoCell))
		}
	}
	times = instantsOf(cells, marks)
	if len(times) == 0 || 2*len(times) < len(cells) {
		_, err := parseInstant(cells[0], new(decimals))
		return nil, fmt.Sprintf("holds no times (%v)", err)
	}
	nanos := instantsOf(nanoCells, marks)
	if !isWhole(times) || slices.ContainsFunc(nanos, func(t instant) bool { return t.float()*float64(c.nanoUnit) >= 1e9 }) {
		c.nanoTitle, c.nanoUnit, nanos = "", 0, nil // the same time twice, in two units
	}
	forward, back := directions(steps(times))
	nanosForward, nanosBack := directions(steps(nanos))
	isStill := forward+back+nanosForward+nanosBack == 0
	switch {
	case isStill && (len(times) == sampleRows || len(times) > 1 && times[0].float() == 0 && c.rank >= stamped):
		return times, "does not advance"
	case rate > 0 && 2*(forward+nanosForward) < len(times)-1:
		return times, "is too coarse for the rate"
	case c.rank >= someTime && back > 0, back > 2 && 2*back > forward:
		return times, "goes backwards"
	case c.rank == index && isWhole(times) && times[0].float() < epochFrom:
		return times, "is a count"
	}
	return times, ""
}

// read returns a record's time, if its shape has one.
func (c *clock) read(r *record, marks *decimals) (at time.Duration, ok bool, err error) {
	if c.rows++; c.rank == byRate {
		return time.Duration(c.rows-1) * c.unit, true, nil
	}
	if c.locate(r.header); c.cell < 0 {
		return 0, false, nil
	}
	t, err := parseInstant(r.cell(c.cell), marks)
	if err == nil {
		at, err = t.in(c.unit)
	}
	if err != nil {
		return 0, false, fmt.Errorf("%s: %w", c.shownTitle(), err)
	}
	if c.nanoCell >= 0 {
		rest, err := marks.parse(r.cell(c.nanoCell))
		if err != nil {
			return 0, false, fmt.Errorf("%s: %w", c.nanoTitle, err)
		}
		if rest *= float64(c.nanoUnit); math.Abs(rest) >= 1e9 {
			return 0, false, fmt.Errorf("%s: want a part of a second, got %.40q", c.nanoTitle, r.cell(c.nanoCell))
		}
		at += time.Duration(rest)
	}
	if t.kind == timeOfDay {
		if c.last-at > 23*time.Hour {
			c.days += 24 * time.Hour
		}
		c.last, at = at, at+c.days
	}
	// A stamp that stays at zero was never set. On a live source that cannot be seen beforehand.
	return at, at != 0 || c.rank != stamped || c.rows == 1, nil
}

// stampOf returns the column of the sender's own time, if it is surely one.
func (h *header) stampOf(s *sensor) *clock {
	for _, c := range h.clocks(s) {
		if c.rank == stamped && c.unit != 0 {
			return c
		}
	}
	return nil
}

func (c *clock) shownTitle() string { return cmp.Or(c.title, "the index") }

func (c *clock) String() string {
	if c.rank == byRate {
		return c.unitName
	}
	if c.nanoUnit != 0 {
		return fmt.Sprintf("%s and %s", c.title, c.nanoTitle)
	}
	return fmt.Sprintf("%s %s", withoutUnit(c.shownTitle()), c.unitName)
}
