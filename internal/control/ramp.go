package control

import (
	"fmt"
	"slices"
	"time"

	"github.com/graspd/graspd/transport"
)

// MaxRamps is how many ramps may be under way at once. Each costs a tick one more solve.
const MaxRamps = 8

// Ramp is an update that enables or disables contacts gradually.
type Ramp struct {
	Enables  ContactSet    `json:"enables"`
	Disables ContactSet    `json:"disables"`
	Start    time.Duration `json:"start_ns"`
	Duration time.Duration `json:"duration_ns"`
}

// progress rises from 0 to 1 as 3t² - 2t³, so that neither a force nor its rate jumps.
func (r *Ramp) progress(now time.Duration) float64 {
	if now-r.Start >= r.Duration {
		return 1
	}
	t := max(0, float64(now-r.Start)/float64(r.Duration))
	return t * t * (3 - 2*t)
}

// endWithin speeds the ramp up from where it is now, if it would take longer than limit.
func (r *Ramp) endWithin(now, limit time.Duration) {
	if left := r.Start + r.Duration - now; left > limit {
		r.Duration = time.Duration(float64(r.Duration) * float64(limit) / float64(left))
		r.Start = now + limit - r.Duration
	}
}

// forget takes contacts out of ramps, since a later change to them is complete.
func forget(ramps []Ramp, contacts ContactSet) {
	for i := range ramps {
		ramps[i].Enables &^= contacts
		ramps[i].Disables &^= contacts
	}
}

// addRamp notes that the disabled contacts change from before to after, over a duration that may
// be 0, and drops the ramps that are over. If it refuses, it has changed nothing.
func addRamp(ramps []Ramp, before, after ContactSet, now, duration time.Duration) ([]Ramp, error) {
	if before == after {
		return ramps, nil
	}
	isOver := func(r Ramp) bool { return r.progress(now) == 1 || r.Enables|r.Disables == 0 }
	if duration > 0 && len(ramps) == MaxRamps && !slices.ContainsFunc(ramps, isOver) {
		return ramps, &transport.MessageError{
			Reason: transport.ReasonInvalid, Field: "ramp",
			Problem: fmt.Sprintf("%d ramps are under way, which is the most: wait for one to end, or change several contacts in one message", MaxRamps),
		}
	}
	for i := range ramps {
		// A finger may have been enabled to stand in for one that is now disabled. It must
		// not lag behind that one, or the blend would include a grasp that has neither.
		if ramps[i].Enables != 0 && after&^before != 0 {
			ramps[i].endWithin(now, duration)
		}
	}
	ramps = append(ramps, Ramp{Enables: before &^ after, Disables: after &^ before, Start: now, Duration: duration})
	for i, r := range ramps {
		if isOver(r) {
			forget(ramps[:i], r.Enables|r.Disables)
		}
	}
	return slices.DeleteFunc(ramps, isOver), nil
}

// term is one grasp in a blend. The weights of a blend are positive, and add up to 1.
type term struct {
	disabled ContactSet
	weight   float64
}

// appendTerms appends the blend that ramps call for, on the way to the contacts disabled at the end.
//
// Think of a level u, uniform in [0, 1), and of the grasp in which the ramps whose progress is over
// u are complete and the others have not begun. The blend is the mean of that grasp's forces. It
// has a term for each distinct progress, and is continuous in time.
func appendTerms(terms []term, ramps []Ramp, end ContactSet, now time.Duration) []term {
	var progress [MaxRamps]float64
	start := end
	for i, r := range slices.Backward(ramps) {
		start = start&^r.Disables | r.Enables
		progress[i] = r.progress(now)
	}
	for level := 0.0; level < 1; {
		disabled, next := start, 1.0
		for i, r := range ramps {
			if progress[i] > level {
				disabled, next = disabled&^r.Enables|r.Disables, min(next, progress[i])
			}
		}
		terms, level = append(terms, term{disabled, next - level}), next
	}
	return terms
}
