package textlog

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/internal/text/textfile"
)

// reading is all that a Reader makes of a text.
type reading struct {
	rows     []entry.Entry
	skipped  []int // lines
	causes   []string
	warnings []string
	how      string
	err      error
}

func read(text string, opts Options) (got reading) {
	opts.Warn = func(w string) { got.warnings = append(got.warnings, w) }
	r, err := NewReader(textfile.NewLines(strings.NewReader(text)), opts)
	for err == nil {
		var (
			row entry.Entry
			bad *entry.Error
		)
		if err = r.Next(&row); err == nil {
			got.rows = append(got.rows, row)
		} else if errors.As(err, &bad) {
			got.skipped, got.causes, err = append(got.skipped, bad.Place.Number), append(got.causes, bad.Error()), nil
		}
	}
	if errors.Is(err, io.EOF) {
		got.how, err = r.String(), nil
	}
	got.err = err
	return got
}

func numbersOf(row entry.Entry) [6]float64 {
	f, t := row.Wrench.Force, row.Wrench.Torque
	return [6]float64{f.X, f.Y, f.Z, t.X, t.Y, t.Z}
}

func (r reading) wrenches() (all [][6]float64) {
	for _, row := range r.rows {
		all = append(all, numbersOf(row))
	}
	return all
}

func (r reading) times() (all []time.Duration) {
	for _, row := range r.rows {
		if row.HasTime {
			all = append(all, row.Time)
		}
	}
	return all
}

func (r reading) String() string {
	return fmt.Sprintf("%v at %v\nread as %s\nskipped %q\nwarned %q\nerror %v", r.wrenches(), r.times(), r.how, r.causes, r.warnings, r.err)
}

// expect fails unless the reading has just these wrenches, no bad row, and a warning only if one is wanted.
func (r reading) expect(t *testing.T, warning string, want ...[6]float64) {
	t.Helper()
	near := func(a, b [6]float64) bool {
		return slices.EqualFunc(a[:], b[:], func(x, y float64) bool { return math.Abs(x-y) <= 1e-12*math.Abs(y) })
	}
	warned := strings.Join(r.warnings, "\n")
	if r.err != nil || r.skipped != nil || !slices.EqualFunc(r.wrenches(), want, near) || !strings.Contains(warned, warning) || warning == "" && warned != "" {
		t.Errorf("want %v and the warning %q, got %v", want, warning, r)
	}
}

var samples = [][6]float64{
	{0.125, -0.25, -0.98, 0.012, -0.004, 0.03},
	{0.25, 0.5, -1.25, 0.02, 0.008, -0.015},
	{-0.375, 0.75, -1.5, -0.03, 0.016, 0.045},
	{0.5, -0.125, -1.75, 0.001, -0.024, 0.06},
}

func sampleFiles(t testing.TB) map[string]string {
	paths, _ := filepath.Glob("testdata/[a-z]*.*")
	files := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[filepath.Base(path)] = string(text)
	}
	if len(files) < 12 {
		t.Fatalf("found only %d samples", len(files))
	}
	return files
}

func TestEveryLayoutGivesTheSameWrenchesHoweverItWasSaved(t *testing.T) {
	const ms = time.Millisecond
	starts := map[string]time.Duration{
		"ros2_echo.csv": 90 * time.Second, "rosbridge_ros2.jsonl": 90 * time.Second, "rostopic_echo.txt": 90 * time.Second,
		"rostopic_p.csv": 1700000000 * time.Second, "ur_rtde.csv": 150 * time.Second,
	}
	for name, text := range sampleFiles(t) {
		start := starts[name]
		times := []time.Duration{start, start + 8*ms, start + 16*ms, start + 24*ms}
		switch name {
		case "clean.jsonl", "six_columns.csv":
			times = nil
		case "pandas_index.csv":
			times = []time.Duration{0, 0, 16 * ms, 16 * ms}
		}
		unix := strings.ReplaceAll(text, "\r\n", "\n")
		utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(unix)
		for saved, text := range map[string]string{
			"as it is": text, "UTF-16": utf16, "CR": strings.ReplaceAll(unix, "\n", "\r"), "spaced": strings.ReplaceAll(unix, "\n", " \r\n\r\n"),
			"commented": "# Bench 2, été\n\n" + unix + "# the end\n", "fenced": "```\n" + unix + "```\n",
		} {
			for _, live := range []bool{false, true} {
				got := read(text, Options{Live: live})
				if got.err != nil || got.skipped != nil || got.warnings != nil || !slices.Equal(got.wrenches(), samples) || !slices.Equal(got.times(), times) {
					t.Errorf("%s, %s: %v", name, saved, got)
				}
			}
		}
	}
}

// Wherever a file is cut, each row that is read is right, but for a last one with a warning.
func TestNoCutMisreadsSilently(t *testing.T) {
	for name, text := range sampleFiles(t) {
		for end := range len(text) {
			got := read(text[:end], Options{})
			sure := len(got.rows)
			if got.warnings != nil {
				sure = max(0, sure-1)
			}
			if !slices.Equal(got.wrenches()[:sure], samples[:sure]) {
				t.Errorf("%s cut at %d: %v", name, end, got)
			}
		}
	}
}

const (
	plain = "fx,fy,fz,tx,ty,tz\n"
	row   = "1,2,3,4,5,6\n"
)

var counted = [6]float64{1, 2, 3, 4, 5, 6}

func TestBadRowsAreSkippedByLine(t *testing.T) {
	const (
		message = `{"force": [1, 2, 3], "torque": [4, 5, 6]}` + "\n"
		force   = "force:\n  x: 1\n  y: 2\n  z: 3\n"
		echo    = force + "torque:\n  x: 4\n  y: 5\n  z: 6\n---\n"
	)
	for _, c := range []struct {
		good string
		bad  []string
	}{
		{plain + row, []string{
			"1,2,3,4,5\n", "1,2,3,4,5,6,7\n", "1,,3,4,5,6\n", "1,2,3,,,\n", "NaN,2,3,4,5,6\n", "1,2,-inf,4,5,6\n", "1,2,1e999,4,5,6\n", "#N/A,2,3,4,5,6\n",
			"#DIV/0!,2,3,4,5,6\n", "0x1p2,2,3,4,5,6\n", "1 N,2,3,4,5,6\n", "(1),2,3,4,5,6\n", `"1,2,3,4,5,6` + "\n", "connection lost\n", `"1,250",2,3,4,5,6` + "\n",
			"1.234.567,2,3,4,5,6\n", "\x00\x00\x00\x00\n",
		}},
		{"t," + plain + "0," + row, []string{"," + row, "soon," + row, "1e300," + row}},
		{row + row, []string{"1,2,3\n", "1,2,x,4,5,6\n"}},
		{message, []string{
			`{"force": [1, 2, null]}` + "\n", `{"force": [1, 2, NaN]}` + "\n", `{"force": [1, 2]}` + "\n", `{"force": [1, 2, 3, 4]}` + "\n", `{"force": [1, 2, "3"]}` + "\n",
			`{"force": [1, 2, 3, 4, 5, 6], "torque": [1, 2, 3]}` + "\n", `{"force": [1, 2, 3], "torqe": [4, 5, 6]}` + "\n", `{"force": [1, 2, 3], "torque": null}` + "\n",
			`{"force": [1, 2, 3], "force": [1, 2, 3]}` + "\n", `{"force": [1, 2, 3], "tor` + "\n", "{}\n", "junk\n", strings.TrimSpace(message) + message,
			strings.Repeat(`{"a":`, 100) + "\n", `{"force": [1, 2, 3], "gravty": [0, 0, 1]}` + "\n", `{"fx": 1, "fy": 2, "fz": 3}{"fx":` + "\n",
		}},
		{echo, []string{force + "---\n", "force:\n  x: 1\n---\n", strings.Replace(echo, "5", ".nan", 1), "force: [1\n---\n", "A message was lost!!!\n\ttotal count: 1---\n"}},
	} {
		for _, bad := range c.bad {
			got, clean := read(c.good+bad+c.good, Options{}), read(c.good+c.good, Options{})
			if got.err != nil || len(got.rows) == 0 || !slices.Equal(got.wrenches(), clean.wrenches()) || !slices.Equal(got.skipped, []int{strings.Count(c.good, "\n") + 1}) {
				t.Errorf("%q: %v", bad, got)
			}
		}
	}
}

func TestStrayTextBetweenMessagesIsQuoted(t *testing.T) {
	const message = "force:\n  x: 1\n  y: 2\n  z: 3\n---\n"
	if got := read(message+"^C\n", Options{}); !slices.Equal(got.causes, []string{`line 6: want a message, got "^C"`}) {
		t.Error(got)
	}
}

func TestBadFirstLineIsNoTitle(t *testing.T) {
	for _, text := range []string{"2, 3], \"torque\": [4, 5, 6]}\n{\"force\": [1, 2, 3], \"torque\": [4, 5, 6]}\n", "5,6\n" + row + row, "1,2,nan,4,5,6\n" + row + row} {
		if got := read(text, Options{}); !slices.Equal(got.skipped, []int{1}) || numbersOf(got.rows[0]) != counted {
			t.Errorf("%q: %v", text, got)
		}
	}
}

func TestLastNumberCutShort(t *testing.T) {
	if got := read(plain+"1,2,3,4,5,6.250\n1,2,3,4,5,6.125\n1,2,3,4,5,6.1", Options{}); !slices.Equal(got.skipped, []int{4}) {
		t.Errorf("a fixed format shows the cut: %v", got)
	}
	read(plain+"1,2,3,4,5,6", Options{}).expect(t, "may be cut short", counted)
}

func TestForcesOnly(t *testing.T) {
	for _, text := range []string{"Fx;Fy;Fz\n1;2;3\n", "1 2 3\n", "0.5,1,2,3\n", `{"force": [1, 2, 3]}`, "force: {x: 1, y: 2, z: 3}\n"} {
		read(text, Options{}).expect(t, "zero torque", [6]float64{1, 2, 3})
	}
}

func TestMessagesKeepWhatTheDaemonWouldUse(t *testing.T) {
	got := read(`{"force": [1, 2, 3], "torque": [4, 5, 6], "seq": 7, "frame": "ft", "gravity": [0, -9, 0]}`, Options{})
	if w := got.rows[0].Wrench; w.Seq != 7 || w.Frame != "ft" || !w.HasGravity || w.Gravity.Y != -9 {
		t.Errorf("got %+v", w)
	}
	got = read("/arm/header/frame_id,/ft/header/frame_id,/ft/header/seq,/ft/force/x,/ft/force/y,/ft/force/z\nbase,ft,9,1,2,3\n", Options{})
	if w := got.rows[0].Wrench; w.Seq != 9 || w.Frame != "ft" {
		t.Errorf("got %+v", w)
	}
}

func TestGravityStandsBesideTheWrench(t *testing.T) {
	for text, want := range map[string]bool{
		"gravity_x,gravity_y,gravity_z," + plain + "0,-9,1," + row:                      true,
		"Gravity X [m/s²],Gravity Y [m/s²],Gravity Z [m/s²]," + plain + "0,-9,1," + row: true,
		"force: [1, 2, 3]\ntorque: [4, 5, 6]\ngravity: [0, -9, 1]\n---\n":               true,
		"gravity_x,gravity_y,gravity_z," + plain + ",,," + row:                          false,
		"gravity_x [g],gravity_y [g],gravity_z [g]," + plain + "0,-9,1," + row:          false,
		"imu/gravity/x,imu/gravity/y,imu/gravity/z," + plain + "0,-9,1," + row:          false,
	} {
		got := read(text, Options{})
		got.expect(t, "", counted)
		if w := got.rows[0].Wrench; w.HasGravity != want || want && (w.Gravity.Y != -9 || w.Gravity.Z != 1) {
			t.Errorf("%q: got %+v", text, w)
		}
	}
}

func TestWhatCannotBeReadNamesItsCause(t *testing.T) {
	for text, causes := range map[string][]string{
		"":                          {"empty"},
		"Dear Ann,\nhello.\n":       {"no usable row", "Dear Ann"},
		"{\n  \"force\": [\n":       {"jq -c"},
		"a,b,c,d,e,f\n" + row:       {`"a", "b"`, "--columns"},
		"x,y,z,rx,ry,rz\n" + row:    {`"rz"`, "--columns"},
		"fx,fy,tx,ty,tz,v\n" + row:  {"missing force z", "--columns"},
		"fx,fy,fz,tx,ty,v\n" + row:  {"missing torque z"},
		"fx,fy,fz,fx,fy,fz\n" + row: {"column 1", "column 4", "--columns"},
		"0,1,2,3,4,5,\n1,1,2,3,4,5,\n2,1,2,3,4,5,\n": {"6 columns"},
		"1,2,3,4,5\n":                                               {"5 columns", "--columns", "--time"},
		"0,0," + row + "1,8," + row:                                 {"8 columns", "--columns"},
		"5," + row + "4," + row:                                     {"7 columns"},
		plain + row + "tx,ty,tz,fx,fy,fz\n" + row:                   {"line 3", "anew"},
		"fx,fy,fz,tx,ty,tz,mx,my,mz\n1,2,3," + row:                  {`"tx"`, `"mx"`, "--columns"},
		"fx,fy,fz,torqe_x,torqe_y,torqe_z\n" + row:                  {`"torqe_x"`},
		"fx,fy,fz,base_tx,base_ty,base_tz\n" + row:                  {`"base_tx"`, "--columns"},
		"Fx (V),Fy (V),Fz (V)\n1,2,3\n":                             {"sensor.scale"},
		"fx_counts,fy_counts,fz_counts\n1,2,3\n":                    {"counts", "sensor.scale"},
		"Fx [dyn],Fy [dyn],Fz [dyn]\n1,2,3\n":                       {`"dyn"`, "--force-unit"},
		"fx,fy,fz,Tx [N],Ty [N],Tz [N]\n" + row:                     {"--torque-unit"},
		"Fx [kN],Fy,Fz\n1,2,3\n":                                    {`"Fy" names no unit`},
		plain + row + strings.Repeat("1", 2*textfile.MaxLine):       {"line 3 is too long"},
		"force:\n" + strings.Repeat("  x: 1\n", textfile.MaxLine/4): {"too long", "---"},
	} {
		got := read(text, Options{})
		for _, cause := range causes {
			if got.err == nil || !strings.Contains(got.err.Error(), cause) {
				t.Errorf("%.80q: want %q, got %v", text, cause, got)
			}
		}
	}
}

func TestTwoSensorsNeedAChoice(t *testing.T) {
	const other = "9,9,9,9,9,9\n"
	bridged := func(topic string, x int) string {
		return fmt.Sprintf(`{"op": "publish", "topic": %q, "msg": {"force": {"x": %d, "y": 2, "z": 3}, "torque": {"x": 4, "y": 5, "z": 6}}}`+"\n", topic, x)
	}
	named := func(pattern string) string {
		var names []string
		for _, side := range []string{"right", "left"} {
			for _, axis := range []string{"force/x", "force/y", "force/z", "torque/x", "torque/y", "torque/z"} {
				names = append(names, fmt.Sprintf(pattern, side, axis))
			}
		}
		return strings.Join(names, ",") + "\n"
	}
	for _, text := range []string{
		named("/%s/ft/wrench/%s") + "9,9,9,9,9,9,,,,,,\n,,,,,," + row,
		named("%[2]s %[1]s") + "9,9,9,9,9,9," + row,
		"right,,,,,,left,,,,,\nfx,fy,fz,tx,ty,tz," + plain + "9,9,9,9,9,9," + row,
		"sensor," + plain + "right," + other + "left," + row,
		"90,0,right_ft," + other + "90,5,left_ft," + row,
		bridged("/right/wrench", 9) + bridged("/left/wrench", 1),
		`{"right": {"force": [9, 9, 9], "torque": [9, 9, 9]}, "left": {"force": [1, 2, 3], "torque": [4, 5, 6]}}`,
		`{"right": {"force": [9, 9, 9], "torque": [9, 9, 9]}}` + "\n" + `{"left": {"force": [1, 2, 3], "torque": [4, 5, 6]}}`,
	} {
		got := read(text, Options{})
		if message := fmt.Sprint(got.err); got.rows != nil || !strings.Contains(message, "left") || !strings.Contains(message, "right") || !strings.Contains(message, "--sensor") {
			t.Errorf("%q: %v", text, got)
		}
		read(text, Options{Sensor: "Left"}).expect(t, "", counted)
		if got := read(text, Options{Sensor: "middle"}); !strings.Contains(fmt.Sprint(got.err), "left") {
			t.Errorf("%q: want the names that there are, got %v", text, got)
		}
	}

	late := strings.Repeat(bridged("/ft", 1), 2*aheadLines) + bridged("/ft/filtered", 9)
	if got := read(late, Options{}); !strings.Contains(fmt.Sprint(got.err), `line 2001: the log has more than one sensor, "/ft" and "/ft/filtered"`) {
		t.Errorf("got %v", got.err)
	}
	read(bridged("/ft/filtered", 9)+bridged("/ft", 1), Options{Sensor: "ft"}).expect(t, "", counted)
	read("fx,fy,fz,tx,ty,tz,fx.1,fy.1,fz.1\n1,2,3,4,5,6,9,9,9\n", Options{Sensor: "fx"}).expect(t, "", counted)
}

func TestOtherTopicsArePassedOver(t *testing.T) {
	const joints = `{"op": "publish", "topic": "/joints", "msg": {"effort": [1, 2, NaN]}}` + "\n"
	read(`{"op": "subscribe", "topic": "/ft"}`+"\n"+strings.Repeat(joints, aheadLines+5)+
		`{"op": "publish", "topic": "/ft", "msg": {"force": [1, 2, 3], "torque": [4, 5, 6]}}`+"\n"+joints, Options{}).expect(t, "", counted)

	got := read("__time,j,"+plain+strings.Repeat("0,1,,,,,,\n", aheadLines+5)+"0.25,,"+row+"0.26,,"+row, Options{})
	if got.expect(t, "", counted, counted); len(got.times()) != 2 {
		t.Errorf("got %v", got)
	}
}

func TestOptionsSettleTheLayout(t *testing.T) {
	list := func(text string) []string { return strings.Split(text, ",") }
	for text, opts := range map[string]Options{
		"a,b,c,d,e,f\n6,5,4,3,2,1\n":                           {Columns: list("F,e,d,c,b,a")},
		"Run 4\na;b;c;d [Nmm];e_Nmm;f\n1;2;3;4000;5000;6000\n": {Columns: list("1,2,3,4,5,6"), TorqueUnit: "N mm"},
		"a,b,c,d [Nmm],e_Nmm,f (mNm)\n1,2,3,4000,5000,6000\n":  {Columns: list("a,b,c,d,5,6")},
		"7,8," + row: {Columns: list("3,4,5,6,7,8"), Time: "2"},
		"fx,fy,fz,tx,ty,tz,mx,my,mz\n1,2,3,9,9,9,4,5,6\n":   {Columns: list("fx,fy,fz,mx,my,mz")},
		`{"data": [1, 2, 3, 4, 5, 6]}`:                      {Columns: list("data.0,data.1,data.2,data.3,data.4,data.5")},
		"data: [1, 2, 3, 4, 5, 6]\n---\n":                   {Columns: list("data.0,data.1,data.2,data.3,data.4,data.5")},
		"Fx [V],Fy [V],Fz [V],Tx [V],Ty [V],Tz [V]\n" + row: {Scaled: true},
		plain + "1000,2000,3000,4,5,6\n":                    {ForceUnit: "mN"},
		"fx;fy;fz;tx;ty;tz\n1.000;2.000;3.000;4;5;6,0\n":    {Decimal: "comma", ForceUnit: "mN"},
	} {
		read(text, opts).expect(t, "", counted)
	}
	for cause, opts := range map[string]Options{
		"want 3 or 6": {Columns: list("1,2")}, "no column 9": {Columns: list("1,2,9")}, `no column "q"`: {Columns: list("fx,fy,q")},
		"twice": {Columns: list("1,2,fx")}, "--time:": {Time: "when"}, "--force-unit": {ForceUnit: "Nm"}, "--time-unit": {TimeUnit: "N"}, "--decimal": {Decimal: ";"},
	} {
		if got := read(plain+row, opts); !strings.Contains(fmt.Sprint(got.err), cause) {
			t.Errorf("%s: %v", cause, got)
		}
	}
	read("fx,fy,fz,tx_Nmm,ty_Nmm,tz_Nmm\n1,2,3,4000,5000,6000\n", Options{Scaled: true}).expect(t, "sensor.scale applies as well", counted)
}

func FuzzRead(f *testing.F) {
	for _, text := range sampleFiles(f) {
		f.Add(text, byte(0))
	}
	paths, _ := filepath.Glob("testdata/odd/*")
	for _, path := range paths {
		f.Add(odd(f, filepath.Base(path)), byte(0))
	}
	for i, text := range slices.Concat(namings, settings) {
		f.Add(text, byte(i))
	}
	f.Fuzz(func(t *testing.T, text string, flags byte) {
		opts := []Options{{}, {Sensor: "ft"}, {Columns: []string{"1", "2", "3"}, Time: "4"}, {Columns: []string{"fx", "fy", "fz"}, Decimal: "comma"}}[flags%4]
		opts.Live = flags&4 != 0
		got := read(text, opts)
		last := 0
		for _, row := range got.rows {
			if w := numbersOf(row); row.Place.Number <= last || slices.ContainsFunc(w[:], math.IsNaN) {
				t.Fatalf("line %d after line %d: %v", row.Place.Number, last, w)
			}
			last = row.Place.Number
		}
	})
}
