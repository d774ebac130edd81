package grasp

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"
)

var caseFiles = flag.String("cases", "testdata/cases.jsonl", "glob of reference case files")

type triple [3]float64

func (t triple) vec() r3.Vec { return r3.Vec{X: t[0], Y: t[1], Z: t[2]} }

type referenceContact struct {
	Name, Model      string
	Position, Normal triple
	Friction         float64
	TorsionRadius    float64  `json:"torsion_radius"`
	MinNormal        float64  `json:"min_normal"`
	MaxNormal        *float64 `json:"max_normal"`
	NormalReserve    float64  `json:"normal_reserve"`
	EffortWeight     float64  `json:"effort_weight"`
	Jacobian         [6][]float64
	Joints           []string
	TorqueLimits     []float64 `json:"torque_limits"`
}

type referenceSample struct {
	Wrench       struct{ Force, Torque triple }
	Status       string
	Forces       []triple
	Torsions     []float64
	ResidualNorm float64 `json:"residual_norm"`
}

func (s *referenceSample) wrench() Wrench { return Wrench{s.Wrench.Force.vec(), s.Wrench.Torque.vec()} }

type referenceCase struct {
	Name   string
	Scale  float64
	Config struct {
		Grasp struct {
			FrictionMargin float64 `json:"friction_margin"`
			TorqueWeight   float64 `json:"torque_weight"`
			Contacts       []referenceContact
			Joints         []struct {
				Name      string
				MinTorque float64 `json:"min_torque"`
				MaxTorque float64 `json:"max_torque"`
			}
		}
	}
	Samples []referenceSample
}

func (c *referenceCase) grasp(tb testing.TB) *Grasp {
	var contacts []Contact
	for _, given := range c.Config.Grasp.Contacts {
		contact := NewContact(given.Name, given.Position.vec(), given.Normal.vec(), given.Friction)
		contact.TorsionRadius, contact.MinNormal = given.TorsionRadius, given.MinNormal
		contact.NormalReserve, contact.EffortWeight = given.NormalReserve, given.EffortWeight
		if given.MaxNormal != nil {
			contact.MaxNormal = *given.MaxNormal
		}
		if given.Model != "" {
			var err error
			if contact.Model, err = ParseModel(given.Model); err != nil {
				tb.Fatal(err)
			}
		}
		for k := range given.Jacobian[0] {
			column := func(rows [][]float64) r3.Vec { return r3.Vec{X: rows[0][k], Y: rows[1][k], Z: rows[2][k]} }
			joint := Joint{Jacobian: column(given.Jacobian[:3])}
			if given.Jacobian[3] != nil {
				joint.Angular = column(given.Jacobian[3:])
			}
			if given.Joints != nil {
				joint.Name = given.Joints[k]
			} else {
				joint.TorqueLimit = given.TorqueLimits[k]
			}
			contact.Joints = append(contact.Joints, joint)
		}
		contacts = append(contacts, contact)
	}
	options := Options{FrictionMargin: c.Config.Grasp.FrictionMargin, TorqueWeight: c.Config.Grasp.TorqueWeight}
	for _, joint := range c.Config.Grasp.Joints {
		options.Joints = append(options.Joints, JointLimit(joint))
	}
	return mustNewWith(tb, contacts, options)
}

func readCases(tb testing.TB) []referenceCase {
	paths, err := filepath.Glob(*caseFiles)
	if err != nil || len(paths) == 0 {
		tb.Fatalf("no file matches %q: %v", *caseFiles, err)
	}
	var cases []referenceCase
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			tb.Fatal(err)
		}
		for decoder := json.NewDecoder(file); decoder.More(); {
			var c referenceCase
			if err := decoder.Decode(&c); err != nil {
				tb.Fatal(err)
			}
			cases = append(cases, c)
		}
		file.Close()
	}
	return cases
}

func TestReferenceCases(t *testing.T) {
	cases := readCases(t)
	eachNetwork(t, func(t *testing.T, network Network) {
		for _, c := range cases {
			g := c.grasp(t)
			solver := mustSolver(t, g, Settings{Network: network})
			for k, want := range c.Samples {
				got := solve(t, solver, want.wrench())
				if fault := audit(g, want.wrench(), got); fault != "" {
					t.Errorf("%s sample %d: %s", c.Name, k, fault)
				}
				if got.Status.String() != want.Status {
					t.Errorf("%s sample %d: status %v, want %s", c.Name, k, got.Status, want.Status)
					continue
				}
				size := max(c.Scale, largestForce(got))
				if math.Abs(got.ResidualNorm-want.ResidualNorm) > 2e-5*max(size, want.ResidualNorm) {
					t.Errorf("%s sample %d: residual %g, want %g", c.Name, k, got.ResidualNorm, want.ResidualNorm)
				}
				if want.Status != "ok" {
					continue
				}
				optimum := Result{Fingers: make([]Finger, g.Len())}
				for i := range optimum.Fingers {
					optimum.Fingers[i] = Finger{Force: want.Forces[i].vec(), Torsion: want.Torsions[i]}
				}
				if miss := distance(g, got, optimum); miss > 2e-5*size {
					t.Errorf("%s sample %d: %g N from the optimum", c.Name, k, miss)
				}
			}
		}
	})
}

// BenchmarkSlowestCase runs every case in order, and reports the sample whose best time is the worst.
func BenchmarkSlowestCase(b *testing.B) {
	cases := readCases(b)
	for _, network := range []Network{CP, Circular} {
		b.Run(network.String(), func(b *testing.B) {
			best := map[string]time.Duration{}
			result := Result{Fingers: make([]Finger, MaxContacts)}
			for b.Loop() {
				for _, c := range cases {
					solver := mustSolver(b, c.grasp(b), Settings{Network: network})
					for k, sample := range c.Samples {
						start := time.Now()
						_ = solver.Solve(&result, sample.wrench())
						took, name := time.Since(start), fmt.Sprint(c.Name, " sample ", k)
						best[name] = min(took, cmp.Or(best[name], took))
					}
				}
			}
			slowest := slices.MaxFunc(slices.Collect(maps.Keys(best)), func(p, q string) int { return cmp.Compare(best[p], best[q]) })
			b.ReportMetric(float64(best[slowest].Nanoseconds()), "slowest-ns")
			b.Log(slowest)
		})
	}
}
