package hand

import (
	"math"
	"time"
)

// velocityCutoff, in rad/s, keeps encoder noise out of the damper, and delays it by 5 ms.
const velocityCutoff = 2 * math.Pi * 30

// maxStampLead is how much more than the arrivals the stamps may advance. Beyond it, the sender's
// clock has been set.
const maxStampLead = time.Second

// motion is the law's clock, and its estimate of the joints' velocities.
type motion struct {
	Position [MaxJoints]float64 `json:"position"` // rad
	Velocity [MaxJoints]float64 `json:"velocity"` // rad/s, filtered

	// Of the last joint state.
	Count    uint64        `json:"count"`
	Arrival  time.Duration `json:"arrival_ns"`
	Stamp    time.Duration `json:"stamp_ns"`
	HasStamp bool          `json:"has_stamp"`

	Now   time.Duration `json:"now_ns"` // of the last step
	Stale bool          `json:"stale"`  // and no state has come since
}

func (m *motion) remember(s *JointState, joints int) {
	copy(m.Position[:joints], s.Position[:])
	m.Count, m.Arrival, m.Stamp, m.HasStamp = s.Count, s.Arrival, s.Stamp, s.HasStamp
}

// advance returns the time since the last step: by the joint states while they come, so that a
// simulator may run at any speed, and by the caller's clock once they are stale.
func (m *motion) advance(in *Input, commanded []Joint) time.Duration {
	s, joints, waited := in.Joints, len(commanded), max(in.Now-m.Now, 0)
	if m.Now = in.Now; in.Stale {
		m.Stale = true
		clear(m.Velocity[:joints])
		m.remember(s, joints)
		return waited
	}
	if s.Count == m.Count {
		return 0
	}
	dt := s.Arrival - m.Arrival
	if elapsed := s.Stamp - m.Stamp; s.HasStamp && m.HasStamp && elapsed > 0 && elapsed-max(dt, 0) <= maxStampLead {
		dt = elapsed
	}
	// A gap's time has been counted, and a negative step is from another process's clock.
	if m.Stale || dt < 0 {
		m.Stale = false
		m.remember(s, joints)
		return 0
	}
	// The filter's exact step, for a velocity that was constant since the last state.
	gain, gainPerSecond := -math.Expm1(-velocityCutoff*dt.Seconds()), velocityCutoff
	if dt > 0 {
		gainPerSecond = gain / dt.Seconds()
	}
	for j := range joints {
		v := (1 - gain) * m.Velocity[j]
		if set(s.HasVelocity).has(j) {
			v += gain * s.Velocity[j]
		} else {
			v += gainPerSecond * commanded[j].travel(m.Position[j], s.Position[j])
		}
		// A decay to zero would otherwise end among the subnormal numbers, which are slow.
		if math.Abs(v) < 1e-30 {
			v = 0
		}
		m.Velocity[j] = v
	}
	m.remember(s, joints)
	return dt
}
