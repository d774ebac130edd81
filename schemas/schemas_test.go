// Package schemas holds the JSON Schemas of graspd's messages and files, and their tests.
package schemas

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/graspd/graspd/config"
	initcmd "github.com/graspd/graspd/internal/cli/init"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/control/request"
	"github.com/graspd/graspd/transport"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func validate(name, text string) error {
	schema := must(jsonschema.NewCompiler().Compile(name + ".schema.json"))
	return schema.Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(text))))
}

// validateClosed also refuses a field that the schema, or its part, leaves undescribed.
func validateClosed(location, text string) error {
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("closed.json", map[string]any{"$ref": location, "unevaluatedProperties": false}); err != nil {
		return err
	}
	return must(compiler.Compile("closed.json")).Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(text))))
}

func yamlToJSON(text string) string {
	var document any
	if err := yaml.Unmarshal([]byte(strings.ReplaceAll(text, ".inf", "inf")), &document); err != nil {
		panic(err)
	}
	return string(must(json.Marshal(document)))
}

// checkAgreement holds a schema to the code that reads the same texts.
func checkAgreement(t *testing.T, name string, read func([]byte) error, texts map[string]bool) {
	t.Helper()
	for text, valid := range texts {
		text = yamlToJSON(text)
		if bySchema, byCode := validate(name, text), read([]byte(text)); (bySchema == nil) != valid || (byCode == nil) != valid {
			t.Errorf("%s\nwant valid: %v\nthe schema says: %v\ngraspd says: %v", text, valid, bySchema, byCode)
		}
	}
}

func configFiles() []string {
	examples := slices.DeleteFunc(must(filepath.Glob("../examples/*.yaml")), func(path string) bool { return filepath.Base(path) == "problem.yaml" })
	return append(examples, "../examples/mujoco/box.yaml", "../config/testdata/everything.yaml")
}

func quad() *config.Config {
	return must(config.Load(config.Sources{File: "../examples/hands/quad.yaml"}))
}

func codeBlocks(page, language string) (blocks []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"(.*?)```").FindAllSubmatch(must(os.ReadFile("../docs/"+page)), -1) {
		blocks = append(blocks, string(match[1]))
	}
	return blocks
}

func TestConfig(t *testing.T) {
	const place = "name: a, position: [0, 0, 0], normal: [1, 0, 0]"
	contact := func(keys string) string { return "grasp: {contacts: [{" + keys + "}]}" }
	texts := map[string]bool{
		"{}":                                     true,
		"stale_after: 1m30s":                     true,
		"nats: {token: t, url: a}":               true,
		"nats: {credentials: a}":                 true,
		"nats: {nkey: a}":                        true,
		contact(place + ", model: frictionless"): true,
		contact(place + ", friction: 1, jacobian: [], torque_limits: []"): true,

		"rate: 5":                                              false,
		"rate_hz: 0":                                           false,
		"network: fb":                                          false,
		"stale_after: 100":                                     false,
		"nats: {prefix: a..b}":                                 false,
		"sensor: {scale: [1, 1, 1]}":                           false,
		"sensor: {orientation: [0, 0, 0, 1]}":                  false,
		"grasp: {friction_margin: 1}":                          false,
		"grasp: {contacts: []}":                                false,
		contact(place):                                         false,
		contact(place + ", friction: 1, colour: red"):          false,
		contact(place + ", friction: 1, model: soft"):          false,
		contact(place + ", friction: 1, model: frictionless"):  false,
		contact(place + ", friction: 1, jacobian: [[1], [1]]"): false,
		contact("name: a, position: [0, 0, 0], friction: 0.5"): false,
	}
	const hand, tip = "hand: {urdf: quad.urdf}\n", "name: a, link: index_tip, friction: 1"
	maps.Copy(texts, map[string]bool{
		hand + contact(tip):                      true,
		string(must(json.Marshal(quad().Setup))): true,
		"$schema: config.schema.json":            true,

		hand:                        false,
		contact(tip):                false,
		"hand: {}\n" + contact(tip): false,
		hand + contact(tip+", normal: [0, 0, 1]"):     false,
		"sensor: {median: 2}":                         false,
		"sensor: {range: [1, 1, 1, 1, 1, 0]}":         false,
		"grasp: {joints: [{name: j, max_torque: 1}]}": false,
	})
	for _, text := range codeBlocks("configuration.md", "yaml") {
		texts[text] = true
	}
	for _, job := range []initcmd.Job{{}, {URDF: "../examples/hands/quad.urdf"}} {
		var text strings.Builder
		if err := job.Run(&text, io.Discard); err != nil {
			t.Fatal(err)
		}
		texts[strings.ReplaceAll(text.String(), must(filepath.Abs("../examples/hands/quad.urdf")), "quad.urdf")] = true
	}
	for _, path := range configFiles() {
		text := must(os.ReadFile(path))
		texts[string(text)] = true
		texts[string(must(json.Marshal(must(config.Parse(text)).Setup)))] = true
	}
	checkAgreement(t, "config", func(text []byte) error {
		_, err := config.Parse(bytes.ReplaceAll(text, []byte("quad.urdf"), []byte("../examples/hands/quad.urdf")))
		return err
	}, texts)
}

func TestWrench(t *testing.T) {
	const ros = "{force: {x: 1, y: 2, z: 3}, torque: {x: 4, y: 5, z: 6}}"
	const stamped = "{header: {stamp: {sec: 1, nanosec: 2}, frame_id: ft}, wrench: " + ros + "}"
	everything := string(transport.Wrench{Seq: 1, Frame: "ft", Topic: "/ft", HasGravity: true, HasStamp: true, HasTime: true}.Append(nil))
	checkAgreement(t, "wrench", new(transport.Wrench).Decode, map[string]bool{
		everything: true, ros: true, stamped: true,
		"{op: publish, topic: /ft, msg: " + stamped + "}":                     true,
		"{header: {seq: 1, stamp: {secs: 1, nsecs: 2}}, wrench: " + ros + "}": true,
		"{force: [0, 0, -1], sender: me}":                                     true,

		"{torque: [0, 0, 1]}":                     false,
		"{force: [0, 0]}":                         false,
		"{force: [0, null, 1]}":                   false,
		"{wrench: {force: {x: 1, y: 2}}}":         false,
		"{force: [0, 0, 1], seq: -1}":             false,
		"{force: [0, 0, 1], wrench: " + ros + "}": false,
		"{op: advertise, msg: " + ros + "}":       false,
	})
	if err := validateClosed("wrench.schema.json", everything); err != nil {
		t.Error(err)
	}
}

func TestContactsAndSolveRequest(t *testing.T) {
	paper := config.Default().Setup.Grasp
	updates := map[string]bool{
		"{contacts: [{name: f2, enabled: false}]}": true,
		"{friction_margin: 0.2}":                   true,
		"{contacts: [{enabled: false}]}":           false,
		"{contacts: [{name: f2, friction: -1}]}":   false,
		"{contact: []}":                            false,
	}
	checkAgreement(t, "contacts", func(text []byte) error { _, err := config.UpdateGrasp(paper, text); return err }, updates)

	requests := map[string]bool{"{force: [0, 0, -1]}": true, "{grasp: {friction_margin: 0.2}}": false}
	for update, valid := range updates {
		requests["{force: [0, 0, -1], grasp: "+update+"}"] = valid
	}
	checkAgreement(t, "solve-request", func(text []byte) error {
		part, err := new(transport.Wrench).DecodeSolve(text)
		if err == nil && part != nil {
			_, err = config.RequestGrasp(paper, part)
		}
		return err
	}, requests)
}

func TestRequests(t *testing.T) {
	setup := &quad().Setup
	checkAgreement(t, "contacts", func(text []byte) error { _, _, err := request.Update(setup, text); return err }, map[string]bool{
		"{contacts: [{name: ring, enabled: false}], ramp: 200ms}": true, "{object: {mass: 1}}": true,
		"{ramp: 1s}": false, "{tolerance: 1, ramp: 200}": false,
	})
	checkAgreement(t, "hold", func(text []byte) error { _, err := request.ReadHold(setup, text); return err }, map[string]bool{
		"{normals: center, mass: 1}": true, "{normals: {index: [1, 0, 0], middle: center, ring: center, thumb: center}}": true,
		"{mass: 1}": false, "{normals: {index: up}}": false,
	})
	checkAgreement(t, "move", func(text []byte) error { _, err := request.ReadMove(text); return err }, map[string]bool{
		"{}": true, "{position: {x: 0, y: 0, z: 0.01}, orientation: {w: 1}, ramp: 1s}": true,
		"{orientation: [0, 0, 0, 1]}": false, "{speed: 1}": false,
	})
	checkAgreement(t, "tare", func(text []byte) error { _, err := request.ReadTare(text); return err }, map[string]bool{
		"{}": true, "{bias: [1, 2, 3, 4, 5, 6]}": true, "{bias: [1]}": false, "{force: [0, 0, 1]}": false,
	})
	decoder := transport.NewJointDecoder([]string{"a"})
	checkAgreement(t, "joints", func(text []byte) error { _, err := decoder.Decode(text); return err }, map[string]bool{
		"{op: publish, msg: {header: {stamp: {sec: 1}}, name: [a, b], position: [1, null], velocity: [], effort: []}}": true,
		"{name: [a]}": false, "{name: [1], position: [1]}": false,
	})
}

func TestMessagesOfAHandInEveryStatus(t *testing.T) {
	for _, status := range transport.Statuses()[1:] {
		command := transport.Command{Status: status, Grasp: quad().Setup.Grasp, Hand: transport.HandCommand{Valid: true, Servo: true}}
		encoder := transport.NewEncoder("run", time.Second)
		if err := validateClosed("forces.schema.json", string(encoder.AppendForces(nil, &command))); err != nil {
			t.Error(err)
		}
		if err := validateClosed("torques.schema.json", string(encoder.AppendTorques(nil))); err != nil {
			t.Error(err)
		}
	}
}

func TestForcesOfEveryExampleInEveryStatus(t *testing.T) {
	seen := map[transport.Status]bool{}
	for _, path := range configFiles() {
		cfg := must(config.Parse(must(os.ReadFile(path))))
		for _, c := range []struct {
			load     float64
			age      time.Duration
			maxSteps int
		}{{-1, 0, 0}, {-1e4, 0, 0}, {-1, time.Hour, 0}, {-5, 0, 1}} {
			cfg.Solver.MaxSteps, cfg.Setup.Sensor.Range = c.maxSteps, [6]float64{}
			receiver := must(control.NewReceiver(cfg))
			var reading transport.Wrench
			reading.Force.Z = c.load
			if err := receiver.Wrench(0, &reading, nil); err != nil {
				t.Fatal(err)
			}
			command := transport.Command{Stamp: transport.NewStamp(time.Now()), HasTime: true}
			must(control.New(cfg)).Tick(&command, receiver.Input(0, c.age))
			seen[command.Status] = true

			encoder := transport.NewEncoder("run", cfg.ValidFor())
			if err := validateClosed("forces.schema.json", string(encoder.AppendForces(nil, &command))); err != nil {
				t.Errorf("%s: %v", path, err)
			}
			if err := validateClosed("finger.schema.json", string(encoder.AppendFinger(nil, 0))); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
	if !seen[transport.OK] || !seen[transport.Saturated] || !seen[transport.Unconverged] || !seen[transport.Stale] {
		t.Errorf("got only the statuses %v", seen)
	}
}

func TestMessagesInTheManual(t *testing.T) {
	names := []string{"wrench", "forces", "contacts", "wrench", "tare", "solve-request", "joints", "hold", "move", "torques"}
	blocks := codeBlocks("messages.md", "json")
	if len(blocks) != len(names) {
		t.Fatalf("got %d messages, want %v", len(blocks), names)
	}
	for i, name := range names {
		if err := validateClosed(name+".schema.json", blocks[i]); err != nil {
			t.Error(err)
		}
	}
}
