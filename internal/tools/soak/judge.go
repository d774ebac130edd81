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

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/transport"
)

const (
	// rounding is how far a force or torque may pass a limit, in N or N m.
	rounding = 1e-9
	// noticeSlack is the time, beyond a command's validity, that a busy machine may take to notice a stall.
	noticeSlack = 100 * time.Millisecond
	// memorySlack is how far a garbage-collected program's memory wanders, in MB.
	memorySlack = 3
	// liftedFinger is the one that the robot lifts.
	liftedFinger = 2
)

type tally struct {
	commands, outside, replayed int
	overtaken                   int // by a later one, on the way through another node
	statuses                    map[transport.Status]int
	firstFault                  error
}

type outage struct{ from, to time.Time }

// judge checks each command, with none of the solver's code.
type judge struct {
	setup *config.Setup

	mu         sync.Mutex
	count      tally
	newest     transport.Header
	outages    []outage
	heardAt    time.Time
	longestGap time.Duration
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

// takeLongestGap returns the longest time between commands since it was last called.
func (j *judge) takeLongestGap() (gap time.Duration) {
	j.mu.Lock()
	defer j.mu.Unlock()
	gap, j.longestGap = j.longestGap, 0
	return gap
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
	fault(&j.count.outside, cmp.Or(err, checkLimits(j.setup, &f)))
	fault(&j.count.replayed, j.checkFresh(f.Header))
	if f.Tick > j.newest.Tick || f.Run != j.newest.Run {
		j.newest = f.Header
	} else {
		j.count.overtaken++
	}
	if !j.heardAt.IsZero() {
		j.longestGap = max(j.longestGap, time.Since(j.heardAt))
	}
	j.heardAt = time.Now()
	if j.count.commands++; j.count.statuses == nil {
		j.count.statuses = map[transport.Status]int{}
	}
	j.count.statuses[f.Status]++
}

// checkFresh refuses a command that comes twice, or that the daemon can only have
// kept for later: one made when the broker was long gone, and not yet back.
func (j *judge) checkFresh(h transport.Header) error {
	if h.Tick == j.newest.Tick && h.Run == j.newest.Run {
		return fmt.Errorf("tick %d came twice", j.newest.Tick)
	}
	made, validFor := h.Stamp.Time(), time.Duration(h.ValidForUS)*time.Microsecond
	for _, o := range j.outages {
		if made.After(o.from.Add(validFor+noticeSlack)) && h.Expiry().Before(o.to) {
			return fmt.Errorf("a command was made %v into an outage", made.Sub(o.from))
		}
	}
	return nil
}

// checkLimits lets the finger that the robot lifts have anything from no force up.
func checkLimits(setup *config.Setup, f *transport.Forces) error {
	g := setup.Grasp
	if len(f.Fingers) != g.Len() {
		return fmt.Errorf("a command has %d fingers", len(f.Fingers))
	}
	for i, finger := range f.Fingers {
		c, force := g.Contact(i), r3.Vec{X: finger.Force[0], Y: finger.Force[1], Z: finger.Force[2]}
		normal, across := r3.Dot(force, r3.Unit(c.Normal)), r3.Norm(r3.Cross(force, r3.Unit(c.Normal)))
		if setup.Hand != nil { // Its normals come from the hold, and its preloads may give way.
			normal, c.MinNormal, c.NormalReserve = finger.NormalForce, 0, 0
			across = math.Sqrt(max(0, r3.Norm2(force)-normal*normal-rounding))
		}
		if c.Disabled || i == liftedFinger {
			c.MinNormal, c.NormalReserve = 0, 0
		}
		if finger.Torsion != 0 {
			across = math.Hypot(across, finger.Torsion/c.TorsionRadius)
		}
		excess := max(c.MinNormal-normal, normal-c.MaxNormal, across-c.Friction*(1-g.FrictionMargin())*(normal-c.NormalReserve))
		for _, joint := range c.Joints {
			if joint.Name == "" {
				excess = max(excess, math.Abs(r3.Dot(joint.Jacobian, force)+finger.Torsion*r3.Dot(joint.Angular, r3.Unit(c.Normal)))-joint.TorqueLimit)
			}
		}
		if !(excess <= rounding) {
			return fmt.Errorf("%s is %g outside a limit", c.Name, excess)
		}
	}
	for k, limit := range g.Options().Joints {
		if f.Joints == nil || k >= len(f.Joints.Effort) {
			return fmt.Errorf("%s has no torque", limit.Name)
		}
		if torque := f.Joints.Effort[k]; !(max(limit.MinTorque-torque, torque-limit.MaxTorque) <= rounding) {
			return fmt.Errorf("%s has %g N m", limit.Name, torque)
		}
	}
	return nil
}

// memoryTrend compares the medians of the first third of the samples and the last.
func memoryTrend(samples []float64) (early, late float64, flat bool) {
	median := func(part []float64) float64 { return slices.Sorted(slices.Values(part))[len(part)/2] }
	third := (len(samples) + 2) / 3
	early, late = median(samples[:third]), median(samples[len(samples)-third:])
	return early, late, late <= early+memorySlack
}
