package config

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

func everything(t testing.TB) string {
	t.Helper()
	text, err := os.ReadFile("testdata/everything.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func mustParse(t testing.TB, text string) *Config {
	t.Helper()
	c, err := Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "hand.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

type env map[string]string

func (e env) get(name string) string { return e[name] }

func TestParseReadsEveryKey(t *testing.T) {
	thumb := grasp.Contact{
		Name: "thumb", Position: r3.Vec{X: 0.1234567890123456789, Y: 1e-5, Z: -3}, Normal: r3.Vec{Y: 2},
		Friction: 0.7, Model: grasp.Soft, TorsionRadius: 0.005, MinNormal: 0.5, MaxNormal: 10, NormalReserve: 0.25, EffortWeight: 2,
		Joints: []grasp.Joint{
			{Jacobian: r3.Vec{X: 0.1, Y: 0.03, Z: 0.5}, TorqueLimit: 1.5},
			{Jacobian: r3.Vec{X: 0.2, Y: 0.04, Z: 0.6}, TorqueLimit: math.Inf(1)},
		},
	}
	index := thumb
	index.Name, index.Normal, index.Disabled = "índex", r3.Vec{Y: -1}, true
	palm := grasp.Contact{Name: "palm", Position: r3.Vec{Z: 1}, Normal: r3.Vec{Z: -1}, Model: grasp.Frictionless, MaxNormal: 100}
	palm.Joints = []grasp.Joint{{Name: "wrist", Jacobian: r3.Vec{X: 1, Y: 2, Z: 3}, Angular: r3.Vec{X: 4, Y: 5, Z: 6}, TorqueLimit: math.Inf(1)}}
	g, err := grasp.NewWithOptions([]grasp.Contact{thumb, index, palm}, grasp.Options{
		FrictionMargin: 0.25, TorqueWeight: 0.1, Tolerance: 0.01,
		Joints: []grasp.JointLimit{{Name: "wrist", MinTorque: math.Inf(-1), MaxTorque: 2}, {Name: "tendon", MaxTorque: 0.5}},
	})
	if err != nil {
		t.Fatal(err)
	}
	want := &Config{
		RateHz: 250.5, Trigger: TriggerInput, State: "state.json", Solver: grasp.Settings{Network: grasp.Circular, MaxSteps: 77},
		StaleAfter: 1500 * time.Millisecond, LogLevel: "warn", Metrics: "127.0.0.1:9100",
		Record:   Record{"run.jsonl", 4096, 3},
		Realtime: Realtime{80, 1, true},
		NATS: NATS{
			URL: "nats://a.invalid:1,tls://b.invalid", Listen: "127.0.0.1:0", Prefix: "cell1.left", User: "ann", Password: "hunter2",
			TLS: TLS{"ca.pem", "cert.pem", "key.pem"}, AllowUnauthenticated: true,
		},
		Setup: Setup{
			Grasp: g,
			Sensor: Sensor{
				Frame: "ft", Scale: [6]float64{1, 1, -1, 0.001, 0.001, 0.001}, Bias: [6]float64{1, 2, 3, 4, 5, 6},
				LowpassHz: 50, Position: r3.Vec{Z: 0.1}, Orientation: r3.Rotation{Kmag: 0.7071, Real: 0.7071},
				Range: [6]float64{100, 100, 200, 5, 5, math.Inf(1)}, Median: 3, Ordered: true, Tool: Tool{1, r3.Vec{Z: 0.05}}, TareTolerance: 0.2,
			},
			Object: Object{0.2, r3.Vec{X: 0.01, Y: 0.02, Z: 0.03}, r3.Vec{Y: -9.8}},
		},
	}
	if got := mustParse(t, everything(t)); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\n%+v\nwant %+v\n%+v", got, got.Setup.Grasp.Contacts(), want, g.Contacts())
	}
}

var defaultTexts = []string{
	"", "# nothing\n", "{}", "---\n", "---\nrate_hz: 1000\n---\n", "grasp: {}",
	"%YAML 1.2\n---\ntrigger: timer\n...\n", "# Ours.\n\n%YAML 1.1\n%TAG ! tag:a,2026:\n---\n", "%YAML 1.2\nsensor: {range: []}",
	`{"$schema": "../schemas/config.schema.json"}`, "$schema: config.schema.json",
	"{\n\t\"rate_hz\": 1e3,\n\t\"nats\": {\n\t\t\"url\": \"\"\n\t}\n}",
	`
rate_hz: 1000
network: cp
stale_after: 100ms
metrics: ""
nats: {url: "", listen: "127.0.0.1:4222", prefix: grasp}
sensor: {frame: "", scale: [1, 1, 1, 1, 1, 1], bias: [0, 0, 0, 0, 0, 0], lowpass_hz: 0, position: [0, 0, 0], orientation: {x: 0, y: 0, z: 0, w: 1}}
object: {mass: 0, center_of_mass: [0, 0, 0], gravity: [0, 0, -9.80665]}
grasp:
  friction_margin: 0
  contacts:
    - {name: f1, position: [0, 1, 0], normal: [0, -1, 0], friction: 0.6, model: point, torsion_radius: 0,
       min_normal: 0, max_normal: 100, jacobian: [], torque_limits: [], enabled: true}
    - {name: f2, position: [1, 0.5, 0], normal: [-1, 0, 0], friction: 0.6}
    - {name: f3, position: [0, -1, 0], normal: [0, 1, 0], friction: 0.6}
`,
}

func TestDefaults(t *testing.T) {
	for _, text := range defaultTexts {
		want := Default()
		want.DefaultGrasp = !strings.Contains(text, "contacts")
		if got := mustParse(t, text); !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v", text, got)
		}
	}
}

func TestFilesSavedOnWindowsReadAlike(t *testing.T) {
	text := everything(t)
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+crlf)))
	for name, saved := range map[string]string{
		"CRLF": crlf, "mark": "\ufeff" + crlf, "UTF-16": string(wide),
		"Windows-1252": strings.NewReplacer("í", "\xed", "è", "\xe8").Replace(crlf),
	} {
		if got, err := Load(Sources{File: writeFile(t, saved)}); err != nil || !reflect.DeepEqual(got, mustParse(t, text)) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

// contactWith puts the given keys on line 7, in a contact that is otherwise sound.
func contactWith(keys string) string {
	return "grasp:\n  contacts:\n    - name: a\n      position: [0, 0, 0]\n      normal: [1, 0, 0]\n      friction: 0.5\n      " + keys
}

const (
	oneColumn = "jacobian: [[1], [0], [0]]\n      "
	knuckle   = "\n  joints: [{name: knuckle, min_torque: -1, max_torque: 1}]"
)

func aliasBomb() string {
	text := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := range 12 {
		text += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 9))
	}
	return text
}

var faults = []struct {
	text    string
	line    int
	key     string
	problem string
}{
	{"\nrate_hx: 5", 2, "rate_hx", `did you mean "rate_hz"`},
	{"{\n\t\"sensor\": {\n\t\t\"lowpas_hz\": 5}}", 3, "sensor.lowpas_hz", `"lowpass_hz"`},
	{"mass: 1", 1, "mass", "belongs under object"},
	{"object: {mass:1}", 1, "object", "a colon and a space"},
	{"rate_hz: 5\nrate_hz: 6", 2, "rate_hz", "twice"},
	{`{"rate_hz": 5, "rate_hz": 5}`, 1, "rate_hz", "twice"},
	{"rate_hz: 0", 1, "rate_hz", "from 1 to 10000, got 0"},
	{"rate_hz: 10001", 1, "rate_hz", "from 1 to 10000"},
	{"rate_hz: .nan", 1, "rate_hz", `got ".nan"`},
	{`rate_hz: "500"`, 1, "rate_hz", `got the string "500"`},
	{"rate_hz:", 1, "rate_hz", "got null"},
	{`{"sensor": null}`, 1, "sensor", "got null"},
	{"max_steps: 1.5", 1, "max_steps", "whole number"},
	{"network: fb", 1, "network", "cp or circular"},
	{"stale_after: 100", 1, "stale_after", "with its unit"},
	{"stale_after: -1s", 1, "stale_after", "positive"},
	{"log_level: loud", 1, "log_level", "warn or error"},
	{"metrics: 9100", 1, "metrics", "HOST:PORT"},
	{"nats: {listen: 'localhost:65536'}", 1, "nats.listen", "HOST:PORT"},
	{"nats: {prefix: a..b}", 1, "nats.prefix", "is empty"},
	{"nats: {prefix: 'a.>'}", 1, "nats.prefix", "has '>'"},
	{"nats: {prefix: $SYS}", 1, "nats.prefix", "reserves"},
	{"nats: {url: 'http://a'}", 1, "nats.url", "scheme"},
	{"nats: {url: [a, 'nats://']}", 1, "nats.url[1]", "no host"},
	{"nats:\n  user: a", 2, "nats.user", "needs nats.password"},
	{"nats: {tls: {key: a}}", 1, "nats.tls.key", "needs nats.tls.cert"},
	{"nats: {token: a, nkey: b}", 1, "nats.token", "one way to log in"},
	{"sensor: {scale: [1, 1, 1]}", 1, "sensor.scale", "a list of 6 numbers, got a list of 3"},
	{"sensor: {bias: [0, 0, ~, 0, 0, 0]}", 1, "sensor.bias[2]", "got null"},
	{"sensor: {lowpass_hz: -1}", 1, "sensor.lowpass_hz", "from 0"},
	{"sensor: {orientation: [0, 0, 0, 1]}", 1, "sensor.orientation", "named keys"},
	{"sensor: {orientation: {z: 90}}", 1, "sensor.orientation", "unit quaternion"},
	{"object: {mass: -1}", 1, "object.mass", "from 0"},
	{"object:\n  mass: 0,5", 2, "object.mass", `got "0,5"`},
	{"grasp: {friction_margin: 1.5}", 1, "grasp.friction_margin", ""},
	{"grasp: {contacts: []}", 1, "grasp.contacts", ""},
	{"grasp: {contacts: [" + strings.Repeat("{},", 65) + "]}", 1, "grasp.contacts", "at most 64"},
	{"grasp: {contacts: [{friction: 1}]}", 1, "grasp.contacts[0]", `missing "name"`},
	{"grasp: {contacts: [{name: a.b}]}", 1, "grasp.contacts[0].name", "has '.'"},
	{"grasp: {contacts: [{name: a b}]}", 1, "grasp.contacts[0].name", "has ' '"},
	{"grasp: {contacts: [{name: a}, {name: a}]}", 1, "grasp.contacts[1].name", "twice"},
	{"grasp: {contacts: [{name: a, position: [0, 0, 0], normal: [1, 0, 0]}]}", 1, "grasp.contacts[0]", `missing "friction"`},
	{"grasp: {contacts: [{name: a, position: [0, 0, 0], normal: [0, 0, 0], friction: 1}]}", 1, "grasp.contacts[0].normal", "contact a"},
	{contactWith("max_nromal: 1"), 7, "grasp.contacts[0].max_nromal", `"max_normal"`},
	{contactWith("max_normal: 1e999"), 7, "grasp.contacts[0].max_normal", "finite"},
	{contactWith("min_normal: -1"), 7, "grasp.contacts[0].min_normal", "contact a"},
	{contactWith("model: soft"), 3, "grasp.contacts[0].torsion_radius", "contact a"},
	{contactWith("model: frictionless"), 6, "grasp.contacts[0].friction", "contact a"},
	{contactWith("model: hard"), 7, "grasp.contacts[0].model", "point, soft or frictionless"},
	{contactWith("enabled: maybe"), 7, "grasp.contacts[0].enabled", "true or false"},
	{contactWith("jacobian: [[1], [1]]"), 7, "grasp.contacts[0].jacobian", "3 rows"},
	{contactWith("jacobian: [[1], [1, 2], [1]]"), 7, "grasp.contacts[0].jacobian[1]", "got a list of 2"},
	{contactWith("torque_limits: [1]"), 7, "grasp.contacts[0].torque_limits", "0 columns, got 1"},
	{contactWith("jacobian: [[1], [1], [1], [1]]"), 7, "grasp.contacts[0].jacobian", "or 6"},
	{contactWith("effort_weight: 0"), 7, "grasp.contacts[0].effort_weight", "above 0"},
	{contactWith("normal_reserve: -1"), 7, "grasp.contacts[0].normal_reserve", "contact a"},
	{contactWith("link: tip"), 7, "grasp.contacts[0].link", "give hand.urdf"},
	{contactWith("joints: [j]"), 7, "grasp.contacts[0].joints", "0 columns, got 1"},
	{contactWith(oneColumn + "joints: [j]"), 8, "grasp.contacts[0].joints[0]", "lists none under grasp.joints"},
	{contactWith(oneColumn + "joints: [knukle]" + knuckle), 8, "grasp.contacts[0].joints[0]", `did you mean "knuckle"`},
	{contactWith(oneColumn + "joints: [knuckle]\n      torque_limits: [1]" + knuckle), 9, "grasp.contacts[0].torque_limits[0]", "not both"},
	{"grasp: {joints: [{name: j, max_torque: 1}]}", 1, "grasp.joints[0]", `missing "min_torque"`},
	{"grasp: {joints: [{name: j, min_torque: 1, max_torque: 1}]}", 1, "grasp.joints[0].min_torque", "0 or less"},
	{"grasp: {joints: [&j {name: j, min_torque: 0, max_torque: 1}, *j]}", 1, "grasp.joints[1].name", "twice"},
	{"grasp: {torque_weight: 0}", 1, "grasp.torque_weight", "above 0"},
	{"grasp: {tolerance: -1}", 1, "grasp.tolerance", ""},
	{"trigger: wrench", 1, "trigger", "timer or input"},
	{"state: run.jsonl\nrecord: {path: ./run.jsonl}", 1, "state", "a file of its own"},
	{"sensor: {median: 2}", 1, "sensor.median", "an odd number"},
	{"sensor: {range: [1, 1, 1, 0, 0, 0]}", 1, "sensor.range[3]", "or inf"},
	{"sensor: {tool: {weight: 1}}", 1, "sensor.tool.weight", "unknown key"},
	{"object: {gravity: {z: -9.8}}", 1, "object.gravity", "each of x, y and z"},
	{"nats: {url: a, user: b, password: $2a$11$abcdefghijklmnopqrstuv}", 1, "nats.password", "bcrypt hash"},
	{"```yaml\nrate_hz: 5\n```", 1, "", "remove the line"},
	{"object: {<<: 1}", 1, "", "merges keys"},
	{"- 1", 1, "", "keys and values"},
	{"rate_hz: 5\n---\nrate_hz: 6", 2, "", "second document"},
	{"object:\n\tmass: 1", 2, "", "tab"},
	{"network: cp\nrate_hz:\u00a05\nlog_level: warn", 2, "", "no-break space"},
	{"# \xc4\xb4\xd6\xb8\nsensor: {frame: \xb4\xab\xb8\xd0}", 2, "", "save it as UTF-8"},
	{"object: {mass: 1", 1, "", "not valid YAML"},
	{"object: &a {<<: *a}", 1, "", "deep"},
	{strings.Repeat("[", 99) + strings.Repeat("]", 99), 1, "", "deep"},
	{aliasBomb(), 1, "", "aliases"},
	{strings.Repeat("#", fileRules.MaxBytes+1), 0, "", "too large"},
}

func TestFaultsGiveLineKeyAndExpectation(t *testing.T) {
	for _, c := range faults {
		_, err := Parse([]byte(c.text))
		var got *Error
		if !errors.As(err, &got) || got.Line != c.line || got.Key != c.key || !strings.Contains(got.Problem, c.problem) {
			t.Errorf("%.200q:\ngot  %v\nwant line %d: %s: %s", c.text, err, c.line, c.key, c.problem)
		}
	}
}

func TestPrecedence(t *testing.T) {
	file := writeFile(t, "rate_hz: 100\nnats: {url: 'nats://file.invalid'}\ngrasp: {friction_margin: 0.1}")
	for _, c := range []struct {
		env, flags env
		want       string
	}{
		{nil, nil, "100 nats://file.invalid 0.1"},
		{env{"GRASPD_RATE": ""}, nil, "100 nats://file.invalid 0.1"},
		{env{"GRASPD_RATE": "200", "GRASPD_NATS": "a, b"}, nil, "200 a,b 0.1"},
		{env{"GRASPD_RATE_HZ": "200", "GRASPD_NATS_URL": "a", "GRASPD_GRASP_FRICTION_MARGIN": "0.3"}, nil, "200 a 0.3"},
		{env{"GRASPD_RATE": "200", "GRASPD_LISTEN": ":1"}, env{"rate": "300", "nats": "b"}, "300 b 0.1"},
		{env{"GRASPD_NATS_LISTEN": ":1"}, nil, "100  0.1"},
		{env{"GRASPD_NATS": "a"}, env{"listen": ":1", "json": "true"}, "100  0.1"},
		{env{"GRASPD_CONFIG": "absent.yaml"}, nil, "100 nats://file.invalid 0.1"},
	} {
		cfg, err := Load(Sources{File: file, Getenv: c.env.get, Flags: c.flags})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprintf("%g %s %g", cfg.RateHz, cfg.NATS.URL, cfg.Setup.Grasp.FrictionMargin()); got != c.want {
			t.Errorf("%v, %v: got %q, want %q", c.env, c.flags, got, c.want)
		}
	}
	if cfg, err := Load(Sources{Getenv: env{"GRASPD_CONFIG": file}.get}); err != nil || cfg.RateHz != 100 {
		t.Errorf("GRASPD_CONFIG: got %+v, %v", cfg, err)
	}
}

func TestFaultsNameTheirSource(t *testing.T) {
	file := writeFile(t, "rate_hz: 0")
	for want, sources := range map[string]Sources{
		file + ": line 1: rate_hz: want":          {File: file},
		"absent.yaml":                             {File: "absent.yaml"},
		"GRASPD_OBJECT_MASS: object.mass":         {Getenv: env{"GRASPD_OBJECT_MASS": "NaN"}.get},
		"GRASPD_GRASP_TOLERANCE: grasp.tolerance": {Getenv: env{"GRASPD_GRASP_TOLERANCE": "-1"}.get},
		"GRASPD_RATE is set too":                  {Getenv: env{"GRASPD_RATE": "5", "GRASPD_RATE_HZ": "6"}.get},
		"--rate: rate_hz: want":                   {Flags: env{"rate": "fast"}},
		"--prefix: nats.prefix: want":             {Flags: env{"prefix": ""}},
	} {
		if _, err := Load(sources); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCommandOutlivesAMissedTick(t *testing.T) {
	for text, want := range map[string]time.Duration{"": 100 * time.Millisecond, "rate_hz: 2": 1500 * time.Millisecond} {
		if got := mustParse(t, text).ValidFor(); got != want {
			t.Errorf("%q: got %v, want %v", text, got, want)
		}
	}
}

// checkSetupSurvivesJSON holds both readers of the JSON form to the original.
func checkSetupSurvivesJSON(t *testing.T, want Setup) {
	t.Helper()
	data, err := json.Marshal(want)
	if err != nil {
		t.Fatal(err)
	}
	var got Setup
	if err := json.Unmarshal(data, &got); err != nil {
		t.Fatalf("%s: %v", data, err)
	}
	for _, got := range []Setup{got, mustParse(t, string(data)).Setup} {
		if got.Sensor != want.Sensor || got.Object != want.Object || !sameGrasp(got.Grasp, want.Grasp) || !reflect.DeepEqual(got.Hand, want.Hand) {
			t.Errorf("%s reads back as %+v", data, got)
		}
	}
}

func TestJSONOfAReleasedSetupHasNoNewKey(t *testing.T) {
	const released = `{"grasp":{"friction_margin":0,"contacts":[{"name":"a","position":[0,0,0],"normal":[1,0,0],"friction":0.5,"model":"point",` +
		`"torsion_radius":0,"min_normal":0,"max_normal":100,"jacobian":[[1],[0],[0]],"torque_limits":["inf"],"enabled":true}]},` +
		`"sensor":{"frame":"","scale":[1,1,1,1,1,1],"bias":[0,0,0,0,0,0],"lowpass_hz":0,"position":[0,0,0],"orientation":{"w":1,"x":0,"y":0,"z":0}},` +
		`"object":{"mass":0,"center_of_mass":[0,0,0],"gravity":[0,0,-9.80665]}}`
	if got, err := json.Marshal(mustParse(t, contactWith(oneColumn)).Setup); err != nil || string(got) != released {
		t.Errorf("got %s, %v", got, err)
	}
}

func sameGrasp(a, b *grasp.Grasp) bool {
	return reflect.DeepEqual(a.Options(), b.Options()) && reflect.DeepEqual(a.Contacts(), b.Contacts())
}

func FuzzParse(f *testing.F) {
	f.Add(everything(f))
	for _, text := range defaultTexts {
		f.Add(text)
	}
	for _, c := range faults {
		if len(c.text) < 1000 {
			f.Add(c.text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		cfg, err := Parse([]byte(text))
		if err == nil {
			checkSetupSurvivesJSON(t, cfg.Setup)
		} else if !errors.As(err, new(*Error)) {
			t.Errorf("got a %T: %v", err, err)
		}
	})
}
