package textlog

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// namings and settings each hold the one wrench 1, 2, 3, 4, 5, 6.
var namings = []string{
	"FX,FY,FZ,MX,MY,MZ\n" + row,
	"Tz,Ty,Tx,Fz,Fy,Fx\n6,5,4,3,2,1\n",
	"force_x,force_y,force_z,torque_x,torque_y,torque_z\n" + row,
	"ForceX,ForceY,ForceZ,MomentX,MomentY,MomentZ\n" + row,
	"FORCEX,FORCEY,FORCEZ,TORQUEX,TORQUEY,TORQUEZ\n" + row,
	"X Force,Y Force,Z Force,X Torque,Y Torque,Z Torque\n" + row,
	"Force (X),Force (Y),Force (Z),Torque (X),Torque (Y),Torque (Z)\n" + row,
	"F_x,F_y,F_z,tau_x,tau_y,tau_z\n" + row,
	"f_ext_x,f_ext_y,f_ext_z,tau_ext_x,tau_ext_y,tau_ext_z\n" + row,
	"wristFx,wristFy,wristFz,wristTx,wristTy,wristTz\n" + row,
	"Fx1,Fy1,Fz1,Mx1,My1,Mz1\n" + row,
	"Kraft X,Kraft Y,Kraft Z,Drehmoment X,Drehmoment Y,Drehmoment Z\n" + row,
	"force[0],force[1],force[2],torque[0],torque[1],torque[2]\n" + row,
	"wrench_1,wrench_2,wrench_3,wrench_4,wrench_5,wrench_6\n" + row,
	"ft_raw_wrench_0,ft_raw_wrench_1,ft_raw_wrench_2,ft_raw_wrench_3,ft_raw_wrench_4,ft_raw_wrench_5\n" + row,
	"field.force.x,field.force.y,field.force.z,field.torque.x,field.torque.y,field.torque.z\n" + row,
	strings.ReplaceAll("@force/x,@force/y,@force/z,@torque/x,@torque/y,@torque/z,/force_torque_sensor/accel/x\n", "@", "/force_torque_sensor/wrench/") + "1,2,3,4,5,6,9\n",
	"target_moment_0 target_moment_1 target_moment_2 target_moment_3 target_moment_4 target_moment_5 tcp_force_scalar " +
		"actual_TCP_force_0 actual_TCP_force_1 actual_TCP_force_2 actual_TCP_force_3 actual_TCP_force_4 actual_TCP_force_5\n9 9 9 9 9 9 9 1 2 3 4 5 6\n",
	"x,y,z,fz_target,fx,fy,fz,tx,ty,tz,f1,f2,f3\n9,9,9,9,1,2,3,4,5,6,9,9,9\n",
	"pos_x_m,pos_y_m,pos_z_m,max,Frame," + plain + "9,9,9,9,17," + row,
	`{"Fx": 1, "Fy": 2, "Fz": 3, "Mx": 4, "My": 5, "Mz": 6, "temperature": NaN}`,
	`{"wrench": [1, 2, 3, 4, 5, 6]}`,
	`{"force": [1, 2, 3], "moment": [4, 5, 6]}`,
	"[\n" + `{"force": [1, 2, 3], "torque": [4, 5, 6]},` + "\n]\n",
	"WARNING: no messages received and simulated time is active.\nIs /clock being published?\nforce: \n  x: 1\n  y: 2\n  z: 3\ntorque: \n  x: 4\n  y: 5\n  z: 6\n---\n",
	"header: {frame_id: ft}\nwrench:\n  force: {x: 1.0, y: 2.0, z: 3.0e+00}\n  torque: {x: 4.0, y: 5.0, z: 6.0}\n---\n",
}

var settings = []string{
	"fx\tfy\tfz\ttx\tty\ttz\n1,0\t2,0\t3,0\t4\t5\t6\n",
	"fx | fy | fz | tx | ty | tz\n1 | 2 | 3 | 4 | 5 | 6\n",
	"  fx   fy   fz   tx   ty   tz\n 1,0  2,0  3,0  4,0  5,0  6,0\n",
	"Fx [N] Fy [N] Fz [N] Tx [N m] Ty [N m] Tz [N m]\n1 2 3 4 5 6\n",
	"Force X  Force Y  Force Z  Torque X  Torque Y  Torque Z\n1  2  3  4  5  6\n",
	`"fx","fy","fz","tx","ty","tz","note"` + "\n" + `"1,0","2,0","3,0","4,0","5,0","6,0","a ""b"", c"` + "\n",
	"fx,fy,fz,tx,ty,tz,note\n1,2,3,4,5,6,a 5\" bolt\n",
	"fx,fy,fz,tx,ty,tz,note\n" + row,
	"sep=;\nfx;fy;fz;tx;ty;tz;\n1;2;3;4;5;6;\n;;;;;;\n",
	"# fx fy fz tx ty tz\n1 2 3 4 5 6\n",
	"# columns: tz, ty, tx, fz, fy, fx\n6 5 4 3 2 1\n",
	"% tz,ty,tx,fz,fy,fx\n6,5,4,3,2,1\n",
	"#,fx,fy,fz,tx,ty,tz\n9," + row,
	"Log of Fx Fy Fz\nRate 1000\nForce range: 5 kN\n\n" + plain + row,
	`{"sensor": "mini45"}` + "\n" + plain + row,
	`"Force X (N)","Force Y (N)","Force Z (N)","Torque X (N-m)","Torque Y (N-m)","Torque Z (N-m)","Frequency = 1000","Averaging Level = 16"` + "\n" + row,
	"Force,,,Torque,,\nx,y,z,x,y,z\n" + row,
	"fx,fy,fz,tx,ty,tz\n+1,２,3e0,4.,5.00,6\n",
	"Trial 3\n\n" + row,
	"# some words about this particular trial\n1 2 3 4 5 6\n",
	"[1, 2, 3, 4, 5, 6]\n",
	`"fx;fy;fz;tx;ty;tz"` + "\n" + `"1,0;2;3;4;5;6"` + "\n",
	"1,2,3,4,5,6,\n",
	"90,0,," + row,
	"1700000000000000000,7,1700000000000000000,ft," + row,
	"2026-01-31T12:00:00Z," + row,
	"2026-01-31 12:00:00.5 1 2 3 4 5 6\n",
}

func TestColumnsAreFoundHoweverNamedAndSetOut(t *testing.T) {
	for _, text := range slices.Concat(namings, settings) {
		t.Run(text[:min(len(text), 40)], func(t *testing.T) { read(text, Options{}).expect(t, "", counted) })
	}
}

func TestGuessesWarn(t *testing.T) {
	const floats = "1.0,2.0,3.0,4.0,5.0,6.0\n"
	read(",0,1,2,3,4,5\n0,"+floats+"1,"+floats, Options{}).expect(t, "pandas", counted, counted)
	read("0,1,2,3,4,5\n"+floats, Options{}).expect(t, "pandas", counted)
	read("0.1,"+row+"0.11,"+row+"0.14,"+row, Options{}).expect(t, "steps are uneven", counted, counted, counted)
	read("9,9,9,9,9,9\n"+plain+row, Options{}).expect(t, "line 1 has numbers", counted)
}

func TestUnitsAreConverted(t *testing.T) {
	const lbf = 4.4482216152605
	scaled := func(f, m float64) [6]float64 { return [6]float64{f, 2 * f, 3 * f, 4 * m, 5 * m, 6 * m} }
	for _, c := range []struct {
		force, torque string
		f, m          float64
	}{
		{"N", "N·m", 1, 1}, {"kN", "kNm", 1e3, 1e3}, {"mN", "mNm", 1e-3, 1e-3}, {"N", "N mm", 1, 1e-3}, {"daN", "N*cm", 10, 1e-2}, {"µN", "mN.mm", 1e-6, 1e-6},
		{"lbf", "lbf-in", lbf, lbf * 0.0254}, {"lb", "in-lb", lbf, lbf * 0.0254}, {"lbs", "ft lbf", lbf, lbf * 0.3048}, {"ozf", "ozf-in", lbf / 16, lbf / 16 * 0.0254},
		{"kgf", "kgf-cm", 9.80665, 0.0980665}, {"KN", "NMM", 1e3, 1e-3},
	} {
		for _, pattern := range []string{
			"Fx [F],Fy [F],Fz [F],Tx [M],Ty [M],Tz [M]\n", "Fx(F),Fy(F),Fz(F),Mx(M),My(M),Mz(M)\n", "fx_[F],fy_[F],fz_[F],tx_[M],ty_[M],tz_[M]\n",
			"fx_<F>,fy_<F>,fz_<F>,tx_<M>,ty_<M>,tz_<M>\n", "Fx / <F>,Fy / <F>,Fz / <F>,Mx / <M>,My / <M>,Mz / <M>\n", "Fx in <F>,Fy in <F>,Fz in <F>,Mx in <M>,My in <M>,Mz in <M>\n",
			"force_<F>_x,force_<F>_y,force_<F>_z,torque_<M>_x,torque_<M>_y,torque_<M>_z\n",
			plain + "<F>,<F>,<F>,<M>,<M>,<M>\n", plain + "[F],[F],[F],[M],[M],[M]\n", "<F>,<F>,<F>,<M>,<M>,<M>\n" + plain, "<F>,<F>,<F>,<M>,<M>,<M>\n",
			"Force (F),,,Torque (M),,\n" + plain, "Force (F),,,Torque (M),,\nx,y,z,x,y,z\n",
			"Force Units: <F>\nTorque Units: <M>\n" + plain, "# units: <F>, <M>\n", "Forces in <F> and torques in <M>\n" + plain, plain + "# Units: <F>; <M>\n",
		} {
			text := strings.NewReplacer("[F]", "["+c.force+"]", "(F)", "("+c.force+")", "<F>", c.force, "[M]", "["+c.torque+"]", "(M)", "("+c.torque+")", "<M>", c.torque).Replace(pattern)
			t.Run(text, func(t *testing.T) { read(text+row, Options{}).expect(t, "", scaled(c.f, c.m)) })
		}
	}
	const ati = "Force Units: N\nCounts per Unit Force: 1000000.0\nTorque Units: N-mm\nCounts per Unit Torque: 1000.0\nStatus (hex), RDTSequence, F/T Sequence, Fx, Fy, Fz, Tx, Ty, Tz\n"
	read(ati+"0x0, 1, 77, "+row, Options{}).expect(t, "", scaled(1e-6, 1e-6))
	read(ati+"0x0, 1, 77, 1.0,2,3,4,5,6\n", Options{}).expect(t, "", scaled(1, 1e-3))
}

func TestDecimalMarks(t *testing.T) {
	for rows, want := range map[string][]float64{
		"1,250;0;0\n":                       {1.25},
		"1.250;0.5;0\n":                     {1.25},
		"1.250;0;0\n":                       {1.25},
		"1.234,5;0;0\n1,234.5;0;0\n":        {1234.5, 1234.5},
		"1,250\t0\t0\n0,5\t0\t0\n":          {1.25, 0.5},
		"−1,5e-3;0;0\n":                     {-0.0015},
		"0,5;0,5;0\n1.250;0;0\n2;0;0\n":     {0.5, 2},
		"0.5\t0\t0\n1,250\t0\t0\n2\t0\t0\n": {0.5, 2},
	} {
		got := read(rows, Options{})
		var xs []float64
		for _, row := range got.rows {
			xs = append(xs, row.Wrench.Force.X)
		}
		if !slices.Equal(xs, want) || len(want) < strings.Count(rows, "\n") && !strings.Contains(fmt.Sprint(got.causes), "--decimal") {
			t.Errorf("%q: %v", rows, got)
		}
	}
}

func timed(names string, times ...string) string {
	return names + ";" + strings.ReplaceAll(plain, ",", ";") + strings.Join(times, ";1;2;3;4;5;6\n") + ";1;2;3;4;5;6\n"
}

func TestTimes(t *testing.T) {
	const (
		ms, s = time.Millisecond, time.Second
		epoch = 1700000000 * s
	)
	for _, c := range []struct {
		text        string
		first, step time.Duration
		warning     string
	}{
		{timed("t", "-0.5", "-0.492"), -500 * ms, 8 * ms, ""},
		{timed("T;Time", "21.5;1", "21.6;1.008"), s, 8 * ms, ""},
		{timed("time_ms", "5", "13"), 5 * ms, 8 * ms, ""},
		{timed("millis", "5", "6"), 5 * ms, ms, ""},
		{timed("Time [µs]", "5000", "13000"), 5 * ms, 8 * ms, ""},
		{timed("Elapsed (min)", "1", "1,5"), 60 * s, 30 * s, ""},
		{timed("Messzeit [s]", "1", "3"), s, 2 * s, ""},
		{timed("timestamp", "1700000000.000000001", "1700000000.008000001"), epoch + 1, 8 * ms, ""},
		{timed("timestamp", "1700000000000", "1700000000001"), epoch, ms, ""},
		{timed("timestamp", "1700000000000000", "1700000000008000"), epoch, 8 * ms, ""},
		{timed("timestamp", "1700000000000000001", "1700000000008000001"), epoch + 1, 8 * ms, ""},
		{timed("time", "2023-11-14T22:13:20Z", "2023-11-14T23:13:20.008+01:00"), epoch, 8 * ms, ""},
		{timed("Time (UTC)", "2023-11-14 22:13:20", "2023-11-14 22:13:20,008"), epoch, 8 * ms, ""},
		{timed("Zeit", "14.11.2023 22:13:20,000", "14.11.2023 22:13:20,008"), epoch, 8 * ms, ""},
		{timed("Date;Time", "11/14/2023;11:59:59.996 PM", "11/15/2023;12:00:00.004 AM"), 24*time.Hour - 4*ms, 8 * ms, ""},
		{timed("", "0 days 00:00:01", "0 days 00:00:01.008000"), s, 8 * ms, ""},
		{timed(";time", "0;0.5", "1;0.508"), 500 * ms, 8 * ms, ""},
		{timed("nanosec;sec", "999000000;4", "7000000;5"), 4999 * ms, 8 * ms, ""},
		{timed("time_s;time_ns", "0.5;500000000", "0.508;508000000"), 500 * ms, 8 * ms, ""},
		{timed("header.stamp;recv_time", "5;7.000", "5.001;7.008"), 7 * s, 8 * ms, ""},
		{timed("%time;field.header.stamp", "1000000000;5", "1008000000;6"), s, 8 * ms, ""},
		{timed("time", "0", "8"), 0, 8 * ms, "taken to be in ms"},
		{timed("time", "0", "8000"), 0, 8 * ms, "taken to be in us"},
		{timed("time", "90000000000", "90008000000"), 90 * s, 8 * ms, "taken to be in ns"},
		{timed("time", "0", "1"), 0, s, "--time-unit"},
		{timed("time;stamp", "early;1", "late;1.008"), s, 8 * ms, "holds no times"},
		{"t," + plain + "ms,N,N,N,Nm,Nm,Nm\n0," + row + "1," + row, 0, ms, ""},
		{`{"time": 0, "force": [1,2,3], "torque": [4,5,6]}` + "\n" + `{"time": 8, "force": [1,2,3], "torque": [4,5,6]}`, 0, 8 * s, ""},
		{`{"t": 1, "header": {"stamp": 5}, "force": [1,2,3], "torque": [4,5,6]}` + "\n" + `{"force": [1,2,3], "torque": [4,5,6], "t": 1.008}`, s, 8 * ms, ""},
		{`{"time": "2023-11-14 22:13:20", "force": [1,2,3], "torque": [4,5,6]}` + "\n" + `{"time": "2023-11-14 22:13:21", "force": [1,2,3], "torque": [4,5,6]}`, epoch, s, ""},
	} {
		got := read(c.text, Options{})
		if got.expect(t, c.warning, counted, counted); !slices.Equal(got.times(), []time.Duration{c.first, c.first + c.step}) {
			t.Errorf("%q: %v", c.text, got)
		}
	}
}

func TestWhatIsNoTime(t *testing.T) {
	for text, warning := range map[string]string{
		timed("", "0", "1"): "", timed("Unnamed: 0", "3", "17"): "", timed("T (°C)", "21.5", "21.6"): "", timed("actual_execution_time", "0.1", "0.2"): "",
		timed("stamp.sec;stamp.nanosec", "0;0", "0;0"): "does not advance",
	} {
		got := read(text, Options{})
		if got.expect(t, warning, counted, counted); got.times() != nil {
			t.Errorf("%q: %v", text, got)
		}
	}
}

func TestDoubtfulTimeUnitIsAnErrorWhereItChangesTheResult(t *testing.T) {
	text := timed("time", "0", "1")
	if got := read(text, Options{TimeMatters: true}); !strings.Contains(fmt.Sprint(got.err), "in s or in ms: say which with --time-unit") {
		t.Errorf("got %v", got)
	}
	if got := read(text, Options{TimeMatters: true, TimeUnit: "ms"}); !slices.Equal(got.times(), []time.Duration{0, time.Millisecond}) {
		t.Errorf("got %v", got)
	}
	if got := read(text, Options{TimeMatters: true, Time: "none"}); len(got.rows) != 2 || got.times() != nil {
		t.Errorf("got %v", got)
	}
}
