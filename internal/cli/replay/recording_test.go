package replay

import (
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/logs/recording"
	"github.com/graspd/graspd/transport"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

const (
	runTicks = 60
	settings = "stale_after: 5ms\nsensor: {lowpass_hz: 50, scale: [1, 1, SCALE, 1, 1, 1]}\ngrasp: {friction_margin: MARGIN}"
)

func configWith(scale, margin string) *config.Config {
	return must(config.Parse([]byte(strings.NewReplacer("SCALE", scale, "MARGIN", margin).Replace(settings))))
}

// recordRun gives any settings the same messages: wrenches, a contact update, a tare, and then silence.
func recordRun(t testing.TB, cfg *config.Config) (text string, forces string) {
	cfg.Record.Path = filepath.Join(t.TempDir(), "run.jsonl")
	recorder := must(recording.Create(cfg, recording.Options{Run: "r1", Warn: func(err error) { t.Error(err) }}))
	controller, encoder := must(control.New(cfg)), transport.NewEncoder("r1", cfg.ValidFor())
	receiver := must(control.NewReceiver(cfg))
	receiver.TicksEvery(cfg.Period())
	var command transport.Command
	for tick := range uint64(runTicks) {
		now := time.Duration(tick) * time.Millisecond
		switch tick {
		case 20:
			must(receiver.Request(now, control.Contacts, []byte(`{"contacts": [{"name": "f3", "friction": 0.3}]}`)))
		case 30:
			must(receiver.Request(now, control.Tare, nil))
		}
		if tick < 50 {
			msg := transport.Wrench{Force: r3.Vec{Y: math.Sin(float64(tick) / 5), Z: -1 - float64(tick)/20}, Seq: tick}
			if err := receiver.Wrench(now, &msg, nil); err != nil {
				t.Fatal(err)
			}
		}
		in := receiver.Input(tick, now)
		recorder.Begin(controller, in)
		controller.Tick(&command, in)
		command.Stamp = transport.NewStamp(time.Unix(1700000000, 0).Add(now))
		recorder.End(&command)
		forces += string(encoder.AppendForces(nil, &command)) + "\n"
	}
	if err := recorder.Close(); err != nil {
		t.Fatal(err)
	}
	return string(must(os.ReadFile(recorder.Path()))), forces
}

// play returns the messages, and all that was said, the error included.
func play(t testing.TB, text string, alter func(*config.Config) *config.Config) (forces, said string, failed bool) {
	var stdout, stderr strings.Builder
	job := Job{Name: "run", Input: strings.NewReader(text), Stdout: &stdout, Stderr: &stderr, Config: config.Default(), Alter: alter}
	err := job.Run(t.Context())
	if err != nil {
		stderr.WriteString(err.Error())
	}
	return stdout.String(), stderr.String(), err != nil
}

func instead(cfg *config.Config) func(*config.Config) *config.Config {
	return func(*config.Config) *config.Config { return cfg }
}

func expectSaid(t *testing.T, said string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(said, text) {
			t.Errorf("%q is missing from:\n%s", text, said)
		}
	}
}

func TestRecordingGivesTheRunsVeryMessages(t *testing.T) {
	text, want := recordRun(t, configWith("1", "0"))
	for _, alter := range []func(*config.Config) *config.Config{nil, instead(configWith("1", "0"))} {
		got, said, failed := play(t, strings.ReplaceAll(text, "\n", "\r\n"), alter)
		if got != want || failed {
			t.Errorf("the messages differ:\n%s", said)
		}
		expectSaid(t, said, "1 contact update, 1 tare, 60 ticks", "Stale 1 time:\n  0.054 s (tick 54) to 0.059 s (tick 59)", "bit for bit, on all 60 ticks")
	}
}

// testdata/v1.jsonl is from a live daemon, and stands for the recordings that users keep: never rewrite it.
func TestVersion1RecordingStillReplays(t *testing.T) {
	forces, said, failed := play(t, string(must(os.ReadFile("testdata/v1.jsonl"))), nil)
	if failed || strings.Count(forces, "\n") != 36 || strings.Contains(said, "Not compared") {
		t.Errorf("want all 36 ticks to match:\n%s", said)
	}
	expectSaid(t, said, "1 contact update, 1 tare", "30 ok, 2 saturated, 4 stale", "The forces match the recording")
}

func TestOtherSettingsDoWhatADaemonWithThemWouldHave(t *testing.T) {
	text, _ := recordRun(t, configWith("1", "0"))
	_, want := recordRun(t, configWith("2", "0.25"))
	got, said, failed := play(t, text, instead(configWith("2", "0.25")))
	if got != want || failed {
		t.Errorf("the messages differ:\n%s", said)
	}
	expectSaid(t, said, "With these settings the forces differ from the recording's on 60 of 60 ticks")

	_, said, _ = play(t, text, instead(must(config.Parse([]byte("grasp: {contacts: [{name: a, position: [0, 0, 0], normal: [0, 0, 1], friction: 1}]}")))))
	expectSaid(t, said, `tick 20: these settings refuse the run's contact update, and any like it: there is no contact "f3"`)
}

func TestVerdicts(t *testing.T) {
	text, _ := recordRun(t, configWith("1", "0"))
	_, said, failed := play(t, strings.Replace(text, `"network":"cp"`, `"network":"circular"`, 1), nil)
	if expectSaid(t, said, "within the solver's tolerance"); failed {
		t.Error("a solver that takes other steps is no mismatch")
	}
	_, said, failed = play(t, strings.Replace(text, `"friction":0.3,`, `"friction":0.3001,`, 1), nil)
	if expectSaid(t, said, "mismatch", "first at tick 20"); !failed {
		t.Error("want a failure")
	}
	_, said, _ = play(t, strings.Replace(text, `"graspd_recording":`, `"graspd_recording":99`, 1), nil)
	expectSaid(t, said, "format version 99")
	_, said, _ = play(t, text+text, nil)
	expectSaid(t, said, "oldest first")
	_, said, _ = play(t, strings.Replace(text, `{"tick":9,`, "\x00\x00", 1), nil)
	expectSaid(t, said, "skipped line 12", "59 ticks, 1 skipped", "The forces match")
}

func TestRecordingThatIsCutOpensUpToItsLastWholeLine(t *testing.T) {
	text, want := recordRun(t, configWith("1", "0"))
	ticks := regexp.MustCompile(`\{"tick".*\]\]\}`)
	for end := strings.Index(text, `{"tick":1,`); end < len(text)-2; end += 211 {
		got, said, failed := play(t, text[:end], nil)
		if failed || !strings.HasPrefix(want, got) || strings.Count(got, "\n") != len(ticks.FindAllString(text[:end], -1)) {
			t.Fatalf("cut at %d:\n%s", end, said)
		}
		expectSaid(t, said, "cut short", "exactly")
	}
}

func FuzzRun(f *testing.F) {
	text, _ := recordRun(f, configWith("1", "0"))
	lines := strings.SplitAfter(text, "\n")
	f.Add(strings.Join(lines[:4], "")+lines[22]+lines[23]+`{"gap":{"ticks":3}}`+"\n"+lines[1]+lines[33]+lines[34], false)
	f.Add(strings.Join(lines[:3], "")+lines[22]+lines[23]+lines[33]+lines[34], true)
	f.Add("t,fx,fy,fz\n4e9,0,0,1e9\n-4e9,0,0,-1\n4e9,1,1,1\n", false)
	f.Fuzz(func(t *testing.T, text string, other bool) {
		var stdout strings.Builder
		job := Job{Input: strings.NewReader(text), Stdout: &stdout, Stderr: io.Discard, Config: configWith("1", "0")}
		if other {
			job.Alter = instead(configWith("2", "0.25"))
		}
		_ = job.Run(t.Context()) // it may refuse, but what it prints must be sound
		for line := range strings.Lines(stdout.String()) {
			var forces transport.Forces
			if err := json.Unmarshal([]byte(line), &forces); err != nil || len(forces.Fingers) == 0 || len(forces.Fingers) > grasp.MaxContacts {
				t.Fatalf("%v: %s", err, line)
			}
			for _, finger := range forces.Fingers {
				if !(finger.FrictionUse <= 1 && finger.NormalForce >= 0) {
					t.Fatal(line)
				}
			}
		}
	})
}
