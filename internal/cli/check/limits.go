package check

import (
	"cmp"
	"math"
	"slices"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control/survey"
)

// Limit names one limit of a contact, or of a named joint.
type Limit struct {
	Contact   string `json:"contact,omitempty"`
	Key       string `json:"key"`             // in the configuration
	Joint     int    `json:"joint,omitempty"` // of torque_limits, counted from 1
	JointName string `json:"joint_name,omitempty"`
}

// tighter is the factor by which a limit is tried.
const tighter = 0.999

// variation is a grasp that differs in one limit.
type variation struct {
	Limit
	change func([]grasp.Contact, *grasp.Options)
}

// reaches reports whether an answer's value, with room for the solver's error, would break a tighter limit.
func reaches(value, limit float64) bool { return limit != 0 && value/limit >= tighter*tighter }

// tightenings returns each limit a thousandth tighter, unless the answer would still keep to it.
// A limit of zero has no such thing.
func tightenings(g *grasp.Grasp, answer *grasp.Result) (all []variation) {
	for i, contact := range g.Contacts() {
		f := answer.Fingers[i]
		add := func(key string, joint int, mayBind bool, change func(*grasp.Contact)) {
			if mayBind && !contact.Disabled {
				all = append(all, variation{Limit{Contact: contact.Name, Key: key, Joint: joint}, func(c []grasp.Contact, _ *grasp.Options) { change(&c[i]) }})
			}
		}
		add("max_normal", 0, reaches(f.NormalForce, contact.MaxNormal), func(c *grasp.Contact) {
			c.MaxNormal *= tighter
			c.MinNormal = min(c.MinNormal, c.MaxNormal)
		})
		add("min_normal", 0, contact.MinNormal != 0 && f.NormalForce*tighter*tighter <= contact.MinNormal, func(c *grasp.Contact) { c.MinNormal /= tighter })
		add("friction", 0, contact.Friction != 0, func(c *grasp.Contact) { c.Friction *= tighter })
		add("normal_reserve", 0, contact.NormalReserve != 0, func(c *grasp.Contact) { c.NormalReserve /= tighter })
		for k, joint := range contact.Joints {
			if joint.Name == "" {
				add("torque_limits", k+1, reaches(math.Abs(contact.JointTorque(k, f)), joint.TorqueLimit), func(c *grasp.Contact) { c.Joints[k].TorqueLimit *= tighter })
			}
		}
	}
	return append(all, jointVariations(g, func(joint int, limit, _ float64) float64 {
		if reaches(answer.JointTorques[joint], limit) {
			return tighter * limit
		}
		return limit
	})...)
}

// jointVariations passes each named joint's limits through vary, with their sign, and returns those that change.
func jointVariations(g *grasp.Grasp, vary func(joint int, limit, sign float64) float64) (all []variation) {
	for i, j := range g.Options().Joints {
		add := func(key string, varied grasp.JointLimit) {
			if varied != j {
				all = append(all, variation{Limit{Key: key, JointName: j.Name}, func(_ []grasp.Contact, o *grasp.Options) { o.Joints[i] = varied }})
			}
		}
		add("min_torque", grasp.JointLimit{Name: j.Name, MinTorque: vary(i, j.MinTorque, -1), MaxTorque: j.MaxTorque})
		add("max_torque", grasp.JointLimit{Name: j.Name, MinTorque: j.MinTorque, MaxTorque: vary(i, j.MaxTorque, 1)})
	}
	return all
}

// binding returns the limits that, a thousandth tighter, would lose a load that is only just held.
// Loosening them would tell less: of two fingers that oppose each other, neither gains alone.
func binding(s *survey.Survey, held grasp.Wrench) []Limit {
	limits, loss := []Limit{}, map[string]float64{} // by key
	for _, v := range tightenings(s.Grasp, new(s.Solve(held))) {
		varied, err := s.Changed(v.change)
		if err != nil {
			continue // It has met another limit of its finger, and cannot be tighter.
		}
		if result := varied.Solve(held); result.Status != grasp.OK {
			limits = append(limits, v.Limit)
			loss[v.Key] += result.ResidualNorm
		}
	}
	slices.SortStableFunc(limits, func(a, b Limit) int { return cmp.Compare(loss[b.Key], loss[a.Key]) })
	return limits
}

// bindingZeros returns the limits of zero, such as a tendon's, without which a load that is lost
// would be nearer to balance.
func bindingZeros(s *survey.Survey, lost grasp.Wrench) []Limit {
	const open = 1 // N m; any room at all will show
	limits, residual := []Limit{}, s.Solve(lost).ResidualNorm
	for _, v := range jointVariations(s.Grasp, func(_ int, limit, sign float64) float64 { return cmp.Or(limit, sign*open) }) {
		if varied, err := s.Changed(v.change); err == nil && varied.Solve(lost).ResidualNorm < 0.99*residual {
			limits = append(limits, v.Limit)
		}
	}
	return limits
}
