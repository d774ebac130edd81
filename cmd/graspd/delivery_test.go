package main

import (
	"fmt"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/procfs"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/cli/bench"
	"github.com/graspd/graspd/internal/rt/ticker"
	"github.com/graspd/graspd/transport"
)

// BenchmarkDelivery measures the built daemon from another process. Give it -benchtime 1x.
func BenchmarkDelivery(b *testing.B) {
	const duration = 20 * time.Second
	path := build(b)
	for _, rateHz := range []float64{1000, 10000} {
		b.Run(fmt.Sprintf("rate=%v", rateHz), func(b *testing.B) {
			r := program{b, path}.run("--listen", "127.0.0.1:0", "--rate", fmt.Sprint(rateHz))
			r.check(r.forces.Unsubscribe())
			b.ReportMetric(r.roundTrip("own", "own"), "own-echo-µs")
			r.echo("out", "back")
			b.ReportMetric(r.roundTrip("out", "back"), "echo-µs")

			cfg := config.Default()
			cfg.RateHz = rateHz
			first := r.sample()
			delivery, err := bench.Probe(b.Context(), r.url, cfg, duration)
			r.check(err)
			last := r.sample()
			drift := last.Stamp.Time().Sub(first.Stamp.Time()) - time.Duration(last.Tick-first.Tick)*cfg.Period()

			b.ReportMetric(0, "ns/op")
			b.ReportMetric(100*delivery.Delivered, "%delivered")
			b.ReportMetric(delivery.TransitUS.P50, "transit-µs")
			b.ReportMetric(delivery.LatencyUS.P50, "latency-µs")
			b.ReportMetric(float64(drift.Microseconds()), "drift-µs")
			b.ReportMetric(r.peakMemory(), "MB")
			r.stop(syscall.SIGTERM)
		})
	}
}

// sample returns one forces message, and stays subscribed no longer than that takes.
func (r *running) sample() transport.Forces {
	var err error
	r.forces, err = r.nc.SubscribeSync("grasp.forces")
	r.check(err)
	defer func() { r.check(r.forces.Unsubscribe()) }()
	return r.weigh(1, 0)
}

// echo sends whatever comes on one subject back on another, from a second connection.
func (r *running) echo(out, back string) {
	nc := r.connect()
	_, err := nc.Subscribe(out, func(m *nats.Msg) { _ = nc.Publish(back, m.Data) })
	r.check(err)
	r.check(nc.Flush())
}

// roundTrip returns the median µs, at 1 kHz, from publishing on out to hearing on back.
func (r *running) roundTrip(out, back string) float64 {
	arrivals := make(chan time.Time, 1)
	_, err := r.nc.Subscribe(back, func(*nats.Msg) { arrivals <- time.Now() })
	r.check(err)
	ticker, err := ticker.NewTicker(937) // meets every phase of the daemon's ticks
	r.check(err)
	defer ticker.Close()
	trips, message := make([]time.Duration, 5000), make([]byte, 150)
	for i := range trips {
		ticker.Wait()
		sent := time.Now()
		r.check(r.nc.Publish(out, message))
		trips[i] = (<-arrivals).Sub(sent)
	}
	slices.Sort(trips)
	return trips[len(trips)/2].Seconds() * 1e6
}

// peakMemory returns the most MB that the daemon has had resident, or 0 on a system without /proc.
func (r *running) peakMemory() float64 {
	proc, err := procfs.NewProc(r.Process.Pid)
	if err != nil {
		return 0
	}
	status, err := proc.NewStatus()
	r.check(err)
	return float64(status.VmHWM) / 1e6
}
