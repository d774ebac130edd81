package recording

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/internal/tools/alloctest"
	"github.com/graspd/graspd/transport"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func testConfig(t *testing.T) *config.Config {
	cfg := must(config.Parse([]byte(`{"stale_after": "10ms", "sensor": {"lowpass_hz": 40}, "object": {"mass": 0.01},
		"nats": {"user": "ann", "password": "hunter2"}}`)))
	cfg.Record.Path = filepath.Join(t.TempDir(), "run.jsonl")
	return cfg
}

func quiet(t *testing.T) Options {
	return Options{Version: "v1", Run: "r", Warn: func(err error) { t.Errorf("warned: %v", err) }}
}

// loop stands in for the daemon's.
type loop struct {
	receiver   *control.Receiver
	controller *control.Controller
	recorder   *Recorder
	ticks      uint64
	command    transport.Command
	send       func(*loop) // the messages before each tick
}

func newLoop(cfg *config.Config, r *Recorder) *loop {
	l := &loop{receiver: must(control.NewReceiver(cfg)), controller: must(control.New(cfg)), recorder: r, send: sendWrenches}
	l.receiver.TicksEvery(cfg.Period())
	return l
}

func (l *loop) now() time.Duration { return time.Duration(l.ticks) * time.Millisecond }

func (l *loop) request(kind control.Request, body string) {
	must(l.receiver.Request(l.now(), kind, []byte(body)))
}

// sendWrenches has two regrasps, a tare and a stale spell in every 100 ticks.
func sendWrenches(l *loop) {
	switch l.ticks % 100 {
	case 20, 30:
		l.request(control.Contacts, `{"contacts": [{"name": "f2", "friction": 0.45}]}`)
	case 40:
		l.request(control.Tare, "")
	}
	if phase := float64(l.ticks) / 7; l.ticks%100 < 80 {
		msg := transport.Wrench{Force: r3.Vec{Y: math.Sin(phase), Z: -1}, Torque: r3.Vec{X: math.Cos(phase) / 9}, Seq: l.ticks}
		msg.Gravity, msg.HasGravity = r3.Vec{X: math.Sin(phase)}, l.ticks > 50
		must(0, l.receiver.Wrench(l.now()-time.Microsecond, &msg, nil))
	}
}

func (l *loop) run(ticks int) {
	for range ticks {
		l.ticks++
		l.send(l)
		in := l.receiver.Input(l.ticks, l.now())
		l.recorder.Begin(l.controller, in)
		l.controller.Tick(&l.command, in)
		l.recorder.End(&l.command)
	}
}

// replayExactly fails unless a fresh controller gives every recorded tick bit for bit.
func replayExactly(t *testing.T, text []byte) (ticks int, contents Contents) {
	t.Helper()
	r := must(NewReader(textfile.NewLines(bytes.NewReader(text))))
	controller := must(control.New(must(r.Header.Config())))
	var (
		tick    Tick
		command transport.Command
	)
	for ; ; ticks++ {
		if err := r.Next(&tick); errors.Is(err, io.EOF) {
			return ticks, r.Contents
		} else if err != nil {
			t.Fatal(err)
		}
		tick.Replay(controller, &command)
		if got := command.Efforts[:len(tick.Efforts)]; !slices.Equal(got, tick.Efforts) {
			t.Fatalf("tick %d: got the efforts %v, recorded %v", tick.Input.Tick, got, tick.Efforts)
		}
		for i, want := range tick.Loads {
			if got := loadOf(command.Fingers[i].Force, command.Fingers[i].Torsion); got != want || command.Status != tick.Status {
				t.Fatalf("tick %d, finger %d: got %v %v, recorded %v %v", tick.Input.Tick, i, command.Status, got, tick.Status, want)
			}
		}
	}
}

func record(t *testing.T, cfg *config.Config, ticks int) *Recorder {
	t.Helper()
	r := must(Create(cfg, quiet(t)))
	newLoop(cfg, r).run(ticks)
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	return r
}

func await(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !condition(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for " + what)
		}
	}
}

func TestRunReplaysExactlyAndHoldsNoSecret(t *testing.T) {
	text := must(os.ReadFile(record(t, testConfig(t), 300).Path()))
	ticks, contents := replayExactly(t, text)
	if want := (Contents{FirstPart: 1, LastPart: 1, Regrasps: 1, Tares: 3, End: "stopped"}); ticks != 300 || contents != want {
		t.Errorf("got %d ticks and %+v", ticks, contents)
	}
	if !bytes.Contains(text, []byte(`"stale"`)) || bytes.Contains(text, []byte("hunter2")) {
		t.Error("want a stale spell, and no password")
	}
}

func TestRotatedFilesKeepToTheCapAndReplayAloneOrJoined(t *testing.T) {
	cfg := testConfig(t)
	cfg.Record.MaxBytes, cfg.Record.MaxFiles = 30_000, 4
	stranger := withSuffix(cfg.Record.Path, ".000002")
	if err := os.WriteFile(stranger, []byte("mine"), 0o666); err != nil {
		t.Fatal(err)
	}
	record(t, cfg, 1000)
	if string(must(os.ReadFile(stranger))) != "mine" {
		t.Error("another run's file was replaced")
	}
	paths := slices.DeleteFunc(must(filepath.Glob(withSuffix(cfg.Record.Path, "*"))), func(p string) bool { return p == stranger })
	if len(paths) != 4 {
		t.Fatalf("kept %v", paths)
	}
	var joined []byte
	total := 0
	for _, path := range paths {
		text := must(os.ReadFile(path))
		ticks, contents := replayExactly(t, text)
		if len(text) > 30_000 || ticks == 0 || contents.Continues() == (path == cfg.Record.Path) {
			t.Errorf("%s has %d bytes, %d ticks and %+v", path, len(text), ticks, contents)
		}
		joined, total = append(joined, text...), total+ticks
	}
	if ticks, contents := replayExactly(t, joined); ticks != total || contents.Gaps != 0 {
		t.Errorf("joined: %d of %d ticks, and %+v", ticks, total, contents)
	}
}

func TestFilesFillUpWhenTheDiskKeepsPace(t *testing.T) {
	cfg := testConfig(t)
	cfg.Record.MaxBytes = 50_000
	r := must(Create(cfg, quiet(t)))
	for l := newLoop(cfg, r); r.part == 1; {
		l.run(8)
		await(t, "an empty ring", func() bool { return r.ring.oldest() == nil })
	}
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	if size := must(os.Stat(withSuffix(r.Path(), ".000001"))).Size(); size < 40_000 || size > 50_000 {
		t.Errorf("the first file has %d bytes", size)
	}
}

func TestBoundsHoldForTheLongestNumbers(t *testing.T) {
	const x = -0.0000012345678901234567
	v := r3.Vec{X: x, Y: x, Z: x}
	cfg := must(config.Parse([]byte(strings.NewReplacer("X", "-0.0000012345678901234567", "P", "0.0000012345678901234567").Replace(`{"sensor": {"frame": "<<<<", "range": [P,P,P,P,P,P], "lowpass_hz": P,
		"median": 31, "ordered": true, "tare_tolerance": P, "tool": {"mass": P, "center_of_mass": [X,X,X]}, "scale": [X,X,X,X,X,X], "bias": [X,X,X,X,X,X], "position": [X,X,X]},
		"object": {"center_of_mass": [X,X,X], "gravity": [X,X,X]}, "grasp": {"friction_margin": P, "tolerance": P, "torque_weight": 0.00012345678901234567,
		"joints": [{"name": "j", "min_torque": X, "max_torque": P}, {"name": "k", "min_torque": X, "max_torque": P}],
		"contacts": [{"name": "a", "model": "soft", "enabled": false, "friction": P, "torsion_radius": P, "min_normal": P, "normal_reserve": P,
		"max_normal": 0.00012345678901234567, "effort_weight": 0.00012345678901234567, "joints": ["j", "k"],
		"position": [X,X,X], "normal": [X,X,X], "jacobian": [[X,X],[X,X],[X,X],[X,X],[X,X],[X,X]]}]}}`))))
	e := entry{cold: true, lost: math.MaxUint64, status: transport.Unconverged, loads: []Load{{x, x, x, x}}}
	e.stamp = transport.Stamp{Sec: math.MinInt64, Nanosec: 999999999}
	e.input = control.Input{Tick: math.MaxUint64, Now: math.MinInt64, Bias: [6]float64{-x, x, x, x, x, x}, Object: cfg.Setup.Object}
	e.input.Grasp.Describe(cfg.Setup.Grasp)
	w := grasp.Wrench{Force: v, Torque: v}
	e.input.Reading = control.Reading{Valid: true, Raw: w, Load: w, Seq: math.MaxUint64, Arrival: math.MinInt64, Gravity: v, HasGravity: true}
	e.input.Ramps = slices.Repeat([]control.Ramp{{Enables: math.MaxUint64, Disables: math.MaxUint64, Start: math.MinInt64, Duration: math.MaxInt64}}, control.MaxRamps)
	out := newWriter(nil, func(error) {}, Header{Setup: &cfg.Setup})
	out.pending = nil
	out.appendEntry(&e)
	b, lines := newBounds(&cfg.Setup, 0, 0), slices.Collect(bytes.Lines(out.pending))
	for i, bound := range []int64{gapBound, b.change(&e.input.Grasp), rampsBound, b.checkpoint, b.tick} {
		if int64(len(lines[i])) > bound {
			t.Errorf("%d bytes, over the bound of %d: %s", len(lines[i]), bound, lines[i])
		}
	}
}

func TestEarlierRecordingIsKept(t *testing.T) {
	cfg := testConfig(t)
	first := must(os.ReadFile(record(t, cfg, 10).Path()))
	if second := record(t, cfg, 20).Path(); filepath.Base(second) != "run-2.jsonl" {
		t.Errorf("the second run went to %s", second)
	}
	if !bytes.Equal(first, must(os.ReadFile(cfg.Record.Path))) {
		t.Error("the first recording changed")
	}
}

func TestCreateNamesItsFault(t *testing.T) {
	for cause, spoil := range map[string]func(*config.Record){
		"record.max_bytes": func(r *config.Record) { r.MaxBytes = 2000 },
		"is a folder":      func(r *config.Record) { r.Path = filepath.Dir(r.Path) },
		"nowhere":          func(r *config.Record) { r.Path = filepath.Join(r.Path, "nowhere", "a") },
	} {
		cfg := testConfig(t)
		spoil(&cfg.Record)
		if _, err := Create(cfg, quiet(t)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", cause, err)
		}
	}
}

// smallDisk takes bytes until it has no room, part way through a line.
type smallDisk struct {
	bytes.Buffer
	room atomic.Int64
}

func (d *smallDisk) Write(p []byte) (int, error) {
	n, _ := d.Buffer.Write(p[:min(int64(len(p)), d.room.Load())])
	if d.room.Add(-int64(n)); n < len(p) {
		return n, syscall.ENOSPC
	}
	return n, nil
}

func (*smallDisk) rotate(func(error)) error { return nil }
func (*smallDisk) Close() error             { return nil }

func TestFullDiskWarnsAndLeavesAMarkedGap(t *testing.T) {
	cfg, disk, warnings := testConfig(t), new(smallDisk), make(chan error, 100)
	disk.room.Store(10_001)
	r := must(newRecorder(cfg, Options{Warn: func(err error) { warnings <- err }}))
	r.start(disk)
	l := newLoop(cfg, r)
	l.run(100)
	if err := <-warnings; !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("warned: %v", err)
	}
	l.run(5000)
	disk.room.Store(math.MaxInt64)
	await(t, "an empty ring", func() bool { return r.ring.oldest() == nil })
	l.run(100)
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	ticks, contents := replayExactly(t, disk.Bytes())
	if contents.Gaps != 1 || contents.LostTicks != r.Dropped() || ticks+int(r.Dropped()) != 5200 {
		t.Errorf("%d ticks, %d dropped, %+v", ticks, r.Dropped(), contents)
	}
	if len(warnings) != 1 || !strings.Contains((<-warnings).Error(), "gap of") {
		t.Error("want one more warning, of the gap")
	}
}

func TestCloseReportsADiskThatStayedFull(t *testing.T) {
	r := must(newRecorder(testConfig(t), Options{Warn: func(error) {}}))
	r.start(new(smallDisk))
	if err := r.Close(); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
}

func TestTickAllocatesNothing(t *testing.T) {
	cfg := testConfig(t)
	cfg.Record.MaxBytes = 30_000
	// With no writer the ticks pass through rotations to a full ring.
	l := newLoop(cfg, must(newRecorder(cfg, quiet(t))))
	l.run(1)
	l.send = func(*loop) {}
	allocations := alloctest.Count(func() { l.run(5000) })
	if allocations != 0 || l.recorder.Dropped() == 0 {
		t.Errorf("%v allocations, %d dropped", allocations, l.recorder.Dropped())
	}
}

func TestNoPathRecordsNothing(t *testing.T) {
	cfg := config.Default()
	l := newLoop(cfg, must(Create(cfg, quiet(t))))
	l.run(1)
	if l.command.Status != transport.OK || l.recorder.Close() != nil {
		t.Errorf("got %v", l.command.Status)
	}
}
