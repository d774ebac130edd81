package hand

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/hand/urdf"
)

// Each joint has a soft spring and damper of its own, for the motions that no contact decides.
const (
	postureStiffness = 0.5  // N m/rad
	postureDamping   = 0.01 // N m s/rad
	// postureLever, in m, is about a phalanx. A prismatic joint is as stiff as a revolute one feels there.
	postureLever = 0.05
)

// setBias sets each joint's torque apart from the contacts' forces, within its limits: what holds
// up the links, keeps the posture and guides a lifted finger. It reports whether some joint
// cannot even hold up its links.
func (l *Law) setBias(gravity r3.Vec, grip float64) (overloaded bool) {
	s := &l.state
	l.gravityTorques(l.bias, gravity)
	for j := range l.joints {
		joint := &l.joints[j]
		overloaded = overloaded || l.bias[j] < joint.MinTorque || l.bias[j] > joint.MaxTorque
		l.posture[j] = postureStiffness*joint.travel(s.Motion.Position[j], s.Posture[j]) - postureDamping*s.Motion.Velocity[j]
		if joint.Type == urdf.Prismatic {
			l.posture[j] /= postureLever * postureLever
		}
	}
	if s.Phase != Lost {
		l.respectTips(grip)
	}
	for j := range l.joints {
		l.bias[j] = l.joints[j].clamp(l.bias[j] + l.posture[j])
	}
	return overloaded
}

// respectTips takes out of the posture's torques what would push on a tip, and adds to the bias
// what guides each lifted finger, by those of its joints that bear no load.
func (l *Law) respectTips(grip float64) {
	s := &l.state
	var loaded set
	for i := range l.tips {
		if (s.Before & s.After).has(i) {
			for _, j := range l.tips[i].joints {
				loaded |= 1 << j
			}
		}
	}
	l.nullSpace.reset()
	for i := range l.tips {
		joints, columns := l.tips[i].joints, l.out.Contacts[i].Joints
		placed := (s.Before | s.After).has(i)
		if s.Tips[i].Anchored && !(s.Before & s.After).has(i) {
			force := r3.Scale(grip, l.liftForce(i))
			for k, j := range joints {
				if !loaded.has(j) {
					l.bias[j] += columns[k].Torque(force)
					placed = true
				}
			}
		}
		if !placed {
			continue
		}
		for _, axis := range [...]r3.Vec{identity.X, identity.Y, identity.Z} {
			row := l.nullSpace.next()
			for k, j := range joints {
				row.values[j], row.support = columns[k].Torque(axis), row.support|1<<j
			}
			l.nullSpace.remove(l.posture)
		}
	}
}

// command sets the output's efforts and servo targets.
func (l *Law) command() {
	for j := range l.joints {
		joint := &l.joints[j]
		// The sum is within the limits but for rounding.
		l.out.Effort[j] = joint.clamp(l.bias[j] + l.out.Result.JointTorques[j])
		if l.out.Target != nil {
			l.out.Target[j] = l.state.Motion.Position[j] + l.out.Effort[j]/joint.ServoStiffness
		}
	}
}

func (j *Joint) clamp(torque float64) float64 { return min(max(torque, j.MinTorque), j.MaxTorque) }

// travel returns the motion between two positions. Drivers often wrap a continuous joint's at ±π.
func (j *Joint) travel(from, to float64) float64 {
	if j.Type == urdf.Continuous {
		return math.Remainder(to-from, 2*math.Pi)
	}
	return to - from
}

// nullSpace projects joint torques onto the null space of a Jacobian, a row at a time, by
// modified Gram-Schmidt. Rows that share no joint cost each other nothing.
type nullSpace struct {
	rows []sparseRow
	used int
}

// sparseRow has a value for each joint, which is zero outside its support.
type sparseRow struct {
	values  []float64
	support set
}

func newNullSpace(joints, rows int) nullSpace {
	n := nullSpace{rows: make([]sparseRow, rows)}
	for i := range n.rows {
		n.rows[i].values = make([]float64, joints)
	}
	return n
}

func (n *nullSpace) reset() { n.used = 0 }

// next returns a row of zeros for the caller to fill.
func (n *nullSpace) next() *sparseRow {
	row := &n.rows[n.used]
	clear(row.values)
	row.support = 0
	return row
}

// remove takes the row that next returned out of torques.
func (n *nullSpace) remove(torques []float64) {
	row := &n.rows[n.used]
	for i := range n.used {
		if other := &n.rows[i]; other.support&row.support != 0 {
			other.reject(row.values)
			row.support |= other.support
		}
	}
	// A row with a lever far under the resolution fades out, so a singular finger makes no jump.
	scale := 1 / math.Sqrt(row.dot(row.values)+resolution*resolution)
	low, high := row.span()
	for j := low; j < high; j++ {
		row.values[j] *= scale
	}
	row.reject(torques)
	n.used++
}

func (r *sparseRow) span() (low, high int) {
	return bits.TrailingZeros64(uint64(r.support)), bits.Len64(uint64(r.support))
}

func (r *sparseRow) dot(v []float64) (sum float64) {
	low, high := r.span()
	for j := low; j < high; j++ {
		sum += r.values[j] * v[j]
	}
	return sum
}

// reject subtracts r rᵀ v from v.
func (r *sparseRow) reject(v []float64) {
	along := r.dot(v)
	low, high := r.span()
	for j := low; j < high; j++ {
		v[j] -= along * r.values[j]
	}
}
