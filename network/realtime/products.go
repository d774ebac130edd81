package realtime

import "github.com/graspd/graspd/cone/cut"

// The products with A that make up a step. They spell out their six rows, which then stay in registers.

// mulAT sets z, which has an entry for each block, to Aᵀy.
func (p *Problem) mulAT(z []cut.Vec, y *Vec6) {
	y0, y1, y2, y3, y4, y5 := y[0], y[1], y[2], y[3], y[4], y[5]
	dot := func(c *Vec6) float64 { return (c[0]*y0 + c[1]*y1) + (c[2]*y2 + c[3]*y3) + (c[4]*y4 + c[5]*y5) }
	blocks := p.blocks[:len(z)]
	for i := range z {
		b := &blocks[i]
		z[i] = cut.Vec{N: dot(&b.columns[0]), U: dot(&b.columns[1]), V: dot(&b.columns[2])}
		if b.size == 4 {
			z[i].W = dot(&b.columns[3])
		}
	}
}

// mulA sets sum to A x, and returns |x|².
func (p *Problem) mulA(sum *Vec6, x []cut.Vec) (length2 float64) {
	var s0, s1, s2, s3, s4, s5 float64
	blocks := p.blocks[:len(x)]
	for i, x := range x {
		n, u, v, w := &blocks[i].columns[0], &blocks[i].columns[1], &blocks[i].columns[2], &blocks[i].columns[3]
		length2 += x.Dot(x)
		s0 += x.N*n[0] + x.U*u[0] + x.V*v[0]
		s1 += x.N*n[1] + x.U*u[1] + x.V*v[1]
		s2 += x.N*n[2] + x.U*u[2] + x.V*v[2]
		s3 += x.N*n[3] + x.U*u[3] + x.V*v[3]
		s4 += x.N*n[4] + x.U*u[4] + x.V*v[4]
		s5 += x.N*n[5] + x.U*u[5] + x.V*v[5]
		if blocks[i].size == 4 {
			s0, s1, s2, s3, s4, s5 = s0+x.W*w[0], s1+x.W*w[1], s2+x.W*w[2], s3+x.W*w[3], s4+x.W*w[4], s5+x.W*w[5]
		}
	}
	sum[0], sum[1], sum[2], sum[3], sum[4], sum[5] = s0, s1, s2, s3, s4, s5
	return length2
}

// addTerms adds to h the block's columns, times the sum of the terms, times their transpose.
func (b *block) addTerms(h *sym6, terms []cut.Term) {
	n, u, v, w := &b.columns[0], &b.columns[1], &b.columns[2], &b.columns[3]
	for i := range terms {
		x := terms[i].V
		c0 := x.N*n[0] + x.U*u[0] + x.V*v[0]
		c1 := x.N*n[1] + x.U*u[1] + x.V*v[1]
		c2 := x.N*n[2] + x.U*u[2] + x.V*v[2]
		c3 := x.N*n[3] + x.U*u[3] + x.V*v[3]
		c4 := x.N*n[4] + x.U*u[4] + x.V*v[4]
		c5 := x.N*n[5] + x.U*u[5] + x.V*v[5]
		if b.size == 4 {
			c0, c1, c2, c3, c4, c5 = c0+x.W*w[0], c1+x.W*w[1], c2+x.W*w[2], c3+x.W*w[3], c4+x.W*w[4], c5+x.W*w[5]
		}
		h.addOuter(terms[i].Weight, c0, c1, c2, c3, c4, c5)
	}
}

// addProduct adds the block's columns times x to sum.
func (b *block) addProduct(sum *Vec6, x cut.Vec) {
	for k, component := range [4]float64{x.N, x.U, x.V, x.W} {
		sum.addScaled(component, &b.columns[k])
	}
}
