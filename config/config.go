package config

import (
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

// Config is a checked configuration. Start from Default, Parse or Load.
type Config struct {
	RateHz     float64
	Trigger    Trigger
	Solver     grasp.Settings // the keys network and max_steps
	StaleAfter time.Duration
	LogLevel   string // trace, debug, info, warn or error
	Metrics    string // HOST:PORT to serve metrics on; empty for none
	State      string // path of the file that keeps tares, contact changes and holds over a restart; empty for none

	NATS     NATS
	Record   Record
	Realtime Realtime
	Setup    Setup // the keys grasp, sensor, object and hand

	// DefaultGrasp says that no contacts were configured, so that the papers' grasp stands in.
	DefaultGrasp bool
}

// Trigger is what starts a tick.
type Trigger int

const (
	// TriggerTimer ticks at a fixed rate.
	TriggerTimer Trigger = iota
	// TriggerInput ticks when a reading arrives, and by the timer while none does.
	TriggerInput
)

// String returns the trigger's name in a configuration.
func (t Trigger) String() string {
	if t == TriggerInput {
		return "input"
	}
	return "timer"
}

// NATS says which server to use and how to log in. With the embedded server,
// the login is also the one that it demands of clients.
type NATS struct {
	URL    URLs   `json:"url"`    // empty to embed a server
	Listen string `json:"listen"` // the embedded server's HOST:PORT; port 0 picks a free one
	Prefix string `json:"prefix"` // of every subject

	// At most one way to log in is set.
	Credentials string `json:"credentials"` // path of a credentials file
	NKey        string `json:"nkey"`        // path of an NKey seed file
	Token       Secret `json:"token"`
	User        string `json:"user"`
	Password    Secret `json:"password"`

	TLS TLS `json:"tls"`

	// AllowUnauthenticated lets the embedded server listen beyond loopback with no login.
	AllowUnauthenticated bool `json:"allow_unauthenticated"`
}

// TLS holds the paths of PEM files. For a client, CA verifies the server, and Cert and Key
// are its own. For the embedded server, Cert and Key are its own, and CA demands client certificates.
type TLS struct {
	CA   string `json:"ca"`
	Cert string `json:"cert"`
	Key  string `json:"key"`
}

// Record says where a run is recorded, and how much of it is kept.
type Record struct {
	Path     string `json:"path"`      // empty for no recording
	MaxBytes int64  `json:"max_bytes"` // of one file
	MaxFiles int    `json:"max_files"`
}

// Realtime is what the control loop asks of the operating system.
type Realtime struct {
	Priority   int  `json:"priority"` // SCHED_FIFO, 1 to 99; 0 for ordinary scheduling
	CPU        int  `json:"cpu"`      // to pin the loop to; -1 for any
	LockMemory bool `json:"lock_memory"`
}

// Default returns the configuration of an empty file, which has the papers' three-finger grasp.
func Default() *Config {
	g, err := grasp.New(grasp.PaperContacts(), 0)
	if err != nil {
		panic("config: the papers' grasp is refused: " + err.Error())
	}
	return &Config{
		RateHz:     1000,
		Solver:     grasp.Settings{MaxSteps: grasp.DefaultMaxSteps},
		StaleAfter: 100 * time.Millisecond,
		LogLevel:   "info",
		NATS:       NATS{Listen: "127.0.0.1:4222", Prefix: "grasp"},
		Record:     Record{MaxBytes: 128 << 20, MaxFiles: 8},
		Realtime:   Realtime{CPU: -1},
		Setup: Setup{
			Grasp:  g,
			Sensor: Sensor{Scale: [6]float64{1, 1, 1, 1, 1, 1}, Orientation: r3.Rotation{Real: 1}},
			Object: Object{Gravity: r3.Vec{Z: -9.80665}},
		},
		DefaultGrasp: true,
	}
}

// Period returns the time between ticks.
func (c *Config) Period() time.Duration {
	return time.Duration(float64(time.Second)/c.RateHz + 0.5)
}

// ValidFor returns how long a command may be applied after its stamp: StaleAfter, or three
// periods if that is longer, so that a slow loop's command outlives one missed tick.
func (c *Config) ValidFor() time.Duration { return max(c.StaleAfter, 3*c.Period()) }
