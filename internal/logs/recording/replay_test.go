package recording

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/control/request"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/internal/tools/alloctest"
	"github.com/graspd/graspd/transport"
)

// compare replays a recording, under other settings unless those are nil, and counts its damaged lines.
func compare(text []byte, other *config.Config) (c Comparison, damaged int, err error) {
	r, err := NewReader(textfile.NewLines(bytes.NewReader(text)))
	if err != nil {
		return c, 0, err
	}
	cfg := must(r.Header.Config())
	if other != nil {
		cfg = other
		r.Under(other, func(string) {})
	}
	controller := must(control.New(cfg))
	var (
		tick    Tick
		command transport.Command
	)
	for {
		err := r.Next(&tick)
		if _, ok := errors.AsType[*textfile.LineError](err); ok {
			damaged++
			continue
		}
		if errors.Is(err, io.EOF) {
			return c, damaged, nil
		} else if err != nil {
			return c, damaged, err
		}
		tick.Replay(controller, &command)
		c.Add(&tick, &command)
	}
}

// The released program made these two files, at 100 Hz with a 5 Hz low-pass on a faster sensor.
func TestVersion1WithALowpassReplaysToItsForces(t *testing.T) {
	joined := must(os.ReadFile("testdata/v1-lowpass.jsonl"))
	for _, text := range [][]byte{joined, joined[bytes.LastIndex(joined, []byte(`{"graspd_recording":1`)):]} {
		c, damaged, err := compare(text, nil)
		if ticks := bytes.Count(text, []byte(`{"tick"`)); err != nil || damaged > 0 || ticks == 0 || c.Exact+c.Close != ticks {
			t.Errorf("of %d ticks: %+v, %d damaged, %v", ticks, c, damaged, err)
		}
	}
}

var update = flag.Bool("update", false, "rewrite the stored recordings of the present version; never do so once it is released")

func TestStoredVersion2ReplaysToItsForces(t *testing.T) {
	for path, c := range map[string]struct {
		cfg   *config.Config
		send  func(*loop)
		ticks int
		has   []string
	}{
		"testdata/v2-moving.jsonl": {movingConfig(t, ""), sendMoving, 20, []string{`{"ramps":[{`, `"settling"`, `"tare":true`, `"contacts":[{"name":"a","position"`}},
		"testdata/v2-hand.jsonl":   {handConfig(t), sendHand, 56, []string{`{"goal"`, `"velocity"`, `"wrench":{"force"`, `"lost"`, `"stale"`}},
	} {
		if *update {
			// Every fifth tick brings each kind of line into a short file.
			files, _ := recordFiles(t, c.cfg, func(l *loop) { l.ticks += 4; c.send(l) }, c.ticks)
			must(0, os.WriteFile(path, files[0], 0o600))
		}
		text := must(os.ReadFile(path))
		got, damaged, err := compare(text, nil)
		if ticks := bytes.Count(text, []byte(`{"tick"`)); err != nil || damaged > 0 || got.Exact+got.Close != ticks {
			t.Errorf("%s, of %d ticks: %+v, %d damaged, %v", path, ticks, got, damaged, err)
		}
		for _, part := range append(c.has, `{"graspd_recording":2`) {
			if !bytes.Contains(text, []byte(part)) {
				t.Errorf("%s has no %s", path, part)
			}
		}
	}
}

const linked = `
sensor: {median: 3, lowpass_hz: 40, tool: {mass: 0.1}}
grasp:
  joints: [{name: wrist, min_torque: -0.01, max_torque: 0.04}]
  contacts:
    - {name: a, position: [0, -0.03, 0], normal: [0, 1, 0], friction: 0.6, model: soft, torsion_radius: 0.01,
       joints: [wrist], jacobian: [[0], [0], [0.01], [0], [1], [0]]}
    - {name: b, position: [0.02, 0.03, 0], normal: [0, -1, 0], friction: 0.6, joints: [wrist], jacobian: [[0], [0], [0.02]]}
    - {name: c, position: [-0.02, 0.03, 0], normal: [0, -1, 0], friction: 0.6, jacobian: [[0, 0], [0.1, 0], [0, 0.1]], torque_limits: [1, 0.1]}
    - {name: d, position: [0, 0.03, 0], normal: [0, -1, 0], friction: 0.6}
`

// sendMoving moves the contacts in each of two readings a tick, with overlapping ramps and other updates.
func sendMoving(l *loop) {
	switch on := l.ticks/100%2 == 1; l.ticks % 100 {
	case 10:
		l.request(control.Contacts, fmt.Sprintf(`{"contacts": [{"name": "d", "enabled": %t}], "ramp": "70ms"}`, on))
	case 30:
		l.request(control.Contacts, fmt.Sprintf(`{"contacts": [{"name": "b", "enabled": %t}], "ramp": "30ms"}`, !on))
	case 50:
		l.request(control.Contacts, fmt.Sprintf(`{"object": {"mass": %g}}`, float64(l.ticks)/1e4))
	case 70:
		l.request(control.Tare, "")
	case 90:
		l.request(control.Contacts, fmt.Sprintf(`{"torque_weight": 0.5, "joints": [{"name": "wrist", "max_torque": %g}]}`, float64(l.ticks)/1e4))
	}
	for _, early := range []time.Duration{600 * time.Microsecond, 0} {
		x := math.Sin((l.now() - early).Seconds() * 50)
		contacts := fmt.Appendf(nil, `[{"name": "a", "position": [%g, -0.03, 0], "jacobian": [[0], [0], [0.01], [%g], [1], [0]]},
			{"name": "c", "normal": [%g, -1, 0], "jacobian": [[0, 0], [0.1, %g], [0, 0.1]]}]`, x/300, x/7, x/9, x/70)
		must(0, l.receiver.Wrench(l.now()-early, &transport.Wrench{Force: r3.Vec{Y: x, Z: 2*x - 3}, Seq: l.ticks}, contacts))
	}
}

// sendHand holds, moves, lifts a finger, loses the object, holds again, releases and rests, in 800 ticks.
func sendHand(l *loop) {
	phase := l.ticks % 800
	state := transport.JointState{Position: slices.Repeat([]float64{0, -0.5, 0.8, 0.8}, 4), Seq: l.ticks, Time: float64(l.ticks) / 900, HasTime: phase < 150}
	for j := range state.Position {
		state.Position[j] += 0.003 * math.Sin(float64(l.ticks)/float64(9+j))
	}
	if phase > 100 {
		state.Velocity, state.Gravity, state.HasGravity = slices.Repeat([]float64{0.01}, 16), r3.Vec{X: 1, Z: -9}, true
	}
	if phase >= 200 && phase < 220 {
		state.Position[13] += 0.6
	}
	if l.ticks%3 != 0 && (phase < 260 || phase > 280) {
		must(0, l.receiver.Joints(l.now(), &state))
	}
	switch phase {
	case 5, 230:
		l.request(control.Hold, `{"normals": {"index": [1, 0, 0], "middle": [1, 0, 0], "ring": [1, 0, 0], "thumb": [-1, 0, 0]}, "mass": 0.2}`)
	case 20:
		l.request(control.Move, `{"position": [0, 0, 0.002], "ramp": "100ms"}`)
	case 40, 120:
		l.request(control.Contacts, fmt.Sprintf(`{"contacts": [{"name": "middle", "enabled": %t}], "ramp": "50ms"}`, phase == 120))
	case 60:
		must(0, l.receiver.Wrench(l.now(), &transport.Wrench{Force: r3.Vec{Z: -1}}, nil))
	case 300:
		l.request(control.Release, "")
	}
}

func movingConfig(t *testing.T, extra string) *config.Config {
	cfg := must(config.Parse([]byte(linked + extra)))
	cfg.Record.Path = filepath.Join(t.TempDir(), "run.jsonl")
	return cfg
}

func handConfig(t *testing.T) *config.Config {
	cfg := must(config.Load(config.Sources{File: "../../../examples/hands/quad.yaml"}))
	cfg.Record.Path, cfg.StaleAfter = filepath.Join(t.TempDir(), "run.jsonl"), 10*time.Millisecond
	return cfg
}

// recordFiles returns a run's files, oldest first, and how many of its ticks gave a command.
func recordFiles(t *testing.T, cfg *config.Config, send func(*loop), ticks int) (files [][]byte, commands int) {
	t.Helper()
	r := must(Create(cfg, quiet(t)))
	l := newLoop(cfg, r)
	l.send = send
	for range ticks {
		if l.run(1); l.command.Status != transport.Waiting {
			commands++
		}
		await(t, "room in the ring", func() bool { return r.ring.waiting() < 200 })
	}
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	for _, path := range must(filepath.Glob(withSuffix(r.Path(), "*"))) {
		files = append(files, must(os.ReadFile(path)))
	}
	return files, commands
}

func TestEveryKindOfRunReplaysExactlyFromAnyFile(t *testing.T) {
	for name, c := range map[string]struct {
		cfg      *config.Config
		send     func(*loop)
		maxBytes int64
		has      []string
	}{
		"moving":   {movingConfig(t, ""), sendMoving, 100_000, []string{`{"ramps":[{`, `"contacts":[{"name":"a","position"`, `"saturated"`}},
		"circular": {movingConfig(t, "network: circular\nmax_steps: 3"), sendMoving, 100_000, []string{`"unconverged"`}},
		"hand":     {handConfig(t), sendHand, 500_000, []string{`"lost"`, `"stale"`, `"ok"`, `{"goal"`}},
	} {
		t.Run(name, func(t *testing.T) {
			c.cfg.Record.MaxBytes, c.cfg.Record.MaxFiles = c.maxBytes, 1000
			files, commands := recordFiles(t, c.cfg, c.send, 1000)
			for _, text := range files {
				if replayExactly(t, text); int64(len(text)) > c.maxBytes {
					t.Errorf("a file has %d bytes", len(text))
				}
			}
			joined := bytes.Join(files, nil)
			if ticks, contents := replayExactly(t, joined); ticks != commands || len(files) < 3 || contents.Gaps > 0 {
				t.Errorf("%d of %d ticks in %d files: %+v", ticks, commands, len(files), contents)
			}
			for _, part := range c.has {
				if !bytes.Contains(joined, []byte(part)) {
					t.Errorf("the run has no %s", part)
				}
			}
			if got, _, err := compare(joined, c.cfg); err != nil || got.Exact != commands {
				t.Errorf("under the same settings, given anew: %+v, %v", got, err)
			}
		})
	}
}

func TestOtherSettingsMustSuitAHand(t *testing.T) {
	files, _ := recordFiles(t, handConfig(t), sendHand, 50)
	if _, _, err := compare(files[0], config.Default()); err == nil || !strings.Contains(err.Error(), "same joints") {
		t.Errorf("got %v", err)
	}
	other := handConfig(t)
	other.Setup = *must2(request.Update(&other.Setup, []byte(`{"friction_margin": 0.5}`)))
	if c, _, err := compare(files[0], other); err != nil || c.Different == 0 {
		t.Errorf("got %+v, %v", c, err)
	}
}

func must2[A, B any](a A, _ B, err error) A { return must(a, err) }

func TestOtherJointTorquesAreADifference(t *testing.T) {
	files, _ := recordFiles(t, handConfig(t), sendHand, 50)
	text := string(files[0])
	i := strings.LastIndex(text, `"effort":[`) + len(`"effort":[`)
	c, _, err := compare([]byte(text[:i]+"7"+text[i+strings.IndexByte(text[i:], ','):]), nil)
	if err != nil || c.Different != 1 || c.Largest.Finger != handConfig(t).Setup.Hand.JointNames()[0] {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestRecordingMovingContactsOrAHandAllocatesNothing(t *testing.T) {
	for cfg, send := range map[*config.Config]func(*loop){movingConfig(t, ""): sendMoving, handConfig(t): sendHand} {
		// The messages are prepared beforehand, and with no writer the ticks go on to a full ring.
		source, inputs := newLoop(cfg, nil), make([]control.Input, 6000)
		for i := range inputs {
			source.ticks++
			send(source)
			sum := source.receiver.Input(source.ticks, source.now())
			inputs[i].Set(&sum)
		}
		l := newLoop(cfg, must(newRecorder(cfg, quiet(t))))
		run := func(inputs []control.Input) {
			for _, in := range inputs {
				l.recorder.Begin(l.controller, in)
				l.controller.Tick(&l.command, in)
				l.recorder.End(&l.command)
			}
		}
		run(inputs[:1])
		if n := alloctest.Count(func() { run(inputs[1:]) }); n != 0 || l.recorder.Dropped() == 0 {
			t.Errorf("%v allocations, %d dropped", n, l.recorder.Dropped())
		}
	}
}

func TestFullArenaLeavesAGapThatReplays(t *testing.T) {
	for cfg, send := range map[*config.Config]func(*loop){movingConfig(t, ""): sendMoving, handConfig(t): sendHand} {
		disk := new(smallDisk)
		disk.room.Store(math.MaxInt64)
		r := must(newRecorder(cfg, Options{Warn: func(error) {}}))
		l := newLoop(cfg, r)
		for l.send = send; r.Dropped() < 20; {
			l.run(1)
		}
		r.start(disk)
		await(t, "an empty ring", func() bool { return r.ring.waiting() == 0 })
		l.run(400)
		if err := r.Close(); err != nil {
			t.Fatal(err)
		}
		if _, contents := replayExactly(t, disk.Bytes()); contents.Gaps != 1 || contents.LostTicks != 20 {
			t.Errorf("got %+v", contents)
		}
	}
}

func FuzzDamagedRecording(f *testing.F) {
	cfg := must(config.Load(config.Sources{File: "../../../examples/hands/quad.yaml"}))
	disk, r := new(smallDisk), must(newRecorder(cfg, Options{}))
	disk.room.Store(math.MaxInt64)
	r.start(disk)
	l := newLoop(cfg, r)
	l.send = sendHand
	l.run(7)
	must(0, r.Close())
	header, rest, _ := bytes.Cut(disk.Bytes(), []byte("\n"))
	f.Add(rest)
	f.Add(bytes.Replace(rest, []byte(`"phase":0`), []byte(`"phase":9`), 1))
	f.Add(append([]byte(`{"ramps":[{"enables":99,"duration_ns":-1}]}`+"\n"), rest...))
	f.Fuzz(func(t *testing.T, lines []byte) {
		c, damaged, _ := compare(slices.Concat(header, []byte("\n"), lines), nil)
		if n := c.Exact + c.Close + c.Different + c.Undecided + damaged; n > bytes.Count(lines, []byte("\n"))+bytes.Count(lines, []byte("\r"))+1 {
			t.Errorf("%d outcomes, for fewer lines", n)
		}
	})
}
