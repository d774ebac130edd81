package realtime

// relaxBisections finds the share of a preload that can be met to 1 part in 4096.
const relaxBisections = 12

// findLeast turns the least members of g's sets, in p.least, into the least point that is also
// within g's shared limits. It reports whether there is one.
func (p *Problem) findLeast(g *group) bool {
	if p.withinShared(g, p.least) {
		return true
	}
	return p.projector.projectCold(p, g, p.least, nil)
}

// relax scales Min and Apex in g's blocks by the greatest share that leaves a point within all
// limits. The shares that do form an interval, since the limits are convex in x and the share
// together, and it holds zero, where x = 0 will do.
func (p *Problem) relax(g *group) {
	p.relaxed = true
	low, high := 0.0, 1.0
	for range relaxBisections {
		if middle := (low + high) / 2; p.tryShare(g, middle) {
			low = middle
		} else {
			high = middle
		}
	}
	// Rescaling the slabs rounds them, so a share at the very edge may fail a second time.
	if !p.tryShare(g, low) {
		low = 0
		p.tryShare(g, low)
	}
	for rest := g.blocks; rest != 0; rest &= rest - 1 {
		l := &p.limits[rest.first()]
		l.Min, l.Apex = low*l.Min, low*l.Apex
	}
}

func (p *Problem) tryShare(g *group, share float64) bool {
	for rest := g.blocks; rest != 0; rest &= rest - 1 {
		i := rest.first()
		l := p.limits[i]
		l.Min, l.Apex = share*l.Min, share*l.Apex
		if p.sets[i].Init(&l) != nil {
			return false
		}
		p.least[i] = p.sets[i].Least()
	}
	return p.findLeast(g)
}

func (p *Problem) mostPreloaded(blocks blockSet) int {
	most := blocks.first()
	for rest := blocks; rest != 0; rest &= rest - 1 {
		if i := rest.first(); p.limits[i].Min > p.limits[most].Min {
			most = i
		}
	}
	return most
}
