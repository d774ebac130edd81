package bag

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graspd/graspd/internal/logs/entry"
)

const (
	start = 1_700_000_000 * time.Second
	step  = 2 * time.Millisecond
	count = 12
)

var (
	hand = []string{"a", "b", "absent"}

	recordSamples = []string{
		"plain.mcap", "zstd.mcap", "lz4.mcap", "unchunked.mcap", "unindexed.mcap", "ros1.mcap", "message_zstd/message_zstd.mcap",
		"plain.bag", "bz2.bag", "lz4.bag",
	}
	samples = append([]string{"backwards_big_endian.mcap", "sqlite/sqlite.db3", "sqlite", "message_zstd", "split_zstd"}, recordSamples...)
)

// sample returns what testdata/write_bags.py wrote, as describe gives it.
func sample(wrenches, joints bool) (want []string) {
	for i := range count {
		at, stamp := time.Duration(i)*step, i*int(step)
		if wrenches {
			want = append(want, fmt.Sprintf("%v {%v -0.25 -0.98} {0.012 %v 0.03} ft {90 %d}", at, float64(i)/8, float64(i)/-64, stamp))
		}
		if velocity := fmt.Sprintf("[%d 1 0] [true true false]", i); joints {
			if i%2 == 0 {
				velocity = "[0 0 0] [false false false]"
			}
			want = append(want, fmt.Sprintf("%v [-0.5 %v 0] [true true false] %s {90 %d}", at+step/2, float64(i)/4, velocity, stamp))
		}
	}
	return want
}

func describe(e *entry.Entry) string {
	if j := e.Joints; e.Kind == entry.Joints {
		return fmt.Sprintf("%v %v %v %v %v %v", e.Time-start, j.Position, j.HasPosition, j.Velocity, j.HasVelocity, j.Stamp)
	}
	return fmt.Sprintf("%v %v %v %s %v", e.Time-start, e.Wrench.Force, e.Wrench.Torque, e.Wrench.Frame, e.Wrench.Stamp)
}

// reading is all that a Reader makes of a bag.
type reading struct {
	entries, skipped, warnings []string
	err                        error
}

func (r reading) String() string {
	return fmt.Sprintf("%s, skipped %s, warned %s, error %v", strings.Join(r.entries, "; "), r.skipped, r.warnings, r.err)
}

func read(ctx context.Context, path string, opts Options) (got reading) {
	opts.Warn, opts.Advance = func(w string) { got.warnings = append(got.warnings, w) }, func(int) {}
	files := []File{{Path: path}}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		if files, got.err = Folder(path, opts.Warn); got.err != nil {
			return got
		}
	}
	r, err := Open(ctx, files, opts)
	if err == nil {
		defer r.Close()
	}
	for err == nil {
		var e entry.Entry
		if err = r.Next(&e); err == nil {
			got.entries = append(got.entries, describe(&e))
		} else if entry.IsBad(err) {
			got.skipped, err = append(got.skipped, err.Error()), nil
		}
	}
	if !errors.Is(err, io.EOF) {
		got.err = err
	}
	return got
}

func (r reading) expect(t *testing.T, want []string, warning string) {
	t.Helper()
	warned := strings.Join(r.warnings, "\n")
	if r.err != nil || r.skipped != nil || !slices.Equal(r.entries, want) || !strings.Contains(warned, warning) || warning == "" && warned != "" {
		t.Errorf("want %q and the warning %q, got %q", want, warning, r)
	}
}

func (r reading) expectRefusal(t *testing.T, causes ...string) {
	t.Helper()
	for _, cause := range causes {
		if r.err == nil || r.entries != nil || !strings.Contains(r.err.Error(), cause) {
			t.Errorf("want a refusal with %q, got %q", cause, r)
		}
	}
}

func load(t testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func save(t testing.TB, dir, name string, data []byte) string {
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

var left, both = Options{Sensor: "left"}, Options{Sensor: "left", Joints: hand}

func TestEveryFormatGivesTheSameEntriesInOrderOfTime(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	for _, name := range samples {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", name)
			read(t.Context(), path, left).expect(t, sample(true, false), "")
			read(t.Context(), path, both).expect(t, sample(true, true), "")
			if got := read(t.Context(), path, Options{Sensor: "/right/wrench"}); len(got.entries) != count || got.entries[8] != "16ms {1 -0.25 -0.98} {0.012 -0.125 0.03}  {0 0}" {
				t.Errorf("a Wrench with no header: got %q", got)
			}
			for _, span := range []entry.Range{{From: 2 * step, To: 5 * step}, {From: start + 2*step, To: start + 5*step}} {
				read(t.Context(), path, Options{Sensor: "left", Range: span}).expect(t, sample(true, false)[2:6], "")
			}
		})
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left %v behind", left)
	}
}

func TestChoiceOfTopics(t *testing.T) {
	open := func(opts Options) reading { return read(t.Context(), "testdata/zstd.mcap", opts) }
	open(Options{Sensor: "/joint_states", Joints: hand}).expect(t, sample(false, true), "")
	open(Options{Sensor: "Left/Wrench", JointTopic: "joint_states", Joints: hand}).expect(t, sample(true, true), "")

	const choices = `"/left/wrench" (geometry_msgs/WrenchStamped), "/right/wrench" (geometry_msgs/Wrench)`
	open(Options{}).expectRefusal(t, choices+": choose one with --sensor")
	open(Options{Sensor: "wrench"}).expectRefusal(t, choices)
	open(Options{Joints: hand}).expectRefusal(t, choices)
	open(Options{Sensor: "silent"}).expectRefusal(t, `no wrench topic "silent"`, choices)
	open(Options{Sensor: "/joint_states"}).expectRefusal(t, "need a hand")
	open(Options{JointTopic: "/arm", Joints: hand}).expectRefusal(t, "--joints", `"/joint_states"`)
	open(Options{Sensor: "left", Range: entry.Range{From: time.Second}}).expectRefusal(t, "--from", "lasts 0.023 s")
}

func TestACutBagOpensUpToItsLastWholeMessage(t *testing.T) {
	dir, want := t.TempDir(), sample(true, true)
	for _, name := range append(recordSamples, "sqlite/sqlite.db3") {
		data, most := load(t, name), 0
		const magicAtEnd = len(mcapMagic)
		for end := 0; end < len(data)-magicAtEnd; end += 1 + len(data)/60 {
			got := read(t.Context(), save(t, dir, "cut", data[:end]), both)
			if got.err != nil && most == 0 {
				continue // before the first messages
			}
			most = max(most, len(got.entries))
			if got.expect(t, want[:most], "cut off"); t.Failed() {
				t.Fatalf("%s cut at %d", name, end)
			}
		}
		if most != len(want) {
			t.Errorf("%s: a cut after the messages leaves %d of them", name, most)
		}
	}
}

func TestACutLosesNoMessageThatIsNotCompressed(t *testing.T) {
	for _, name := range []string{"plain.mcap", "unchunked.mcap", "plain.bag"} {
		// The ninth /left/wrench ends in its torque's y and z.
		data, last := load(t, name), floats(-8.0/64, 0.03)
		end := bytes.Index(data, last) + len(last)
		read(t.Context(), save(t, t.TempDir(), name, data[:end]), left).expect(t, sample(true, false)[:9], "cut off")
		read(t.Context(), save(t, t.TempDir(), name, data[:end-1]), left).expect(t, sample(true, false)[:8], "cut off")
	}
}

func TestFolders(t *testing.T) {
	dir, want := t.TempDir(), sample(true, false)
	read(t.Context(), dir, left).expectRefusal(t, "no bag file")

	// As a killed recorder leaves it, with no metadata.
	save(t, dir, "notes.txt", []byte("run 4"))
	save(t, dir, "b.db3.zstd", load(t, "split_zstd/split_zstd.db3.zstd"))
	second := save(t, dir, "second.db3.zstd", load(t, "split_zstd/second.db3.zstd"))
	read(t.Context(), dir, left).expect(t, want, "")
	save(t, dir, "metadata.yaml", []byte("rosbag2_bagfile_information: ["))
	read(t.Context(), dir, left).expect(t, want, "metadata.yaml")

	save(t, dir, "metadata.yaml", load(t, "split_zstd/metadata.yaml"))
	read(t.Context(), dir, left).expect(t, want[5:], `lists "split_zstd.db3.zstd", which is not there`)
	save(t, dir, "split_zstd.db3.zstd", nil)
	read(t.Context(), dir, left).expect(t, want[5:], "split_zstd.db3.zstd: the bag is cut off")
	save(t, dir, filepath.Base(second), []byte("something else"))
	read(t.Context(), dir, left).expectRefusal(t, "second.db3.zstd: want MCAP")
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range samples {
		if got := read(ctx, filepath.Join("testdata", name), left); !errors.Is(got.err, context.Canceled) {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func fuzz(f *testing.F, names ...string) {
	for _, name := range names {
		f.Add(load(f, name), true)
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte, joints bool) {
		opts := left
		if joints {
			opts = both
		}
		for _, text := range read(t.Context(), save(t, dir, "fuzzed", data), opts).entries {
			if strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
				t.Fatal(text)
			}
		}
	})
}

func FuzzMCAP(f *testing.F) { fuzz(f, recordSamples[:7]...) }

func FuzzROS1(f *testing.F) { fuzz(f, recordSamples[7:]...) }

func FuzzDatabase(f *testing.F) {
	data := load(f, "sqlite/sqlite.db3")
	f.Add(data[:len(data)-1], true)
	fuzz(f, "sqlite/sqlite.db3", "split_zstd/second.db3.zstd")
}
