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
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/text/textfile"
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

// loop stands in for the daemon's. Every 100 ticks it has two regrasps, a tare and a stale spell.
type loop struct {
	controller *control.Controller
	recorder   *Recorder
	input      control.Input
	command    transport.Command
}

func newLoop(cfg *config.Config, r *Recorder) *loop {
	return &loop{controller: must(control.New(cfg)), recorder: r, input: control.Input{Setup: &cfg.Setup}}
}

func (l *loop) run(ticks int) {
	for range ticks {
		in := &l.input
		in.Tick, in.Now = in.Tick+1, in.Now+time.Millisecond
		setup, phase := *in.Setup, float64(in.Tick)/7
		switch in.Tick % 100 {
		case 20, 30:
			setup.Grasp = must(config.UpdateGrasp(setup.Grasp, []byte(`{"contacts": [{"name": "f2", "friction": 0.45}]}`)))
			in.Setup = &setup
		case 40:
			setup.Sensor.Bias[1] = math.Sin(phase) / 9
			in.Setup = &setup
		}
		if in.Tick%100 < 80 {
			msg := transport.Wrench{Force: r3.Vec{Y: math.Sin(phase), Z: -1}, Torque: r3.Vec{X: math.Cos(phase) / 9}, Seq: in.Tick}
			msg.Gravity, msg.HasGravity = r3.Vec{X: math.Sin(phase)}, in.Tick > 50
			in.Reading = must(control.Admit(&msg, &setup.Sensor, in.Now-time.Microsecond))
		}
		l.recorder.Tick(l.controller, &l.command, *in)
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
		if tick.Checkpoint != nil {
			controller.Restore(*tick.Checkpoint)
		}
		controller.Tick(&command, tick.Input)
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
	cfg := must(config.Parse([]byte(strings.ReplaceAll(`{"sensor": {"frame": "<<<<", "scale": [X,X,X,X,X,X], "bias": [X,X,X,X,X,X], "position": [X,X,X]},
		"object": {"center_of_mass": [X,X,X], "gravity": [X,X,X]}, "grasp": {"contacts": [{"name": "a", "model": "frictionless", "enabled": false,
		"position": [X,X,X], "normal": [X,X,X], "jacobian": [[X,X],[X,X],[X,X]]}]}}`, "X", "-0.0000012345678901234567"))))
	e := entry{cold: true, lost: math.MaxUint64, status: transport.Unconverged, loads: []Load{{x, x, x, x}}}
	e.stamp, e.filter = transport.Stamp{Sec: math.MinInt64, Nanosec: 999999999}, control.Filter{At: math.MinInt64, Value: [6]float64{x, x, x, x, x, x}}
	e.input = control.Input{Tick: math.MaxUint64, Now: math.MinInt64, Setup: &cfg.Setup}
	e.input.Reading = control.Reading{Seq: math.MaxUint64, Arrival: math.MinInt64, Gravity: v, HasGravity: true}
	e.input.Reading.Raw.Force, e.input.Reading.Raw.Torque = v, v
	s := writer{setup: &config.Default().Setup, warn: func(error) {}}
	s.appendEntry(&e)
	bounds := []int64{gapBound, changeBound(&cfg.Setup), checkpointBound, tickBound(1)}
	for i, line := range slices.Collect(bytes.Lines(s.pending)) {
		if int64(len(line)) > bounds[i] {
			t.Errorf("%d bytes, over the bound of %d: %s", len(line), bounds[i], line)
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
	allocations := testing.AllocsPerRun(1, func() {
		for range 2500 {
			l.recorder.Tick(l.controller, &l.command, l.input)
		}
	})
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
