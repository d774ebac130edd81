package transport

// Report is the message on the status subject. Its counts run from the daemon's start.
type Report struct {
	Status  Status  `json:"status"`
	Run     string  `json:"run"` // changes when the daemon restarts
	Tick    uint64  `json:"tick"`
	Stamp   Stamp   `json:"stamp"`
	Version string  `json:"version"`
	Network string  `json:"network"`
	RateHz  float64 `json:"rate_hz"` // as configured
	Trigger string  `json:"trigger,omitempty"`

	Ticks       uint64 `json:"ticks"`        // that ran
	MissedTicks uint64 `json:"missed_ticks"` // skipped after an overrun
	Published   uint64 `json:"published"`    // commands handed to the broker
	Unsent      uint64 `json:"unsent"`       // commands discarded, for want of a broker or of time

	Wrenches       uint64 `json:"wrenches"` // accepted, as are the next three
	ContactUpdates uint64 `json:"contact_updates"`
	Tares          uint64 `json:"tares"`
	Solves         uint64 `json:"solves"`

	// Messages accepted for a hand.
	JointStates uint64 `json:"joint_states,omitempty"`
	Holds       uint64 `json:"holds,omitempty"`
	Moves       uint64 `json:"moves,omitempty"`
	Releases    uint64 `json:"releases,omitempty"`

	Rejected      map[string]uint64 `json:"rejected"` // messages, by the name of their Reason
	LastRejection string            `json:"last_rejection,omitempty"`
	Dropped       uint64            `json:"dropped"` // messages discarded unread, in a flood
	Reconnects    uint64            `json:"reconnects"`
	LostLogLines  uint64            `json:"lost_log_lines"`
	Unrecorded    uint64            `json:"unrecorded"` // ticks that a recording's disk did not take

	SecondsIn   map[string]float64 `json:"seconds_in"`    // by the name of a Status
	WrenchAgeUS int64              `json:"wrench_age_us"` // 0 while Waiting
	LatenessUS  Timing             `json:"lateness_us"`   // from a tick's deadline to its start
	SolveUS     Timing             `json:"solve_us"`

	// Problem says what keeps forces from flowing, such as a missing permission.
	Problem string `json:"problem,omitempty"`

	Bias     [6]float64 `json:"bias"`               // in force now: N and N m, in the sensor frame
	Warnings []Warning  `json:"warnings,omitzero"`  // the daemon gives an empty list for none
	Restored []string   `json:"restored,omitempty"` // what was taken up from the state file at the start
}

// Warning is something that is allowed, but is more likely a mistake than meant.
type Warning struct {
	Kind     string   `json:"kind"`
	Contacts []string `json:"contacts,omitempty"`
	Message  string   `json:"message"`
}

// Timing summarises the ticks of the last whole second, in µs.
type Timing struct {
	P50 float64 `json:"p50"`
	P99 float64 `json:"p99"`
	Max float64 `json:"max"`
}

// Reply answers a request that changes something, or refuses one to solve.
type Reply struct {
	OK    bool        `json:"ok"`
	Error string      `json:"error,omitempty"` // why the request was refused
	Run   string      `json:"run,omitempty"`   // of the daemon that answered
	Bias  *[6]float64 `json:"bias,omitempty"`  // after a tare: N and N m, in the sensor frame

	// Warnings are about the changed grasp. The pointer keeps a Reply comparable.
	Warnings *[]Warning `json:"warnings,omitempty"`
}
