package textlog

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graspd/graspd/transport"
)

func odd(t testing.TB, name string) string {
	text, err := os.ReadFile("testdata/odd/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func (r reading) steps() (all []time.Duration) {
	times := r.times()
	for i := 1; i < len(times); i++ {
		all = append(all, times[i]-times[i-1])
	}
	return all
}

var twoSteps = []time.Duration{2 * time.Millisecond, 2 * time.Millisecond}

func TestOddLogs(t *testing.T) {
	for _, name := range []string{
		"ati_netft_rate.csv", "echo_array.txt", "echo_flat_keys.txt", "franka_states.csv", "labview.lvm", "predicted_columns.csv",
		"seq_with_point.csv", "time_is_sample_count.csv", "title_numbers.txt", "yarp_data.log",
	} {
		t.Run(name, func(t *testing.T) {
			steps := twoSteps
			if strings.HasPrefix(name, "echo") {
				steps = nil
			}
			for _, opts := range []Options{{}, {Live: true, TimeMatters: true}} {
				got := read(odd(t, name), opts)
				if got.expect(t, "", samples[:3]...); !slices.Equal(got.steps(), steps) || strings.Contains(got.how, "decimal commas") {
					t.Errorf("want the steps %v, got %v", steps, got)
				}
			}
		})
	}
}

func TestAForcePlateGivesItsForces(t *testing.T) {
	text := odd(t, "plate_mz_only.forces")
	if got := read(text, Options{}); !strings.Contains(fmt.Sprint(got.err), `"1" and "2": choose one with --sensor`) {
		t.Error(got)
	}
	forces := slices.Clone(samples[:3])
	for i := range forces {
		clear(forces[i][3:])
	}
	for warning, opts := range map[string]Options{`"MZ1" is no use`: {Sensor: "1"}, "forces only": {Columns: []string{"FX1", "FY1", "FZ1"}}} {
		got := read(text, opts)
		if got.expect(t, warning, forces...); !slices.Equal(got.steps(), twoSteps) {
			t.Error(got)
		}
	}
	// A fault that every row would have stops the reading at once.
	if got := read(strings.Replace(text, "\tZ1", "\tMY1", 1), Options{Sensor: "1"}); got.skipped != nil || !strings.Contains(fmt.Sprint(got.err), "missing torque x") {
		t.Error(got)
	}
}

func TestASpareWrenchIsNamedAndCanBeChosen(t *testing.T) {
	franka, predicted := odd(t, "franka_states.csv"), odd(t, "predicted_columns.csv")
	read(franka, Options{Sensor: "O_F_ext_hat_K"}).expect(t, "", samples[:3]...)
	read(franka, Options{Sensor: "K_F_ext_hat_K"}).expect(t, "", samples[2], samples[2], samples[0])
	read(predicted, Options{Sensor: "pred"}).expect(t, "forces only", make([][6]float64, 3)...)
	if got := read(predicted, Options{}); !strings.Contains(got.how, `not from "pred" (--sensor)`) {
		t.Error(got)
	}
	if got := read("fx,fy,fz,fx2,fy2,fz2\n"+row, Options{}); !strings.Contains(fmt.Sprint(got.err), `"unnamed" and "2"`) {
		t.Error(got)
	}
}

func TestATableGivesTheSendersCountAndStamp(t *testing.T) {
	for text, want := range map[string]transport.Wrench{
		odd(t, "seq_with_point.csv"): {Seq: 7},
		odd(t, "yarp_data.log"):      {Seq: 700, Stamp: transport.Stamp{Sec: 1700000000}, HasStamp: true},
		"%time,field.header.seq,field.header.stamp," + plain + "1700000000000000000,7,90000000008," + row: {Seq: 7, Stamp: transport.Stamp{Sec: 90, Nanosec: 8}, HasStamp: true},
		"90,8,ft," + row: {Stamp: transport.Stamp{Sec: 90, Nanosec: 8}, HasStamp: true},
	} {
		if got := read(text, Options{}).rows[0].Wrench; got.Seq != want.Seq || got.Stamp != want.Stamp || got.HasStamp != want.HasStamp {
			t.Errorf("%q: got %+v", text, got)
		}
	}
}

func TestARowOfUnitsMayStandAnywhereAboveTheNumbers(t *testing.T) {
	const table = "t," + plain + "0," + row
	for _, text := range []string{
		"Unit,N,N,N,Nmm,Nmm,Nmm\nGain,1,1,1,1,1,1\n\n" + table,
		"N,N,N,Nmm,Nmm,Nmm\nRun 4\n" + table,
		"Units:,N,N,N,Nmm,Nmm,Nmm\nRun 4\n" + plain + row,
		",N,,,Nmm,,\nRun 4\n" + table,
		",,,,Nmm,Nmm,Nmm\nRun 4\n" + table,
		"Units,N,Nmm,,,,\n" + table,
		"t fx fy fz tx ty tz\n   N  N  N  N mm  N mm  N mm\n0 1 2 3 4 5 6\n",
		"| fx | fy | fz | tx | ty | tz |\n|---|---|---|---|---|---|\n| N | N | N | Nmm | Nmm | Nmm |\n| 1 | 2 | 3 | 4 | 5 | 6 |\n",
	} {
		read(text, Options{}).expect(t, "", [6]float64{1, 2, 3, 0.004, 0.005, 0.006})
	}
}

func TestUnitsMayBeStatedInWords(t *testing.T) {
	const (
		fields  = `"fx": 1, "fy": 2, "fz": 3, "tx": 4, "ty": 5, "tz": 6}` + "\n"
		message = "fx: 1\nfy: 2\nfz: 3\ntx: 4\nty: 5\ntz: 6\n---\n"
	)
	want := [6]float64{1, 2, 3, 0.004, 0.005, 0.006}
	for _, title := range []string{
		"Units (force/torque): N/Nmm", "# Nano17, 6 axes, torque in Nmm, 2024-01-02", "F [N]  M [Nmm]", "<TorqueUnits>Nmm</TorqueUnits>", "# N, Nmm",
		"Channel 4: Tx [Nmm]", "Force Units: N Torque Units: N x mm", "Torques are in newton-millimetres in the sensor's frame.", "Units: s N N N Nmm Nmm Nmm",
		"Torque units: Nmm\n# Max torque (Nm): 5", "Units: position mm, torque Nmm; Operator: Dan", `{"force_unit": "N", "torque_unit": "Nmm"}`,
	} {
		for _, text := range []string{title + "\n" + plain + row, "# " + title + "\n{" + fields, "# " + title + "\n" + message} {
			read(text, Options{}).expect(t, "", want)
		}
	}
	for _, text := range []string{
		`{"units": {"force": "N", "torque": "Nmm"}}` + "\n{" + fields, `{"units": {"torque": "Nmm"}, ` + fields, "torque_unit: Nmm\n" + message,
	} {
		read(text, Options{}).expect(t, "", want)
	}
	read("fx,fy,fz,tx,ty,tz,unit\n1,2,3,4,5,6,Nmm\n1,2,3,4,5,6,\n1,2,3,4,5,6,Nm\n", Options{}).expect(t, "", want, want, counted)
	read("Fx (in kN) (wrist),Fy (unit: kN) (wrist),Fz (wrist) [kN]\n1,2,3\n", Options{}).expect(t, "forces only", [6]float64{1e3, 2e3, 3e3})

	read("Torque units: Nm\nTorque units: Nmm\n"+plain+row, Options{}).expect(t, `both "Nm" and "Nmm"`, want)
	read("Units: N, mm\n"+plain+row, Options{}).expect(t, "lengths in mm", counted)
	read(plain+row+"# torque in Nmm\n", Options{}).expect(t, `line 3 gives the torque in "Nmm"`, counted)
}

func TestAnUnknownUnitNeverPassesInSilence(t *testing.T) {
	const table = "t," + plain + "0," + row
	for _, text := range []string{
		"N,N,N,dyn cm,dyn cm,dyn cm\n" + plain + row,
		"Unit,dyn,dyn,dyn,erg,erg,erg\nRun 4\n" + table,
		"s,dyn,dyn,dyn,erg,erg,erg\n" + table,
		"[dyn],[dyn],[dyn],[erg],[erg],[erg]\n" + plain + row,
		plain + "N,N,N,dyn cm,dyn cm,dyn cm\n" + row,
		"Force (dyn),,,Torque (erg),,\n" + plain + row,
		"Unit,,,,dyn cm,dyn cm,dyn cm\n" + table,
		"Force Units: N\nTorque Units: dyn-cm\n" + table,
		"# force_unit = dyn\n" + row,
		"Unit of torque: dyn cm\n" + table,
		"Force units are dyn\n" + table,
		"fx,fy,fz,tx,ty,tz,force_unit\n1,2,3,4,5,6,dyn\n",
	} {
		if got := read(text, Options{}); got.rows != nil || !strings.Contains(fmt.Sprint(got.err), `"dyn`) || !strings.Contains(got.err.Error(), "-unit") {
			t.Errorf("%q: %v", text, got)
		}
		read(text, Options{ForceUnit: "N", TorqueUnit: "Nm"}).expect(t, "", counted)
	}
	for _, text := range []string{
		"Units: N, dyn-cm\n" + table, "Forces in dyn\n" + table, plain + "dyn,dyn,dyn,dyn,dyn,dyn\n" + row, "Fx / dyn,Fy / dyn,Fz / dyn,Tx / dyn,Ty / dyn,Tz / dyn\n" + row, "time [dyn]," + plain + "0," + row,
	} {
		read(text, Options{}).expect(t, `"dyn`, counted)
	}
	for _, title := range []string{
		"Force (dyn), Torque (dyn cm)", "All forces in dyn, sensor 2", "Einheit: dyn", "Units: US", "Units: raw counts", "Units: 1e-3 N", "Torque in 1/1000 Nm",
	} {
		read(title+"\n"+table, Options{}).expect(t, "may be a unit", counted)
	}
	for _, unit := range []string{"0.001 Nm", "Nm x 100", "Nm/kg", "N"} {
		if got := read("Torque units: "+unit+"\n"+table, Options{}); !strings.Contains(fmt.Sprint(got.err), "--torque-unit") {
			t.Errorf("%q: %v", unit, got)
		}
	}
	for _, title := range []string{
		"GM rig", "Force test with GMM", "Force test by Dan M.", "Operator: Dan",
		"Tool mass unit: g", "Supply unit: 24 V", "Force sensor, channel V", "Force threshold (lbf): 5", "Load cell: 5kN", "Force control: on", "Moment arm in mm",
		"Units: SI", "Unit under test: gripper", "Angle units: deg", "Units: s, N, N m, mm, deg", "Plate (left),,,,,,", "Force Units,N,,,,,", "Torque Units,Nm,,,,,", "Units,SI,,,,,", "Axis,X,Y,Z,U,V,W", "Forces in the sensor's frame",
	} {
		read(title+"\n"+table, Options{}).expect(t, "", counted)
	}
}

func TestAStatedRateGivesTheTime(t *testing.T) {
	const table = plain + row + row + row
	for _, text := range []string{
		"Sample rate: 500\n" + table, "# fs = 0.5 kHz\n" + table, "Run 4, sampled at 500 Hz\n" + table, "Rate (Hz),500,,,,\n" + table,
		"sampling_frequency_hz: 500\n" + table, "Sample interval: 2 ms\n" + table, "Delta_X\t0.002\n" + table, "# rate 500 Hz\n" + row + row + row,
		`fx,fy,fz,tx,ty,tz,"Frequency = 500"` + "\n" + row + row + row,
		"Rate: 500\n" + timed("time", "7", "8", "9"), "Rate: 500\n" + timed("time", "0", "2", "4"),
		"Rate: 500\n" + timed("time", "14:15:07", "14:15:07", "14:15:07"), "Rate: 100\n" + timed("time", "0", "0.002", "0.004"),
	} {
		got := read(text, Options{TimeMatters: true})
		if got.expect(t, "", counted, counted, counted); !slices.Equal(got.steps(), twoSteps) {
			t.Errorf("%q: %v", text, got)
		}
	}
	for _, title := range []string{
		"Mini45 (500 Hz)", "Samples per second: 500", "Rate: 0.5 kS/s", "Sampling rate per channel: 5e2", "Messrate: 500,0 Hz", "Rate,500,500,500", "dt = 0.002",
		"One sample every 2 ms", "Interval (µs): 2000", "Sample rate: 500\nFrame rate: 50 Hz", "Samples,DataRate,Operator\n3,500,Ann",
	} {
		if got := read(title+"\n"+table, Options{}); !slices.Equal(got.steps(), twoSteps) {
			t.Errorf("%q: %v", title, got)
		}
	}
	if got := read("Rate: 1,000 Hz\n"+plain+row+row, Options{}); !slices.Equal(got.steps(), []time.Duration{time.Millisecond}) {
		t.Error(got)
	}
	for _, title := range []string{"Samples: 500", "Filter 1: 50 Hz", "Step 1", "Sample time: 2:15", "Baud rate: 115200", "Filter frequency: 50 Hz", "cutoff_freq = 5", "Rate: 5 mm/min", "Accurate: 5", "Baud rate,Run\n9600,5"} {
		if got := read(title+"\n"+table, Options{}); got.times() != nil {
			t.Errorf("%q: %v", title, got)
		}
	}
	for _, opts := range []Options{{Rate: 250}, {Time: "none"}} {
		if got := read("Rate: 500\n"+table, opts); got.times() != nil {
			t.Errorf("a flag must override it: %v", got)
		}
	}
	if got := read("Rate: 500\n"+plain+row+"1,2\n"+row, Options{}); !slices.Equal(got.steps(), []time.Duration{4 * time.Millisecond}) {
		t.Errorf("a bad row takes its time: %v", got)
	}
}

func TestOtherFormsOfTheOddLogs(t *testing.T) {
	for _, text := range []string{
		"Fx: 1\nFy: 2\nFz: 3\nMx: 4\nMy: 5\nMz: 6\n",
		"header:\n  seq: 1\nforce_x: 1\nforce_y: 2\nforce_z: 3\ntorque_x: 4\ntorque_y: 5\ntorque_z: 6\n---\n",
		"Fx: 0.1\nFy: 0.1\nFz: 0.1\n" + plain + "-----\n" + row,
		"array('d', [1.0, 2.0, 3.0, 4.0, 5.0, 6.0])\n---\n",
		" [1, 2, 3, 4, 5, 6]  \n---  \n",
		"layout:\n  dim: []\ndata:\n- 1\n- 2\n- 3\n- 4\n- 5\n- 6\n---\n",
		"1700000000.1 1700000000.2 1 2 3 4 5 6\n",
		"-1 1700000000.1 1700000000.2 1 2 3 4 5 6\n",
		`{"O_F_ext_hat_K": [1, 2, 3, 4, 5, 6], "F_x_Cee": [9, 9, 9], "tau_ext_hat_filtered": [9, 9, 9, 9, 9, 9, 9]}`,
		"tau_J: [9, 9, 9, 9, 9, 9, 9]\nO_F_ext_hat_K: [1, 2, 3, 4, 5, 6]\nK_F_ext_hat_K: [9, 9, 9, 9, 9, 9]\n---\n",
	} {
		read(text, Options{}).expect(t, "", counted)
	}
}

func TestALiveStampThatStaysZeroIsNoTime(t *testing.T) {
	const line = `{"header": {"stamp": {"sec": 0, "nanosec": 0}}, "wrench": {"force": [1, 2, 3], "torque": [4, 5, 6]}}` + "\n"
	if got := read(strings.Repeat(line, 3), Options{Live: true}); len(got.rows) != 3 || len(got.times()) != 1 {
		t.Error(got)
	}
}
