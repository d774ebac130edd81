package initcmd

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func written(job Job) ([]byte, error) {
	var stdout strings.Builder
	err := job.Run(&stdout, io.Discard)
	return []byte(stdout.String()), err
}

func TestTheStartIsGuarded(t *testing.T) {
	setup := must(config.Parse(must(written(Job{})))).Setup
	g, sensor := setup.Grasp, setup.Sensor
	if g.FrictionMargin() == 0 || g.Rank() != 6 || g.Options().TorqueWeight != 0.1 {
		t.Errorf("got %+v and rank %d", g.Options(), g.Rank())
	}
	if sensor.Median != 3 || !sensor.Ordered || sensor.TareTolerance == 0 || sensor.Range != [6]float64{} {
		t.Errorf("got %+v", sensor)
	}
	for _, c := range g.Contacts() {
		if c.MinNormal == 0 {
			t.Errorf("%s has no preload", c.Name)
		}
	}
}

func TestCommentedKeysWorkOnceUncommented(t *testing.T) {
	for _, job := range []Job{{}, {URDF: "../../../examples/hands/quad.urdf"}} {
		cfg := must(config.Parse(regexp.MustCompile(`(?m)^( +)# ([a-z_]+: [^a-z]|(url|model|jacobian):|  -)`).ReplaceAll(must(written(job)), []byte("$1$2"))))
		if s := cfg.Setup; s.Grasp.Contact(0).Model != grasp.Soft || cfg.NATS.URL == "" || s.Sensor.Tool.Mass == 0 && !(*hand.Model)(s.Hand).Servo() {
			t.Errorf("got %+v", cfg)
		}
	}
}

func TestAFileIsNeverOverwritten(t *testing.T) {
	job := Job{Path: filepath.Join(t.TempDir(), "hand.yaml")}
	if stdout := must(written(job)); len(stdout) > 0 || string(must(os.ReadFile(job.Path))) != string(must(written(Job{}))) {
		t.Fatalf("got %q", stdout)
	}
	if err := os.WriteFile(job.Path, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := written(job); err == nil || !strings.Contains(err.Error(), "exists") || string(must(os.ReadFile(job.Path))) != "mine" {
		t.Errorf("got %v", err)
	}
}

// chain returns revolute joints in a row below parent. The links are name1, name2 and so on.
func chain(parent, name string, joints int, length, effort float64) (text string) {
	for i := range joints {
		link := fmt.Sprint(name, i+1)
		text += fmt.Sprintf(`<link name=%q><inertial><origin xyz="0 0 %g"/><mass value="0.01"/></inertial></link>
			<joint name="to_%[1]s" type="revolute"><parent link=%[3]q/><child link=%[1]q/><origin xyz="0 0 %[4]g"/>
			<limit lower="-1" upper="1" effort="%[5]g"/></joint>`, link, length/2, parent, length, effort)
		parent = link
	}
	return text
}

func fingers(palm, side string, effort float64) string {
	return chain(palm, side+"thumb", 3, 0.03, effort) + chain(palm, side+"f.", 3, 0.03, effort)
}

// initHand writes a URDF and its configuration in one folder, and moves it before reading it.
func initHand(t *testing.T, body, palm string) (*config.Setup, error) {
	folder := t.TempDir()
	job := Job{Path: filepath.Join(folder, "hand.yaml"), URDF: filepath.Join(folder, "my #1: hand.urdf"), Palm: palm}
	if err := os.WriteFile(job.URDF, []byte(`<robot name="r"><link name="base"/>`+body+`</robot>`), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := written(job); err != nil {
		return nil, err
	}
	if err := os.Rename(folder, folder+"-moved"); err != nil {
		t.Fatal(err)
	}
	return &must(config.Load(config.Sources{File: filepath.Join(folder+"-moved", "hand.yaml"), Getenv: func(string) string { return "" }})).Setup, nil
}

func TestHandsAreFoundAndLimited(t *testing.T) {
	twoArms := chain("base", "left", 6, 0.3, 100) + fingers("left6", "l_", 1) + chain("base", "right", 6, 0.3, 100) + fingers("right6", "r_", 1)
	linkage := chain("base", "a", 2, 0.03, 1000) + strings.ReplaceAll(chain("base", "b", 2, 0.03, 1000)+chain("base", "bar", 1, 0.03, 1000), "<limit", `<mimic joint="to_a1"/><limit`)
	linkage = strings.Replace(linkage, `<child link="a2"/>`, `<child link="a2"/><mimic joint="to_a1"/>`, 1)
	for _, test := range []struct {
		name, body, givenPalm string
		palm, contacts        string
		limits                []float64
	}{
		{"hand", fingers("base", "", 0.9), "", "base", "thumb f_3", []float64{0.9}},
		{"placeholders", fingers("base", "", 10), "", "base", "thumb f_3", []float64{0.5}},
		{"no efforts", fingers("base", "", 0), "", "base", "thumb f_3", []float64{0.5}},
		{"wrist", chain("base", "w", 2, 0.03, 8) + fingers("w2", "", 10), "", "base", "thumb f_3", []float64{8, 0.5}},
		{"short arm", chain("base", "arm", 2, 0.3, 100) + fingers("arm2", "", 1), "", "arm2", "thumb f_3", []float64{1}},
		{"arm and head", chain("base", "arm", 7, 0.2, 100) + fingers("arm7", "", 1) + chain("base", "neck", 2, 0.2, 5), "", "arm7", "thumb f_3", []float64{1}},
		{"two arms", twoArms, "right6", "right6", "thumb r_f_3", []float64{1}},
		{"linkage", linkage, "", "base", "a2 b2", []float64{0.5}},
		{"two thumbs", chain("base", "thumb_a", 3, 0.03, 1) + chain("base", "thumb_b", 3, 0.03, 1), "", "base", "finger1 finger2", []float64{1}},
	} {
		setup, err := initHand(t, test.body, test.givenPalm)
		if err != nil {
			t.Fatalf("%s: %v", test.name, err)
		}
		var names []string
		for i, c := range setup.Grasp.Contacts() {
			if names = append(names, c.Name); c.NormalReserve != 1 || (*hand.Model)(setup.Hand).Spec().Tips[i].Center != (r3.Vec{Z: 0.03}) {
				t.Errorf("%s: got %+v at %+v", test.name, c, (*hand.Model)(setup.Hand).Spec().Tips[i])
			}
		}
		var limits []float64
		for _, j := range (*hand.Model)(setup.Hand).Joints() {
			limits = append(limits, j.MaxTorque, -j.MinTorque)
		}
		if palm, limits := (*hand.Model)(setup.Hand).Links()[0].Name, slices.Compact(limits); palm != test.palm || strings.Join(names, " ") != test.contacts || !slices.Equal(limits, test.limits) {
			t.Errorf("%s: got the palm %s, %q and limits of %v", test.name, palm, names, limits)
		}
	}
	for body, want := range map[string]string{twoArms: `--palm one of ["left6" "right6"]`, chain("base", "arm", 6, 0.3, 100): "no link with two or more fingers", "<joint>": "line 1"} {
		if _, err := initHand(t, body, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
