package replay

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/transport"
)

// listedSpells is how many spells of one status the summary names.
const listedSpells = 8

// summary is what a person first wants to know of a replay.
type summary struct {
	steps       int
	origin      time.Duration // the clock when nothing had elapsed
	first, last moment
	status      transport.Status // of the last step
	fingers     []fingerPeaks
	joint       jointPeak
	statuses    []spells // by status
}

type moment struct {
	clock, elapsed time.Duration
	place          entry.Place
}

type peak struct {
	value float64
	at    moment
}

// raise keeps the first of values that only rounding tells apart, such as a friction use at its limit.
func (p *peak) raise(value float64, at moment) (raised bool) {
	if raised = value > p.value*(1+1e-9); raised {
		p.at = at
	}
	p.value = max(p.value, value)
	return raised
}

type fingerPeaks struct {
	name            string
	force, friction peak
}

// jointPeak is where a named joint came nearest to a limit. Its value is the share of that limit.
type jointPeak struct {
	peak
	name          string
	torque, limit float64
}

func (p *jointPeak) add(s *step, now moment) {
	for k, joint := range s.Grasp.Options().Joints {
		torque, limit := s.Efforts[k], joint.MaxTorque
		if torque < 0 {
			limit = joint.MinTorque
		}
		if limit != 0 && p.raise(torque/limit, now) {
			p.name, p.torque, p.limit = joint.Name, torque, limit
		}
	}
}

// spells is the stretches of time that were spent in one status.
type spells struct {
	steps, count int
	first        []struct{ from, to moment }
	residual     peak
}

func (m *summary) add(s *step) {
	now := moment{s.clock, s.elapsed, s.place}
	if m.steps++; m.steps == 1 {
		m.origin, m.first, m.statuses = s.clock-s.elapsed, now, make([]spells, len(transport.Statuses()))
		for _, c := range s.Grasp.Contacts() {
			m.fingers = append(m.fingers, fingerPeaks{c.Name, peak{at: now}, peak{at: now}})
		}
	}
	for i := range m.fingers {
		m.fingers[i].force.raise(r3.Norm(s.Fingers[i].Force), now)
		m.fingers[i].friction.raise(s.Fingers[i].FrictionUse, now)
	}
	m.joint.add(s, now)
	in := &m.statuses[s.Status]
	if s.Status != m.status {
		if in.count++; in.count <= listedSpells {
			in.first = append(in.first, struct{ from, to moment }{from: now})
		}
	}
	if in.steps++; in.count <= listedSpells {
		in.first[in.count-1].to = now
	}
	in.residual.raise(s.ResidualNorm, now)
	m.last, m.status = now, s.Status
}

// isDated reports whether the input's times count from 1970, which makes them too long to read.
func (m *summary) isDated() bool { return m.origin > 1e8*time.Second }

func (m *summary) start() string {
	return time.Unix(0, int64(m.origin)).UTC().Format("2006-01-02 15:04:05.000 UTC")
}

func (m *summary) time(at moment) string {
	if m.isDated() {
		at.clock -= m.origin
	}
	return strconv.FormatFloat(at.clock.Seconds(), 'f', 3, 64)
}

func (m *summary) write(w io.Writer) {
	when := func(at moment) string { return fmt.Sprintf("%s s (%v)", m.time(at), at.place) }
	var counts []string
	for _, status := range transport.Statuses() {
		if n := m.statuses[status].steps; n > 0 {
			counts = append(counts, fmt.Sprintf("%d %v", n, status))
		}
	}
	from := ""
	if m.isDated() {
		from = " from " + m.start()
	}
	fmt.Fprintf(w, "\n%.3f s%s: %s\n\n", m.last.elapsed.Seconds(), from, strings.Join(counts, ", "))

	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	fmt.Fprintln(table, "finger\tpeak force\tat\tpeak friction use\tat")
	for _, f := range m.fingers {
		fmt.Fprintf(table, "%s\t%.4f N\t%s\t%.3f\t%s\n", f.name, f.force.value, when(f.force.at), f.friction.value, when(f.friction.at))
	}
	_ = table.Flush() // there is nowhere left to report that stderr has failed
	fmt.Fprintln(w)
	if j := &m.joint; j.name != "" {
		fmt.Fprintf(w, "Joint %s came nearest to a limit: %.4g of %.4g, at %s.\n", j.name, j.torque, j.limit, when(j.at))
	}

	if in := &m.statuses[transport.Saturated]; in.steps == 0 {
		fmt.Fprintln(w, "Never saturated.")
	} else {
		fmt.Fprintf(w, "Saturated %s, with up to %.4g N unbalanced at %s:\n", count(in.count, "time"), in.residual.value, when(in.residual.at))
		in.list(w, when)
	}
	if in := &m.statuses[transport.Stale]; in.steps > 0 {
		fmt.Fprintf(w, "Stale %s:\n", count(in.count, "time"))
		in.list(w, when)
	}
	if in := &m.statuses[transport.Lost]; in.steps > 0 {
		fmt.Fprintf(w, "Lost the object %s:\n", count(in.count, "time"))
		in.list(w, when)
	}
	if in := &m.statuses[transport.Unconverged]; in.steps > 0 {
		fmt.Fprintf(w, "Unconverged %s, for want of steps (--max-steps):\n", count(in.count, "time"))
		in.list(w, when)
	}
}

func (in *spells) list(w io.Writer, when func(moment) string) {
	for _, spell := range in.first {
		if spell.from == spell.to {
			fmt.Fprintf(w, "  %s\n", when(spell.from))
		} else {
			fmt.Fprintf(w, "  %s to %s\n", when(spell.from), when(spell.to))
		}
	}
	if more := in.count - len(in.first); more > 0 {
		fmt.Fprintf(w, "  and %d more: --csv and --plot show them all\n", more)
	}
}
