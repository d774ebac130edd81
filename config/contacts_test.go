package config

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

func thumbUpdate(fields string) string { return `{"contacts": [{"name": "thumb", ` + fields + `}]}` }

var updates = map[string]func(thumb *grasp.Contact){
	`"enabled": false`:                            func(c *grasp.Contact) { c.Disabled = true },
	`"position": [1, 2, 3e-05], "min_normal": 0`:  func(c *grasp.Contact) { c.Position, c.MinNormal = r3.Vec{X: 1, Y: 2, Z: 3e-5}, 0 },
	`"model": "point"`:                            func(c *grasp.Contact) { c.Model, c.TorsionRadius = grasp.Point, 0 },
	`"model": "frictionless"`:                     func(c *grasp.Contact) { c.Model, c.TorsionRadius, c.Friction = grasp.Frictionless, 0, 0 },
	`"jacobian": [[1, 0.2], [0, 0.04], [0, 0.6]]`: func(c *grasp.Contact) { c.Joints[0].Jacobian = r3.Vec{X: 1} },
	`"jacobian": []`:                              func(c *grasp.Contact) { c.Joints = nil },
	`"torque_limits": [2, 3]`:                     func(c *grasp.Contact) { c.Joints[0].TorqueLimit, c.Joints[1].TorqueLimit = 2, 3 },
	`"torque_limits": []`:                         func(c *grasp.Contact) { c.Joints[0].TorqueLimit = math.Inf(1) },
}

func TestUpdateChangesOnlyTheGivenFields(t *testing.T) {
	old := mustParse(t, everything(t)).Setup.Grasp
	for fields, change := range updates {
		contacts := old.Contacts()
		change(&contacts[0])
		want, err := grasp.New(contacts, old.FrictionMargin())
		if err != nil {
			t.Fatal(err)
		}
		if got, err := UpdateGrasp(old, []byte(thumbUpdate(fields))); err != nil || !sameGrasp(got, want) {
			t.Errorf("%s: got %+v, %v", fields, got, err)
		}
	}
	if got, err := UpdateGrasp(old, []byte(`{"friction_margin": 0.5}`)); err != nil || got.FrictionMargin() != 0.5 || got.Len() != 3 {
		t.Errorf("margin: got %+v, %v", got, err)
	}
	if !sameGrasp(old, mustParse(t, everything(t)).Setup.Grasp) {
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

	`{"contacts": [{"name": "thumb", "enabled": false}, {"name": "ring"}]}`: `contacts[1].name: unknown contact "ring": want one of thumb, índex, palm`,
	`{"contacts": [{"name": "palm"}, {"name": "palm"}]}`:                    "twice",
	`{"contacts": [{"name": "palm", "model": "point"}]}`:                    `missing "friction"`,
	`{"contacts": [{"name": "palm", "normal": [0, 0, 0]}]}`:                 "contacts[0].normal: ",

	thumbUpdate(`"enable": false`):             `did you mean "enabled"`,
	thumbUpdate(`"enabled": "false"`):          "true or false",
	thumbUpdate(`"friction": null`):            "got null",
	thumbUpdate(`"position": [1, 2]`):          "a list of 3 numbers",
	thumbUpdate(`"max_normal": 0.1`):           "contact thumb",
	thumbUpdate(`"jacobian": [[1], [0], [0]]`): "give torque_limits too",
}

func TestUpdateIsRefusedWithItsReason(t *testing.T) {
	old := mustParse(t, everything(t)).Setup.Grasp
	for message, want := range badUpdates {
		if got, err := UpdateGrasp(old, []byte(message)); got != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", message, err, want)
		}
	}
}

func TestRequestGraspIsWholeOrChanges(t *testing.T) {
	current := mustParse(t, "grasp: {friction_margin: 0.2}").Setup.Grasp
	for message, want := range map[string]struct {
		contacts int
		margin   float64
	}{
		`{}`:                       {3, 0.2},
		`{"friction_margin": 0.5}`: {3, 0.5},
		`{"contacts": [{"name": "f2", "enabled": false}]}`:                                          {3, 0.2},
		`{"contacts": [{"name": "f1", "position": [0, 0, 0], "normal": [0, 0, 1], "friction": 1}]}`: {1, 0},
	} {
		if got, err := RequestGrasp(current, []byte(message)); err != nil || got.Len() != want.contacts || got.FrictionMargin() != want.margin {
			t.Errorf("%s: got %+v, %v", message, got, err)
		}
	}
	_, err := RequestGrasp(current, []byte(`{"contacts": [{"name": "a", "position": [0, 0, 0]}]}`))
	if want := `grasp.contacts[0]: missing "normal"`; err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func FuzzUpdateGrasp(f *testing.F) {
	for fields := range updates {
		f.Add(thumbUpdate(fields))
	}
	for message := range badUpdates {
		f.Add(message)
	}
	setup := mustParse(f, everything(f)).Setup
	f.Fuzz(func(t *testing.T, message string) {
		for _, read := range []func(*grasp.Grasp, []byte) (*grasp.Grasp, error){UpdateGrasp, RequestGrasp} {
			if g, err := read(setup.Grasp, []byte(message)); err == nil {
				checkSetupSurvivesJSON(t, Setup{Grasp: g, Sensor: setup.Sensor, Object: setup.Object})
			}
		}
	})
}
