package hand

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
)

func moved(anchors []r3.Vec, by Pose) (tips []tipState, centers []r3.Vec, all set) {
	for i, a := range anchors {
		tips, centers, all = append(tips, tipState{Anchor: a}), append(centers, by.Apply(a)), all|1<<i
	}
	return tips, centers, all
}

func TestFitFindsAnyRigidMotion(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	anchors := []r3.Vec{{X: 0.04}, {X: -0.04, Y: 0.03}, {X: -0.04, Y: -0.03}, {X: -0.04, Z: 0.01}}
	for i := range 200 {
		want := newPose(randomVec(rng, 0.05), quat.Number(r3.NewRotation(3*rng.Float64(), randomVec(rng, 1))))
		tips, centers, all := moved(anchors[:3+i%2], want)
		got := fit(tips, centers, all, noTurn).pose()
		near(t, "the origin", got.Position, want.Position, 1e-10)
		near(t, "x", got.X, want.X, 1e-9)
		near(t, "y", got.Y, want.Y, 1e-9)
	}
}

func TestFitLeavesTheTurnAboutALineAlone(t *testing.T) {
	swing, spin := r3.NewRotation(0.4, identity.Z), r3.NewRotation(1, identity.X)
	for _, anchors := range [][]r3.Vec{
		{{X: 0.03}, {X: -0.03}},
		{{X: 0.03}, {X: -0.03}, {X: 0.01}},
		{{X: 0.03}, {X: -0.03}, {X: 0.01, Y: 1e-5}},
	} {
		tips, centers, all := moved(anchors, newPose(r3.Vec{Z: 0.1}, quat.Mul(quat.Number(swing), quat.Number(spin))))
		got := fit(tips, centers, all, noTurn).pose()
		near(t, "the line", got.X, swing.Rotate(identity.X), 1e-3)
		near(t, "z", got.Z, identity.Z, 1e-3)
	}
	tips, centers, all := moved([]r3.Vec{{X: 0.03}}, newPose(r3.Vec{Z: 0.1}, noTurn))
	if got := fit(tips, centers, all, quat.Number(spin)); quat.Abs(quat.Sub(got.Orientation, quat.Number(spin))) > 1e-12 {
		t.Errorf("one tip turned the object to %v", got.Orientation)
	}
}

func TestRoundCenterIsNotTheCentroid(t *testing.T) {
	want := r3.Vec{X: 0.01, Z: 0.1}
	tips := []tip{{radius: 0.008}, {radius: 0.008}, {radius: 0.008}, {radius: 0.014}}
	var centers []r3.Vec
	for i, d := range []r3.Vec{{X: -1, Y: -0.8}, {X: -1}, {X: -1, Y: 0.8}, {X: 1}} {
		centers = append(centers, addScaled(want, 0.035+tips[i].radius, r3.Unit(d)))
	}
	near(t, "the centre", roundCenter(tips, centers, 0b1111), want, 5e-4)
}
