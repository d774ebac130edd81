package hand

import (
	"slices"

	"github.com/graspd/graspd/internal/hand/urdf"
)

// Efforts from which a URDF's figure is more likely a stand-in than a motor's. The fingers of
// common hands hold 0.3 to 2 N m, and their files say 10 or 1000.
const (
	placeholderFinger = 5   // N m
	placeholderWrist  = 50  // N m
	placeholderSlide  = 500 // N
)

// IsWrist reports whether a commanded joint carries all of a hand's several fingers.
func (m *Model) IsWrist(joint int) bool {
	tips := m.Fingertips()
	return len(tips) > 1 && !slices.ContainsFunc(tips, func(link int) bool {
		joints := m.links[link].Joints
		// A gripper's one motor moves every finger too, but by mimic joints, and is their last.
		return !slices.Contains(joints[:len(joints)-1], joint)
	})
}

// IsPlaceholder reports whether effort, in N m or N, is too great to be a commanded joint's real limit.
func (m *Model) IsPlaceholder(joint int, effort float64) bool {
	switch {
	case m.joints[joint].Type == urdf.Prismatic:
		return effort >= placeholderSlide
	case m.IsWrist(joint):
		return effort >= placeholderWrist
	}
	return effort >= placeholderFinger
}
