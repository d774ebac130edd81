package initcmd

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/internal/hand/urdf"
)

// Limits for a joint whose effort the URDF does not really give. Common hands bear them for long.
const (
	gentleFinger = 0.5 // N m
	gentleWrist  = 2   // N m
	gentleSlide  = 20  // N
)

// usualRadius, in m, is that of a fingertip with no collision sphere.
const usualRadius = 0.01

// handConfig fills in hand.yaml.
type handConfig struct {
	URDF, Palm  string
	Joints      int
	Wrist       []string
	TorqueLimit float64      // for every joint, unless 0
	Limits      []jointLimit // otherwise, for those that need one
	Tips        []tip
}

type jointLimit struct {
	Name          string
	Effort, Limit float64 // the URDF's, and ours
}

type tip struct {
	Name, Link string
	Center     r3.Vec
	Radius     float64
	// Sphere says that the last two are the URDF's own. Otherwise Marked says that a frame is at the tip.
	Sphere, Marked bool
}

func readHand(path, palm string) (*handConfig, error) {
	text, err := urdf.ReadFile(path)
	if err != nil {
		return nil, err
	}
	robot, err := urdf.Parse(text)
	if err != nil {
		return nil, err
	}
	if palm == "" {
		if palm, err = findPalm(robot); err != nil {
			return nil, err
		}
	}
	spec := hand.DefaultSpec()
	spec.URDF, spec.Palm, spec.TorqueLimit = text, palm, gentleFinger // so that a file with no efforts is taken
	m, err := hand.New(spec)
	if err != nil {
		return nil, err
	}
	h := &handConfig{Palm: palm, Joints: len(m.Joints())}
	h.addLimits(m)
	h.addTips(m, robot)
	return h, nil
}

func (h *handConfig) addLimits(m *hand.Model) {
	for i, j := range m.Joints() {
		limit := jointLimit{j.Name, j.URDFEffort, gentleFinger}
		if m.IsWrist(i) {
			limit.Limit, h.Wrist = gentleWrist, append(h.Wrist, j.Name)
		}
		if j.Type == urdf.Prismatic {
			limit.Limit = gentleSlide
		}
		if j.URDFEffort <= 0 || m.IsPlaceholder(i, j.URDFEffort) {
			h.Limits = append(h.Limits, limit)
		}
	}
	if len(h.Limits) == h.Joints && !slices.ContainsFunc(h.Limits, func(l jointLimit) bool { return l.Limit != gentleFinger }) {
		h.TorqueLimit, h.Limits = gentleFinger, nil
	}
}

func (h *handConfig) addTips(m *hand.Model, robot *urdf.Robot) {
	links, ends := m.Links(), m.Fingertips()
	inFile := func(end int) int {
		return slices.IndexFunc(robot.Links, func(l urdf.Link) bool { return l.Name == links[end].Name })
	}
	depth := func(end int) int {
		all, _ := movingJointsAbove(robot, inFile(end))
		abovePalm, _ := movingJointsAbove(robot, inFile(0))
		return len(all) - len(abovePalm)
	}
	for _, end := range ends {
		// A URDF has no loops, so the bar that closes a gripper's linkage looks like a short finger.
		if depth(end) == 1 && slices.ContainsFunc(ends, func(other int) bool { return depth(other) > 1 && slices.Equal(links[other].Joints, links[end].Joints) }) {
			continue
		}
		t := newTip(&links[end], &robot.Joints[robot.Links[inFile(end)].Joint])

		h.Tips = append(h.Tips, t)
	}
	// Names that clash say nothing.
	for i, t := range h.Tips {
		if slices.ContainsFunc(h.Tips[:i], func(other tip) bool { return other.Name == t.Name }) {
			for k := range h.Tips {
				h.Tips[k].Name = fmt.Sprint("finger", k+1)
			}
			break
		}
	}
}

// newTip takes a finger's last link, and the joint that it hangs from.
func newTip(link *hand.Link, joint *urdf.Joint) tip {
	t := tip{Name: fingerName(link.Name), Link: link.Name, Radius: usualRadius}
	switch {
	case len(link.Spheres) > 0:
		s := slices.MaxFunc(link.Spheres, func(a, b urdf.Sphere) int { return cmp.Compare(r3.Norm(a.Center), r3.Norm(b.Center)) })
		t.Center, t.Radius, t.Sphere = s.Center, s.Radius, true
	case joint.Type == urdf.Fixed:
		t.Marked = true
	default:
		// The link's origin is its joint, and a rod ends twice as far out as its centre of mass.
		round := func(x float64) float64 { return math.Round(x*1e4) / 1e4 }
		c := r3.Scale(2, link.CenterOfMass)
		t.Center = r3.Vec{X: round(c.X), Y: round(c.Y), Z: round(c.Z)}
	}
	return t
}

var (
	fingerWord = regexp.MustCompile(`thumb|index|middle|ring|little|pinky`)
	notInName  = regexp.MustCompile(`[^A-Za-z0-9_-]+`)
)

// fingerName is the finger's everyday name if its last link has one, and otherwise that link's
// name, made fit to end a subject.
func fingerName(link string) string {
	const longest = 40
	if word := fingerWord.FindString(strings.ToLower(link)); word != "" {
		return word
	}
	name := notInName.ReplaceAllString(link, "_")
	return name[max(0, len(name)-longest):]
}

// notes says what was found and what was decided.
func (h *handConfig) notes() []string {
	var links []string
	for _, t := range h.Tips {
		links = append(links, t.Link)
	}
	notes := []string{fmt.Sprintf("Joints: %d. Fingertips: %q.", h.Joints, links)}
	if h.Palm != "" {
		notes = append(notes, fmt.Sprintf("The palm is %q. Joints that are not below it are left alone.", h.Palm))
	}
	if len(h.Wrist) > 0 {
		notes = append(notes, fmt.Sprintf("The wrist, %q, gets torques too. To leave it alone, give --palm a link below it.", h.Wrist))
	}
	if h.TorqueLimit > 0 || len(h.Limits) > 0 {
		notes = append(notes, "Efforts in the URDF are missing or look like placeholders, so low torque limits are set: put in your motors' own.")
	}
	return notes
}
