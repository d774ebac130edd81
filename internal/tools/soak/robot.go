package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/transport"
)

const (
	// handFile is a hand of four fingers, which close on an object at fingerPose, with these normals.
	handFile = "examples/hands/quad.yaml"
	handHold = `{"mass": 0.2, "normals": {"index": [1, 0, 0], "middle": [1, 0, 0], "ring": [1, 0, 0], "thumb": [-1, 0, 0]}}`

	requestTimeout = 5 * time.Second
)

var (
	fingerPose = [4]float64{0, -0.5, 0.8, 0.8}
	bias       = [6]float64{0.25, 0, -0.5}
)

// robot sends a daemon its inputs.
type robot struct {
	conn     *nats.Conn
	subjects transport.Subjects
	setup    *config.Setup
	random   *rand.Rand
}

func newRobot(conn *nats.Conn, prefix string, setup *config.Setup) *robot {
	return &robot{conn, transport.NewSubjects(prefix), setup, rand.New(rand.NewPCG(1, 1))}
}

func (r *robot) ask(subject string, request []byte) error {
	m, err := r.conn.Request(subject, request, requestTimeout)
	if err != nil {
		return fmt.Errorf("%s: %w", subject, err)
	}
	var reply transport.Reply
	if json.Unmarshal(m.Data, &reply) != nil || !reply.OK {
		return fmt.Errorf("%s: %s", subject, m.Data)
	}
	return nil
}

// setUp sets a bias and takes hold, once only: each daemon after the first must remember them.
func (r *robot) setUp() (err error) {
	tare, _ := json.Marshal(map[string][6]float64{"bias": bias})
	for start := time.Now(); time.Since(start) < 2*requestTimeout; time.Sleep(50 * time.Millisecond) {
		if err = r.ask(r.subjects.Tare, tare); err == nil && r.setup.Hand != nil {
			err = r.ask(r.subjects.Hold, []byte(handHold))
		}
		if err == nil {
			break
		}
	}
	return err
}

// checkRemembered fails unless the daemon answers requests, has no problem, and has its bias.
func (r *robot) checkRemembered() error {
	reports, err := r.conn.SubscribeSync(r.subjects.Status)
	if err != nil {
		return err
	}
	defer func() { _ = reports.Unsubscribe() }()
	m, err := reports.NextMsg(requestTimeout)
	if err != nil {
		return fmt.Errorf("no status: %w", err)
	}
	var report transport.Report
	if json.Unmarshal(m.Data, &report) != nil || report.Bias != bias || report.Problem != "" || report.Status == transport.Lost {
		err = fmt.Errorf("the status is %s", m.Data)
	}
	return errors.Join(err, r.ask(r.subjects.Contacts, fmt.Appendf(nil, `{"friction_margin": %g}`, r.setup.Grasp.FrictionMargin())))
}

// drive swings a noisy load up to beyond what a hand holds, lifts a finger now and then, and slips in bad messages.
func (r *robot) drive(ctx context.Context) {
	lifted := r.setup.Grasp.Contact(liftedFinger).Name
	ticker := time.NewTicker(time.Millisecond)
	defer ticker.Stop()
	for seq := uint64(1); ctx.Err() == nil; seq++ {
		<-ticker.C
		t := float64(seq) / 1000
		size := math.Pow(10, 0.5+1.5*math.Sin(t))
		load := r3.Scale(size, r3.Vec{X: 0.3 * math.Cos(3*t), Y: math.Sin(7 * t), Z: math.Cos(7 * t)})
		r.send(r.subjects.Wrench, transport.Wrench{Force: r3.Add(load, r.noise(0.05)), Torque: r.noise(0.002 * size), Seq: seq}.Append(nil))
		if r.setup.Hand != nil {
			r.driveJoints(seq, t)
		}
		switch seq % 400 {
		case 0, 200:
			r.send(r.subjects.Contacts, fmt.Appendf(nil, `{"contacts": [{"name": %q, "enabled": %t}], "ramp": "%dms"}`, lifted, seq%400 == 0, seq/400%2*100))
		case 30:
			r.send(r.subjects.Solve, []byte(`{"force": [1, 2, 3]}`))
		case 60:
			r.send(r.subjects.Wrench, []byte(`{"force": [0, null, 1e300]}`))
		}
	}
}

// driveJoints sends fingers that tremble where they are, and asks for small moves that they do not make.
func (r *robot) driveJoints(seq uint64, t float64) {
	state := transport.JointState{Name: r.setup.Hand.JointNames(), Seq: seq, HasSeq: true}
	for j := range state.Name {
		state.Position = append(state.Position, fingerPose[j%len(fingerPose)]+0.002*math.Sin(5*t+float64(j))+1e-4*r.random.NormFloat64())
	}
	r.send(r.subjects.Joints, state.Append(nil))
	switch seq % 1000 {
	case 100:
		r.send(r.subjects.Move, fmt.Appendf(nil, `{"position": [0, %g, 0], "ramp": "300ms"}`, 0.002*math.Sin(t)))
	case 600:
		r.send(r.subjects.Joints, fmt.Appendf(nil, `{"name": [%q], "position": [null]}`, state.Name[0]))
	}
}

func (r *robot) noise(size float64) r3.Vec {
	return r3.Scale(size, r3.Vec{X: r.random.NormFloat64(), Y: r.random.NormFloat64(), Z: r.random.NormFloat64()})
}

func (r *robot) send(subject string, data []byte) {
	_ = r.conn.Publish(subject, data) // A robot that is cut off shows as commands that stop.
}
