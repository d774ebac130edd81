package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/floats"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon"
	"github.com/graspd/graspd/transport"
)

const sampleLogs = "../../internal/logs/textlog/testdata/"

func replayInput(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func (o outcome) replayed(t *testing.T) (all []transport.Forces) {
	t.Helper()
	for line := range strings.Lines(o.stdout) {
		var forces transport.Forces
		if err := json.Unmarshal([]byte(line), &forces); err != nil {
			t.Fatal(err)
		}
		all = append(all, forces)
	}
	return all
}

func (o outcome) expectReplay(t *testing.T, code, messages int, said ...string) {
	t.Helper()
	missing := slices.DeleteFunc(said, func(text string) bool { return strings.Contains(o.stderr, text) })
	if n := strings.Count(o.stdout, "\n"); o.code != code || n != messages || len(missing) > 0 {
		t.Errorf("got exit %d and %d messages, want %d and %d; %q are missing from:\n%s", o.code, n, code, messages, missing, o.stderr)
	}
}

// lift is the upward force of all fingers.
func lift(forces transport.Forces) (sum float64) {
	for _, f := range forces.Fingers {
		sum += f.Force[2]
	}
	return sum
}

func TestReplayGivesTheSameForcesForEveryLayout(t *testing.T) {
	want := invoke(t, "", "replay", sampleLogs+"clean.jsonl").replayed(t)
	paths, _ := filepath.Glob(sampleLogs + "[a-z]*.*")
	if len(paths) < 12 || len(want) != 4 || math.Abs(lift(want[3])-1.75) > 1e-8 {
		t.Fatalf("%d samples, and %+v", len(paths), want)
	}
	for _, path := range paths {
		got := invoke(t, "", "replay", "--strict", path)
		got.expectReplay(t, 0, 4, "force from", "4 rows", "f1", "Never saturated")
		if !slices.EqualFunc(got.replayed(t), want, func(a, b transport.Forces) bool { return reflect.DeepEqual(a.Fingers, b.Fingers) }) {
			t.Errorf("%s: got %s", path, got.stdout)
		}
	}
}

func TestReplayFiltersByTheLogsOwnTime(t *testing.T) {
	cfg := replayInput(t, "hand.yaml", "sensor: {lowpass_hz: 2}")
	got := invoke(t, "t_ms,fx,fy,fz\n500,0,0,0\n510,0,0,-1\n510,0,0,-1\n505,0,0,-1\n1118,0,0,-1\n", "replay", "--config", cfg, "-")
	got.expectReplay(t, 0, 5, "zero torque", "line 5: the time goes back by 5ms")
	for i, forces := range got.replayed(t) {
		at, elapsed := []float64{0.5, 0.51, 0.51, 0.505, 1.118}[i], []float64{0, 0.01, 0.01, 0.01, 0.618}[i]
		if want := 1 - math.Exp(-2*math.Pi*2*elapsed); math.Abs(lift(forces)-want) > 1e-8 || *forces.Time != at || forces.Status != transport.OK {
			t.Errorf("row %d: got %v N at %v s, %v; want %v N at %v s", i, lift(forces), *forces.Time, forces.Status, want, at)
		}
	}
	untimed := invoke(t, "0,0,0\n0,0,-1\n", "replay", "--config", cfg, "--rate", "10", "-").replayed(t)[1]
	if want := 1 - math.Exp(-2*math.Pi*2*0.1); math.Abs(lift(untimed)-want) > 1e-8 || untimed.Time != nil {
		t.Errorf("got %+v, want %v N", untimed, want)
	}
}

func TestReplaySkipsBadRowsUnlessStrict(t *testing.T) {
	const log = "fx,fy,fz\n0,0,-1\n0,nan,-1\n0,0,2e9\n0,0,-2\n0,0"
	invoke(t, log, "replay", "-").expectReplay(t, 0, 2, "line 3: fy", "line 4: force.z", "line 6", "2 rows, 3 skipped")
	invoke(t, log, "replay", "--strict", "-").expectReplay(t, exitFailure, 1, "line 3: fy")
	invoke(t, "fx,fy,fz\n0,nan,-1\n", "replay", "-").expectReplay(t, exitFailure, 0, "no usable row", "line 2")
	invoke(t, "fx,fy,fz\n", "replay", "-").expectReplay(t, exitFailure, 0, "no usable row")
	invoke(t, `{"force": [0,0,1], "frame": "a"}`+"\n"+`{"force": [0,0,1], "frame": "b"}`, "replay", "--config", replayInput(t, "c.yaml", "sensor: {frame: b}"), "-").
		expectReplay(t, 0, 1, "line 1: frame")
}

func TestReplaySummarisesPeaksAndSaturation(t *testing.T) {
	cfg := replayInput(t, "pinch.yaml", `grasp: {contacts: [
  {name: thumb, position: [-1, 0, 0], normal: [1, 0, 0], friction: 0.75, max_normal: 4},
  {name: index, position: [1, 0, 0], normal: [-1, 0, 0], friction: 0.75, max_normal: 4}]}`)
	invoke(t, "t,fx,fy,fz\n2,0,0,-1\n2.1,0,0,-7\n2.2,0,0,-8\n2.3,0,0,-1\n2.4,0,0,-7\n", "replay", "--config", cfg, "-").expectReplay(t, 0, 5,
		"0.400 s: 2 ok, 3 saturated", "thumb    5.0000 N     2.100 s (line 3)   1.000",
		"Saturated 2 times, with up to 2 N unbalanced at 2.200 s (line 4):\n  2.100 s (line 3) to 2.200 s (line 4)\n  2.400 s (line 6)\n")
}

func TestReplayWritesATableWhoseNamesStayText(t *testing.T) {
	cfg := replayInput(t, "hand.yaml", `grasp: {contacts: [
  {name: "=1+1", position: [-1, 0, 0], normal: [1, 0, 0], friction: 1, jacobian: [[0], [0], [2]]},
  {name: "pouce,é;@x", position: [1, 0, 0], normal: [-1, 0, 0], friction: 1}]}`)
	table, picture := replayInput(t, "out.csv", "old"), filepath.Join(t.TempDir(), "out.svg")
	invoke(t, "bad", "replay", "--csv", table, "-").expectReplay(t, exitFailure, 0)
	if text, _ := os.ReadFile(table); string(text) != "old" {
		t.Errorf("a failed replay left %q", text)
	}
	invoke(t, "t,fx,fy,fz\n1700000000.5,0,0,-3\n", "replay", "--config", cfg, "--csv", table, "--plot", picture, "-").expectReplay(t, 0, 1)
	text, _ := os.ReadFile(table)
	body, marked := strings.CutPrefix(string(text), "\uFEFF")
	rows, err := csv.NewReader(strings.NewReader(body)).ReadAll()
	if err != nil || !marked || len(rows) != 2 || rows[1][0] != "1700000000.5" {
		t.Fatalf("%v: %q", err, text)
	}
	for column, want := range map[string]float64{"load_fz": -3, "fz_=1+1": 1.5, "joint1_=1+1": 3, "friction_use_pouce,é;@x": 1} {
		if got, _ := strconv.ParseFloat(rows[1][max(0, slices.Index(rows[0], column))], 64); math.Abs(got-want) > 1e-6 {
			t.Errorf("%s is %v, want %v", column, got, want)
		}
	}
	if svg, _ := os.ReadFile(picture); !strings.Contains(string(svg), "3 N at 0.000 s") {
		t.Error("the plot lacks its peak")
	}
}

func TestReplayRefusesBadFlags(t *testing.T) {
	log := replayInput(t, "log.csv", "0,0,-1\n")
	for cause, args := range map[string][]string{
		"one FILE": {}, "also the input": {"--csv", log, log}, ".png or .svg": {"--plot", "a.gif", log}, "--csv: want": {"--csv", "", log},
		"--torque-unit": {"--torque-unit", "N", log}, "--columns": {"--columns", "1,2", log}, "--nats: want": {"--nats", "", log},
	} {
		invoke(t, "", append([]string{"replay"}, args...)...).expectReplay(t, exitUsage, 0, cause)
	}
	invoke(t, "", "replay", log+".gone").expectReplay(t, exitFailure, 0, "log.csv.gone")
}

func TestReplayAnswersALivePipeAndSumsUpWhenInterrupted(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	stdin, feed := io.Pipe()
	answers, stdout := io.Pipe()
	defer feed.Close()
	var stderr strings.Builder
	code := make(chan int)
	go func() { code <- execute(ctx, []string{"replay", "-"}, stdin, stdout, &stderr) }()
	lines := bufio.NewScanner(answers)
	for range 3 {
		if _, err := io.WriteString(feed, `{"force": [0, 0, -1]}`+"\n"); err != nil || !lines.Scan() {
			t.Fatal(err)
		}
	}
	interrupt()
	outcome{code: <-code, stderr: stderr.String()}.expectReplay(t, exitFailure, 0, "3 ok", "interrupted")
}

func TestReplayPlaysIntoADaemonOnlyByFlagAndNoFasterThanTheLog(t *testing.T) {
	cfg := config.Default()
	cfg.NATS.Listen, cfg.NATS.Prefix = "127.0.0.1:0", "left"
	d, err := daemon.Start(cfg, daemon.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	conn, err := nats.Connect(d.URL())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	wrenches, err := conn.SubscribeSync("left.wrench")
	if err != nil || conn.Flush() != nil {
		t.Fatal(err)
	}
	t.Setenv("GRASPD_NATS_URL", d.URL())
	t.Setenv("GRASPD_NATS_PREFIX", "left")
	invoke(t, "0,0,-9\n", "replay", "-").expectReplay(t, 0, 1)

	const log = "t [ms],fx [kN],fy [kN],fz [kN]\n7000,0,0,-0.001\n7100,0,0,-0.002\n7300,0,0,-0.003\n"
	start := time.Now()
	invoke(t, log, "replay", "--nats", d.URL(), "-").expectReplay(t, 0, 0, "played 3 messages")
	if took := time.Since(start); took < 300*time.Millisecond {
		t.Errorf("it took only %v", took)
	}
	for _, want := range []float64{-1, -2, -3} {
		var got transport.Wrench
		if msg, err := wrenches.NextMsg(time.Minute); err != nil || got.Decode(msg.Data) != nil || got.Force.Z != want {
			t.Fatalf("got %+v, %v; want %v N", got, err, want)
		}
	}
	invoke(t, "0,0,-1\n", "replay", "--nats", d.URL(), "--prefix", "right", "-").expectReplay(t, 0, 0, `is a daemon running with the prefix "right"?`)
	invoke(t, log, "replay", "--nats", d.URL(), "--network", "cp", "-").expectReplay(t, exitUsage, 0, "--network")
}

func TestReplayNeedsPermissionToPublishButNotToListen(t *testing.T) {
	nothing := &server.SubjectPermission{Deny: []string{">"}}
	broker, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, Users: []*server.User{
		{Username: "sensor", Password: "p", Permissions: &server.Permissions{Subscribe: nothing}},
		{Username: "nobody", Password: "p", Permissions: &server.Permissions{Subscribe: nothing, Publish: nothing}},
	}})
	if err != nil {
		t.Fatal(err)
	}
	broker.Start()
	defer broker.Shutdown()
	if !broker.ReadyForConnections(time.Minute) {
		t.Fatal("the server did not start")
	}
	as := func(user string) string { return fmt.Sprintf("nats://%s:p@%v", user, broker.Addr()) }
	invoke(t, "0,0,-1\n", "replay", "--nats", as("sensor"), "-").expectReplay(t, 0, 0, "played 1 message")
	invoke(t, "0,0,-1\n", "replay", "--nats", as("nobody"), "-").expectReplay(t, 1, 0, "grasp.wrench")
}

func TestReplayTakesARequestAsItsSubjectWouldHaveIt(t *testing.T) {
	const wrench = `{"force": [0, 0, 0]}` + "\n"
	log := wrench + `{"object": {"mass": 0.1}}` + "\n" + wrench + `{"contacts": {"object": {"mass": 0.2}}}` + "\n" + wrench + `{"tare": true}` + "\n"
	got := invoke(t, log, "replay", "-")
	got.expectReplay(t, 0, 3, "skipped line 6: tare: ", "2 requests, 1 skipped")
	for i, forces := range got.replayed(t) {
		if want := 0.980665 * float64(i); math.Abs(lift(forces)-want) > 1e-7 {
			t.Errorf("wrench %d: %v N, want %v", i, lift(forces), want)
		}
	}
}

const tripod = `
grasp:
  joints: [{name: knuckle, min_torque: -1, max_torque: 0.5}]
  contacts:
    - {name: thumb, position: [0, -0.03, 0], normal: [0, 1, 0], friction: 0.6, joints: [knuckle], jacobian: [[0], [0], [0.1]]}
    - {name: index, position: [0.02, 0.03, 0], normal: [0, -1, 0], friction: 0.6}
    - {name: middle, position: [-0.02, 0.03, 0], normal: [0, -1, 0], friction: 0.6}
`

// column returns a CSV file's column, by its name.
func column(t *testing.T, path, name string) (numbers []float64) {
	t.Helper()
	text, _ := os.ReadFile(path)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(rows) == 0 || !slices.Contains(rows[0], name) {
		t.Fatalf("no column %s: %v", name, err)
	}
	for _, row := range rows[1:] {
		x, _ := strconv.ParseFloat(row[slices.Index(rows[0], name)], 64)
		numbers = append(numbers, x)
	}
	return numbers
}

func TestReplayFollowsContactsAndRequestsAndGivesNamedJoints(t *testing.T) {
	table := filepath.Join(t.TempDir(), "out.csv")
	got := invoke(t, `{"force": [0, 0, -2]}
{"force": [0, 0, -2], "contacts": [{"name": "thumb", "jacobian": [[0], [0], [0.2]]}]}
{"force": [0, 0, -9], "contacts": [{"name": "toe", "friction": 1}]}
{"tare": {"bias": [0, 0, -1, 0, 0, 0]}}
{"hold": {}}
{"force": [0, 0, -2]}
`, "replay", "--config", replayInput(t, "c.yaml", tripod), "--csv", table, "-")
	got.expectReplay(t, 0, 3, "skipped line 3", "toe", "skipped line 5: hold", "3 rows, 1 request, 2 skipped", "knuckle came nearest to a limit: 0.2 of 0.5, at 0.001 s (line 2)")
	want := []float64{0.1, 0.2, 0.1}
	for i, forces := range got.replayed(t) {
		if math.Abs(forces.Joints.Effort[0]-want[i]) > 1e-7 {
			t.Errorf("message %d: got %+v, want %v", i, forces.Joints, want[i])
		}
	}
	for _, name := range []string{"torque_knuckle", "joint1_thumb"} {
		if got := column(t, table, name); !floats.EqualApprox(got, want, 1e-7) {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
}

func TestReplayGuardsTheReadingsAndReportsWhatTheyWere(t *testing.T) {
	log := "t,fx,fy,fz\n"
	for i := range 40 {
		log += fmt.Sprintf("%g,0,0,%d\n", float64(i)/500, cmp.Or(map[int]int{10: -81, 20: -32768}[i], -2))
	}
	got := invoke(t, log, "replay", "--config", replayInput(t, "c.yaml", tripod+"sensor: {median: 3, range: [99, 99, 99, 9, 9, 9]}"), "-")
	got.expectReplay(t, 0, 39, "skipped line 22", "rate       500 Hz", "spikes     2, the largest -32766 N on fz at line 22")
	for _, forces := range got.replayed(t) {
		if math.Abs(lift(forces)-2) > 1e-7 {
			t.Errorf("%v N at %v s", lift(forces), *forces.Time)
		}
	}
}

func TestReplayRefusesWhatADaemonWouldAsOutOfOrder(t *testing.T) {
	config := replayInput(t, "c.yaml", tripod+"sensor: {ordered: true}")
	for _, test := range []struct{ header, row, marks string }{
		{"", `{"force": [0, 0, -2], "seq": %s}`, "5000 0 5001"},
		{"", `{"force": [0, 0, -2], "seq": %s}`, "0 0 1"},
		{"", `{"force": [0, 0, -2], "time": %s}`, "0.01 0.01 0.02"},
		{"", `{"force": [0, 0, -2], "time": "2026-01-31T12:00:00.%s"}`, "02 01 03"},
		{"seq,fx,fy,fz\n", "%s,0,0,-2", "5000 0 5001"},
		{"stamp,fx,fy,fz\n", "%s,0,0,-2", "1.002 1.001 1.004"},
	} {
		log := test.header
		for mark := range strings.FieldsSeq(test.marks) {
			log += fmt.Sprintf(test.row, mark) + "\n"
		}
		invoke(t, log, "replay", "--config", config, "-").expectReplay(t, 0, 2, "want one later than", "1 skipped")
	}
	frozen := strings.Repeat(`{"force": [0, 0, -2], "time": 5}`+"\n", 50)
	invoke(t, "", "replay", "--config", config, replayInput(t, "frozen.jsonl", frozen)).expectReplay(t, 0, 1, "49 repeated", "ordered: true")
	invoke(t, frozen, "replay", "--config", config, "--time", "none", "-").expectReplay(t, 0, 50)
}

const (
	quadConfig = "../../examples/hands/quad.yaml"
	quadHold   = `{"hold": {"mass": 0.2, "normals": {"index": [1, 0, 0], "middle": [1, 0, 0], "ring": [1, 0, 0], "thumb": [-1, 0, 0]}}}` + "\n"
)

// quadStates returns a line for each 10 ms from the first on, with the fingers closed on an object.
func quadStates(t *testing.T, first, count int) (lines string) {
	cfg, err := config.Load(config.Sources{File: quadConfig, Getenv: os.Getenv})
	if err != nil {
		t.Fatal(err)
	}
	state := transport.JointState{Name: cfg.Setup.Hand.JointNames(), Position: slices.Repeat([]float64{0, -0.5, 0.8, 0.8}, 4), HasTime: true}
	for k := first; k < first+count; k++ {
		state.Time = float64(k) / 100
		lines += string(state.Append(nil)) + "\n"
	}
	return lines
}

func TestReplayAnswersAHandOnlyWhileItHolds(t *testing.T) {
	table, picture := filepath.Join(t.TempDir(), "out.csv"), filepath.Join(t.TempDir(), "out.svg")
	log := quadStates(t, 0, 5) + quadHold + quadStates(t, 5, 100) + `{"force": [0, 0, -1]}` + "\n" + quadStates(t, 105, 1) + `{"release": {}}` + "\n" + quadStates(t, 106, 100)
	got := invoke(t, log, "replay", "--config", quadConfig, "--csv", table, "--plot", picture, "-")
	all := got.replayed(t)
	if got.code != 0 || len(all) < 102 || len(all) > 150 {
		t.Fatalf("%d messages: %s", len(all), got.stderr)
	}
	if weight := 0.2 * 9.80665; *all[0].Time != 0.05 || math.Abs(lift(all[99])-weight) > 1e-6 || math.Abs(lift(all[100])-weight-1) > 1e-6 || len(all[99].Joints.Effort) != 16 {
		t.Errorf("got %+v, then %+v", all[99], all[100])
	}
	if z := column(t, table, "object_z"); len(z) != len(all) || z[99] != all[99].Object.Position[2] {
		t.Errorf("got %v", z)
	}
	invoke(t, quadStates(t, 0, 5), "replay", "--config", quadConfig, "-").expectReplay(t, 0, 0, "nothing was held")
	invoke(t, quadStates(t, 0, 5), "replay", "--config", quadConfig, "--plot", picture, "-").expectReplay(t, exitFailure, 0, "nothing was held")
}

func TestReplayRunsInStepWithASimulator(t *testing.T) {
	stdin, feed := io.Pipe()
	answers, stdout := io.Pipe()
	code := make(chan int)
	go func() {
		code <- execute(t.Context(), []string{"replay", "--config", quadConfig, "-"}, stdin, stdout, io.Discard)
	}()
	lines := bufio.NewScanner(answers)
	for k, before := range []string{quadStates(t, 0, 1) + quadHold, "", `{"move": {"position": [0, 0, 0.01]}}` + "\n", `{"contacts": [{"name": "ring", "enabled": false}]}` + "\n"} {
		if _, err := io.WriteString(feed, before+quadStates(t, k+1, 1)); err != nil || !lines.Scan() {
			t.Fatal(err)
		}
		if want := fmt.Sprintf(`"time":0.0%d,`, k+1); !strings.Contains(lines.Text(), want) {
			t.Errorf("want %s in %s", want, lines.Text())
		}
	}
	feed.Close()
	if got := <-code; got != 0 {
		t.Errorf("exit code %d", got)
	}
}

func TestReplayWarnsOfAnUpdateInMillimetres(t *testing.T) {
	log := `{"force": [0, 0, -2]}` + "\n" + `{"force": [0, 0, -2], "contacts": [{"name": "f1", "position": [0, 30, 0]}]}` + "\n"
	invoke(t, log, "replay", "-").expectReplay(t, 0, 2, "warning: f1: the position is over 2 m")
}

func TestReplayKeepsTheClockOverARowWithNoTime(t *testing.T) {
	all := invoke(t, `{"force": [0, 0, -2], "time": 1797850000}`+"\n"+`{"force": [0, 0, -3]}`+"\n", "replay", "-").replayed(t)
	if want := (transport.Stamp{Sec: 1797850000, Nanosec: 1e6}); len(all) != 2 || all[1].Stamp != want {
		t.Errorf("got %+v", all)
	}
}

func TestReplayReportsTheTimingOfJointStates(t *testing.T) {
	got := invoke(t, quadStates(t, 0, 1)+quadHold+quadStates(t, 1, 30)+quadStates(t, 50, 30), "replay", "--config", quadConfig, "-")
	got.expectReplay(t, 0, 60, "The joint states:", "rate       100 Hz", "1, the longest 200ms")
	invoke(t, `{"force": [0, 0, -1]}`+"\n", "replay", "--config", quadConfig, "-").expectReplay(t, exitFailure, 0, "needs joint states")
}

func TestReplayShowsARangeOfARecordingAndChecksItAll(t *testing.T) {
	const path = "../../internal/cli/replay/testdata/v1.jsonl" // at 50 Hz
	whole, part := invoke(t, "", "replay", path), invoke(t, "", "replay", "--from", "0.11", "--to", "0.21", path)
	if part.expectReplay(t, 0, 5, "match the recording"); !strings.Contains(whole.stdout, part.stdout) || part.replayed(t)[0].Tick != whole.replayed(t)[6].Tick {
		t.Errorf("got %s", part.stdout)
	}
	invoke(t, "", "replay", "--from", "60", path).expectReplay(t, exitFailure, 0, "no tick from --from")
	invoke(t, "", "replay", "--hold", "{}", path).expectReplay(t, exitFailure, 0, "has its own requests")
}
