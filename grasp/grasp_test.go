package grasp

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestMatrixIsZhangsUpToTheTangents(t *testing.T) {
	zhang := mat.NewDense(6, 9, []float64{
		0, 0, 1, -1, 0, 0, 0, 1, 0,
		-1, 0, 0, 0, 0, -1, 1, 0, 0,
		0, -1, 0, 0, -1, 0, 0, 0, -1,
		0, -1, 0, 0, -0.5, 0, 0, 0, 1,
		0, 0, 0, 0, 1, 0, 0, 0, 0,
		0, 0, -1, 0.5, 0, -1, 0, 1, 0,
	})
	ours := mustNew(t, PaperContacts()).Matrix()
	for first := 0; first < 9; first += 3 {
		if !mat.EqualApprox(ours.ColView(first), zhang.ColView(first), 1e-15) {
			t.Errorf("normal column %d differs:\n%v", first, mat.Formatted(ours))
		}
		// T Tᵀ is the same for every orthonormal pair of tangents.
		var got, want mat.SymDense
		got.SymOuterK(1, ours.Slice(0, 6, first+1, first+3))
		want.SymOuterK(1, zhang.Slice(0, 6, first+1, first+3))
		if !mat.EqualApprox(&got, &want, 1e-15) {
			t.Errorf("the tangent columns after %d differ:\n%v", first, mat.Formatted(ours))
		}
	}
}

func TestRank(t *testing.T) {
	soft := pinch()
	soft[0].Model, soft[0].TorsionRadius = Soft, 0.005
	inLine := append(pinch(), NewContact("middle", r3.Vec{}, r3.Vec{Z: 1}, 0.5))
	for want, contacts := range map[int][][]Contact{3: {pinch()[:1]}, 5: {pinch(), inLine}, 6: {soft, PaperContacts()}} {
		for _, c := range contacts {
			if got := mustNew(t, c).Rank(); got != want {
				t.Errorf("%v: rank %d, want %d", c, got, want)
			}
		}
	}
}

func TestNewNamesTheFieldThatItRefuses(t *testing.T) {
	for _, test := range []struct {
		field string
		spoil func(c *Contact)
	}{
		{"name", func(c *Contact) { c.Name = "" }},
		{"name", func(c *Contact) { c.Name = "f1" }},
		{"position", func(c *Contact) { c.Position.X = math.NaN() }},
		{"normal", func(c *Contact) { c.Normal = r3.Vec{} }},
		{"normal", func(c *Contact) { c.Normal.Y = math.Inf(1) }},
		{"model", func(c *Contact) { c.Model = 7 }},
		{"friction", func(c *Contact) { c.Friction = -0.1 }},
		{"friction", func(c *Contact) { c.Model = Frictionless }},
		{"torsion_radius", func(c *Contact) { c.Model = Soft }},
		{"min_normal", func(c *Contact) { c.MinNormal = -1 }},
		{"min_normal", func(c *Contact) { c.MinNormal, c.MaxNormal, c.Disabled = 2, 1, true }},
		{"min_normal", func(c *Contact) { c.MinNormal, c.Joints = 2, []Joint{{Jacobian: r3.Vec{X: 0.1}, TorqueLimit: 0.1}} }},
		{"max_normal", func(c *Contact) { c.MaxNormal = math.NaN() }},
		{"jacobian", func(c *Contact) { c.Joints = make([]Joint, MaxJoints+1) }},
		{"jacobian", func(c *Contact) { c.Joints = []Joint{{Jacobian: r3.Vec{X: math.NaN()}, TorqueLimit: 1}} }},
		{"torque_limits", func(c *Contact) { c.Joints = []Joint{{Jacobian: r3.Vec{X: 1}, TorqueLimit: 0}} }},
	} {
		contacts := PaperContacts()
		test.spoil(&contacts[1])
		_, err := New(contacts, 0)
		if !isRefusal(err, 1, test.field) {
			t.Errorf("%+v: got %v, want a refusal of %s", contacts[1], err, test.field)
		}
	}
	for _, margin := range []float64{-0.1, 1, math.NaN()} {
		if _, err := New(PaperContacts(), margin); err == nil {
			t.Errorf("a margin of %v was accepted", margin)
		}
	}
	for _, count := range []int{0, MaxContacts + 1} {
		if _, err := New(make([]Contact, count), 0); err == nil {
			t.Errorf("%d contacts were accepted", count)
		}
	}
}

func TestGraspDoesNotShareItsContacts(t *testing.T) {
	contacts := PaperContacts()
	contacts[0].Joints = []Joint{{Jacobian: r3.Vec{X: 1}, TorqueLimit: 1}}
	g := mustNew(t, contacts)
	contacts[0].Joints[0].TorqueLimit, g.Contacts()[0].Joints[0].TorqueLimit = 2, 3
	if got := g.Contact(0).Joints[0].TorqueLimit; got != 1 {
		t.Errorf("the limit became %g", got)
	}
}
