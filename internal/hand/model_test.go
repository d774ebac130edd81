package hand

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

func TestCommandedJointsAndTheirLimits(t *testing.T) {
	spec := specOf(linkageURDF)
	spec.Palm, spec.Joints = "palm", []JointSpec{{Name: "left_knuckle", MinTorque: new(0.0)}}
	m := must(New(spec))
	if want := []string{"left_spread", "left_knuckle", "right_spread", "right_knuckle", "thumb_travel", "thumb_swing"}; !slices.Equal(m.JointNames(), want) {
		t.Errorf("commands %v, want %v", m.JointNames(), want)
	}
	if j := m.Joints()[1]; j.MinTorque != 0 || j.MaxTorque != 0.35 {
		t.Errorf("%s has the limits %g and %g, want 0 and 0.35", j.Name, j.MinTorque, j.MaxTorque)
	}
	var tips []string
	for _, link := range m.Fingertips() {
		tips = append(tips, m.Links()[link].Name)
	}
	if want := []string{"left_tip", "right_tip", "thumb_tip"}; !slices.Equal(tips, want) {
		t.Errorf("the fingertips are %v, want %v", tips, want)
	}
}

func TestNewRefuses(t *testing.T) {
	edit := func(from, to string) func(*Spec) {
		return func(s *Spec) { s.URDF = strings.Replace(s.URDF, from, to, 1) }
	}
	for want, change := range map[string]func(*Spec){
		`palm: "plam" is not a link of the URDF; did you mean "palm"?`: func(s *Spec) { s.Palm = "plam" },
		`palm: 0 joints move`:                              func(s *Spec) { s.Palm = "thumb" },
		`line 13: joint "left_curl" mimics "left_knuckle"`: func(s *Spec) { s.Palm = "left_near" },
		`contacts[0].link: "thumb_tip" is not the palm or`: func(s *Spec) { s.Palm = "left_base" },
		`contacts[0].radius: got 12, want 0 to 1 m`:        func(s *Spec) { s.Tips[0].Radius = 12 },
		`joints[0].name: "left_curl" is not a commanded`:   func(s *Spec) { s.Joints = []JointSpec{{Name: "left_curl"}} },
		`joints[1].name: "wrist" is listed twice`:          func(s *Spec) { s.Joints = []JointSpec{{Name: "wrist"}, {Name: "wrist"}} },
		`joints[0].min_torque: got 0.1`:                    func(s *Spec) { s.Joints = []JointSpec{{Name: "wrist", MinTorque: new(0.1)}} },
		`servo_stiffness: joint "left_spread" has none`:    func(s *Spec) { s.Joints = []JointSpec{{Name: "wrist", ServoStiffness: 1}} },
		`stiffness: got NaN`:                               func(s *Spec) { s.Stiffness = math.NaN() },
		`torque_limit: the URDF gives joint "wrist" no`:    edit(`<limit effort="1.5" velocity="3"/>`, ""),
		`line 6: joint "wrist" is floating: set hand.palm`: edit("continuous", "floating"),
	} {
		spec := specOf(linkageURDF, "thumb_tip")
		change(&spec)
		if _, err := New(spec); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s...", err, want)
		}
	}
}

// Whatever file New accepts, the law's torques for it are finite and within their limits.
func FuzzHand(f *testing.F) {
	f.Add(specOf(linkageURDF).URDF, 0.3)
	f.Add(`<robot><link name="a"/><link name="b"/><joint name="j" type="continuous"><parent link="a"/><child link="b"/></joint></robot>`, -2.0)
	f.Fuzz(func(t *testing.T, text string, position float64) {
		spec := DefaultSpec()
		spec.URDF, spec.TorqueLimit = text, 1
		m, err := New(spec)
		if err != nil || !(math.Abs(position) < 1e6) {
			return
		}
		var contacts []grasp.Contact
		for _, link := range m.Fingertips() {
			name := m.Links()[link].Name
			spec.Tips = append(spec.Tips, Tip{Link: name, Radius: 0.01})
			contacts = append(contacts, grasp.NewContact(name, r3.Vec{}, identity.Z, 0.8))
		}
		if _, err := New(spec); err != nil {
			return
		}
		r := newRig(t, spec, must(grasp.New(contacts, 0.2)), grasp.CP)
		for j := range m.joints {
			r.joints.Position[j] = position
		}
		r.law.Hold(&Hold{}, &r.joints, r.in.Grasp)
		r.step()
		r.joints.Position[0] += 0.01
		r.run(2)
	})
}
