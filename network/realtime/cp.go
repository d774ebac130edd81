package realtime

import "github.com/graspd/graspd/cone/cut"

// The cone-projection network (3) is that of Ko et al. (2011). A long implicit step takes x to
// P(Aᵀy), so y is all the state that lasts, and the step's system is A P′ Aᵀ.

// evaluate sets x to P(Aᵀy), and the outputs that follow from it.
func (t *Tracker) evaluate() {
	p := t.problem
	x := t.x[:len(p.blocks)]
	p.mulAT(x, &t.y)
	if len(p.groups) == 0 {
		cut.ProjectEach(p.sets, x, t.jacobians[:])
	} else {
		t.projectShared()
	}
	t.effort = p.mulA(&t.ax, x)
}

// linearize sets t.system to A P′ Aᵀ.
func (t *Tracker) linearize() {
	t.system = sym6{}
	blocks := t.problem.blocks
	jacobians := t.jacobians[:len(blocks)]
	for i := range blocks {
		if b, j := &blocks[i], &jacobians[i]; j.IsIdentity() {
			t.system.add(&b.gram)
		} else {
			b.addTerms(&t.system, j.Terms())
		}
	}
	if len(t.problem.groups) > 0 {
		t.linearizeShared()
	}
}
