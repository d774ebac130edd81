package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/transport"
)

// program is the built graspd.
type program struct {
	t    testing.TB
	path string
}

func build(t testing.TB) (path string) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot signal a process")
	}
	path = filepath.Join(t.TempDir(), "graspd")
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-o", path, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return path
}

func (p program) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

// command returns a command line that is killed if it is still running when the test ends.
func (p program) command(args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	cmd := exec.CommandContext(ctx, p.path, args...)
	cmd.Dir = p.t.TempDir() // for any core dump
	p.t.Cleanup(func() {
		cancel()
		_ = cmd.Wait()
	})
	return cmd
}

// running is a daemon's process, and a client of its broker.
type running struct {
	program
	*exec.Cmd
	stderr io.Closer
	log    *json.Decoder
	url    string
	nc     *nats.Conn
	forces *nats.Subscription
	heard  []transport.Forces
}

// run returns once the daemon has connected. From then on nothing reads its stderr.
func (p program) run(args ...string) *running {
	p.t.Helper()
	r := &running{program: p, Cmd: p.command(append([]string{"run"}, args...)...)}
	stderr, err := r.StderrPipe()
	p.check(err)
	p.check(r.Start())
	var line struct{ Message, URL, Error string }
	for r.log = json.NewDecoder(stderr); line.Message != "connected"; {
		if err := r.log.Decode(&line); err != nil {
			p.t.Fatalf("%v, after %+v", err, line)
		}
	}
	r.stderr, r.url = stderr, line.URL
	r.nc = r.connect()
	r.forces, err = r.nc.SubscribeSync("grasp.forces")
	p.check(err)
	p.check(r.nc.Flush())
	return r
}

func (r *running) connect() *nats.Conn {
	r.t.Helper()
	nc, err := nats.Connect(r.url, nats.NoReconnect(), nats.Timeout(time.Minute))
	r.check(err)
	r.t.Cleanup(nc.Close)
	return nc
}

func (r *running) until(wanted func(transport.Forces) bool) transport.Forces {
	r.t.Helper()
	for {
		var f transport.Forces
		m, err := r.forces.NextMsg(time.Minute)
		r.check(err)
		r.check(json.Unmarshal(m.Data, &f))
		if r.heard = append(r.heard, f); wanted(f) {
			return f
		}
	}
}

func (r *running) weigh(newtons float64, seq uint64) transport.Forces {
	r.t.Helper()
	r.check(r.nc.Publish("grasp.wrench", fmt.Appendf(nil, `{"force": [0, 0, %v], "seq": %d}`, -newtons, seq)))
	return r.until(func(f transport.Forces) bool { return f.WrenchSeq == seq })
}

func (r *running) accepts(subject, request string) bool {
	r.t.Helper()
	m, err := r.nc.Request(subject, []byte(request), time.Minute)
	r.check(err)
	return strings.HasPrefix(string(m.Data), `{"ok":true`)
}

func (r *running) stop(signal os.Signal) {
	r.t.Helper()
	r.check(r.Process.Signal(signal))
	r.check(r.Wait())
}

func TestBuiltProgram(t *testing.T) {
	path := build(t)
	for name, test := range map[string]func(program){
		"answers over TCP and exits 0 on a signal": answersAndExits,
		"outlives a blocked or closed stderr":      outlivesItsStderr,
		"restarts after kill -9":                   restartsAfterKill,
		"keeps its tare through kill -9":           keepsItsTare,
		"does not exit 2 on a crash":               abortsOnACrash,
		"runs as the systemd unit starts it":       runsAsTheUnitSays,
		"records a run that replays exactly":       recordsExactly,
		"is watched through a pipe":                isWatched,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(program{t, path})
		})
	}
}

func answersAndExits(p program) {
	for network, signal := range map[string]os.Signal{"cp": os.Interrupt, "circular": syscall.SIGTERM} {
		r := p.run("--listen", "127.0.0.1:0", "--network", network)
		// Two opposed fingers each lift half, at the edge of a cone of 0.6.
		if f1 := r.weigh(0.98, 7).Fingers[0]; math.Abs(f1.Force[2]-0.49) > 1e-6 || math.Abs(f1.NormalForce-0.49/0.6) > 1e-6 {
			p.t.Errorf("%s: got %+v", network, f1)
		}
		r.stop(signal)
	}
}

func outlivesItsStderr(p program) {
	for _, closed := range []bool{false, true} {
		r := p.run("--listen", "127.0.0.1:0", "--log-level", "trace", "--rate", "5000")
		if closed {
			p.check(r.stderr.Close())
		}
		first := r.weigh(1, 1)
		r.until(func(f transport.Forces) bool { return f.Tick > first.Tick+3000 }) // far more lines than a pipe holds
		r.weigh(2, 2)
		r.stop(syscall.SIGTERM)
	}
}

func restartsAfterKill(p program) {
	server, err := broker.Embed(config.NATS{Listen: "127.0.0.1:0"}, zerolog.Nop())
	p.check(err)
	defer server.Close()
	first := p.run("--nats", server.URL())
	old := first.weigh(1, 1)

	second := p.command("run", "--nats", server.URL())
	if out, _ := second.CombinedOutput(); second.ProcessState.ExitCode() != exitFailure || !strings.Contains(string(out), "in use by another graspd") {
		p.t.Errorf("a second daemon ended with %v: %s", second.ProcessState, out)
	}

	p.check(first.Process.Kill())
	_ = first.Wait()
	again := p.run("--nats", server.URL())
	if m, err := again.forces.NextMsg(200 * time.Millisecond); err == nil {
		p.t.Errorf("before any wrench it sent %s", m.Data)
	}
	if run := again.weigh(1, 2).Run; run == old.Run || run == "" {
		p.t.Errorf("the runs are %q and %q", old.Run, run)
	}
	again.stop(syscall.SIGTERM)
}

// taredDaemon returns a daemon whose state file has a tare of 2 N, and how to start another.
func taredDaemon(p program, listen string) (r *running, args []string) {
	file := filepath.Join(p.t.TempDir(), "state.json")
	args = []string{"--listen", listen, "--state", file, "--stale-after", "1m"}
	r = p.run(args...)
	if r.weigh(2, 1); !r.accepts("grasp.tare", "") {
		p.t.Fatal("the tare was refused")
	}
	r.awaitFile(file)
	return r, args
}

// awaitFile is needed since a reply does not wait for a slow disk.
func (r *running) awaitFile(path string) {
	r.until(func(transport.Forces) bool {
		_, err := os.Stat(path)
		return err == nil
	})
}

func (r *running) killAndRun(args []string) *running {
	r.check(r.Process.Kill())
	_ = r.Wait()
	return r.run(args...)
}

// replace kills a tared daemon, and returns its successor once that has given a right command.
func (r *running) replace(args []string) *running {
	next := r.killAndRun(args)
	var lift float64
	for _, finger := range next.weigh(3, 1).Fingers {
		lift += finger.Force[2]
	}
	if math.Abs(lift-1) > 1e-6 {
		r.t.Fatalf("the fingers lift %g N, want 1", lift)
	}
	return next
}

func keepsItsTare(p program) {
	r, args := taredDaemon(p, "127.0.0.1:0")
	r.replace(args).replace(args).stop(syscall.SIGTERM)
}

// The systemd unit does not restart after exit 2. Go takes SIGQUIT as it takes any fatal fault.
func abortsOnACrash(p program) {
	r := p.run("--listen", "127.0.0.1:0")
	p.check(r.stderr.Close())
	p.check(r.Process.Signal(syscall.SIGQUIT))
	if _ = r.Wait(); r.ProcessState.Exited() {
		p.t.Errorf("it ended with %v", r.ProcessState)
	}
}

// The unit's folders are moved under a temporary one. Its working directory is not the configuration's.
func runsAsTheUnitSays(p program) {
	unit, err := os.ReadFile("../../deploy/graspd@.service")
	p.check(err)
	if strings.Contains(string(unit), "%d") {
		p.t.Error("the unit has a specifier that needs systemd 251")
	}
	root := p.t.TempDir()
	p.check(os.CopyFS(root+"/etc", os.DirFS("../../examples/hands")))
	p.check(os.MkdirAll(root+"/run/graspd/quad", 0o700))
	_, line, _ := strings.Cut(string(unit), "ExecStart=/usr/local/bin/graspd run ")
	line, _, _ = strings.Cut(line, "\n")
	line = strings.NewReplacer("/etc/graspd", root+"/etc", "%t", root+"/run", "%i", "quad").Replace(line)
	r := p.run(append(strings.Fields(line), "--listen", "127.0.0.1:0")...)
	if !r.accepts("grasp.release", "") || !r.accepts("grasp.tare", `{"bias": [0, 0, 1, 0, 0, 0]}`) {
		p.t.Error("a hand's request was refused")
	}
	r.stop(syscall.SIGTERM)
	_, err = os.Stat(root + "/run/graspd/quad/state.json")
	p.check(err)
}

func recordsExactly(p program) {
	folder := p.t.TempDir()
	file, settings := filepath.Join(folder, "run.jsonl"), filepath.Join(folder, "hand.yaml")
	p.check(os.WriteFile(settings, []byte("{sensor: {lowpass_hz: 30}, nats: {listen: '127.0.0.1:0'}}"), 0o600))
	r := p.run("--config", settings, "--record", file)

	var seq uint64
	carry := func() {
		for range 50 {
			seq++
			r.weigh(1+math.Sin(float64(seq)), seq)
		}
	}
	carry()
	if !r.accepts("grasp.contacts", `{"contacts": [{"name": "f1", "position": [0.2, 1, 0], "min_normal": 1}]}`) {
		p.t.Fatal("the regrasp was refused")
	}
	for carry(); !r.accepts("grasp.tare", ""); { // On a busy machine the wrench may have gone stale.
		carry()
	}
	r.until(func(f transport.Forces) bool { return f.Status == transport.Stale && f.WrenchSeq == seq })
	carry()
	r.stop(syscall.SIGTERM)

	got := invoke(p.t, "", "replay", file)
	if got.code != 0 || !strings.Contains(got.stdout, `"stale"`) || !strings.Contains(got.stderr, "match") {
		p.t.Fatalf("exit %d: %s", got.code, got.stderr)
	}
	replayed := map[uint64]transport.Forces{}
	for line := range strings.Lines(got.stdout) {
		var f transport.Forces
		p.check(json.Unmarshal([]byte(line), &f))
		replayed[f.Tick] = f
	}
	for _, f := range r.heard {
		if again := replayed[f.Tick]; again.Status != f.Status || !reflect.DeepEqual(again.Fingers, f.Fingers) {
			p.t.Fatalf("published %+v\nreplayed  %+v", f, again)
		}
	}
}

func isWatched(p program) {
	r := p.run("--listen", "127.0.0.1:0", "--stale-after", "1m")
	r.weigh(0.98, 1)
	watch := p.command("watch", "--nats", r.url, "--interval", "20ms")
	stdout, err := watch.StdoutPipe()
	p.check(err)
	p.check(watch.Start())
	for lines := bufio.NewScanner(stdout); !strings.Contains(lines.Text(), "f1.force=0.000,-0.817,0.490 f1.friction_use=1.00"); {
		if last := lines.Text(); !lines.Scan() || strings.Contains(last, "\x1b") {
			p.t.Fatalf("the last line was %q", last)
		}
	}
	p.check(watch.Process.Signal(os.Interrupt))
	p.check(watch.Wait())
}

func TestRunAndWatchNameWhatStopsThem(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	address, absent := taken.Addr().String(), filepath.Join(t.TempDir(), "absent", "file")
	for _, c := range []struct {
		args []string
		code int
		says string
	}{
		{[]string{"run", "--listen", address}, exitFailure, address},
		{[]string{"run", "--listen", "127.0.0.1:0", "--record", absent}, exitFailure, "absent"},
		{[]string{"run", "--listen", address, "--rate", "0"}, exitUsage, "--rate"},
		{[]string{"watch", "--nats", address, "--interval", "0"}, exitUsage, "--interval"},
		{[]string{"watch", "--nats", "nats://u:secret@" + address}, exitFailure, address},
	} {
		got := invoke(t, "", c.args...)
		if got.code != c.code || got.stdout != "" || !strings.Contains(got.stderr, c.says) || strings.Contains(got.stderr, "secret") {
			t.Errorf("%v: got %+v", c.args, got)
		}
	}
	t.Setenv("GRASPD_NATS_NKEY", absent)
	if got := invoke(t, "", "run", "--nats", address); got.code != exitUsage || !strings.Contains(got.stderr, "nats.nkey") {
		t.Errorf("got %+v", got)
	}
}
