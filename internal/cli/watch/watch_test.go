package watch

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/tools/brokertest"
	"github.com/graspd/graspd/transport"
)

func TestMain(m *testing.M) {
	brokertest.Main()
	goleak.VerifyTestMain(m)
}

const command = `{"tick": 500, "valid_for_us": 100000, "status": "ok", "wrench_seq": 7, "wrench_age_us": 310, "fingers": [
	{"name": "thumb", "force": [-1e-17, -1.5, 0.45], "normal_force": 1.5, "friction_use": 0.5},
	{"name": "\u001b[2J", "friction_use": 7}]}`

func TestView(t *testing.T) {
	start := time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	o := observer{prefix: "grasp", server: "here:1", viewed: start.Add(-time.Second)}
	o.forces = newest{[]byte(command), start, 1000}
	o.report = newest{[]byte(`{"status": "ok", "run": "r", "network": "cp", "rejected": {"syntax": 2, "missing": 1}}`), start, 1}

	v := o.view(start)
	wantLine := "12:00:00.000 status=ok rate_hz=1000 tick=500 residual_norm=0.000 thumb.force=0.000,-1.500,0.450 thumb.friction_use=0.50" +
		" ?[2J.force=0.000,0.000,0.000 ?[2J.friction_use=7.00 missed_ticks=0 rejected=3"
	if got := v.Line(); got != wantLine {
		t.Errorf("got  %s\nwant %s", got, wantLine)
	}
	wantScreen := `grasp  OK  1000 Hz  here:1
run r  network cp  late p99 0 µs  solve p99 0.0 µs
missed ticks 0  rejected messages 3  reconnects 0
tick 500  wrench 7, 0.3 ms old  residual 0.000 N

finger     x (N)     y (N)     z (N) normal (N)  friction use
thumb      0.000    -1.500     0.450      1.500  ████████········  50%
?[2J       0.000     0.000     0.000      0.000  ████████████████ 700%`
	if got := strings.Join(v.Screen(80, 24), "\n"); got != wantScreen {
		t.Errorf("got\n%s\nwant\n%s", got, wantScreen)
	}
	if got := strings.Join(v.Screen(10, 2), "|"); got != "grasp  OK |and 7 more" {
		t.Errorf("on a small terminal: %s", got)
	}

	for age, want := range map[time.Duration]string{time.Second: "no-forces", time.Minute: "no-daemon"} {
		if got := o.view(start.Add(age)).Line(); !strings.Contains(got, want) || strings.Contains(got, "thumb") {
			t.Errorf("after %v: %s", age, got)
		}
	}
	if got, _ := (View{Server: "here:1", Report: &transport.Report{}}).state(); got != "waiting" {
		t.Errorf("before a wrench: %s", got)
	}
}

func TestViewOfAHand(t *testing.T) {
	now := time.Now()
	o := observer{prefix: "grasp", server: "here:1", viewed: now.Add(-time.Second)}
	o.report = newest{[]byte(`{"status": "waiting", "joint_states": 5, "bias": [0, 0, 1.5, 0, 0.02, 0],
		"warnings": [{"kind": "no_margin", "message": "friction_margin is 0, so fingers will work at the very edge of slipping; try 0.2"}]}`), now, 1}
	if _, hint := o.view(now).state(); !strings.Contains(hint, "grasp.hold") {
		t.Errorf("before a hold: %s", hint)
	}
	o.forces = newest{[]byte(`{"valid_for_us": 100000, "status": "lost", "joints_seq": 9, "object": {"position": [0, 0, 0.1]},
		"joints": {"name": ["a", "b", "c", "d", "wrist", "no effort"], "effort": [0.1, -0.2, 0, 0, 1]}}`), now, 1}
	v := o.view(now)
	got := strings.Join(v.Screen(60, 24), "\n") + v.Line()
	for _, want := range []string{
		"grasp  LOST", "warnings: 1\n", "hold again", "bias 0.000 0.000 1.500 N  0.0000 0.0200 0.0000 N m", "joint state 9", "object at 0.0000 0.0000 0.1000 m",
		"\na       0.100   b      -0.200   c       0.000\nd       0.000   wrist   1.000\n", "at the\n  very edge of slipping; try 0.2",
		"status=lost", " b.torque=-0.200", " bias=0.0000,0.0000,1.5000,", ` warning="friction_margin is 0`,
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is missing from:\n%s", want, got)
		}
	}
}

func startBroker(t *testing.T, conf string) (*brokertest.Broker, config.NATS, context.Context) {
	t.Helper()
	b, err := brokertest.Start(conf)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Kill)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return b, config.NATS{URL: config.URLs(b.URL()), Prefix: "grasp"}, ctx
}

func TestRunOutlivesTheBroker(t *testing.T) {
	b, cfg, ctx := startBroker(t, "")
	finished, stage := errors.New("finished"), 0
	err := Run(ctx, cfg, 10*time.Millisecond, func(v View) error {
		switch connected := v.Server != ""; {
		case stage == 0 && connected:
			stage++
			b.Kill()
		case stage == 1 && !connected:
			stage++
			return b.Restart("")
		case stage == 2 && connected:
			return finished
		}
		return nil
	})
	if !errors.Is(err, finished) {
		t.Errorf("ended at stage %d: %v", stage, err)
	}
}

func TestRunNamesADeniedSubject(t *testing.T) {
	_, cfg, ctx := startBroker(t, `authorization {users: [{user: u, password: p, permissions: {subscribe: grasp.status}}]}`)
	cfg.User, cfg.Password = "u", "p"
	if err := Run(ctx, cfg, time.Second, func(View) error { return nil }); err == nil || !strings.Contains(err.Error(), "grasp.forces") {
		t.Errorf("got %v", err)
	}
}
