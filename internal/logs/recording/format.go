// Package recording writes what the control loop was given and what it answered, and reads it
// back so that the run can be repeated bit for bit. docs/recording.md describes the format.
package recording

import (
	"encoding/json"
	"runtime"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
)

// formatVersion changes when an older reader would misread a newer file. Added keys do not count.
const formatVersion = 2

// Platform is what decides the rounding, together with the program's version.
const Platform = runtime.GOOS + "/" + runtime.GOARCH

// Header is the first line of each file. It has no field that could hold a secret.
type Header struct {
	Format   int    `json:"graspd_recording"`
	Version  string `json:"graspd"`
	Platform string `json:"platform"`
	Run      string `json:"run"`
	Part     int    `json:"part"` // counts the run's files from 1

	RateHz     float64       `json:"rate_hz"`
	Network    string        `json:"network"`
	MaxSteps   int           `json:"max_steps"`
	StaleAfter time.Duration `json:"stale_after_ns"`
	Setup      *config.Setup `json:"setup"` // as configured, before any contact update or tare
}

// event is a line that is neither a header nor a tick. One of its fields is set.
type event struct {
	Change *change         `json:"change,omitempty"`
	Ramps  *[]control.Ramp `json:"ramps,omitempty"`
	Goal   *control.Goal   `json:"goal,omitempty"`
	// Checkpoint is a control.State for a hand, and else empty. In version 1 it is a tickFilter.
	Checkpoint json.RawMessage `json:"checkpoint,omitempty"`
	Gap        *gap            `json:"gap,omitempty"`
	End        string          `json:"end,omitempty"`
}

// change gives the setup of the ticks that follow.
type change struct {
	// Regrasp holds even if the update changed no value, since that too moves the warm start.
	Regrasp bool          `json:"regrasp"`
	Tare    bool          `json:"tare"`
	Setup   *config.Setup `json:"setup"` // without a hand, which never changes
}

// gap stands for ticks that ran but could not be recorded.
type gap struct {
	Ticks uint64 `json:"ticks"`
}

// Why a file ends.
const (
	endRotated = "rotated"
	endStopped = "stopped"
)

// Load is what one finger applied: the force's x, y and z in N, and the torsion in N m.
type Load [4]float64

func loadOf(force r3.Vec, torsion float64) Load { return Load{force.X, force.Y, force.Z, torsion} }
