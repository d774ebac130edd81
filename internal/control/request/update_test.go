package request

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

func thumbList(fields string) string   { return `[{"name": "thumb", ` + fields + `}]` }
func thumbUpdate(fields string) string { return `{"contacts": ` + thumbList(fields) + `}` }

var updates = map[string]func(thumb *grasp.Contact){
	`"enabled": false`:                           func(c *grasp.Contact) { c.Disabled = true },
	`"position": [1, 2, 3e-05], "min_normal": 0`: func(c *grasp.Contact) { c.Position, c.MinNormal = r3.Vec{X: 1, Y: 2, Z: 3e-5}, 0 },
	`"model": "point"`:                           func(c *grasp.Contact) { c.Model, c.TorsionRadius = grasp.Point, 0 },
	`"model": "frictionless"`: func(c *grasp.Contact) {
		c.Model, c.TorsionRadius, c.Friction, c.NormalReserve = grasp.Frictionless, 0, 0, 0
	},
	`"jacobian": [[1, 0.2], [0, 0.04], [0, 0.6]]`: func(c *grasp.Contact) { c.Joints[0].Jacobian = r3.Vec{X: 1} },
	`"jacobian": []`:          func(c *grasp.Contact) { c.Joints = nil },
	`"torque_limits": [2, 3]`: func(c *grasp.Contact) { c.Joints[0].TorqueLimit, c.Joints[1].TorqueLimit = 2, 3 },
	`"joints": ["", "wrist"]`: func(c *grasp.Contact) { c.Joints[1].Name = "wrist" },
	`"jacobian": [[1], [0], [0], [0], [0], [2]], "joints": ["wrist"]`: func(c *grasp.Contact) {
		c.Joints = []grasp.Joint{{Name: "wrist", Jacobian: r3.Vec{X: 1}, Angular: r3.Vec{Z: 2}, TorqueLimit: math.Inf(1)}}
	},
	`"torque_limits": []`: func(c *grasp.Contact) { c.Joints[0].TorqueLimit = math.Inf(1) },
}

func TestUpdateChangesOnlyTheGivenFields(t *testing.T) {
	old := everything(t).Grasp
	var editor Editor
	for fields, change := range updates {
		contacts := old.Contacts()
		change(&contacts[0])
		want, err := grasp.NewWithOptions(contacts, old.Options())
		if err != nil {
			t.Fatal(err)
		}
		if got, err := config.UpdateGrasp(old, []byte(thumbUpdate(fields))); err != nil || !sameGrasp(got, want) {
			t.Errorf("%s: got %+v, %v", fields, got, err)
		}
		got := new(grasp.Grasp)
		if err := editor.Apply(got, &config.Setup{Grasp: old}, []byte(thumbList(fields))); err != nil || !sameGrasp(got, want) {
			t.Errorf("%s: an Editor gives %+v, %v", fields, got.Contacts(), err)
		}
	}
	if got, err := config.UpdateGrasp(old, []byte(`{"friction_margin": 0.5}`)); err != nil || got.FrictionMargin() != 0.5 || got.Len() != 3 {
		t.Errorf("margin: got %+v, %v", got, err)
	}
	if !sameGrasp(old, everything(t).Grasp) {
		t.Error("the old grasp changed")
	}
}

var badUpdates = map[string]string{
	``:                       "not valid JSON",
	`contacts: []`:           "not valid JSON",
	`{"contacts": []} x`:     "not valid JSON",
	`null`:                   "got null",
	`{}`:                     "nothing to change",
	`{"contact": []}`:        `did you mean "contacts"`,
	`{"friction_margin": 2}`: "friction_margin: ",

	`{"contacts": [{"name": "thumb", "enabled": false}, {"name": "ring"}]}`:  `contacts[1].name: unknown contact "ring": want one of thumb, índex, palm`,
	`{"contacts": [{"name": "palm"}, {"name": "palm"}]}`:                     "twice",
	`{"contacts": [{"name": "palm", "model": "point"}]}`:                     `missing "friction"`,
	`{"contacts": [{"name": "palm", "normal": [0, 0, 0]}]}`:                  "contacts[0].normal: ",
	`{"contacts": [{"name": "palm", "jacobian": [[1, 1], [0, 0], [0, 0]]}]}`: "give joints too",
	`{"joints": [{"name": "wirst", "max_torque": 1}]}`:                       `did you mean "wrist"`,

	thumbUpdate(`"enable": false`):             `did you mean "enabled"`,
	thumbUpdate(`"enabled": "false"`):          "true or false",
	thumbUpdate(`"friction": null`):            "got null",
	thumbUpdate(`"position": [1, 2]`):          "a list of 3 numbers",
	thumbUpdate(`"max_normal": 0.1`):           "contact thumb",
	thumbUpdate(`"jacobian": [[1], [0], [0]]`): "give torque_limits too",
}

func TestUpdateIsRefusedWithItsReason(t *testing.T) {
	old := everything(t).Grasp
	for message, want := range badUpdates {
		if got, err := config.UpdateGrasp(old, []byte(message)); got != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", message, err, want)
		}
		list, found := strings.CutPrefix(message, `{"contacts": [{`)
		if !found {
			continue
		}
		setup := everything(t)
		err := new(Editor).Apply(setup.Grasp, &setup, []byte("[{"+strings.TrimSuffix(list, "}")))
		if err == nil || !strings.Contains(err.Error(), want) || !sameGrasp(setup.Grasp, old) {
			t.Errorf("%s: an Editor gives %v, want %q and no change", message, err, want)
		}
	}
}

func TestSetupUpdate(t *testing.T) {
	old := everything(t)
	next, ramp, err := Update(&old, []byte(`{"joints": [{"name": "wrist", "min_torque": -3}], "tolerance": 1, "ramp": "200ms"}`))
	if err != nil {
		t.Fatal(err)
	}
	want := grasp.JointLimit{Name: "wrist", MinTorque: -3, MaxTorque: 2}
	if got := next.Grasp.Options(); ramp != 200*time.Millisecond || got.Joints[0] != want || got.Tolerance != 1 || old.Grasp.Options().Joints[0] == want {
		t.Errorf("got %+v in %v", got, ramp)
	}
	heavier := old
	heavier.Object.Mass = 3
	if next, ramp, err := Update(&old, []byte(`{"object": {"mass": 3}}`)); err != nil || ramp != 0 || *next != heavier {
		t.Errorf("got %+v, %v, %v", next, ramp, err)
	}
	for message, want := range map[string]string{
		`{"ramp": "1s"}`:                  "nothing to change",
		`{"object": {}}`:                  "nothing to change",
		`{"tolerance": 1, "ramp": 200}`:   "ramp: want a duration",
		`{"tolerance": 1, "ramp": "-1s"}`: "ramp: want a duration",
		`{"object": {"mass": -1}}`:        "object.mass: want a number from 0",
		`{"mass": 1}`:                     "belongs under object",
	} {
		if _, _, err := Update(&old, []byte(message)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", message, err, want)
		}
	}
}

// moving returns a grasp whose contacts have joints of their own, and a wrench message that moves it all.
func moving(t testing.TB, fingers, columns, rows int) (*config.Setup, []byte) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	numbers := func(n int) (list []float64) {
		for range n {
			list = append(list, random.NormFloat64()/30)
		}
		return list
	}
	var contacts []grasp.Contact
	var entries []map[string]any
	for i := range fingers {
		c := grasp.NewContact(fmt.Sprint("f", i), r3.Vec{}, r3.Vec{Z: 1}, 0.8)
		c.Joints = slices.Repeat([]grasp.Joint{{TorqueLimit: 1}}, columns)
		var jacobian [][]float64
		for range rows {
			jacobian = append(jacobian, numbers(columns))
		}
		contacts = append(contacts, c)
		entries = append(entries, map[string]any{"name": c.Name, "position": numbers(3), "normal": numbers(3), "jacobian": jacobian})
	}
	g, err := grasp.New(contacts, 0)
	if err != nil {
		t.Fatal(err)
	}
	message, err := json.Marshal(map[string]any{"force": numbers(3), "contacts": entries})
	if err != nil {
		t.Fatal(err)
	}
	return &config.Setup{Grasp: g}, message
}

func (e *Editor) applyWrench(setup *config.Setup, message []byte) error {
	var w transport.Wrench
	contacts, err := w.DecodeContacts(message)
	if err != nil {
		return err
	}
	return e.Apply(setup.Grasp, setup, contacts)
}

func TestMovingContactsAllocatesNothing(t *testing.T) {
	setup, message := moving(t, 4, 4, 3)
	contacts, _ := new(transport.Wrench).DecodeContacts(message)
	var e Editor
	if n := testing.AllocsPerRun(100, func() { _ = e.Apply(setup.Grasp, setup, contacts) }); n != 0 || setup.Grasp.Contact(3).Position.X == 0 {
		t.Errorf("%v allocations, to %+v", n, setup.Grasp.Contact(3))
	}
}

func TestTheLargestGraspFitsInOneMessage(t *testing.T) {
	setup, message := moving(t, grasp.MaxContacts, grasp.MaxJoints, 6)
	var spaced bytes.Buffer
	if err := json.Indent(&spaced, message, "", "    "); err != nil {
		t.Fatal(err)
	}
	if err := new(Editor).applyWrench(setup, spaced.Bytes()); err != nil {
		t.Fatal(err)
	}
	var sections map[string]json.RawMessage
	if data, err := json.Marshal(setup); err != nil || json.Unmarshal(data, &sections) != nil {
		t.Fatal(err)
	}
	update, err := json.MarshalIndent(sections["grasp"], "", "    ")
	if err != nil {
		t.Fatal(err)
	}
	if next, _, err := Update(setup, update); CheckJSON(update) != nil || err != nil || !sameGrasp(next.Grasp, setup.Grasp) {
		t.Errorf("%d bytes: %v", len(update), err)
	}
}

// BenchmarkMoveContacts is from a wrench message's bytes to the moved grasp, for four fingers of four joints.
func BenchmarkMoveContacts(b *testing.B) {
	setup, message := moving(b, 4, 4, 3)
	var e Editor
	b.ReportAllocs()
	for b.Loop() {
		if err := e.applyWrench(setup, message); err != nil {
			b.Fatal(err)
		}
	}
}

func FuzzUpdateGrasp(f *testing.F) {
	for fields := range updates {
		f.Add(thumbUpdate(fields))
		f.Add(thumbList(fields))
	}
	for message := range badUpdates {
		f.Add(message)
	}
	setup := everything(f)
	f.Fuzz(func(t *testing.T, message string) {
		if next, _, err := Update(&setup, []byte(message)); err == nil {
			checkSetupSurvivesJSON(t, *next)
		}
		_, err := config.UpdateGrasp(setup.Grasp, []byte(`{"contacts": `+message+`}`))
		if inWrench := new(Editor).Apply(new(grasp.Grasp), &setup, []byte(message)); inWrench == nil && err != nil {
			t.Errorf("an Editor takes what an update refuses: %v", err)
		}
		for _, read := range []func(*grasp.Grasp, []byte) (*grasp.Grasp, error){config.UpdateGrasp, config.RequestGrasp} {
			if g, err := read(setup.Grasp, []byte(message)); err == nil {
				checkSetupSurvivesJSON(t, config.Setup{Grasp: g, Sensor: setup.Sensor, Object: setup.Object})
			}
		}
	})
}

// everything returns a setup that uses each key.
func everything(t testing.TB) config.Setup {
	t.Helper()
	cfg, err := config.Load(config.Sources{File: "../../../config/testdata/everything.yaml"})
	if err != nil {
		t.Fatal(err)
	}
	return cfg.Setup
}

func sameGrasp(a, b *grasp.Grasp) bool {
	return reflect.DeepEqual(a.Options(), b.Options()) && reflect.DeepEqual(a.Contacts(), b.Contacts())
}

// checkSetupSurvivesJSON makes sure that what a message led to can be recorded.
func checkSetupSurvivesJSON(t *testing.T, want config.Setup) {
	t.Helper()
	var got config.Setup
	data, err := json.Marshal(want)
	if err = errors.Join(err, json.Unmarshal(data, &got)); err != nil || got.Object != want.Object || !sameGrasp(got.Grasp, want.Grasp) {
		t.Errorf("%s reads back as %+v, %v", data, got, err)
	}
}
