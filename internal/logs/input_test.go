package logs

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"github.com/graspd/graspd/internal/logs/entry"
)

func options(joints []string, args ...string) (opts Options, err error) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	opts.Bind(flags)
	opts.Joints = joints
	err = flags.Parse(args)
	return opts, err
}

// describe gives an entry's kind and place, and then its request or its time.
func describe(e *entry.Entry) string {
	text := fmt.Sprintf("%v %d", e.Kind, e.Place.Number)
	if e.Request != nil {
		return text + " " + string(e.Request)
	}
	if e.HasTime {
		text += fmt.Sprintf(" %v", e.Time%time.Second)
	}
	return text
}

// read describes each entry, and any error that ends the reading.
func read(t *testing.T, source io.Reader, joints []string, args ...string) string {
	in := NewInput(t.Context(), source)
	defer in.Close()
	if _, ok := in.Recording(); ok {
		return "a recording"
	}
	var (
		r   entry.Reader
		all []string
	)
	opts, err := options(joints, args...)
	if err == nil {
		r, err = in.Open(opts)
	}
	for err == nil {
		var e entry.Entry
		if err = r.Next(&e); err == nil {
			all = append(all, describe(&e))
		} else if entry.IsBad(err) {
			all, err = append(all, "bad "+err.Error()), nil
		}
	}
	if !errors.Is(err, io.EOF) {
		all = append(all, err.Error())
	}
	return strings.Join(all, "; ")
}

func open(t *testing.T, path string) *os.File {
	f, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	return f
}

var hand = []string{"a", "b"}

func TestTheFormatIsToldFromTheFirstBytes(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "empty",
		"#ROS log\n1,2,3\n":                      "wrench 2",
		"S,fx,fy,fz\n0,1,2,3\n":                  "wrench 2",
		"\n# run 2\n{\"graspd_recording\": 1}\n": "a recording",
		"\x89MCAP0\r":                            "cut off",
		"PK\x03\x04\x14":                         "save the table as CSV",
		"\x1f\x8b\x08":                           "gzip -dc",
		"rosbag2_bagfile_information:\n":         "give its folder",
	} {
		if got := read(t, strings.NewReader(text), nil); !strings.Contains(got, want) {
			t.Errorf("%q: want %q, got %q", text, want, got)
		}
	}
}

func TestABagMayBeAFileAFolderOrAPipe(t *testing.T) {
	for _, name := range []string{"zstd.mcap", "lz4.bag", "sqlite/sqlite.db3", "split_zstd/split_zstd.db3.zstd", "split_zstd"} {
		path := filepath.Join("bag/testdata", name)
		sources := []io.Reader{open(t, path), io.MultiReader(open(t, path))}
		if filepath.Ext(name) == "" {
			sources = sources[:1]
		}
		for _, source := range sources {
			if got := read(t, source, nil, "--sensor=left", "--from=2ms", "--to=0.004"); got != "wrench 1 2ms; wrench 2 4ms" {
				t.Errorf("%s as %T: got %s", name, source, got)
			}
		}
	}
}

func TestTheHoldOfABag(t *testing.T) {
	file := filepath.Join(t.TempDir(), "hold.json")
	if err := os.WriteFile(file, []byte("\uFEFF{\"hold\": {\"mass\":1}}\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	const held = `wrench 1 2ms; joints 2 3ms; hold 2 {"mass":1}; wrench 3 4ms; joints 4 5ms`
	for _, c := range []struct {
		joints     []string
		flag, want string
	}{
		{hand, `--hold={"mass":1}`, held},
		{hand, "--hold=" + file, held},
		{hand, "--hold={", "want a JSON object"},
		{hand, "--joints=/joint_states", "give the request, as in --hold"},
		{[]string{"a", "c"}, "--hold={}", `no position for 1 of the hand's joints, such as "c"`},
		{nil, "--hold={}", "give a --config"},
		{nil, "--torque-unit=Nmm", "sensor.scale"},
	} {
		if got := read(t, open(t, "bag/testdata/plain.bag"), c.joints, "--sensor=left", "--from=2ms", "--to=5ms", c.flag); !strings.Contains(got, c.want) {
			t.Errorf("%s: want %q, got %q", c.flag, c.want, got)
		}
	}
}

func TestRangeOfAText(t *testing.T) {
	const (
		table = "time,fx,fy,fz\n1700000000.1,1,2,3\n1700000000.2,1,2,3\n1700000000.3,1,2,3\n"
		timed = `{"time": 1, "force": [1, 2, 3]}` + "\n"
	)
	for _, c := range [][3]string{
		{table, "--from=0.1", "wrench 3 200ms; wrench 4 300ms"},
		{table, "--from=1700000000.3", "wrench 4 300ms"},
		{table, "--to=2023-11-14T22:13:20.2Z", "wrench 2 100ms; wrench 3 200ms"},
		{table, "--from=2 --to=1", "--to: want a time after that of --from"},
		{"1,2,3\n", "--to=1", "line 1 has no time, which --from and --to need"},
		{timed + `{"contacts": []}`, "--from=1", "line 2 has a request, on which the rest depends: give a --from before it"},
		{`{"tare": {}}` + "\n" + timed, "--to=1", "tare 1 {}; wrench 2 0s"},
	} {
		if got := read(t, strings.NewReader(c[0]), nil, strings.Fields(c[1])...); got != c[2] {
			t.Errorf("%s: want %q, got %q", c[1], c[2], got)
		}
	}
	for _, flag := range []string{"--from=-1s", "--from=soon", "--to=0", "--from="} {
		if _, err := options(nil, flag); err == nil {
			t.Errorf("%s is taken", flag)
		}
	}
}

// A simulator sends a line only once it has the answer to the last.
func TestAPipeIsNotReadAhead(t *testing.T) {
	lines := [][2]string{
		{`{"name": ["a", "b"], "position": [1, 2], "time": 0.5}`, "joints 0 500ms"},
		{`{"hold": {"normals": {"force": [0, 0, 1]}}}`, `hold 0 {"normals": {"force": [0, 0, 1]}}`},
		{`{"force": [1, 2, 3]}`, "wrench 0"},
		{`{"header": {"stamp": {"sec": 1, "nanosec": 8}}, "name": ["a"], "position": [1]}`, "joints 0 8ns"},
		{`{"contacts": [{"name": "a"}], "ramp": "1s"}`, `contacts 0 {"contacts": [{"name": "a"}], "ramp": "1s"}`},
		{`{"force": [1, 2, 3], "contacts": [{"name": "a"}]}`, `wrench 0 [{"name": "a"}]`},
		{`{"move": {"position": [0, 0, 1]}}`, `move 0 {"position": [0, 0, 1]}`},
		{`{"release": {}}`, "release 0 {}"},
		{`{"header": {"stamp": {"sec": 1, "nanosec": 8}}, "wrench": {"force": [1, 2, 3]}}`, "wrench 0"},
	}
	for first := range lines {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		source, sink := io.Pipe()
		in := NewInput(ctx, source)
		var r entry.Reader
		for i := range lines {
			line, err := lines[(first+i)%len(lines)], error(nil)
			go fmt.Fprintln(sink, line[0])
			if i == 0 {
				in.Recording()
				opts, _ := options(hand)
				r, err = in.Open(opts)
			}
			var e entry.Entry
			if err == nil {
				err = r.Next(&e)
			}
			if e.Place.Number -= i + 1; err != nil || ctx.Err() != nil || !strings.HasPrefix(describe(&e), line[1]) {
				t.Fatalf("%s as line %d: got %s, %v", line[0], i+1, describe(&e), err)
			}
		}
		cancel()
		if err := r.Next(new(entry.Entry)); !errors.Is(err, context.Canceled) {
			t.Errorf("once cancelled: got %v", err)
		}
		_ = sink.Close()
	}
}

func TestJointStatesInAText(t *testing.T) {
	on := func(topic, joint string) string {
		return fmt.Sprintf(`{"op": "publish", "topic": %q, "msg": {"name": [%q], "position": [1]}}`+"\n", topic, joint)
	}
	for _, c := range [][3]string{
		{on("/arm", "elbow") + on("/hand", "a") + on("/hand", "b"), "--hold={}", "joints 1; joints 2; joints 3; hold 3 {}"},
		{on("/left", "a") + on("/right", "a"), "", `joints 1; line 2: the log has the hand's joints on more than one topic, "/left" and "/right": choose one with --joints`},
		{on("/left", "a") + on("/right", "a"), "--joints=right", "joints 2"},
		{`{"name": ["a"], "position": [NaN]}`, "", "bad line 1: position: want a finite number"},
		{`{"name": ["a"], "position": [1], "time": 1e300}`, "", "bad line 1"},
		{`{"hold": {}, "release": {}}`, "", "bad line 1: two requests"},
	} {
		if got := read(t, strings.NewReader(c[0]), hand, strings.Fields(c[1])...); !strings.HasPrefix(got, c[2]) {
			t.Errorf("%s: want %q, got %q", c[0], c[2], got)
		}
	}
}
