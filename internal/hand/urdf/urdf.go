// Package urdf reads a robot's links and joints from a URDF file. It needs no meshes.
package urdf

import (
	"fmt"
	"io"
	"os"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/text/textfile"
)

// MaxSize is the size of the largest file, in bytes. A humanoid's is a few hundred kB.
const MaxSize = 4 << 20

// Robot is a tree of links. Both lists are in the file's order.
type Robot struct {
	Links  []Link
	Joints []Joint
	Root   int // the link that is no joint's child
}

// Link is a rigid body.
type Link struct {
	Name         string
	Line         int
	Joint        int     // whose child this is, or -1 for the root
	Mass         float64 // kg
	CenterOfMass r3.Vec  // m, in the link's frame
	Spheres      []Sphere
}

// Sphere is a collision shape, in m in its link's frame.
type Sphere struct {
	Center r3.Vec
	Radius float64
}

// Joint moves its child link's frame, which at position zero is Origin in the parent's.
type Joint struct {
	Name          string
	Line          int
	Type          JointType
	Parent, Child int // in Robot.Links
	Origin        Origin
	Axis          r3.Vec // of unit length, in the child's frame

	Lower, Upper float64 // rad or m; infinite for a continuous joint
	Effort       float64 // N m or N; 0 if the file gives none

	// The position is Multiplier times that of joint Driver, plus Offset. Driver mimics no
	// other joint, and is this joint itself unless this one mimics.
	Driver             int
	Multiplier, Offset float64
}

// Origin is a frame's pose in another.
type Origin struct {
	XYZ      r3.Vec      // m
	Rotation r3.Rotation // of unit length
	RPY      r3.Vec      // rad, about the fixed x, y and z axes in that order; zero if the file has a quaternion
}

// JointType says how a joint moves.
type JointType int

// The types of joint.
const (
	Fixed JointType = iota
	Revolute
	Continuous
	Prismatic
	Floating
	Planar
)

var typeNames = []string{"fixed", "revolute", "continuous", "prismatic", "floating", "planar"}

// String returns the type's name in a file.
func (t JointType) String() string { return typeNames[t] }

// Drivable reports whether such a joint has a single position and a single effort.
func (t JointType) Drivable() bool { return t == Revolute || t == Continuous || t == Prismatic }

// Error is a fault in a file.
type Error struct {
	Line    int    // counted from 1, or 0 for the file as a whole
	Problem string // what is wrong, and the remedy
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Problem
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Problem)
}

func errorAt(line int, format string, args ...any) *Error {
	return &Error{line, fmt.Sprintf(format, args...)}
}

func tooLarge() error {
	return errorAt(0, "the URDF is over %d MiB: remove its <visual> elements, or all but the hand", MaxSize>>20)
}

// ReadFile returns a file's text, as UTF-8, for Parse.
func ReadFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(textfile.NewReader(file), MaxSize+1))
	if err != nil {
		return "", err
	}
	if len(text) > MaxSize {
		return "", tooLarge()
	}
	return string(text), nil
}
