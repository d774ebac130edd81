package initcmd

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/hand/urdf"
)

const (
	// handReach, in m, is longer than a hand from its base to a fingertip, and shorter than an arm.
	handReach = 0.4
	// A wrist has up to wristJoints joints, within wristReach m of the palm. More is an arm.
	wristJoints, wristReach = 2, 0.15
)

// limb is a link with all that is below it.
type limb struct {
	link     int
	branches []*limb // those of its children in which some joint moves
	reach    float64 // m, along the links to the farthest
}

func newLimb(children [][]*urdf.Joint, link int) *limb {
	l := &limb{link: link}
	for _, j := range children[link] {
		if child := newLimb(children, j.Child); j.Type != urdf.Fixed || len(child.branches) > 0 {
			l.branches, l.reach = append(l.branches, child), max(l.reach, child.reach+r3.Norm(j.Origin.XYZ))
		}
	}
	return l
}

// palms returns the links from which two or more short limbs branch.
func (l *limb) palms() (links []int) {
	if len(l.branches) > 1 && l.reach <= handReach {
		return []int{l.link}
	}
	for _, branch := range l.branches {
		links = append(links, branch.palms()...)
	}
	return links
}

// findPalm returns the link that the fingers start from, or "" if the whole file is the hand.
func findPalm(robot *urdf.Robot) (string, error) {
	children := make([][]*urdf.Joint, len(robot.Links))
	for i, j := range robot.Joints {
		children[j.Parent] = append(children[j.Parent], &robot.Joints[i])
	}
	root := newLimb(children, robot.Root)
	palms := root.palms()
	if len(palms) == 0 {
		return "", fmt.Errorf("found no link with two or more fingers that are under %g m long: if this is a hand, and in metres, name its palm with --palm", handReach)
	}
	var names []string
	for _, link := range palms {
		names = append(names, robot.Links[link].Name)
	}
	if len(palms) > 1 {
		return "", fmt.Errorf("found %d hands, and a daemon has one: give --palm one of %q", len(names), names)
	}
	l := root
	for l.link != palms[0] && len(l.branches) == 1 {
		l = l.branches[0]
	}
	above, reach := movingJointsAbove(robot, palms[0])
	if l.link == palms[0] && len(above) <= wristJoints && reach <= wristReach &&
		!slices.ContainsFunc(above, func(j *urdf.Joint) bool { return !j.Type.Drivable() }) {
		return "", nil
	}
	return names[0], nil
}

// movingJointsAbove returns the joints from a link up to the root that are not fixed, and how far
// it is along the links to the last of them.
func movingJointsAbove(robot *urdf.Robot, link int) (joints []*urdf.Joint, reach float64) {
	for length := 0.0; link != robot.Root; {
		j := &robot.Joints[robot.Links[link].Joint]
		if j.Type != urdf.Fixed {
			joints, reach = append(joints, j), length
		}
		link, length = j.Parent, length+r3.Norm(j.Origin.XYZ)
	}
	return joints, reach
}
