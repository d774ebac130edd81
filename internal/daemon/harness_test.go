package daemon

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/goleak"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon/logging"
	"github.com/graspd/graspd/internal/tools/brokertest"
	"github.com/graspd/graspd/transport"
)

// patience is how long a test waits for what should take a moment.
const patience = 30 * time.Second

func TestMain(m *testing.M) {
	brokertest.Main()
	// The parallel tests mostly wait for a daemon's timers, so more of them fit than there are cores.
	_ = flag.Set("test.parallel", "4")
	goleak.VerifyTestMain(m)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if errors.Is(err, errors.ErrUnsupported) {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func startBroker(t *testing.T, conf string) *brokertest.Broker {
	t.Helper()
	b, err := brokertest.Start(conf)
	check(t, err)
	t.Cleanup(b.Kill)
	return b
}

// logBuffer is a stderr that can be blocked, by holding its lock.
type logBuffer struct {
	sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.Lock()
	defer b.Unlock()
	return b.text.String()
}

type testDaemon struct {
	*Daemon
	t      *testing.T
	stderr *logBuffer
}

// tryLaunch starts a daemon from a configuration file's text. Without a URL it embeds a server at a free port.
func tryLaunch(t *testing.T, yaml string) (testDaemon, error) {
	t.Helper()
	cfg, err := config.Parse([]byte(yaml))
	check(t, err)
	if cfg.NATS.Listen == config.Default().NATS.Listen {
		cfg.NATS.Listen = "127.0.0.1:0"
	}
	d := testDaemon{t: t, stderr: &logBuffer{}}
	sink := logging.NewSink(d.stderr)
	t.Cleanup(func() {
		if d.Daemon != nil {
			_ = d.Close()
		}
		sink.Close()
		if text := d.stderr.String(); t.Failed() {
			t.Logf("the log ends:\n%s", text[max(0, len(text)-4000):])
		}
	})
	d.Daemon, err = Start(cfg, Options{Log: sink, Version: "v1.2.3+test"})
	return d, err
}

func launch(t *testing.T, yaml string) testDaemon {
	t.Helper()
	d, err := tryLaunch(t, yaml)
	check(t, err)
	return d
}

func serve(t *testing.T, yaml string) testDaemon {
	t.Helper()
	d := launch(t, yaml)
	eventually(t, "the daemon to serve", func() bool { return d.hasServed() || d.stopped() })
	check(t, d.AwaitServing(t.Context()))
	return d
}

func at(url string) string { return fmt.Sprintf("nats: {url: %q}\n", url) }

func (d testDaemon) stopped() bool { return d.ctx.Err() != nil }

func (d testDaemon) awaitFailure() error {
	d.t.Helper()
	eventually(d.t, "the daemon to stop", d.stopped)
	err := d.Close()
	if err == nil {
		d.t.Fatal("the daemon stopped without an error")
	}
	return err
}

func (d testDaemon) awaitLog(parts ...string) {
	d.t.Helper()
	eventually(d.t, fmt.Sprintf("a log line with %q", parts), func() bool {
		for line := range strings.Lines(d.stderr.String()) {
			if !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(line, part) }) {
				return true
			}
		}
		return false
	})
}

func (d testDaemon) awaitTicks(n uint64) {
	d.t.Helper()
	start := d.counters.ticks.Load()
	eventually(d.t, "the loop to tick", func() bool { return d.counters.ticks.Load() >= start+n })
}

// client is a robot's stack, on a TCP connection of its own.
type client struct {
	*nats.Conn
	transport.Subjects
	t   *testing.T
	seq uint64
}

func connect(t *testing.T, url string, options ...nats.Option) *client {
	t.Helper()
	nc, err := nats.Connect(url, append(options, nats.NoReconnect(), nats.Timeout(patience))...)
	check(t, err)
	t.Cleanup(nc.Close)
	return &client{Conn: nc, Subjects: transport.NewSubjects("grasp"), t: t, seq: uint64(time.Now().UnixMicro())}
}

// feed is a subscription whose messages decode as T.
type feed[T any] struct {
	*nats.Subscription
	t *testing.T
}

func listen[T any](c *client, subject string) feed[T] {
	c.t.Helper()
	sub, err := c.SubscribeSync(subject)
	check(c.t, err)
	check(c.t, c.FlushTimeout(patience))
	return feed[T]{sub, c.t}
}

func (c *client) forces() feed[transport.Forces] { return listen[transport.Forces](c, c.Forces) }

func (c *client) reports() feed[transport.Report] {
	return listen[transport.Report](c, c.Subjects.Status)
}

func (f feed[T]) next() (message T) {
	f.t.Helper()
	m, err := f.NextMsg(patience)
	check(f.t, err)
	check(f.t, json.Unmarshal(m.Data, &message))
	return message
}

func (f feed[T]) until(wanted func(T) bool) T {
	f.t.Helper()
	for deadline := time.Now().Add(patience); ; {
		if message := f.next(); wanted(message) {
			return message
		} else if time.Now().After(deadline) {
			f.t.Fatalf("gave up waiting on %s; the last was %+v", f.Subject, message)
		}
	}
}

func (f feed[T]) pending() int {
	n, _, _ := f.Pending()
	return n
}

func weightOf(newtons float64, seq uint64) []byte {
	return fmt.Appendf(nil, `{"force": [0, 0, %v], "seq": %d}`, -newtons, seq)
}

// hold sends a weight, again and again as a sensor would, and returns the first answer to it.
func (c *client) hold(newtons float64) transport.Forces {
	c.t.Helper()
	c.seq++
	forces := c.forces()
	defer func() { _ = forces.Unsubscribe() }()
	var answer transport.Forces
	eventually(c.t, "an answer to a wrench", func() bool {
		check(c.t, c.Publish(c.Wrench, weightOf(newtons, c.seq)))
		for forces.pending() > 0 && answer.WrenchSeq != c.seq {
			answer = forces.next()
		}
		return answer.WrenchSeq == c.seq
	})
	return answer
}

func ask[T any](c *client, subject, request string) (reply T) {
	c.t.Helper()
	m, err := c.Request(subject, []byte(request), patience)
	check(c.t, err)
	check(c.t, json.Unmarshal(m.Data, &reply))
	return reply
}

func (c *client) mustAsk(subject, request string) transport.Reply {
	c.t.Helper()
	reply := ask[transport.Reply](c, subject, request)
	if !reply.OK {
		c.t.Fatalf("%s %s: %s", subject, request, reply.Error)
	}
	return reply
}

func wantLift(t *testing.T, f transport.Forces, newtons float64) {
	t.Helper()
	var net [3]float64
	for _, finger := range f.Fingers {
		for i, x := range finger.Force {
			net[i] += x
		}
	}
	if math.Abs(net[0])+math.Abs(net[1])+math.Abs(net[2]-newtons) > 1e-6 || f.ResidualNorm > 1e-6 {
		t.Fatalf("tick %d: the fingers apply %v with residual %g, want %g N upward", f.Tick, net, f.ResidualNorm, newtons)
	}
}

func wantText(t *testing.T, got string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(got, part) {
			t.Errorf("want %q in: %s", part, got)
		}
	}
}
