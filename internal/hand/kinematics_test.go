package hand

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand/urdf"
)

const (
	quadURDF    = "../../examples/hands/quad.urdf"
	linkageURDF = "testdata/linkage.urdf"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func specOf(path string, links ...string) Spec {
	spec := DefaultSpec()
	spec.URDF = must(urdf.ReadFile(path))
	for _, link := range links {
		spec.Tips = append(spec.Tips, Tip{Link: link, Radius: 0.012})
	}
	return spec
}

func readLines[T any](path string) (values []T) {
	for line := range bytes.Lines(must(os.ReadFile(path))) {
		var value T
		values = append(values, *must(&value, json.Unmarshal(line, &value)))
	}
	return values
}

func vec(x []float64) r3.Vec { return r3.Vec{X: x[0], Y: x[1], Z: x[2]} }

func near(t *testing.T, what string, got, want r3.Vec, tolerance float64) {
	t.Helper()
	if !(r3.Norm(r3.Sub(got, want)) <= tolerance) {
		t.Errorf("%s is %v, want %v within %g", what, got, want, tolerance)
	}
}

func randomVec(rng *rand.Rand, size float64) r3.Vec {
	return r3.Vec{X: size * rng.NormFloat64(), Y: size * rng.NormFloat64(), Z: size * rng.NormFloat64()}
}

// The figures are Pinocchio 4.1's, from testdata/pinocchio_figures.py.
func TestKinematicsAgreeWithPinocchio(t *testing.T) {
	type sample struct {
		URDF                       string
		Joints                     []string
		Position, Gravity, Torques []float64
		Links                      map[string]struct {
			Position       []float64
			Axes, Jacobian [][]float64
		}
	}
	const tolerance = 1e-12
	samples := readLines[sample]("testdata/pinocchio.jsonl")
	if len(samples) != 4 {
		t.Fatalf("read %d samples, want 4", len(samples))
	}
	for _, s := range samples {
		links := slices.Sorted(maps.Keys(s.Links))
		m := must(New(specOf(s.URDF, links...)))
		if got := slices.Sorted(slices.Values(m.JointNames())); !slices.Equal(got, slices.Sorted(slices.Values(s.Joints))) {
			t.Fatalf("commands %v, want %v", got, s.Joints)
		}
		q, torques := make([]float64, len(s.Joints)), make([]float64, len(s.Joints))
		for j, name := range m.JointNames() {
			q[j] = s.Position[slices.Index(s.Joints, name)]
		}
		k := newKinematics(m)
		k.place(q)
		k.gravityTorques(torques, vec(s.Gravity))
		for j, name := range m.JointNames() {
			if want := s.Torques[slices.Index(s.Joints, name)]; !(math.Abs(torques[j]-want) <= tolerance) {
				t.Errorf("%s holds up its links with %g, want %g", name, torques[j], want)
			}
		}
		frames := m.Frames(nil, q)
		for i, link := range links {
			want, frame := s.Links[link], frames[m.TipLink(i)]
			near(t, link+"'s origin", frame.Position, vec(want.Position), tolerance)
			near(t, link+"'s tip", k.center(i), vec(want.Position), tolerance)
			for axis, got := range []r3.Vec{frame.X, frame.Y, frame.Z} {
				near(t, link+"'s axis", got, vec(want.Axes[axis]), tolerance)
			}
			columns := make([]grasp.Joint, len(m.tips[i].joints))
			k.jacobian(columns, i, k.center(i))
			for j, name := range m.JointNames() {
				var got grasp.Joint
				if c := slices.Index(m.tips[i].joints, j); c >= 0 {
					got = columns[c]
				}
				column := want.Jacobian[slices.Index(s.Joints, name)]
				near(t, link+"'s velocity for "+name, got.Jacobian, vec(column), tolerance)
				near(t, link+"'s angular velocity for "+name, got.Angular, vec(column[3:]), tolerance)
			}
		}
	}
}

func TestOrientationInvertsNewPose(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		turn := r3.NewRotation(rng.Float64()*math.Pi, randomVec(rng, 1))
		pose, v := newPose(r3.Vec{}, quat.Number(turn)), randomVec(rng, 1)
		near(t, "the turned vector", pose.Rotate(v), turn.Rotate(v), 1e-14)
		if got := pose.Orientation(); quat.Abs(quat.Sub(quat.Number(got), quat.Number(turn))) > 1e-14 {
			t.Fatalf("got %v, want %v", got, turn)
		}
	}
}

// BenchmarkKinematics places 16 joints, and finds four tips' Jacobians and the gravity torques.
func BenchmarkKinematics(b *testing.B) {
	r := newQuad(b, nil)
	k, columns, torques := newKinematics(r.law.Model), make([]grasp.Joint, 4), make([]float64, 16)
	for b.Loop() {
		k.place(r.joints.Position[:])
		for i := range k.tips {
			k.jacobian(columns, i, k.center(i))
		}
		k.gravityTorques(torques, r.joints.Gravity)
	}
}
