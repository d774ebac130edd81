package view

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon"
	"github.com/graspd/graspd/internal/tools/brokertest"
	"github.com/graspd/graspd/transport"
)

const deadline = time.Minute

// The viewer has the permissions that docs/security.md gives, and the watcher those of graspd watch.
const users = `authorization {users: [
	{user: graspd, password: x}
	{user: viewer, password: x, permissions: {publish: ["grasp.scene"], subscribe: ["grasp.forces", "grasp.status", "_INBOX.view.>"]}}
	{user: watcher, password: x, permissions: {publish: {deny: ">"}, subscribe: ["grasp.forces", "grasp.status"]}}
	{user: sensor, password: x, permissions: {subscribe: {deny: ">"}}}
]}`

func TestMain(m *testing.M) {
	brokertest.Main()
	os.Exit(m.Run())
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a broker, a daemon that has had one wrench, and a client.
type rig struct {
	*testing.T
	broker *brokertest.Broker
	daemon *daemon.Daemon
	client *nats.Conn
}

func newRig(t *testing.T) *rig {
	b, err := brokertest.Start(users)
	check(t, err)
	t.Cleanup(b.Kill)
	r := &rig{T: t, broker: b}
	r.daemon, err = daemon.Start(r.config("graspd"), daemon.Options{})
	check(t, err)
	t.Cleanup(func() { _ = r.daemon.Close() })
	check(t, r.daemon.AwaitServing(t.Context()))
	r.client, err = nats.Connect(b.URL(), nats.UserInfo("graspd", "x"))
	check(t, err)
	t.Cleanup(r.client.Close)
	check(t, r.client.Publish("grasp.wrench", []byte(`{"force": [0, 0, -2], "torque": [0.1, 0, 0]}`)))
	return r
}

func (r *rig) config(user string) *config.Config {
	cfg := config.Default()
	cfg.RateHz, cfg.NATS.URL, cfg.NATS.User, cfg.NATS.Password = 100, config.URLs(r.broker.URL()), user, "x"
	return cfg
}

// follow calls see with a function that waits for a frame.
func (r *rig) follow(cfg *config.Config, see func(await func(string, func(frame) bool) frame)) {
	ctx, stop := context.WithCancel(r.Context())
	defer stop()
	sources, ended := make(chan Source), make(chan error, 1)
	go func() {
		ended <- Follow(ctx, cfg, func(ctx context.Context, s Source) error { sources <- s; <-ctx.Done(); return nil })
	}()
	select {
	case err := <-ended:
		r.Fatal(err)
	case source := <-sources:
		see(func(what string, wanted func(frame) bool) frame {
			for start := time.Now(); ; time.Sleep(10 * time.Millisecond) {
				if f := source.frame(0, 0); wanted(f) {
					return f
				} else if time.Since(start) > deadline {
					r.Fatalf("no frame with %s; the last was %+v, with %+v", what, f, f.Scene)
				}
			}
		})
	}
	stop()
	check(r.T, <-ended)
}

func stale(f frame) bool { return f.State == "stale" }

func TestALateViewerSeesThePresentContactsAndNoOldOnes(t *testing.T) {
	r := newRig(t)
	_, err := r.client.Request("grasp.contacts", []byte(`{"contacts": [{"name": "f2", "position": [1, 0.25, 0], "friction": 0.9}]}`), deadline)
	check(t, err)
	r.follow(r.config("viewer"), func(await func(string, func(frame) bool) frame) {
		f := await("the changed contact", func(f frame) bool {
			return stale(f) && f.Scene.Contacts[1].Cone != nil && f.Scene.Contacts[1].Cone.Friction == 0.9
		})
		if f.Scene.Contacts[1].Cone.Position != [3]float64{1, 0.25, 0} || f.Scene.Load.Force[2] != -2 || f.Scene.Load.Torque[0] != 0.1 {
			t.Errorf("got %+v", f.Scene)
		}
		r.broker.Kill()
		await("no broker", func(f frame) bool { return f.State == noBroker && f.Scene == nil })
		check(t, r.broker.Restart(users))
		await("the daemon again", stale)
		check(t, r.daemon.Close())
		await("silence", func(f frame) bool { return f.State == silent && f.Scene == nil })
	})
}

func TestWithoutScenesItSaysWhatItDraws(t *testing.T) {
	r := newRig(t)
	for configured, warning := range map[bool]string{false: "drawn from the origin", true: "drawn from the configuration"} {
		cfg := r.config("watcher")
		cfg.DefaultGrasp = !configured
		r.follow(cfg, func(await func(string, func(frame) bool) frame) {
			f := await("forces", stale)
			if (f.Scene.Contacts[0].Cone != nil) != configured || math.Abs(f.Scene.Load.Force[2]+2) > 1e-9 || f.Scene.Load.Torque != nil {
				t.Errorf("got %+v", f.Scene)
			}
			if !slices.ContainsFunc(f.Warnings, func(w string) bool { return strings.Contains(w, warning) }) {
				t.Errorf("got the warnings %q", f.Warnings)
			}
		})
	}
}

func TestManyPagesCostTheDaemonNoMoreThanOne(t *testing.T) {
	r := newRig(t)
	requests, err := r.client.SubscribeSync("grasp.scene")
	check(t, cmp.Or(err, r.client.Flush()))
	start := time.Now()
	r.follow(r.config("viewer"), func(await func(string, func(frame) bool) frame) {
		for range 300 {
			await("a scene", stale)
		}
	})
	check(t, r.client.Flush())
	if n, _, _ := requests.Pending(); n == 0 || n > 1+int(time.Since(start)/askEvery) {
		t.Errorf("%d requests in %v", n, time.Since(start))
	}
}

func TestADeniedSubjectIsAnError(t *testing.T) {
	if err := Follow(t.Context(), newRig(t).config("sensor"), nil); !errors.Is(err, nats.ErrPermissionViolation) {
		t.Errorf("got %v", err)
	}
}

func TestTheLiveChartKeepsAPeakShowsAGapAndForgets(t *testing.T) {
	l, daemonClock := &live{start: time.Now()}, time.Unix(1e9, 0)
	arrive := func(from, to int) []span {
		for k := from; k < to; k++ {
			elapsed := time.Duration(k) * time.Millisecond
			f := transport.Forces{Fingers: []transport.Finger{{Name: "tip", Force: [3]float64{1}}}}
			f.Stamp, f.ValidForUS = transport.NewStamp(daemonClock.Add(elapsed)), 100_000
			if k == 503 {
				f.Fingers[0].Force[0] = 7
			}
			l.record(&f, l.start.Add(elapsed.Truncate(200*time.Millisecond))) // in bursts
		}
		return l.chart.Spans
	}
	peak, afterGap := func(s span) bool { return s.High[0] == 7 }, func(s span) bool { return s.Gap }
	if spans := arrive(0, 1000); !slices.ContainsFunc(spans, peak) || slices.ContainsFunc(spans[1:], afterGap) {
		t.Errorf("got %+v", spans)
	}
	spans := arrive(3000, 12_000)
	if slices.ContainsFunc(spans, peak) || !spans[0].Gap || spans[0].Start != 3 || len(spans) > chartSeconds/spanSeconds {
		t.Errorf("got %d spans from %+v", len(spans), spans[0])
	}
}
