package transport

// Subjects are the NATS subjects of one daemon.
type Subjects struct {
	Wrench   string // takes a Wrench
	Forces   string // gives Forces at every tick
	Status   string // gives a Report each second, and when the Status changes
	Contacts string // takes changes to the grasp, and answers a request with a Reply
	Tare     string // answers an empty request, or one that gives a bias, with a Reply
	Solve    string // answers a Wrench with Forces, or with a Reply that refuses it
	Scene    string // answers the page of graspd view, in a form that may change

	// These serve a hand.
	Joints  string // takes a JointState
	Hold    string // starts to hold what the fingers touch, and answers with a Reply
	Move    string // moves the held object, and answers with a Reply
	Release string // lets go, and answers with a Reply
	Torques string // gives Torques at every tick
}

// NewSubjects returns the subjects under a prefix, such as "grasp".
func NewSubjects(prefix string) Subjects {
	return Subjects{
		Wrench:   prefix + ".wrench",
		Forces:   prefix + ".forces",
		Status:   prefix + ".status",
		Contacts: prefix + ".contacts",
		Tare:     prefix + ".tare",
		Solve:    prefix + ".solve",
		Scene:    prefix + ".scene",
		Joints:   prefix + ".joints",
		Hold:     prefix + ".hold",
		Move:     prefix + ".move",
		Release:  prefix + ".release",
		Torques:  prefix + ".torques",
	}
}

// Finger returns the subject that gives one finger's FingerForces at every tick.
func (s Subjects) Finger(name string) string { return s.Forces + "." + name }
