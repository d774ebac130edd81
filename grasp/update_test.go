package grasp

import (
	"errors"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/tools/alloctest"
)

// jiggle moves every position, normal and Jacobian a little.
func (r generator) jiggle(contacts []Contact) {
	for i := range contacts {
		c := &contacts[i]
		c.Position, c.Normal = r3.Add(c.Position, r.vec(1e-4)), r3.Add(c.Normal, r.vec(0.003*r3.Norm(c.Normal)))
		for k := range c.Joints {
			c.Joints[k].Jacobian = r3.Add(c.Joints[k].Jacobian, r.vec(1e-4))
		}
	}
}

func TestUpdateGivesTheAnswerOfANewGrasp(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		solver, w := mustSolver(t, g, Settings{Network: network}), r.wrench(Wrench{})
		for range 8 {
			contacts, options := g.Contacts(), g.Options()
			switch r.jiggle(contacts); r.IntN(8) {
			case 0:
				other := r.grasp()
				contacts, options = other.Contacts(), other.Options()
			case 1:
				c := &contacts[r.IntN(len(contacts))]
				c.Disabled = !c.Disabled
			case 2, 3:
				w = r.wrench(w)
			}
			fresh, wantErr := NewWithOptions(contacts, options)
			if wantErr != nil {
				fresh = mustNewWith(t, g.Contacts(), g.Options())
			}
			if err := g.Update(contacts, options); !reflect.DeepEqual(err, wantErr) || !reflect.DeepEqual(g.Contacts(), fresh.Contacts()) {
				t.Fatalf("got %v and %v, want %v and %v", err, g.Contacts(), wantErr, fresh.Contacts())
			}
			got := solve(t, solver, w)
			if fault := audit(fresh, w, got); fault != "" {
				t.Error(fault)
			}
			compare(t, g, got, solve(t, mustSolver(t, fresh, Settings{}), w))
		}
	})
}

func TestRefusedUpdateChangesNothing(t *testing.T) {
	contacts, options := knuckle()
	g := mustNewWith(t, contacts, options)
	solver, w := mustSolver(t, g, Settings{}), Wrench{Force: r3.Vec{Z: -5.5}}
	before := solve(t, solver, w)

	larger := append(slices.Clone(contacts), NewContact("fourth", r3.Vec{X: 1}, r3.Vec{X: -1}, 1))
	larger[1].MinNormal = 10
	for _, bad := range [][]Contact{larger, larger[:3], nil} {
		if err := g.Update(bad, options); err == nil {
			t.Fatalf("%v was accepted", bad)
		}
		if after := solve(t, solver, w); after.Steps != 0 || !slices.Equal(after.Fingers, before.Fingers) {
			t.Errorf("got %+v, want %+v in no step", after, before)
		}
	}
}

func TestUpdateMayBeGivenTheGraspsOwnJoints(t *testing.T) {
	contacts, options := knuckle()
	g := mustNewWith(t, contacts, options)
	for range 3 {
		contacts[1], contacts[2] = contacts[2], contacts[1]
		if err := g.Update([]Contact{g.Contact(0), g.Contact(2), g.Contact(1)}, g.Options()); err != nil || !reflect.DeepEqual(g.Contacts(), contacts) {
			t.Errorf("got %v and %v, want %v", err, g.Contacts(), contacts)
		}
	}
}

func TestUpdateDoesNotAllocate(t *testing.T) {
	var ticks []func(i int) error
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		solver, contacts, options := mustSolver(t, g, Settings{Network: network}), g.Contacts(), g.Options()
		options.RelaxPreloads = true
		result := solve(t, solver, Wrench{})
		ticks = append(ticks, func(i int) error {
			r.jiggle(contacts)
			c := &contacts[r.IntN(len(contacts))]
			c.Disabled, c.MinNormal = i == 1, min(c.MaxNormal, 3)
			return errors.Join(g.Update(contacts, options), solver.Solve(&result, Wrench{r.vec(3), r.vec(0.1)}))
		})
	})
	if allocations := alloctest.Count(func() {
		for i := range 4 {
			for _, tick := range ticks {
				if err := tick(i); err != nil {
					t.Fatal(err)
				}
			}
		}
	}); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestBlendIsBalancedAndWithinLimits(t *testing.T) {
	eachRandomGrasp(t, func(t *testing.T, network Network, r generator, g *Grasp) {
		contacts := g.Contacts()
		lifted := &contacts[r.IntN(len(contacts))]
		lifted.Disabled = true
		without, err := NewWithOptions(contacts, g.Options())
		if err != nil {
			t.Skip("the other preloads need that contact")
		}
		w, share := Wrench{r.vec(1), r.vec(0.02)}, r.Float64()
		got, other := solve(t, mustSolver(t, g, Settings{Network: network}), w), solve(t, mustSolver(t, without, Settings{}), w)
		balanced := got.Status == OK && other.Status == OK
		g.Blend(&got, &other, share)

		lifted.Disabled, lifted.MinNormal, lifted.NormalReserve = false, 0, 0
		if fault := audit(mustNewWith(t, contacts, g.Options()), w, got); fault != "" {
			t.Error(fault)
		}
		if (got.Status == OK) != balanced || balanced && got.ResidualNorm > 1e-6*max(1, largestForce(got)) {
			t.Errorf("%v, with a residual of %g N", got.Status, got.ResidualNorm)
		}
	})
}
