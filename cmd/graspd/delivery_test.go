package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/procfs"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/cli/bench"
	"github.com/graspd/graspd/internal/rt/ticker"
	"github.com/graspd/graspd/internal/tools/brokertest"
	"github.com/graspd/graspd/transport"
)

// BenchmarkDelivery gives the figures of docs/timing.md. It measures the built
// daemon from another process, beside its references. Give it -benchtime 1x.
func BenchmarkDelivery(b *testing.B) {
	path := build(b)
	run := func(name string, measure func(rig)) {
		b.Run(name, func(b *testing.B) {
			measure(rig{program{b, path}, b})
			b.ReportMetric(0, "ns/op")
		})
	}
	run("latency/timer", func(r rig) { r.latency("--listen", "127.0.0.1:0") })
	run("latency/input", func(r rig) { r.latency("--listen", "127.0.0.1:0", "--trigger", "input") })
	run("latency/external", func(r rig) { r.latency("--nats", r.cluster(1)[0].URL(), "--trigger", "input") })
	run("ticks/1kHz", func(r rig) { r.ticks("", 20*time.Second, nil) })
	run("ticks/10kHz", func(r rig) { r.ticks("rate_hz: 10000", 10*time.Second, nil) })
	run("ticks/hand", func(r rig) { r.ticks(r.exampleHand()+"trigger: input", 5*time.Second, nil) })
	run("ticks/flood", func(r rig) { r.ticks("", 4*time.Second, r.flood) })
	run("ticks/flood-input", func(r rig) { r.ticks("trigger: input", 4*time.Second, r.flood) })
	run("ticks/flood-external", func(r rig) {
		r.ticks(fmt.Sprintf("nats: {url: %q}", r.cluster(1)[0].URL()), 4*time.Second, r.flood)
	})
	run("ticks/busy", func(r rig) { r.ticks("", 4*time.Second, r.busy) })
	run("ticks/busy-fifo", func(r rig) { r.ticks("realtime: {priority: 50}", 4*time.Second, r.busy) })
	run("lateness/ordinary", func(r rig) { r.lateness(0) })
	run("lateness/fifo", func(r rig) { r.lateness(50) })
	run("gap/lame-duck", func(r rig) { r.gap((*brokertest.Broker).LameDuck) })
	run("gap/node-killed", func(r rig) { r.gap(func(b *brokertest.Broker) error { b.Kill(); return nil }) })
	run("gap/node-frozen", func(r rig) { r.gap((*brokertest.Broker).Freeze) })
	run("restart/tare", rig.restartTared)
	run("restart/hold", rig.restartHolding)
}

type rig struct {
	program
	*testing.B
}

func median(durations []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(durations))[len(durations)/2]
}

func (r rig) cluster(size int) []*brokertest.Broker {
	nodes, err := brokertest.StartCluster(size, "")
	for _, node := range nodes {
		r.Cleanup(node.Kill)
	}
	r.check(err)
	return nodes
}

// latency sends one wrench by three routes in turn: to the server and straight back, by way of
// a responder that only echoes, and through the daemon.
func (r rig) latency(args ...string) {
	const rounds, trips = 6, 400
	d := r.run(args...)
	r.check(d.forces.Unsubscribe())
	responder := d.connect()
	_, err := responder.Subscribe("out", func(m *nats.Msg) { _ = responder.Publish("back", m.Data) })
	r.check(err)
	r.check(responder.Flush())
	pace, err := ticker.NewTicker(937) // meets every phase of the daemon's timer
	r.check(err)
	defer pace.Close()

	routes := []struct {
		name, out, back string
		times           []time.Duration
	}{{"server-µs", "own", "own", nil}, {"responder-µs", "out", "back", nil}, {"graspd-µs", "grasp.wrench", "grasp.forces", nil}}
	type arrival struct {
		at   time.Time
		data []byte
	}
	var seq uint64
	for i := range rounds * len(routes) {
		route, arrivals := &routes[i%len(routes)], make(chan arrival, 4096)
		sub, err := d.nc.Subscribe(route.back, func(m *nats.Msg) { arrivals <- arrival{time.Now(), m.Data} })
		r.check(err)
		r.check(d.nc.Flush())
		for range trips {
			seq++
			message := fmt.Appendf(nil, `{"force":[0.01,0.02,-0.98],"torque":[0.001,0.002,0.003],"seq":%d}`, seq)
			pace.Wait()
			sent := time.Now()
			r.check(d.nc.Publish(route.out, message))
			for a := range arrivals {
				var answer struct {
					Seq       uint64 `json:"seq"`
					WrenchSeq uint64 `json:"wrench_seq"`
				}
				if r.check(json.Unmarshal(a.data, &answer)); answer.Seq == seq || answer.WrenchSeq == seq {
					route.times = append(route.times, a.at.Sub(sent))
					break
				}
			}
		}
		r.check(sub.Unsubscribe())
	}
	for _, route := range routes {
		r.ReportMetric(median(route.times).Seconds()*1e6, route.name)
	}
	r.ReportMetric(float64(median(routes[2].times))/float64(median(routes[0].times)), "×server")
	d.stop(syscall.SIGTERM)
}

// configure returns a configuration file with the given text, and what it means.
func (r rig) configure(yaml string) (file string, cfg *config.Config) {
	file = filepath.Join(r.TempDir(), "graspd.yaml")
	r.check(os.WriteFile(file, []byte(yaml), 0o600))
	cfg, err := config.Load(config.Sources{File: file})
	r.check(err)
	return file, cfg
}

func (r rig) exampleHand() string {
	folder, err := filepath.Abs("../../examples/hands")
	r.check(err)
	yaml, err := os.ReadFile(folder + "/quad.yaml")
	r.check(err)
	return strings.Replace(string(yaml), "urdf: quad.urdf", fmt.Sprintf("urdf: %q", folder+"/quad.urdf"), 1)
}

// ticks counts the commands that arrive, beside any load, which lasts until its context ends.
func (r rig) ticks(yaml string, duration time.Duration, load func(context.Context, *running)) {
	file, cfg := r.configure(yaml)
	d := r.run("--config", file, "--listen", "127.0.0.1:0")
	r.check(d.forces.Unsubscribe())
	var loading sync.WaitGroup
	ctx, cancel := context.WithCancel(r.Context())
	if load != nil {
		loading.Go(func() { load(ctx, d) })
	}
	delivery, err := bench.Probe(ctx, d.url, cfg, duration)
	cancel()
	loading.Wait()
	r.check(err)
	r.ReportMetric(100*delivery.Delivered, "%delivered")
	r.ReportMetric(100*delivery.Stalled, "%stalled")
	r.ReportMetric(float64(delivery.LongestStallUS)/1e3, "longest-stall-ms")
	r.ReportMetric(delivery.LatencyUS.P50, "latency-µs")
	if status, err := procStatus(d.Process.Pid); err == nil {
		r.ReportMetric(float64(status.VmHWM)/1e6, "MB")
	}
	d.stop(syscall.SIGTERM)
	r.ReportMetric((d.ProcessState.UserTime()+d.ProcessState.SystemTime()).Seconds()/duration.Seconds(), "cores")
}

// flood publishes wrenches without pause. Each one's seq is when it was sent, so its forces tell how long it queued.
func (r rig) flood(ctx context.Context, d *running) {
	ages := make(chan time.Duration, 1<<16)
	_, err := d.nc.Subscribe("grasp.forces", func(m *nats.Msg) {
		var f struct {
			Sent int64 `json:"wrench_seq"`
		}
		if json.Unmarshal(m.Data, &f) == nil && len(ages) < cap(ages) {
			ages <- time.Since(time.UnixMicro(f.Sent))
		}
	})
	r.check(err)
	nc, sent, start := d.connect(), 0.0, time.Now()
	for message := []byte(nil); ctx.Err() == nil; sent++ {
		message = fmt.Appendf(message[:0], `{"force":[0.01,0.02,-0.98],"seq":%d}`, time.Now().UnixMicro())
		r.check(nc.Publish("grasp.wrench", message))
	}
	r.ReportMetric(sent/time.Since(start).Seconds(), "wrenches/s")
	var seen []time.Duration
	for len(ages) > 0 {
		seen = append(seen, <-ages)
	}
	r.ReportMetric(median(seen).Seconds()*1e3, "queued-ms")
}

// busy runs three processes that never sleep.
func (r rig) busy(ctx context.Context, _ *running) {
	for range 3 {
		spinner := exec.CommandContext(ctx, "sh", "-c", "while :; do :; done")
		r.check(spinner.Start())
		defer func() { _ = spinner.Wait() }() // It reports the kill.
	}
}

func procStatus(pid int) (procfs.ProcStatus, error) {
	proc, err := procfs.NewProc(pid)
	if err != nil {
		return procfs.ProcStatus{}, err
	}
	return proc.NewStatus()
}

// lateness runs cyclictest on the idle computer, and then the daemon with a client, at one priority.
func (r rig) lateness(priority int) {
	const duration = 9 * time.Second // under the daemon's time between summaries, so that its last covers the run
	args := []string{"--quiet", "--default-system", "--interval=1000", "--histogram=2000", fmt.Sprint("--duration=", duration.Seconds())}
	if priority > 0 {
		args = append(args, fmt.Sprint("--priority=", priority), fmt.Sprint("--affinity=", runtime.NumCPU()-1))
	}
	histogram, err := exec.Command("cyclictest", args...).Output()
	if err != nil {
		r.Skip("cyclictest, from rt-tests, is needed: ", err)
	}
	var reference []int // µs
	for line := range strings.Lines(string(histogram)) {
		var us, count int
		if _, err := fmt.Sscanf(line, "%d %d", &us, &count); err != nil {
			us = 2000
			_, _ = fmt.Sscanf(line, "# Histogram Overflows: %d", &count) // The other lines count nothing.
		}
		reference = append(reference, slices.Repeat([]int{us}, count)...)
	}
	r.ReportMetric(float64(reference[len(reference)/2]), "cyclictest-p50-µs")
	r.ReportMetric(float64(reference[len(reference)*99/100]), "cyclictest-p99-µs")

	file, cfg := r.configure(fmt.Sprintf("realtime: {priority: %d}", priority))
	d := r.run("--config", file, "--listen", "127.0.0.1:0")
	r.check(d.forces.Unsubscribe())
	_, err = bench.Probe(r.Context(), d.url, cfg, duration)
	r.check(err)
	r.check(d.Process.Signal(syscall.SIGTERM))
	var line struct {
		Message  string
		Lateness transport.Timing `json:"lateness_us"`
	}
	for line.Message != "stopping" {
		r.check(d.log.Decode(&line))
	}
	r.ReportMetric(line.Lateness.P50, "graspd-p50-µs")
	r.ReportMetric(line.Lateness.P99, "graspd-p99-µs")
}

// gap reports the longest wait for a command, over a few faults of the daemon's node, of a hand on another.
func (r rig) gap(fault func(*brokertest.Broker) error) {
	var gaps []time.Duration
	for range 3 {
		nodes := r.cluster(3)
		d := r.run("--nats", nodes[0].URL()+","+nodes[1].URL())
		d.weigh(1, 1)
		d.url = nodes[2].URL()
		forces, err := d.connect().SubscribeSync("grasp.forces")
		r.check(err)
		var longest time.Duration
		for i, last := 0, time.Now(); i < 400; i, last = i+1, time.Now() {
			if i == 100 {
				r.check(fault(nodes[0]))
			}
			_, err := forces.NextMsg(time.Minute)
			if r.check(err); i >= 100 {
				longest = max(longest, time.Since(last))
			}
		}
		gaps = append(gaps, longest)
		d.stop(syscall.SIGTERM)
		for _, node := range nodes {
			node.Kill()
		}
	}
	r.ReportMetric(slices.Max(gaps).Seconds()*1e3, "longest-ms")
}

// freeAddress is for a daemon whose successors must listen where it did.
func (r rig) freeAddress() string {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	r.check(err)
	r.check(free.Close())
	return free.Addr().String()
}

// restarts reports the time from kill -9 to the first right command, for a supervisor
// that starts another daemon at once, and a client that joins as soon as it serves.
func (r rig) restarts(replace func()) {
	var times []time.Duration
	for range 11 {
		start := time.Now()
		replace()
		times = append(times, time.Since(start))
	}
	r.ReportMetric(median(times).Seconds()*1e3, "median-ms")
	r.ReportMetric(slices.Max(times).Seconds()*1e3, "longest-ms")
}

func (r rig) restartTared() {
	d, args := taredDaemon(r.program, r.freeAddress())
	r.restarts(func() { d = d.replace(args) })
}

func (r rig) restartHolding() {
	file, cfg := r.configure(r.exampleHand())
	state := filepath.Join(r.TempDir(), "state.json")
	args := []string{"--config", file, "--listen", r.freeAddress(), "--state", state, "--stale-after", "1m"}
	closed := (&transport.JointState{Name: cfg.Setup.Hand.JointNames(), Position: slices.Repeat([]float64{0, -0.5, 0.8, 0.8}, 4)}).Append(nil)
	d := r.run(args...)
	r.check(d.nc.Publish("grasp.joints", closed))
	if !d.accepts("grasp.hold", `{"mass": 0.2, "normals": {"index": [1, 0, 0], "middle": [1, 0, 0], "ring": [1, 0, 0], "thumb": [-1, 0, 0]}}`) {
		r.Fatal("the hold was refused")
	}
	d.awaitFile(state)
	r.restarts(func() {
		d = d.killAndRun(args)
		r.check(d.nc.Publish("grasp.joints", closed))
		d.until(func(f transport.Forces) bool { return f.Status == transport.OK }) // There are none without the hold.
	})
}
