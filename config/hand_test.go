package config

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand"
)

const (
	gripperURDF = `<robot name="gripper">
  <link name="palm"/> <link name="left"/> <link name="right"/>
  <joint name="0" type="continuous"><parent link="palm"/><child link="left"/><limit effort="10"/></joint>
  <joint name="1" type="continuous"><parent link="palm"/><child link="right"/><limit effort="10"/></joint>
</robot>`

	gripper = `hand:
  urdf: gripper.urdf
  palm: palm
  torque_limit: 0.7
  servo_stiffness: 3
  joints: [{name: 1, min_torque: -0.3, servo_stiffness: 4}]
  gravity: [0, -9.8, 0]
  stiffness: 500
  damping: 5
  lost_distance: 0.02
  lift_distance: 0.005
object: {mass: 0.1, center_of_mass: [0, 0, 0.01]}
` + gripperGrasp

	gripperGrasp = `grasp:
  contacts:
    - {name: a, link: left, position: [0, 0, 0.1], radius: 0.012, friction: 0.8}
    - {name: b, link: right, friction: 0.8}
    - {name: spare, link: palm, friction: 0.8, enabled: false}
`
)

// loadGripper loads the gripper from a folder of its own, after replacing old texts with new in both its files.
func loadGripper(t testing.TB, variables env, oldAndNew ...string) (*Config, error) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{"gripper.urdf": gripperURDF, "gripper.yaml": gripper} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(strings.NewReplacer(oldAndNew...).Replace(text)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Load(Sources{File: filepath.Join(dir, "gripper.yaml"), Getenv: variables.get})
}

func gripperSetup(t testing.TB) *Setup {
	t.Helper()
	cfg, err := loadGripper(t, nil)
	if err != nil {
		t.Fatal(err)
	}
	return &cfg.Setup
}

func TestHandReadsEveryKey(t *testing.T) {
	setup := gripperSetup(t)
	want := hand.Spec{
		URDF: gripperURDF, Palm: "palm", TorqueLimit: 0.7, ServoStiffness: 3,
		Joints:  []hand.JointSpec{{Name: "1", MinTorque: new(-0.3), ServoStiffness: 4}},
		Gravity: r3.Vec{Y: -9.8}, Stiffness: 500, Damping: 5, LostDistance: 0.02, LiftDistance: 0.005,
		Tips: []hand.Tip{{Link: "left", Center: r3.Vec{Z: 0.1}, Radius: 0.012}, {Link: "right"}, {Link: "palm"}},
	}
	if got := (*hand.Model)(setup.Hand).Spec(); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	limits := []grasp.JointLimit{{Name: "0", MinTorque: -0.7, MaxTorque: 0.7}, {Name: "1", MinTorque: -0.3, MaxTorque: 0.7}}
	if got := setup.Grasp.Options().Joints; !slices.Equal(got, limits) {
		t.Errorf("got %v", got)
	}
	checkSetupSurvivesJSON(t, *setup)
	if err := json.Unmarshal([]byte(`{"hand": {"urdf": "a"}, "grasp": {"contacts": []}}`), setup); err == nil || !strings.Contains(err.Error(), "urdf_text") {
		t.Errorf("a recording names a file: got %v", err)
	}
}

func TestVariableNamesTheURDFFromTheWorkingDirectory(t *testing.T) {
	t.Chdir(filepath.Dir(writeFile(t, gripperURDF+"\n")))
	if cfg, err := loadGripper(t, env{"GRASPD_HAND_URDF": "hand.yaml"}); err != nil || (*hand.Model)(cfg.Setup.Hand).Spec().URDF != gripperURDF+"\n" {
		t.Errorf("got %+v, %v", cfg, err)
	}
}

func TestHandFaultsGiveTheLine(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{"urdf: gripper.urdf", "", `line 3: hand: missing "urdf"`},
		{"gripper.urdf", "absent.urdf", "line 2: hand.urdf: open "},
		{`<child link="right"/>`, `<child link="rihgt"/>`, "gripper.urdf: line 4: "},
		{"palm: palm", "palm: plam", `line 3: hand.palm: "plam"`},
		{"name: 1,", "name: 2,", `line 6: hand.joints[0].name: "2"`},
		{"damping: 5", "damping: -5", "line 9: hand.damping: "},
		{"link: right", "link: rigth", `line 16: grasp.contacts[1].link: "rigth"`},
		{"link: right,", "", `line 16: grasp.contacts[1]: missing "link"`},
		{"link: right", "link: right, normal: [0, 0, 1]", "line 16: grasp.contacts[1].normal: a contact on a hand"},
		{"radius: 0.012", "radius: 12", "line 15: grasp.contacts[0].radius: "},
		{"  contacts:", "  joints: []\n  contacts:", "line 14: grasp.joints: a hand's joints"},
		{gripperGrasp, "", "line 2: hand: needs grasp.contacts"},
	} {
		if _, err := loadGripper(t, nil, c.old, c.replacement); !errors.As(err, new(*Error)) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.replacement, err, c.want)
		}
	}
}
