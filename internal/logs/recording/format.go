// Package recording writes what the control loop was given and what it answered, and reads it
// back so that the run can be repeated bit for bit. docs/replay.md describes the format.
package recording

import (
	"runtime"
	"strconv"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/transport"
)

// formatVersion changes when an older reader would misread a newer file. Added keys do not count.
const formatVersion = 1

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

// event is a line that is neither a header nor a tick. One of its pointers, or End, is set.
type event struct {
	Change     *change         `json:"change,omitempty"`
	Checkpoint *control.Filter `json:"checkpoint,omitempty"`
	Gap        *gap            `json:"gap,omitempty"`
	End        string          `json:"end,omitempty"`
}

// change gives the setup of the ticks that follow.
type change struct {
	// Regrasp holds even if the update changed no value, since that too moves the warm start.
	Regrasp bool          `json:"regrasp"`
	Tare    bool          `json:"tare"`
	Setup   *config.Setup `json:"setup"`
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

// appendTick appends a tick's line. It is written by hand so that a steady run makes no garbage.
func appendTick(b []byte, e *entry, withReading bool) []byte {
	b = strconv.AppendUint(append(b, `{"tick":`...), e.input.Tick, 10)
	b = strconv.AppendInt(append(b, `,"now_ns":`...), int64(e.input.Now), 10)
	b = appendStamp(append(b, `,"stamp":`...), e.stamp)
	if withReading {
		b = appendReading(append(b, `,"wrench":`...), &e.input.Reading)
	}
	b = append(append(b, `,"status":"`...), e.status.String()...)
	b = append(b, `","forces":[`...)
	for _, load := range e.loads {
		b = append(appendList(b, load[:]...), ',')
	}
	return append(b[:len(b)-1], "]}\n"...)
}

func appendStamp(b []byte, s transport.Stamp) []byte {
	b = strconv.AppendInt(append(b, `{"sec":`...), s.Sec, 10)
	return append(strconv.AppendInt(append(b, `,"nanosec":`...), s.Nanosec, 10), '}')
}

func appendReading(b []byte, r *control.Reading) []byte {
	b = appendVec(append(b, `{"force":`...), r.Raw.Force)
	b = appendVec(append(b, `,"torque":`...), r.Raw.Torque)
	if r.HasGravity {
		b = appendVec(append(b, `,"gravity":`...), r.Gravity)
	}
	b = strconv.AppendUint(append(b, `,"seq":`...), r.Seq, 10)
	return append(strconv.AppendInt(append(b, `,"arrival_ns":`...), int64(r.Arrival), 10), '}')
}

func appendVec(b []byte, v r3.Vec) []byte { return appendList(b, v.X, v.Y, v.Z) }

func appendList(b []byte, numbers ...float64) []byte {
	b = append(b, '[')
	for _, x := range numbers {
		b = append(strconv.AppendFloat(b, x, 'g', -1, 64), ',')
	}
	b[len(b)-1] = ']'
	return b
}

// Upper bounds on sizes in bytes, with which the control goroutine plans where a file ends.
const (
	numberBound     = 26 // with its comma
	escapeBound     = 6  // of one byte of a name
	gapBound        = 64
	endBound        = gapBound + 32
	checkpointBound = 64 + 7*numberBound
)

func tickBound(fingers int) int64 {
	return int64(160 + 15*numberBound + fingers*(3+4*numberBound))
}

func changeBound(s *config.Setup) int64 {
	size := 320 + 28*numberBound + escapeBound*len(s.Sensor.Frame)
	for i := range s.Grasp.Len() {
		c := s.Grasp.Contact(i)
		size += 200 + escapeBound*len(c.Name) + (10+4*len(c.Joints))*numberBound
	}
	return int64(size)
}
