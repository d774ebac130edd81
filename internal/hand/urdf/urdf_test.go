package urdf

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

const finger = `<?xml version="1.1" encoding="ISO-8859-1"?>
<robot name="finger" xmlns:xacro="http://www.ros.org/wiki/xacro">
<joint name="2" type="revolute"><parent link="c"/><child link="d"/><mimic joint="1" multiplier="3" offset="1"/></joint>
<joint name="0" type="revolute"><parent link="a"/><child link="b"/>
  <origin xyz=" 0 1e-2 .5 " rpy="0 0 1"/><axis xyz="0 0 2"/>
  <limit lower="-1" upper="2" effort="0.5 "/></joint>
<joint name="1" type="continuous"><parent link="b"/><child link="c"/><mimic joint="0" multiplier="2" offset="0.5"/></joint>
<link name="b"><inertial><origin xyz="0 0 0.1"/><mass value="0.2"/></inertial></link>
<link name="a"><visual><geometry><mesh filename="$(find hand)/a.stl"/></geometry></visual></link>
<link name="c"/>
<link name="d"><collision><origin xyz="0 0 1"/><geometry><sphere radius="0.01"/></geometry></collision></link>
<!-- ---- R&D <link name="x"/> ---- --><transmission><joint name="0"/></transmission>
</robot>`

func TestParseTakesWhatRealFilesHave(t *testing.T) {
	r, err := Parse(finger)
	if err != nil {
		t.Fatal(err)
	}
	want := Joint{
		Name: "0", Line: 4, Type: Revolute, Parent: 1, Child: 0, Origin: Origin{r3.Vec{Y: 0.01, Z: 0.5}, r.Joints[1].Origin.Rotation, r3.Vec{Z: 1}},
		Axis: r3.Vec{Z: 1}, Lower: -1, Upper: 2, Effort: 0.5, Driver: 1, Multiplier: 1,
	}
	if len(r.Joints) != 3 || r.Joints[1] != want || r.Root != 1 {
		t.Errorf("got the root %d and %+v, want 1 and, of three joints, %+v", r.Root, r.Joints, want)
	}
	if j := r.Joints[0]; j.Driver != 1 || j.Multiplier != 6 || j.Offset != 2.5 || j.Axis != (r3.Vec{X: 1}) {
		t.Errorf("the mimic of a mimic is %+v, want 6 times joint 0 plus 2.5, about x", j)
	}
	if b, d := r.Links[0], r.Links[3]; b.Mass != 0.2 || b.CenterOfMass.Z != 0.1 || d.Spheres[0] != (Sphere{r3.Vec{Z: 1}, 0.01}) {
		t.Errorf("got the links %+v and %+v", b, d)
	}
}

func TestOriginTakesAnglesOrAQuaternion(t *testing.T) {
	for _, turn := range []string{`rpy="1.5707963267948966 0 1.5707963267948966"`, `quat_xyzw="2 2 2 2"`} {
		r, err := Parse(strings.Replace(finger, `rpy="0 0 1"`, turn, 1))
		if err != nil {
			t.Fatal(err)
		}
		got, want := r.Joints[1].Origin.Rotation.Rotate(r3.Vec{X: 1, Y: 2, Z: 3}), r3.Vec{X: 3, Y: 1, Z: 2}
		if r3.Norm(r3.Sub(got, want)) > 1e-14 {
			t.Errorf("%s turns (1, 2, 3) to %v, want %v", turn, got, want)
		}
	}
}

func TestErrorsGiveTheLineAndTheRemedy(t *testing.T) {
	for _, c := range []struct {
		from, to string
		line     int
		want     string
	}{
		{`<link name="c"/>`, `<xacro:finger name="c"/>`, 10, "expand it first"},
		{`rpy="0 0 1"`, `rpy="0 0 ${pi}"`, 5, "expand it first"},
		{`<link name="c"/>`, ``, 3, `link "c", which is missing`},
		{`<link name="c"/>`, `<link name="c"/><link name="e"/>`, 10, "no joint connects"},
		{`<link name="c"/>`, `<link name="c"/><link name="a"/>`, 10, "also defined on line 9"},
		{`<link name="c"/>`, `<link name="c"/><link/>`, 10, "has no name"},
		{`<link name="c"/>`, `<link name="c">`, 13, "well-formed XML"},
		{`<child link="d"/>`, `<child link="b"/>`, 4, "cut the loop"},
		{`<parent link="a"/>`, `<parent link="d"/>`, 7, "closes a loop"},
		{`<parent link="a"/>`, ``, 4, "names no parent"},
		{`<limit lower`, `<limits lower`, 4, "has no limit: add"},
		{`"continuous"`, `"ball"`, 7, "want fixed, revolute"},
		{`rpy="0 0 1"`, `rpy="0 0 1" quat_xyzw="0 0 0 1"`, 5, "remove one"},
		{`rpy="0 0 1"`, `quat_xyzw="0 0 0 0"`, 5, "quaternion of no length"},
		{`<link name="c"/>`, "<!--\n\n--><link/>", 12, "has no name"},
		{`0 0 2`, `0 0 0`, 5, "axis of no length"},
		{`0 0 2`, `0,0,2`, 5, "want 3"},
		{`0 0 2`, `0 0 nan`, 5, "want numbers"},
		{`0 0 2`, `0 0 1e200`, 5, "at most 1e+06"},
		{`"0.2"`, `"-0.2"`, 8, "0 kg or more"},
		{`mimic joint="0"`, `mimic joint="2"`, 3, "mimic each other"},
		{`mimic joint="0"`, `mimic joint="1"`, 7, "mimics itself"},
		{`mimic joint="0"`, `mimic joint="9"`, 7, "missing"},
		{`"0" type="revolute"`, `"0" type="fixed"`, 3, "mimics the fixed joint"},
		{finger, "\n<mujoco/>", 2, "top element is <robot>"},
		{finger, "<robot/>", 1, "no <link>"},
		{finger, "", 1, "no <robot>"},
		{finger, strings.Repeat(" ", MaxSize+1), 0, "over 4 MiB"},
	} {
		_, err := Parse(strings.Replace(finger, c.from, c.to, 1))
		if e, ok := errors.AsType[*Error](err); !ok || e.Line != c.line || !strings.Contains(e.Problem, c.want) {
			t.Errorf("with %.40q: got %v, want line %d and %q", c.to, err, c.line, c.want)
		}
	}
}

func TestReadFile(t *testing.T) {
	read := func(text string) (string, error) {
		path := filepath.Join(t.TempDir(), "hand.urdf")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return ReadFile(path)
	}
	if got, err := read("\xff\xfe<\x00\xe9\x00\r\x00\n\x00"); got != "<é\n" || err != nil {
		t.Errorf("UTF-16 reads as %q, %v", got, err)
	}
	if _, err := read(strings.Repeat(" ", MaxSize+1)); err == nil {
		t.Error("a file over the limit was read")
	}
}

func FuzzParse(f *testing.F) {
	f.Add(finger)
	f.Fuzz(func(t *testing.T, text string) {
		r, err := Parse(text)
		if err != nil {
			if e, ok := errors.AsType[*Error](err); !ok || e.Line < 1 || e.Line > 1+strings.Count(text, "\n") {
				t.Fatalf("the error %v has no line of the file", err)
			}
			return
		}
		if len(r.Joints) != len(r.Links)-1 || r.Links[r.Root].Joint >= 0 {
			t.Fatalf("%d joints and %d links are no tree", len(r.Joints), len(r.Links))
		}
		for _, j := range r.Joints {
			if r.Joints[j.Driver].Driver != j.Driver {
				t.Fatalf("joint %q follows a mimic", j.Name)
			}
		}
	})
}
