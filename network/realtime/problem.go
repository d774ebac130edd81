package realtime

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/graspd/graspd/cone/cut"
)

const (
	// MaxBlocks is the most blocks that a Problem may have.
	MaxBlocks = 64
	// MaxShared is the most shared limits that a Problem may have.
	MaxShared = 24 * MaxBlocks
)

// Block is some columns of A, one for each component in use, and the limits on their part of x.
// The columns should be of about unit length, or shorter.
type Block struct {
	Columns [4]Vec6
	Limits  cut.Limits
}

// Shared is the limit Lower ≤ Σ Normal·x[Block] ≤ Upper, summed over Entries, where
// Lower ≤ 0 ≤ Upper. Either bound may be infinite.
type Shared struct {
	Entries      []Entry // by rising Block
	Lower, Upper float64
}

// Entry is one block's part in a Shared limit.
type Entry struct {
	Block  int
	Normal cut.Vec
}

// EmptyError reports a block whose Min and Apex its other limits, or those that it shares, rule out.
type EmptyError struct{ Block int }

func (e EmptyError) Error() string {
	return fmt.Sprintf("realtime: no x meets the limits of block %d", e.Block)
}

// Problem is (1) without b. Between calls of Init it is safe to share.
type Problem struct {
	blocks []block
	limits []cut.Limits // of each block, after any relaxation
	sets   []cut.Set
	basis

	shared []Shared // with normals of unit length, a group's side by side
	groups []group

	least       []cut.Vec // the x of least effort within all limits
	leastEffort float64   // its |x|²
	capacity    float64   // an upper bound on |x|
	relaxed     bool

	projector projector // for Init alone
}

// block is a Block's columns in the problem's basis.
type block struct {
	columns [4]Vec6
	gram    sym6 // columns columnsᵀ
	size    int
}

// blockSet has a bit for each block.
type blockSet uint64

func (s blockSet) first() int { return bits.TrailingZeros64(uint64(s)) }

// Reserve makes room, so that Init allocates nothing for up to that many blocks and shared limits.
func (p *Problem) Reserve(blocks, shared int) {
	if cap(p.blocks) < blocks {
		p.blocks, p.limits, p.sets = make([]block, 0, blocks), make([]cut.Limits, 0, blocks), make([]cut.Set, 0, blocks)
		p.groups, p.least = make([]group, 0, blocks), make([]cut.Vec, 0, blocks)
	}
	if shared > 0 {
		p.projector.reserve(cap(p.blocks), shared)
	}
}

// Init makes p the problem with the given blocks and shared limits. It keeps the slabs and the
// shared limits, and may reorder them and rescale each to an equivalent one.
//
// Where the limits leave no x, it returns an EmptyError, and p must be set anew before it is used.
// With relax, it instead lowers Min and Apex in the blocks concerned, by as little as it can.
func (p *Problem) Init(blocks []Block, shared []Shared, relax bool) error {
	n := len(blocks)
	p.Reserve(n, len(shared))
	p.blocks, p.limits, p.sets, p.least = p.blocks[:n], p.limits[:n], p.sets[:n], p.least[:n]
	p.relaxed = false
	var capacity2 float64
	for i := range blocks {
		l := &p.limits[i]
		*l = blocks[i].Limits
		capacity2 += l.Max * l.Max * (1 + l.Slope*l.Slope)
	}
	p.capacity = math.Sqrt(capacity2)
	p.groupShared(shared)

	for i := range p.sets {
		switch {
		case p.sets[i].Init(&p.limits[i]) == nil:
			p.least[i] = p.sets[i].Least()
		case relax:
			p.relax(&group{blocks: 1 << i})
		default:
			return EmptyError{i}
		}
	}
	for i := range p.groups {
		if g := &p.groups[i]; !p.findLeast(g) {
			if !relax {
				return EmptyError{p.mostPreloaded(g.blocks)}
			}
			p.relax(g)
		}
	}
	p.leastEffort = 0
	for _, x := range p.least {
		p.leastEffort += x.Dot(x)
	}
	p.orthonormalize(blocks)
	return nil
}

// Rank returns the rank of A.
func (p *Problem) Rank() int { return p.rank }

// Relaxed reports whether Init had to lower a Min or an Apex.
func (p *Problem) Relaxed() bool { return p.relaxed }
