package request

import (
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/transport"
)

func gripperSetup(t testing.TB) *config.Setup {
	t.Helper()
	cfg, err := config.Parse([]byte(`
hand:
  urdf_text: |
    <robot name="gripper">
      <link name="palm"/> <link name="left"/> <link name="right"/>
      <joint name="0" type="continuous"><parent link="palm"/><child link="left"/><limit effort="1"/></joint>
      <joint name="1" type="continuous"><parent link="palm"/><child link="right"/><limit effort="1"/></joint>
    </robot>
object: {mass: 0.1, center_of_mass: [0, 0, 0.01]}
grasp:
  contacts:
    - {name: a, link: left, friction: 0.8}
    - {name: b, link: right, friction: 0.8}
    - {name: spare, link: palm, friction: 0.8, enabled: false}
`))
	if err != nil {
		t.Fatal(err)
	}
	return &cfg.Setup
}

func TestUpdateOfAHandKeepsItsGeometry(t *testing.T) {
	setup := gripperSetup(t)
	next, _, err := Update(setup, []byte(`{"contacts": [{"name": "a", "friction": 0.5}]}`))
	if err != nil || next.Grasp.Contact(0).Friction != 0.5 || next.Hand != setup.Hand {
		t.Fatalf("got %+v, %v", next, err)
	}
	checkSetupSurvivesJSON(t, *next)
	for _, message := range []string{
		`{"contacts": [{"name": "a", "position": [0, 0, 0]}]}`, `{"contacts": [{"name": "a", "radius": 0}]}`,
		`{"joints": []}`, `{"object": {"gravity": [0, 0, 0]}}`,
	} {
		if _, _, err := Update(setup, []byte(message)); err == nil || !strings.Contains(err.Error(), "a hand") {
			t.Errorf("%s: got %v", message, err)
		}
	}
}

func TestRequests(t *testing.T) {
	setup := gripperSetup(t)
	want := Hold{Object: setup.Object}
	if got, err := ReadHold(setup, []byte(`{"normals": "center"}`)); err != nil || got != want {
		t.Errorf("got %+v, %v", got.Object, err)
	}
	want.Normals[1], want.Object.Mass = r3.Vec{Z: -2}, 0.2
	if got, err := ReadHold(setup, []byte(`{"normals": {"b": [0, 0, -2], "a": "center"}, "mass": 0.2}`)); err != nil || got != want {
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
		_, errs["hold"] = ReadHold(setup, message)
		_, errs["move"] = ReadMove(message)
		_, errs["tare"] = ReadTare(message)
		if err := errs[c.subject]; err == nil || !strings.Contains(err.Error(), c.want) {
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
		hold, _ := ReadHold(setup, message)
		move, _ := ReadMove(message)
		bias, _ := ReadTare(message)
		if _, err := json.Marshal([]any{hold, move, bias}); err != nil || math.Abs(move.Orientation.Real) > 1+1e-15 {
			t.Errorf("accepted %+v: %v", move, err)
		}
	})
}

func TestCheckJSON(t *testing.T) {
	for text, want := range map[string]transport.Reason{`{} x`: transport.ReasonSyntax, strings.Repeat("[", 33): transport.ReasonTooDeep, strings.Repeat(" ", transport.MaxUpdateSize+1): transport.ReasonTooLarge} {
		if got, ok := errors.AsType[*transport.MessageError](CheckJSON([]byte(text))); !ok || got.Reason != want {
			t.Errorf("%.40s: got %v, want %v", text, got, want)
		}
	}
	if err := CheckJSON([]byte(`{"contacts": [{"name": "a"}]}`)); err != nil {
		t.Error(err)
	}
}
