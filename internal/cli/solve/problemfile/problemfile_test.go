package problemfile

import (
	"bytes"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/cone"
	"github.com/graspd/graspd/network"
)

const sample = "../../../../examples/problem.yaml"

func TestEverySpellingReadsAlike(t *testing.T) {
	want := &network.Problem{
		C: []float64{1, 0.001}, A: mat.NewDense(1, 2, []float64{1, 0.001}), B: []float64{10}, Limit: []float64{},
		Cones: []cone.Cone{cone.SecondOrder(2)}, ConeStarts: []int{0},
		Lower: []float64{math.Inf(-1), math.Inf(-1)}, Upper: []float64{math.Inf(1), math.Inf(1)},
	}
	const plain = "c: [1, 0.001]\nA: [[1, 0.001]]\nb: [10]\ncones: [{size: 2}]\n"
	for name, text := range map[string]string{
		"YAML":           plain,
		"JSON with tabs": "\t{\n\t\"c\":\t[1,1e-3],\"A\":[[1.0,1E-3]],\n\t\"b\":[10],\"cones\":[{\"size\":2.0}]}",
		"Windows":        "\uFEFF" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"UTF-16":         "\xff\xfe" + strings.Join(strings.Split(plain, ""), "\x00") + "\x00",
		"alias":          "c: &c [+1, .001]\nA: [*c]\nb: [010]\ncones: [{size: 2}]",
		"quoted numbers": "c: ['1', '0.001']\nA: [[1, 0.001]]\nb: ['10']\ncones: [{size: '2'}]",
		"directive":      "%YAML 1.2\n---\n$schema: problem.schema.json\n" + plain,
		"no bounds":      plain + "lower: [null, -Infinity]\nupper: .inf\nconstant: 0",
		"empty parts":    "---\n" + plain + "Q:\nD: []\nd: []\nversion: 1\n---\n",
	} {
		if got, err := Read(strings.NewReader(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestNoConesMeansNonnegative(t *testing.T) {
	for _, text := range []string{"c: [1, 2]", "{c: [1, 2], cones: []}"} {
		if p, err := Read(strings.NewReader(text)); err != nil || !reflect.DeepEqual(p.Lower, []float64{0, 0}) {
			t.Errorf("%s: got %+v, %v", text, p, err)
		}
	}
}

// faults are bad files. The schema can tell too, unless the fault is marked beyond it.
var faults = []struct {
	text, want   string
	beyondSchema bool
}{
	{"", "the file is empty", false},
	{"[1, 2]", "line 1: want keys and values", false},
	{"c: [1", "line 1: not valid YAML or JSON", true},
	{"```yaml\nc: [1]\n```", "line 1: ``` is neither YAML nor JSON", true},
	{"c: [1]\n---\nc: [2]", "line 2: a second document", true},
	{"c: [1]\nc: [2]", "line 2: c: given twice", true},
	{"c: [1]\nA_ub: [[1]]", "line 2: A_ub: unknown key: inequalities are D x <= d", false},
	{"c: [1]\ncone: []", `line 2: cone: unknown key: did you mean "cones"?`, false},
	{"c: [1]\nq: [[1]]", `did you mean "Q"?`, false},
	{"c: [1]\nversion: 2", "line 2: version: want 1", false},
	{"Q: [[1]]", "c is missing", false},
	{"c: []", "line 1: c: is empty", false},
	{"c: 1", `c: want a list of numbers, got 1`, false},
	{"c: [1, .nan]", `c, entry 2: want a finite number, got ".nan"`, true},
	{`{"c": [-Infinity]}`, "c, entry 1: want a finite number", false},
	{"c: [1e999]", "want a finite number", true},
	{"c: [1, null]", "c, entry 2: want a finite number, got null", false},
	{"c: &c [*c]", "nested more than 32 deep", true},
	{"c: [" + strings.Repeat("1,", 500) + "1]", "c: has 501 entries, and the size limit is 500", false},
	{"c: [1, 2]\nA: [1, 2]\nb: [1]", "line 2: A, row 1: want a list of numbers", false},
	{"c: [1, 2]\nA:\n- [1, 2]\n- [1]\nb: [1, 2]", "line 4: A, row 2: has 1 entries, but row 1 has 2", true},
	{"c: [1]\nA: [[]]\nb: [1]", "A, row 1: is empty", false},
	{"c: [1]\nA: [[1, 2]]\nb: [1]", "line 2: A: has 2 columns, want 1", true},
	{"c: [1]\nA: [[1]]", "b is missing", false},
	{"c: [1]\nd: [1]", "line 2: d: is given without D", false},
	{"c: [1]\nD: [[1]]\nd: [1, 2]", "line 3: d: has 2 entries, want 1", true},
	{"c: [1, 1]\nQ: [[1, 2], [2, 1]]", "line 2: Q: is not positive semidefinite", true},
	{"c: [1, 1]\ncones: [{size: 1}]", "line 2: cones: the sizes add up to 1, want 2", true},
	{"c: [1]\ncones: [1]", "cones, cone 1: want keys and values (size, half_angle, type)", false},
	{"c: [1]\ncones: [{half_angle: 1}]", "cone 1: size is missing", false},
	{"c: [1]\ncones: [{size: 1.5}]", "size: is 1.5, want a whole number", false},
	{"c: [1]\ncones: [{size: 1e18}]", "size: is 1e+18, want a whole number", false},
	{"c: [1, 1]\ncones: [{size: 2, half_angle: 0}]", "half_angle: is 0, want radians", false},
	{"c: [1, 1]\ncones: [{size: 2, half_angle: 60}]", "(60 degrees is 1.047198)", false},
	{"c: [1]\n// note\nb: []", "line 2: this kind of comment", true},
	{"c: [1]\ncones:\n\t- {size: 1}", "line 3: indented with a tab", true},
	{"c: [1]\nminimise: true", "The keys are Q, c, constant", false},
	{"c: [1]\nconstant: [1]", "line 2: constant: want a finite number", false},
	{"c: [1]\nlower:", "line 2: lower: want a number, or -inf for no bound", false},
	{"c: [1]\nlower: [inf]", "lower, entry 1: want a number, or -inf", true},
	{"c: [1, 1]\nupper: [1]", "upper: has 1 entries, want 2", true},
	{"c: [1, 1]\nupper: [1, -1]", "line 2: upper: entry 2 is -1, below its lower bound 0", true},
	{"c: [1]\ncones: [{size: 1, type: box}]", "type: want cone, nonnegative or free", false},
	{"c: [1]\ncones: [{size: 1, type: free, half_angle: 1}]", "only a cone has one", true},
	{"c: [1]\ncones: [{size: 2, type: nonnegative}]", "the sizes add up to 2, want 1", true},
}

func TestErrorsNameTheLineAndTheCause(t *testing.T) {
	for _, f := range faults {
		if _, err := Read(strings.NewReader(f.text)); err == nil || !strings.Contains(err.Error(), f.want) {
			t.Errorf("%.60q: got %v, want %q", f.text, err, f.want)
		}
	}
	if _, err := Read(strings.NewReader("c: [" + strings.Repeat("1,", rules.MaxValues+1) + "]")); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("a huge file: got %v", err)
	}
}

func readSample(t testing.TB) []byte {
	text, err := os.ReadFile(sample)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestSampleHasTheAnswerThatItStates(t *testing.T) {
	p, err := Read(bytes.NewReader(readSample(t)))
	if err != nil {
		t.Fatal(err)
	}
	res, err := network.Solve(t.Context(), network.CP, p, network.Settings{})
	if err != nil || !floats.EqualApprox(res.X, []float64{2.4, 1.2, 0, 2.4, 0.8, 0}, 1e-8) {
		t.Errorf("got %v, %v", res.X, err)
	}
}

// programs go in as a textbook writes them.
var programs = []struct {
	text      string
	x         []float64
	objective float64
}{
	// Hock and Schittkowski's problems 21 and 35.
	{"{Q: [[0.02, 0], [0, 2]], c: [0, 0], constant: -100, D: [[-10, 1]], d: [-10], lower: [2, -50], upper: 50}", []float64{2, 0}, -99.96},
	{"{Q: [[4, 2, 2], [2, 4, 0], [2, 0, 2]], c: [-8, -6, -4], constant: 9, D: [[1, 1, 2]], d: [3]}", []float64{4.0 / 3, 7.0 / 9, 4.0 / 9}, 1.0 / 9},
	// A free variable, a negative bound and a fixed variable.
	{"{c: [-1, 4, 1], D: [[-3, 1, 0], [1, 2, 0]], d: [6, 4], lower: [null, -3, 7], upper: [inf, inf, 7]}", []float64{10, -3, 7}, -15},
	{"{Q: [[2]], c: [4], lower: -inf}", []float64{-2}, -4},
	// Every kind of block, and a bound on a cone's axis.
	{`{c: [0, 1, 1, 0, -3, -4], A: [[1, 0, 0, 1, 0, 0]], b: [1], upper: [inf, inf, inf, 5, inf, inf], lower: [-inf, -1, 2, -inf, -inf, -inf],
	  cones: [{size: 1, type: free}, {size: 2, type: nonnegative}, {size: 3}]}`, []float64{-4, 0, 2, 5, 3, 4}, -23},
}

func TestStandardProgramsOnEveryNetwork(t *testing.T) {
	for _, c := range programs {
		p, err := Read(strings.NewReader(c.text))
		if err != nil {
			t.Fatal(err)
		}
		for _, kind := range network.Kinds() {
			if kind.Check(p) != nil {
				continue
			}
			res, err := network.Solve(t.Context(), kind, p, network.Settings{})
			if err != nil || res.Status != network.Converged || !floats.EqualApprox(res.X, c.x, 1e-7) || math.Abs(res.Objective-c.objective) > 1e-7 {
				t.Errorf("%s on %v: got %+v, %v", c.text, kind, res, err)
			}
		}
	}
}

func TestMixedProgramsWithNoAnswer(t *testing.T) {
	const blocks = "cones: [{size: 1, type: free}, {size: 2}]\n"
	for text, want := range map[string]network.Status{
		blocks + "c: [1, 1, 0]": network.Unbounded,
		blocks + "c: [0, 1, 0]\nupper: [inf, 1, inf]\nlower: [-inf, -inf, 2]": network.Infeasible,
	} {
		p, err := Read(strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		if res, err := network.Solve(t.Context(), network.CP, p, network.Settings{}); err != nil || res.Status != want {
			t.Errorf("%s: got %v, %v", text, res.Status, err)
		}
	}
}

func TestSchemaAgreesWithTheReader(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile("../../../../schemas/problem.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	validate := func(text []byte) error {
		var document any
		if err := yaml.Unmarshal(text, &document); err != nil {
			t.Fatal(err)
		}
		return schema.Validate(document)
	}
	if err := validate(readSample(t)); err != nil {
		t.Error(err)
	}
	for _, c := range programs {
		if err := validate([]byte(c.text)); err != nil {
			t.Error(err)
		}
	}
	for _, f := range faults {
		if !f.beyondSchema && validate([]byte(f.text)) == nil {
			t.Errorf("the schema accepts %.60q", f.text)
		}
	}
	for _, key := range keys {
		if schema.Properties[key] == nil {
			t.Errorf("the schema lacks %s", key)
		}
	}
	if len(schema.Properties) != len(keys) || *schema.Properties["cones"].MaxItems != network.MaxSize {
		t.Error("the schema's keys or size limit are not the reader's")
	}
}

// Whatever is read must be valid, and must solve without a panic or a false claim.
func FuzzRead(f *testing.F) {
	f.Add(readSample(f))
	f.Add([]byte("{c: [1e300, -1e-300], A: [[1e-300, 1e300]], b: [1], cones: [{size: 2, half_angle: 1e-300}]}"))
	f.Add([]byte("{Q: [[1e308, 0], [0, 5e-324]], c: [-1, 2], D: [[1, 1e308]], d: [3]}"))
	for _, c := range programs {
		f.Add([]byte(c.text))
	}
	for _, fault := range faults {
		f.Add([]byte(fault.text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		p, err := Read(bytes.NewReader(text))
		if err != nil || len(p.C)+len(p.B)+len(p.Limit) > 20 {
			return
		}
		for _, kind := range []network.Kind{network.CP, network.Circular, network.FB, network.NR} {
			res, err := network.Solve(t.Context(), kind, p, network.Settings{MaxSteps: 30})
			if err != nil || res.Status == network.Converged && (floats.HasNaN(res.X) || !(res.Residual <= 1e-9)) {
				t.Errorf("%v: %+v, %v", kind, res, err)
			}
		}
	})
}
