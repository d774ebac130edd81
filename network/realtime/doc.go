// Package realtime integrates the cone-projection and circular-cone networks inside a control tick.
//
// It is the linearly implicit integrator of package network, in the limit of long steps,
// written out for one shape of problem:
//
//	minimize |x|²/2  subject to  A x = b,  each block of x in its cut.Set,  and limits that blocks share,
//
// where A has six rows. The blocks are eliminated one by one, so a step costs one pass over them
// and one 6×6 factorization. Where no x meets the constraints, it finds the least |A x - b| and
// then the least |x|.
//
// Package grasp is the way to use it for a hand. Numbers in brackets are those of the equations
// in docs/solver.md.
package realtime
