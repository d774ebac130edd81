package grasp

// Options are the settings of a grasp as a whole. The zero value is ready to use.
type Options struct {
	// FrictionMargin is the share of each contact's friction that is kept in reserve.
	FrictionMargin float64
	// TorqueWeight multiplies the torque's part in Result.ResidualNorm, and so says how a
	// saturated grasp trades force for torque. 0 means 1.
	TorqueWeight float64
	// Tolerance, in N, is the ResidualNorm under which a converged result is OK.
	Tolerance float64

	// Joints are the joints that contacts may name, and so share.
	Joints []JointLimit

	// RelaxPreloads says what to do where the joints' limits rule out a MinNormal or NormalReserve.
	// Without it that is an error. With it they are lowered, on the contacts concerned and by as
	// little as will do, and every result is Saturated.
	RelaxPreloads bool
}

// JointLimit bounds a named joint's torque, summed over the contacts that name it.
type JointLimit struct {
	Name string
	// MinTorque ≤ 0 ≤ MaxTorque, in N m. Either may be 0, for a tendon, or infinite.
	MinTorque, MaxTorque float64
}

// index returns the place of the named joint, or -1.
func (o *Options) index(name string) int {
	for i := range o.Joints {
		if o.Joints[i].Name == name {
			return i
		}
	}
	return -1
}
