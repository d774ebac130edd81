package hand

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

// problem is a grasp that changes at every step, with its solver.
type problem struct {
	grasp  *grasp.Grasp
	solver *grasp.Solver
	result grasp.Result
}

// newProblem makes all the room that later steps need, if every contact is enabled.
func newProblem(contacts []grasp.Contact, options grasp.Options, settings grasp.Settings) (p *problem, err error) {
	p = new(problem)
	if p.grasp, err = grasp.NewWithOptions(contacts, options); err != nil {
		return nil, err
	}
	if p.solver, err = grasp.NewSolver(p.grasp, settings); err != nil {
		return nil, err
	}
	return p, p.solve(contacts, ^set(0), options, grasp.Wrench{})
}

func (p *problem) solve(contacts []grasp.Contact, enabled set, options grasp.Options, load grasp.Wrench) error {
	for i := range contacts {
		contacts[i].Disabled = !enabled.has(i)
	}
	if err := p.grasp.Update(contacts, options); err != nil {
		return err
	}
	return p.solver.Solve(&p.result, load)
}

func (l *Law) resetSolvers() {
	l.before.solver.Reset()
	l.after.solver.Reset()
}

func (l *Law) options(g *grasp.Grasp) grasp.Options {
	options := g.Options()
	options.Joints, options.RelaxPreloads = l.limits, true
	return options
}

// describeContacts sets the object's pose and the contacts on it. Scaling their bounds by grip,
// as the load and the joints' limits are, scales the best forces by just as much.
func (l *Law) describeContacts(g *grasp.Grasp, grip float64) {
	object := &l.out.Object
	*object = l.state.Object.pose()
	for i, center := range l.centers {
		c, normal := &l.out.Contacts[i], l.normal(i, object)
		joints, point := c.Joints, addScaled(center, l.tips[i].radius, object.Rotate(normal))
		l.jacobian(joints, i, point)
		for k := range joints {
			j := &joints[k]
			j.Jacobian, j.Angular = object.Unrotate(j.Jacobian), object.Unrotate(j.Angular)
		}
		*c = g.Contact(i)
		c.Position, c.Normal, c.Joints = object.unapply(point), normal, joints
		c.MinNormal, c.MaxNormal, c.NormalReserve = grip*c.MinNormal, grip*c.MaxNormal, grip*c.NormalReserve
	}
}

// solve sets the result: the forces that balance the load with what the bias leaves of each
// joint's torque.
func (l *Law) solve(g *grasp.Grasp, grip float64) {
	s, result := &l.state, &l.after.result
	status := grasp.OK
	if grip > 0 {
		for j := range l.joints {
			joint, limit := &l.joints[j], &l.limits[j]
			limit.MinTorque, limit.MaxTorque = grip*(joint.MinTorque-l.bias[j]), grip*(joint.MaxTorque-l.bias[j])
		}
		if l.balance(l.options(g)) == nil {
			l.out.Result = *result
			return
		}
		// Only numbers beyond any hand's are refused.
		status = grasp.Unconverged
	}
	for i := range l.tips {
		l.out.Contacts[i].Disabled = !s.After.has(i)
	}
	clear(result.Fingers)
	clear(result.JointTorques)
	load := l.out.Load
	l.out.Result = grasp.Result{
		Status: status, Residual: load, ResidualNorm: r3.Norm(load.Force), Fingers: result.Fingers, JointTorques: result.JointTorques,
	}
}

func (l *Law) balance(options grasp.Options) error {
	s, contacts := &l.state, l.out.Contacts
	if err := l.after.solve(contacts, s.After, options, l.out.Load); err != nil || s.Before == s.After {
		return err
	}
	if err := l.before.solve(contacts, s.Before, options, l.out.Load); err != nil {
		return err
	}
	l.after.grasp.Blend(&l.after.result, &l.before.result, 1-s.Handover.share())
	for i := range contacts {
		contacts[i].Disabled = !(s.Before | s.After).has(i)
	}
	return nil
}
