package check

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

const (
	gripper = `<robot name="r"><link name="palm"/><link name="a1"/><link name="a2"/><link name="a3"/><link name="b"/>
<joint name="j1" type="revolute"><parent link="palm"/><child link="a1"/><origin xyz="0.03 0 0"/><limit lower="-1" upper="1.5" effort="0.9"/></joint>
<joint name="j2" type="continuous"><parent link="a1"/><child link="a2"/><origin xyz="0 0 0.05" rpy="0 0 0"/><limit effort="0.8"/></joint>
<joint name="j3" type="revolute"><parent link="a2"/><child link="a3"/><origin xyz="0 0 0.04"/><limit lower="0" upper="1" effort="0.7"/></joint>
<joint name="slide" type="prismatic"><parent link="palm"/><child link="b"/><limit lower="0" upper="0.02" effort="30"/></joint></robot>`
	gripperConfig = `
hand: {urdf_text: %q, damping: 10}
grasp:
  friction_margin: 0.3
  contacts:
    - {name: tip, link: a3, position: [0, 0, 0.02], radius: 0.01, friction: 0.8, normal_reserve: 1, max_normal: 10}
    - {name: pad, link: palm, radius: 0.01, friction: 0.8, normal_reserve: 1, max_normal: 10}
`
)

func reportOnHand(t *testing.T, pairs ...string) *Report {
	t.Helper()
	change := strings.NewReplacer(pairs...).Replace
	return reportOn(t, fmt.Sprintf(change(gripperConfig), change(gripper)))
}

func TestAHandsJointsAndTipsAreListed(t *testing.T) {
	r := reportOnHand(t)
	var text strings.Builder
	if err := r.WriteText(&text); err != nil {
		t.Fatal(err)
	}
	got := strings.Join(strings.Fields(text.String()), " ")
	for _, want := range []string{
		"j1 -0.9 to 0.9 N m revolute -1 to 1.5 rad", "j2 -0.8 to 0.8 N m continuous unlimited", "slide -30 to 30 N prismatic 0 to 0.02 m",
		"tip a3 0.01 m [+0.030 +0.000 +0.110] m j1, j2, j3", "no joint", "No warnings",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is missing from:\n%s", want, &text)
		}
	}
	if data, err := json.Marshal(r); err != nil || strings.Contains(string(data), "rank") || !strings.Contains(string(data), `"joints":["j1","j2","j3"]`) {
		t.Errorf("got %s, %v", data, err)
	}
}

func TestAHandsWarnings(t *testing.T) {
	for _, test := range []struct {
		want  string
		pairs []string
	}{
		{"placeholder_effort j1", []string{`effort="0.9"`, `effort="10"`}},
		{"placeholder_effort slide", []string{`effort="30"`, `effort="1000"`}},
		{"", []string{`effort="0.9"`, `effort="10"`, "damping: 10", "torque_limit: 0.7"}},
		{"", []string{`effort="0.9"`, `effort="10"`, "damping: 10", "joints: [{name: j1, min_torque: -10, max_torque: 10}]"}},
		{"placeholder_effort j1", []string{`effort="0.9"`, `effort="10"`, "damping: 10", "joints: [{name: j1, max_torque: 1}]"}},
		{"degrees j1", []string{`upper="1.5"`, `upper="90"`}},
		{"degrees j2", []string{`rpy="0 0 0"`, `rpy="0 -90 0"`}},
		{"", []string{`upper="1.5"`, `upper="6.2832"`}},
		{"few_joints pad", []string{"link: palm", "link: b"}},
		{"tip_at_joint tip", []string{"position: [0, 0, 0.02], ", ""}},
		{"millimetres tip", []string{"0 0 0.05", "0 0 50"}},
	} {
		var got []string
		for _, w := range reportOnHand(t, test.pairs...).Warnings {
			names, _, _ := strings.Cut(w.Message, ":")
			got = append(got, w.Kind, names)
		}
		if strings.Join(got, " ") != test.want {
			t.Errorf("%q: got %q, want %s", test.pairs, got, test.want)
		}
	}
}
