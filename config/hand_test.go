package config

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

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
	if got := setup.Hand.Spec(); !reflect.DeepEqual(got, want) {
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
	if cfg, err := loadGripper(t, env{"GRASPD_HAND_URDF": "hand.yaml"}); err != nil || cfg.Setup.Hand.Spec().URDF != gripperURDF+"\n" {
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

func TestUpdateOfAHandKeepsItsGeometry(t *testing.T) {
	setup := gripperSetup(t)
	next, _, err := setup.Update([]byte(`{"contacts": [{"name": "a", "friction": 0.5}]}`))
	if err != nil || next.Grasp.Contact(0).Friction != 0.5 || next.Hand != setup.Hand {
		t.Fatalf("got %+v, %v", next, err)
	}
	checkSetupSurvivesJSON(t, *next)
	for _, message := range []string{
		`{"contacts": [{"name": "a", "position": [0, 0, 0]}]}`, `{"contacts": [{"name": "a", "radius": 0}]}`,
		`{"joints": []}`, `{"object": {"gravity": [0, 0, 0]}}`,
	} {
		if _, _, err := setup.Update([]byte(message)); err == nil || !strings.Contains(err.Error(), "a hand") {
			t.Errorf("%s: got %v", message, err)
		}
	}
}

func TestRequests(t *testing.T) {
	setup := gripperSetup(t)
	want := Hold{Object: setup.Object}
	if got, err := setup.ReadHold([]byte(`{"normals": "center"}`)); err != nil || got != want {
		t.Errorf("got %+v, %v", got.Object, err)
	}
	want.Normals[1], want.Object.Mass = r3.Vec{Z: -2}, 0.2
	if got, err := setup.ReadHold([]byte(`{"normals": {"b": [0, 0, -2], "a": "center"}, "mass": 0.2}`)); err != nil || got != want {
		t.Errorf("got %v and %+v, %v", got.Normals[:3], got.Object, err)
	}
	for message, want := range map[string]Move{
		`{}`: {Orientation: r3.Rotation{Real: 1}, Ramp: 500 * time.Millisecond},
		`{"position": {"x": 0.01, "y": 0, "z": 0}, "orientation": {"z": 1.01, "w": 0}, "ramp": "0s"}`: {r3.Vec{X: 0.01}, r3.Rotation{Kmag: 1}, 0},
	} {
		if got, err := ReadMove([]byte(message)); err != nil || got != want {
			t.Errorf("%s: got %+v, %v", message, got, err)
		}
	}
	for message, want := range map[string]*[6]float64{"": nil, " {} ": nil, `{"bias": [1, 2, 3, 4, 5, 6]}`: {1, 2, 3, 4, 5, 6}} {
		if got, err := ReadTare([]byte(message)); err != nil || !reflect.DeepEqual(got, want) || (ReadRelease([]byte(message)) == nil) != (want == nil) {
			t.Errorf("%s: got %v, %v", message, got, err)
		}
	}
}

var badRequests = []struct{ subject, message, want string }{
	{"hold", ``, `missing "normals"`},
	{"hold", `{"normals": [[0, 0, 1]]}`, "normals: want a normal for each"},
	{"hold", `{"normals": {"a": "center"}}`, `normals: missing "b"`},
	{"hold", `{"normals": {"c": "center"}}`, `unknown contact "c": want one of a, b, spare`},
	{"hold", `{"normals": {"a": "center", "a": "center"}}`, "twice"},
	{"hold", `{"normals": {"a": [0, 0, 0]}}`, "normals.a: it has no length"},
	{"hold", `{"normals": {"a": [0, NaN, 1]}}`, "normals.a[1]: want a number"},
	{"hold", `{"normals": "center", "mass": -1}`, "mass: want a number from 0"},
	{"move", `{"position": [10, 0, 0]}`, "position[0]: want a number from -1 to 1"},
	{"move", `{"orientation": [0, 0, 0, 1]}`, "named keys"},
	{"move", `{"postion": [0, 0, 0]}`, `did you mean "position"`},
	{"tare", `{"force": [0, 0, 1]}`, "want an empty message"},
	{"tare", `{"bias": [0, 0, 1]}`, "a list of 6 numbers"},
	{"release", `null`, "want an empty message"},
}

func TestRequestsAreRefusedWithTheirReason(t *testing.T) {
	setup := gripperSetup(t)
	for _, c := range badRequests {
		message := []byte(c.message)
		errs := map[string]error{"release": ReadRelease(message)}
		_, errs["hold"] = setup.ReadHold(message)
		_, errs["move"] = ReadMove(message)
		_, errs["tare"] = ReadTare(message)
		if err := errs[c.subject]; !errors.As(err, new(*Error)) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s: got %v, want %q", c.subject, message, err, c.want)
		}
	}
}

func FuzzRequests(f *testing.F) {
	for _, c := range badRequests {
		f.Add([]byte(c.message))
	}
	setup := gripperSetup(f)
	f.Fuzz(func(t *testing.T, message []byte) {
		hold, _ := setup.ReadHold(message)
		move, _ := ReadMove(message)
		bias, _ := ReadTare(message)
		if _, err := json.Marshal([]any{hold, move, bias}); err != nil || math.Abs(move.Orientation.Real) > 1+1e-15 {
			t.Errorf("accepted %+v: %v", move, err)
		}
	})
}
