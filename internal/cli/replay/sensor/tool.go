package sensor

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
)

const (
	// poseRadius, in m/s², is the change of gravity in a turn of 10°. Readings within it share a pose.
	poseRadius = 1.7
	// mostPoses covers the sphere of directions. After that a reading joins the nearest.
	mostPoses = 128
	// settled is how many readings give a pose its full weight. One that was only passed through
	// has fewer, and one that was kept for an hour must not drown the others.
	settled = 25
	// leastSpread, in m/s², is what three poses give that are 20° apart about two axes, or a little less.
	leastSpread = 1
)

// pose is the mean of the readings under about one gravity. The model is linear, so it fits means
// as it does readings, and a mean is free of the noise in gravity that would bias the mass.
type pose struct {
	count                  float64
	gravity, force, torque r3.Vec
}

// include adds q to the mean, with the weight of count readings.
func (p *pose) include(q *pose, count float64) {
	p.count += count
	toward := func(mean, x r3.Vec) r3.Vec { return r3.Add(mean, r3.Scale(count/p.count, r3.Sub(x, mean))) }
	p.gravity, p.force, p.torque = toward(p.gravity, q.gravity), toward(p.force, q.force), toward(p.torque, q.torque)
}

func (p *pose) weight() float64 { return min(p.count, settled) }

type poses []pose

func (ps *poses) add(gravity r3.Vec, x [6]float64) {
	nearest, least := -1, math.Inf(1)
	for i := range *ps {
		if d := r3.Norm2(r3.Sub((*ps)[i].gravity, gravity)); d < least {
			nearest, least = i, d
		}
	}
	if nearest < 0 || least > poseRadius*poseRadius && len(*ps) < mostPoses {
		nearest, *ps = len(*ps), append(*ps, pose{})
	}
	(*ps)[nearest].include(&pose{gravity: gravity, force: r3.Vec{X: x[0], Y: x[1], Z: x[2]}, torque: r3.Vec{X: x[3], Y: x[4], Z: x[5]}}, 1)
}

// fit is the least-squares solution of force = bias + m g and torque = bias + (m c) × g.
type fit struct {
	mass                  float64 // kg
	moment                r3.Vec  // kg m: m c
	forceBias, torqueBias r3.Vec

	// What the poses vary by, and what the fit leaves of that: RMS, in N and N m.
	forceChange, torqueChange, forceMisfit, torqueMisfit float64
}

// fit takes the turn from the object frame to the sensor's. It fails unless the poses' gravities
// spread off every line, since a moment along such a line changes no torque.
func (ps poses) fit(toSensor r3.Rotation) (f fit, ok bool) {
	var mean pose
	for i := range ps {
		mean.include(&ps[i], ps[i].weight())
	}
	// each gives every pose as its difference from the mean, which the biases drop out of.
	each := func(use func(weight float64, g, force, torque r3.Vec)) {
		for _, p := range ps {
			use(p.weight()/mean.count, toSensor.Rotate(r3.Sub(p.gravity, mean.gravity)), r3.Sub(p.force, mean.force), r3.Sub(p.torque, mean.torque))
		}
	}
	// The normal equations: m Σ|g|² = Σ g·force, and Σ(|g|² I - g gᵀ) m c = Σ g × torque.
	var (
		variance, covariance float64
		crossed              r3.Vec
		normal               = mat.NewSymDense(3, nil)
	)
	each(func(w float64, g, force, torque r3.Vec) {
		variance, covariance = variance+w*r3.Norm2(g), covariance+w*r3.Dot(g, force)
		crossed = r3.Add(crossed, r3.Scale(w, r3.Cross(g, torque)))
		normal.SymRankOne(normal, -w, column(g))
	})
	for i := range 3 {
		normal.SetSym(i, i, normal.At(i, i)+variance)
	}
	var (
		eigen  mat.EigenSym
		moment mat.VecDense
	)
	if !eigen.Factorize(normal, false) || floats.Min(eigen.Values(nil)) < leastSpread*leastSpread || moment.SolveVec(normal, column(crossed)) != nil {
		return f, false
	}
	f.mass, f.moment = covariance/variance, r3.Vec{X: moment.AtVec(0), Y: moment.AtVec(1), Z: moment.AtVec(2)}
	g := toSensor.Rotate(mean.gravity)
	f.forceBias, f.torqueBias = r3.Sub(mean.force, r3.Scale(f.mass, g)), r3.Sub(mean.torque, r3.Cross(f.moment, g))
	each(func(w float64, g, force, torque r3.Vec) {
		add := func(rms *float64, v r3.Vec) { *rms = math.Hypot(*rms, math.Sqrt(w)*r3.Norm(v)) }
		add(&f.forceChange, force)
		add(&f.torqueChange, torque)
		add(&f.forceMisfit, r3.Sub(force, r3.Scale(f.mass, g)))
		add(&f.torqueMisfit, r3.Sub(torque, r3.Cross(f.moment, g)))
	})
	return f, true
}

func column(v r3.Vec) *mat.VecDense { return mat.NewVecDense(3, []float64{v.X, v.Y, v.Z}) }

func (ps poses) finding(sensor *config.Sensor) Finding {
	const (
		// A misfit is of note if it is over this share of the change, and over these in N and N m.
		misfitShare, smallForce, smallTorque = 0.1, 0.05, 0.005
		lightest                             = 0.005 // kg; less has no centre worth giving
	)
	if len(ps) == 0 {
		return Finding{}
	}
	q := quat.Number(sensor.Orientation)
	f, ok := ps.fit(r3.Rotation(quat.Scale(1/quat.Abs(q), quat.Conj(q))))
	found := Finding{Topic: "tool"}
	switch {
	case !ok:
		found.Seen = "the poses are too alike to tell the bias from the tool's weight"
		found.Advice = []string{"To estimate both, log the empty hand at rest in three poses or more, turned by 30° or more about two level axes"}
		return found
	case f.forceMisfit > max(misfitShare*f.forceChange, smallForce) || f.torqueMisfit > max(misfitShare*f.torqueChange, smallTorque):
		found.Seen = fmt.Sprintf("no one weight fits the %d poses: the best leaves %.2g N and %.2g N m, RMS", len(ps), f.forceMisfit, f.torqueMisfit)
		found.Advice = []string{"To estimate it, keep the hand empty and at rest, and check sensor.orientation, which turns gravity to the sensor's frame"}
		return found
	case f.mass < -lightest:
		found.Seen = fmt.Sprintf("the %d poses give a mass of %.3g kg, below zero", len(ps), f.mass)
		found.Advice = []string{"Either gravity points up, as an accelerometer reads it, or sensor.scale needs the other sign"}
		return found
	}
	b, t := f.forceBias, f.torqueBias
	found.Seen = fmt.Sprintf("%d poses fit one weight to %.3f N and %.4f N m, RMS. If the hand was empty, set under sensor:", len(ps), f.forceMisfit, f.torqueMisfit)
	found.Advice = []string{"bias: " + list("%.5f", b.X, b.Y, b.Z, t.X, t.Y, t.Z)}
	if f.mass > lightest {
		c := r3.Scale(1/f.mass, f.moment)
		found.Advice = append(found.Advice, fmt.Sprintf("tool: {mass: %.4f, center_of_mass: %s}", f.mass, list("%.5f", c.X, c.Y, c.Z)))
	}
	return found
}
