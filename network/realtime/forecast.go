package realtime

const (
	// forecastPoints is the number of past equilibria that a forecast extends: a cubic.
	// A higher degree magnifies their errors more than it gains.
	forecastPoints = 4
	// smoothness is the largest squared share of a change in b that may be unforeseen on a smooth
	// curve. With more than a tenth unforeseen, a plain Newton step does as well.
	smoothness = 0.01
)

// forecast is the recent history of b and of its equilibrium, kept while b moves smoothly.
type forecast struct {
	b, y    differences
	waiting bool // for the equilibrium of the newest b
}

// differences holds the newest value of a sequence, and then its backward differences. So row k
// is how far that value is from the polynomial through the k before it.
type differences struct {
	count int
	rows  [forecastPoints + 1]Vec6
}

// push takes in the next value, and keeps at most count rows.
func (d *differences) push(v *Vec6, count int) {
	d.count = min(d.count+1, count)
	v0, v1, v2, v3, v4, v5 := v[0], v[1], v[2], v[3], v[4], v[5]
	for k := range d.rows[:d.count] {
		r := &d.rows[k]
		r[0], r[1], r[2], r[3], r[4], r[5], v0, v1, v2, v3, v4, v5 =
			v0, v1, v2, v3, v4, v5, v0-r[0], v1-r[1], v2-r[2], v3-r[3], v4-r[4], v5-r[5]
	}
}

func (f *forecast) forget() { f.b.count, f.y.count, f.waiting = 0, 0, false }

// predict notes a new b. If that continues a smooth curve, it takes a step that continues the curve
// of the equilibria, plus the linear response to what was unforeseen in b, and returns true.
func (t *Tracker) predict() bool {
	f := &t.forecast
	if f.waiting || !t.factored {
		f.forget()
		return false
	}
	const curvature = 2 // the row that first tells a smooth b from a rough one
	if f.y.count == 0 {
		f.b.push(&t.target, curvature+1)
	} else {
		f.b.push(&t.target, forecastPoints+1)
	}
	change, unforeseen := &f.b.rows[1], &f.b.rows[max(curvature, f.y.count)]
	if f.b.count <= curvature || unforeseen.dot(unforeseen) > smoothness*change.dot(change) {
		f.y.count = 0
		return false
	}
	f.waiting = true
	if f.y.count < curvature {
		return false
	}
	t.y = f.y.rows[0]
	t.system.solve(&t.direction, unforeseen)
	for k := 1; k < f.y.count; k++ {
		t.direction.addScaled(1, &f.y.rows[k])
	}
	t.move(1)
	return true
}

// remember notes that the state is the equilibrium for the newest b.
func (t *Tracker) remember() {
	f := &t.forecast
	if !f.waiting || !t.factored {
		return
	}
	// Extending a curve magnifies its errors, so take out what the tolerance has left.
	var y Vec6
	t.system.solve(&y, &t.residual)
	y.addScaled(1, &t.y)
	f.y.push(&y, forecastPoints)
	f.waiting = false
}
