package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

const (
	// rounding is how far a force or torque may pass a limit, in N or N m.
	rounding = 1e-9
	// noticeSlack is the time, beyond a command's validity, that a busy machine may take to notice a stall.
	noticeSlack = 100 * time.Millisecond
	// memorySlack is how far a garbage-collected program's memory wanders, in MB.
	memorySlack = 3
)

type tally struct {
	commands, outside, replayed int
	statuses                    map[transport.Status]int
	firstFault                  error
}

type outage struct{ from, to time.Time }

// judge checks each command, with none of the solver's code.
type judge struct {
	grasp *grasp.Grasp

	mu      sync.Mutex
	count   tally
	newest  transport.Header
	outages []outage
}

func (j *judge) noteOutage(from time.Time, length time.Duration) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.outages = append(j.outages, outage{from, from.Add(length)})
}

func (j *judge) heardSince(t time.Time) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.newest.Stamp.Time().After(t)
}

func (j *judge) tally() tally {
	j.mu.Lock()
	defer j.mu.Unlock()
	t := j.count
	t.statuses = maps.Clone(t.statuses)
	return t
}

func (j *judge) hear(m *nats.Msg) {
	j.mu.Lock()
	defer j.mu.Unlock()
	var f transport.Forces
	fault := func(count *int, err error) {
		if err != nil {
			*count++
			j.count.firstFault = cmp.Or(j.count.firstFault, fmt.Errorf("%w: %s", err, m.Data))
		}
	}
	err := json.Unmarshal(m.Data, &f)
	fault(&j.count.outside, cmp.Or(err, checkLimits(j.grasp, f.Fingers)))
	fault(&j.count.replayed, j.checkFresh(f.Header))
	if f.Tick > j.newest.Tick {
		j.newest = f.Header
	}
	if j.count.commands++; j.count.statuses == nil {
		j.count.statuses = map[transport.Status]int{}
	}
	j.count.statuses[f.Status]++
}

// checkFresh refuses a command that is out of order, or that the daemon can only have
// kept for later: one made when the broker was long gone, and not yet back.
func (j *judge) checkFresh(h transport.Header) error {
	if h.Tick <= j.newest.Tick {
		return fmt.Errorf("a command came after tick %d", j.newest.Tick)
	}
	made, validFor := h.Stamp.Time(), time.Duration(h.ValidForUS)*time.Microsecond
	for _, o := range j.outages {
		if made.After(o.from.Add(validFor+noticeSlack)) && h.Expiry().Before(o.to) {
			return fmt.Errorf("a command was made %v into an outage", made.Sub(o.from))
		}
	}
	return nil
}

// checkLimits lets the last finger, which the robot lifts, have no force.
func checkLimits(g *grasp.Grasp, fingers []transport.Finger) error {
	if len(fingers) != g.Len() {
		return fmt.Errorf("a command has %d fingers", len(fingers))
	}
	for i, f := range fingers {
		c, force := g.Contact(i), r3.Vec{X: f.Force[0], Y: f.Force[1], Z: f.Force[2]}
		if (c.Disabled || i == g.Len()-1) && force == (r3.Vec{}) && f.Torsion == 0 {
			continue
		}
		normal := r3.Dot(force, r3.Unit(c.Normal))
		across := r3.Norm(r3.Cross(force, r3.Unit(c.Normal)))
		if f.Torsion != 0 {
			across = math.Hypot(across, f.Torsion/c.TorsionRadius)
		}
		excess := max(c.MinNormal-normal, normal-c.MaxNormal, across-c.Friction*(1-g.FrictionMargin())*normal)
		for _, joint := range c.Joints {
			excess = max(excess, math.Abs(r3.Dot(joint.Jacobian, force))-joint.TorqueLimit)
		}
		if !(excess <= rounding) {
			return fmt.Errorf("%s is %g outside a limit", c.Name, excess)
		}
	}
	return nil
}

// memoryTrend compares the medians of the second quarter, when the program has warmed up, and the last.
func memoryTrend(samples []float64) (early, late float64, flat bool) {
	median := func(quarter int) float64 {
		part := slices.Sorted(slices.Values(samples[quarter*len(samples)/4 : (quarter+1)*len(samples)/4]))
		return part[len(part)/2]
	}
	early, late = median(1), median(3)
	return early, late, late <= early+memorySlack
}
