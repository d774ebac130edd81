package grasp

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/network/realtime"
)

// MaxWrench is the largest component of a wrench that Solve takes, in N or N m.
const MaxWrench = 1e18

// ErrWrench reports a wrench that cannot be solved for.
var ErrWrench = errors.New("grasp: a wrench component is not finite or exceeds 1e18")

// balanced is the largest ResidualNorm of an OK result, as a share of the forces' size.
const balanced = 2 * realtime.NegligibleSingularValue

// Solver turns wrenches into finger forces, starting each solve from the network's last state.
// It is deterministic, and not safe for concurrent use.
type Solver struct {
	grasp    *Grasp
	tracker  *realtime.Tracker
	maxSteps int

	// The grasp's, when the tracker last took its problem.
	revision uint64
	axes     wrenchAxes
}

// NewSolver returns a solver for g, with its network cold.
func NewSolver(g *Grasp, settings Settings) (*Solver, error) {
	if g == nil || g.revision == 0 {
		return nil, errors.New("grasp: NewSolver needs a Grasp made by New")
	}
	if settings.MaxSteps < 0 {
		return nil, fmt.Errorf("grasp: MaxSteps is %d, want 0 or more", settings.MaxSteps)
	}
	s := &Solver{grasp: g, maxSteps: cmp.Or(settings.MaxSteps, DefaultMaxSteps), revision: g.revision, axes: g.axes}
	switch settings.Network {
	case CP:
		s.tracker = realtime.NewConeProjection(&g.problem)
	case Circular:
		s.tracker = realtime.NewCircular(&g.problem)
	default:
		return nil, fmt.Errorf("grasp: unknown network %v", settings.Network)
	}
	return s, nil
}

// Reset makes the solver as it was when new, but for its present grasp.
func (s *Solver) Reset() { s.tracker.Reset() }

// SetGrasp changes the contacts, and keeps the warm start. g must have been made by New.
func (s *Solver) SetGrasp(g *Grasp) {
	if g != s.grasp || g.revision != s.revision {
		s.tracker.SetProblem(&g.problem, func(y realtime.Vec6) realtime.Vec6 { return g.axes.carry(y, &s.axes) })
		s.grasp, s.revision, s.axes = g, g.revision, g.axes
	}
}

// Solve stores in dst the forces that hold the object against w. It allocates only if dst's
// slices lack the capacity for every contact and named joint. The only error is ErrWrench,
// which leaves dst and the solver as they were.
//
// A step's cost is linear in the number of contacts, and cubic in that of the shared joints at
// a limit. Convergence is quadratic: a wrench close to the last takes about two steps, an
// unrelated one under ten, and a saturating one some tens.
func (s *Solver) Solve(dst *Result, w Wrench) error {
	if !bounded(w.Force, MaxWrench) || !bounded(w.Torque, MaxWrench) {
		return ErrWrench
	}
	g := s.grasp
	if g.revision != s.revision {
		s.SetGrasp(g)
	}
	force, torque := w.Force, r3.Sub(w.Torque, r3.Cross(g.axes.centroid, w.Force))
	kf, kt := -g.axes.forceScale, -g.axes.torqueScale
	b := realtime.Vec6{kf * force.X, kf * force.Y, kf * force.Z, kt * torque.X, kt * torque.Y, kt * torque.Z}
	x, steps, converged := s.tracker.Solve(&b, s.maxSteps)
	effort := g.report(dst, x, force, torque, true)
	dst.Steps = steps

	residual := dst.ResidualNorm * g.axes.forceScale
	switch {
	case !converged:
		dst.Status = Unconverged
	case len(g.frames) == 0 || g.problem.Relaxed():
		dst.Status = Saturated
	case residual*residual <= balanced*balanced*effort+minPositive*minPositive || dst.ResidualNorm < g.options.Tolerance:
		dst.Status = OK
	default:
		dst.Status = Saturated
	}
	return nil
}
