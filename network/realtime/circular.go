package realtime

import "github.com/graspd/graspd/cone/cut"

// leastScale bounds the diagonal of S from below. A very thin or very wide cone is scaled only
// part of the way, because K magnifies rounding errors.
const leastScale = 0.25

// circularCone is the network (8) of Zhang and Liu (2018). Its state is x as well as y. With S the
// scaling that turns a block's cone into the second-order cone, and ξ = S x, it drives to zero
//
//	e = (ξ - p, A x - b),  p = P(ξ - S⁻¹(x - Aᵀy)),
//
// where P projects onto the scaled set. The network's field is e times an invertible matrix,
// which a long implicit step cancels, so that the step solves e′ Δ = -e.
//
// Its output is S⁻¹p, which is within the sets even while x is not. With K = S⁻² - I, the
// lag (ξ - p)ᵀK(ξ - p)/2 added to the dual function gives a convex energy of the whole state, (9).
type circularCone struct {
	blocks [MaxBlocks]circularBlock
	slabs  [MaxBlocks][cut.MaxSlabs]cut.Slab
}

type circularBlock struct {
	set              cut.Set // the image of the block's set
	forward, inverse cut.Vec // the diagonals of S and S⁻¹
	k                cut.Vec // the diagonal of K

	state, step cut.Vec // ξ, and its Newton direction
	projected   cut.Vec // p

	// The terms of M = (I + P′K)⁻¹P′, which takes a change of input to the change of ξ once
	// its own feedback has settled.
	terms [4]cut.Term
	count int
}

// scale prepares S for each of p's blocks. It fails where rounding empties the image of a set.
func (n *circularCone) scale(p *Problem) bool {
	for i := range p.limits {
		l, b := &p.limits[i], &n.blocks[i]
		// S is fixed only up to a factor, chosen so that K is not negative.
		along, across := 1.0, 1.0
		if l.Size > 1 {
			along, across = min(1, max(leastScale, l.Slope)), min(1, max(leastScale, 1/l.Slope))
		}
		b.forward = cut.Vec{N: along, U: across, V: across, W: across}
		b.inverse = cut.Vec{N: 1 / along, U: 1 / across, V: 1 / across, W: 1 / across}
		b.k = b.inverse.MulElem(b.inverse).AddScaled(-1, cut.Vec{N: 1, U: 1, V: 1, W: 1})

		image := cut.Limits{
			Size: l.Size, Slope: l.Slope * across / along, Apex: along * l.Apex, Min: along * l.Min, Max: along * l.Max,
			Slabs: n.slabs[i][:len(l.Slabs)],
		}
		for k, slab := range l.Slabs {
			image.Slabs[k] = cut.Slab{Normal: slab.Normal.MulElem(b.inverse), Lower: slab.Lower, Upper: slab.Upper}
		}
		if b.set.Init(&image) != nil {
			return false
		}
	}
	return true
}

// start takes the tracker's x for the state.
func (n *circularCone) start(t *Tracker) {
	for i := range t.problem.blocks {
		b := &n.blocks[i]
		b.state, b.step = t.x[i].MulElem(b.forward), cut.Vec{}
	}
	n.evaluate(t, 0)
}

// evaluate moves ξ on by its step times length, and sets the tracker's outputs.
func (n *circularCone) evaluate(t *Tracker, length float64) {
	t.lag, t.lagSlope = 0, 0
	x := t.x[:len(t.problem.blocks)]
	t.problem.mulAT(x, &t.y)
	for i, aty := range x {
		b, l := &n.blocks[i], &t.problem.limits[i]
		b.state = b.state.AddScaled(length, b.step)
		b.projected = b.set.Project(aty.MulElem(b.inverse).AddScaled(-1, b.state.MulElem(b.k)), &t.jacobians[i])

		x[i] = b.projected.MulElem(b.inverse)
		x[i].N = min(max(x[i].N, l.Min), l.Max) // Scaling back rounds.

		behind := b.state.AddScaled(-1, b.projected)
		gradient := behind.MulElem(b.k)
		t.lag += gradient.Dot(behind) / 2
		t.lagSlope += gradient.Dot(b.step)
	}
	t.effort = t.problem.mulA(&t.ax, x)
}

// linearize sets each block's M, and t.system to A S⁻¹ M S⁻¹ Aᵀ.
func (n *circularCone) linearize(t *Tracker) {
	t.system = sym6{}
	for i := range t.problem.blocks {
		b := &n.blocks[i]
		b.closeLoop(t.jacobians[i].Terms())
		var unscaled [4]cut.Term
		for k := range b.terms[:b.count] {
			unscaled[k].Weight, unscaled[k].V = b.terms[k].Weight, b.terms[k].V.MulElem(b.inverse)
		}
		t.problem.blocks[i].addTerms(&t.system, unscaled[:b.count])
	}
}

// direction sets the Newton direction of y and of each ξ.
func (n *circularCone) direction(t *Tracker) {
	work := t.scratch[:len(t.problem.blocks)]
	for i := range work {
		b := &n.blocks[i]
		ahead := b.projected.AddScaled(-1, b.state)
		feedback := b.mulM(ahead.MulElem(b.k))
		b.step, work[i] = ahead.AddScaled(-1, feedback), feedback.MulElem(b.inverse)
	}
	var residual Vec6
	t.problem.mulA(&residual, work)
	residual.addScaled(1, &t.residual)
	t.system.solve(&t.direction, &residual)

	t.lagSlope = 0
	t.problem.mulAT(work, &t.direction)
	for i, change := range work {
		b := &n.blocks[i]
		b.step = b.step.AddScaled(1, b.mulM(change.MulElem(b.inverse)))
		t.lagSlope += b.state.AddScaled(-1, b.projected).MulElem(b.k).Dot(b.step)
	}
}

// closeLoop sets M = (I + P′K)⁻¹P′ = V (W⁻¹ + VᵀK V)⁻¹ Vᵀ for P′ = V W Vᵀ,
// eliminating one term of the small inverse at a time.
func (b *circularBlock) closeLoop(derivative []cut.Term) {
	b.count = len(derivative)
	terms := b.terms[:b.count]
	var inner [4][4]float64
	for i := range terms {
		terms[i].V = derivative[i].V
		kv := terms[i].V.MulElem(b.k)
		for j := range i + 1 {
			inner[i][j] = kv.Dot(terms[j].V)
		}
		inner[i][i] += 1 / max(derivative[i].Weight, tiny)
	}
	for i := range terms {
		terms[i].Weight = 1 / inner[i][i]
		for j := i + 1; j < len(terms); j++ {
			ratio := inner[j][i] * terms[i].Weight
			terms[j].V = terms[j].V.AddScaled(-ratio, terms[i].V)
			for k := i + 1; k <= j; k++ {
				inner[j][k] -= ratio * inner[k][i]
			}
		}
	}
}

func (b *circularBlock) mulM(v cut.Vec) (product cut.Vec) {
	for i := range b.terms[:b.count] {
		t := &b.terms[i]
		product = product.AddScaled(t.Weight*t.V.Dot(v), t.V)
	}
	return product
}
