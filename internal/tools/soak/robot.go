package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/transport"
)

// robot sends the daemon its inputs.
type robot struct {
	grasp *grasp.Grasp
	conn  atomic.Pointer[nats.Conn]
}

// drive swings a noisy load up to beyond what a hand holds, lifts the last finger now and then, and slips in bad messages.
func (r *robot) drive(ctx context.Context) {
	random := rand.New(rand.NewPCG(1, 1))
	noise := func(size float64) r3.Vec {
		return r3.Scale(size, r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
	}
	lifted := r.grasp.Contact(r.grasp.Len() - 1).Name
	ticker := time.NewTicker(time.Millisecond)
	defer ticker.Stop()
	for seq := uint64(1); ctx.Err() == nil; seq++ {
		<-ticker.C
		t := float64(seq) / 1000
		size := math.Pow(10, 0.5+1.5*math.Sin(t))
		load := r3.Scale(size, r3.Vec{X: 0.3 * math.Cos(3*t), Y: math.Sin(7 * t), Z: math.Cos(7 * t)})
		r.send("grasp.wrench", transport.Wrench{Force: r3.Add(load, noise(0.05)), Torque: noise(0.002 * size), Seq: seq}.Append(nil))
		switch seq % 100 {
		case 0:
			r.send("grasp.contacts", fmt.Appendf(nil, `{"contacts": [{"name": %q, "enabled": %t}]}`, lifted, seq%200 == 0))
		case 30:
			r.send("grasp.solve", []byte(`{"force": [1, 2, 3]}`))
		case 60:
			r.send("grasp.wrench", []byte(`{"force": [0, null, 1e300]}`))
		}
	}
}

func (r *robot) send(subject string, data []byte) {
	if nc := r.conn.Load(); nc != nil {
		_ = nc.Publish(subject, data) // It fails during an outage, as a sensor's would.
	}
}
