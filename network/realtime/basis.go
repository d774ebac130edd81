package realtime

import "math"

const (
	// NegligibleSingularValue is the singular value of A below which a direction counts as out of its range.
	NegligibleSingularValue = 1e-7

	// choleskyLimit is the largest |T|², by the Frobenius norm, for which T comes from A Aᵀ.
	// That product squares A's condition, so this costs at most five of the sixteen digits.
	choleskyLimit = 1e5
	// jacobiTolerance is the cosine at which two rows count as orthogonal.
	jacobiTolerance = 1e-14
	// maxJacobiSweeps is a safeguard: convergence is quadratic, and takes about six sweeps.
	maxJacobiSweeps = 30
)

// basis is the T of (2), for which the rows of T A are orthonormal or zero. That leaves the
// feasible set as it is, and makes a step's system as well conditioned as the active limits allow.
type basis struct {
	toBasis, fromBasis mat6 // T and its pseudo-inverse
	rank               int

	// strength is the square of what each row was divided by, as a share of the greatest.
	strength Vec6
	// padding is 1 for each zero row, to keep a step's system positive definite.
	padding Vec6
}

// orthonormalize sets the basis, and the blocks in it.
func (p *Problem) orthonormalize(blocks []Block) {
	if p.byCholesky(blocks) {
		for i := range blocks {
			b := &p.blocks[i]
			b.size = blocks[i].Limits.Size
			for k := range b.columns[:b.size] {
				p.toBasis.mulLower(&b.columns[k], &blocks[i].Columns[k])
			}
		}
	} else {
		p.bySVD(blocks)
	}
	for i := range p.blocks {
		b := &p.blocks[i]
		for k := b.size; k < len(b.columns); k++ {
			b.columns[k] = Vec6{}
		}
		b.gram = sym6{}
		b.gram.addGram(&b.columns, b.size)
	}
	greatest := tiny
	for _, s := range &p.strength {
		if s > greatest {
			greatest = s
		}
	}
	inverse := 1 / greatest
	for i := range p.strength {
		p.strength[i] *= inverse
	}
}

// byCholesky takes T to be the inverse of the Cholesky factor of A Aᵀ, unless A is badly conditioned.
func (p *basis) byCholesky(blocks []Block) bool {
	var h sym6
	for i := range blocks {
		h.addGram(&blocks[i].Columns, blocks[i].Limits.Size)
	}
	*p = basis{rank: 6}
	h.factorize(&p.padding, 0)
	// A pivot that is not positive makes the norm NaN or infinite.
	norm2 := h.cholesky(&p.fromBasis, &p.toBasis)
	for i := range p.strength {
		p.strength[i] = p.fromBasis[i][i] * p.fromBasis[i][i]
	}
	return norm2 <= choleskyLimit
}

// bySVD turns pairs of rows until all are orthogonal, which is the one-sided Jacobi method for
// the singular value decomposition. It is slower than byCholesky, and exact at any rank.
func (p *Problem) bySVD(blocks []Block) {
	var turn mat6
	for i := range turn {
		turn[i][i] = 1
	}
	for i := range blocks {
		p.blocks[i].columns, p.blocks[i].size = blocks[i].Columns, blocks[i].Limits.Size
	}
	for sweep, turned := 0, true; turned && sweep < maxJacobiSweeps; sweep++ {
		turned = false
		for i := range 5 {
			for j := i + 1; j < 6; j++ {
				turned = p.orthogonalize(&turn, i, j) || turned
			}
		}
	}

	p.basis = basis{}
	for i := range turn {
		length2, _, _ := p.rowProducts(i, i)
		inverse := 0.0
		if sigma := math.Sqrt(length2); sigma > NegligibleSingularValue {
			p.rank, p.strength[i], inverse = p.rank+1, length2, 1/sigma
			for k, v := range &turn[i] {
				p.toBasis[i][k], p.fromBasis[k][i] = v*inverse, v*sigma
			}
		} else {
			p.padding[i] = 1
		}
		for n := range p.blocks {
			for k := range p.blocks[n].columns {
				p.blocks[n].columns[k][i] *= inverse
			}
		}
	}
}

// orthogonalize turns rows i and j, of A and of turn, until A's are orthogonal. It reports whether they were not.
func (p *Problem) orthogonalize(turn *mat6, i, j int) bool {
	ii, ij, jj := p.rowProducts(i, j)
	// A row that is all rounding error has no direction to be orthogonal to.
	if ij*ij <= jacobiTolerance*jacobiTolerance*ii*jj || min(ii, jj) <= roundOff*roundOff*max(ii, jj) {
		return false
	}
	half := (jj - ii) / 2
	tan := ij / (half + math.Copysign(math.Sqrt(half*half+ij*ij), half))
	cos := 1 / math.Sqrt(1+tan*tan)
	sin := cos * tan
	for n := range p.blocks {
		b := &p.blocks[n]
		for k := range b.columns[:b.size] {
			c := &b.columns[k]
			c[i], c[j] = cos*c[i]-sin*c[j], sin*c[i]+cos*c[j]
		}
	}
	for k := range 6 {
		turn[i][k], turn[j][k] = cos*turn[i][k]-sin*turn[j][k], sin*turn[i][k]+cos*turn[j][k]
	}
	return true
}

func (p *Problem) rowProducts(i, j int) (ii, ij, jj float64) {
	for n := range p.blocks {
		b := &p.blocks[n]
		for k := range b.columns[:b.size] {
			c := &b.columns[k]
			ii, ij, jj = ii+c[i]*c[i], ij+c[i]*c[j], jj+c[j]*c[j]
		}
	}
	return ii, ij, jj
}
