package realtime

import (
	"math"

	"github.com/graspd/graspd/cone/cut"
)

// group is a connected set of blocks and the limits that they share.
type group struct {
	blocks     blockSet
	start, end int // in Problem.shared
}

func (p *Problem) groupShared(shared []Shared) {
	p.shared, p.groups = shared, p.groups[:0]
	for k := range shared {
		shared[k].normalize()
	}
	for start := 0; start < len(shared); {
		g := group{blocks: shared[start].blocks(), start: start, end: start + 1}
		for k := g.end; k < len(shared); k++ {
			if blocks := shared[k].blocks(); blocks&g.blocks != 0 {
				shared[k], shared[g.end] = shared[g.end], shared[k]
				if g.end++; blocks&^g.blocks != 0 {
					g.blocks, k = g.blocks|blocks, g.end-1 // A limit passed over may now belong.
				}
			}
		}
		if g.blocks != 0 {
			p.groups = append(p.groups, g)
		}
		start = g.end
	}
}

func (s *Shared) blocks() (blocks blockSet) {
	for i := range s.Entries {
		blocks |= 1 << s.Entries[i].Block
	}
	return blocks
}

func (s *Shared) normalize() {
	var length2 float64
	for _, e := range s.Entries {
		length2 += e.Normal.Dot(e.Normal)
	}
	if length2 < tiny {
		s.Entries = nil
		return
	}
	k := 1 / math.Sqrt(length2)
	s.Lower, s.Upper = k*s.Lower, k*s.Upper
	for i := range s.Entries {
		s.Entries[i].Normal = s.Entries[i].Normal.Scale(k)
	}
}

// value returns the sum that s limits.
func (s *Shared) value(x []cut.Vec) (sum float64) {
	for i := range s.Entries {
		e := &s.Entries[i]
		sum += e.Normal.Dot(x[e.Block])
	}
	return sum
}

// bound returns the bound that a multiplier of the given sign belongs to.
func (s *Shared) bound(sign float64) float64 {
	if sign > 0 {
		return s.Upper
	}
	return s.Lower
}

// addTo adds k times the normals to x.
func (s *Shared) addTo(x []cut.Vec, k float64) {
	for i := range s.Entries {
		e := &s.Entries[i]
		x[e.Block] = x[e.Block].AddScaled(k, e.Normal)
	}
}

// dotBlock returns the product of v and the normal for one block.
func (s *Shared) dotBlock(block int, v cut.Vec) float64 {
	for i := range s.Entries {
		if e := &s.Entries[i]; e.Block == block {
			return e.Normal.Dot(v)
		}
	}
	return 0
}
