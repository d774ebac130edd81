// Package cut projects onto the set in which one contact's load lies: a circular cone in up to
// four dimensions, cut by limits along its axis and by slabs. Projections are exact, end after
// finitely many operations, and come with their derivative. Nothing here allocates.
//
// Numbers in brackets are those of the equations in docs/solver.md.
package cut
