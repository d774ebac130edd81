package daemon

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/transport"
)

func (d testDaemon) get(path string) (int, string) {
	d.t.Helper()
	web := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := web.Get("http://" + d.MetricsAddress() + path)
	check(d.t, err)
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

func (d testDaemon) awaitRoute(path string, code int, text string) {
	d.t.Helper()
	eventually(d.t, path+" to say "+text, func() bool {
		gotCode, gotText := d.get(path)
		return gotCode == code && strings.Contains(gotText, text)
	})
}

func TestMetricsAndProbes(t *testing.T) {
	t.Parallel()
	b := startBroker(t, "")
	d := serve(t, at(b.URL())+"metrics: 127.0.0.1:0")
	d.awaitRoute("/readyz", http.StatusOK, "ok")
	c := connect(t, b.URL())
	c.hold(1)
	check(t, c.Publish(c.Wrench, []byte("{")))
	d.awaitRoute("/metrics", http.StatusOK, `graspd_rejected_messages_total{reason="syntax",subject="wrench"} 1`)

	b.Kill()
	d.awaitRoute("/readyz", http.StatusServiceUnavailable, "broker")
	d.awaitRoute("/healthz", http.StatusOK, "ok")
	check(t, b.Restart(""))
	d.awaitRoute("/readyz", http.StatusOK, "ok")
	d.awaitRoute("/metrics", http.StatusOK, `graspd_status{status="stale"} 1`)

	_, text := d.get("/metrics")
	for _, name := range []string{
		"ticks_total", "published_commands_total", "reconnects_total", "wrench_age_seconds",
		"tick_lateness_seconds_count", "solve_seconds_sum", `status_seconds_total{status="waiting"}`,
	} {
		if !regexp.MustCompile(`(?m)^graspd_` + regexp.QuoteMeta(name) + ` [0.]*[1-9]`).MatchString(text) {
			t.Errorf("graspd_%s is absent or zero", name)
		}
	}
	if problems := must(promlint.New(strings.NewReader(text)).Lint()); len(problems) > 0 {
		t.Error(problems)
	}
	manual := string(must(os.ReadFile("../../docs/operation.md")))
	for _, declared := range regexp.MustCompile(`# TYPE (graspd_\w+)`).FindAllStringSubmatch(text, -1) {
		if !strings.Contains(manual, "`"+declared[1]) {
			t.Errorf("%s is not in the manual", declared[1])
		}
	}
}

func TestStillLoopIsUnhealthy(t *testing.T) {
	d := &Daemon{cfg: config.Default(), inputs: &inputs{epoch: time.Now().Add(-time.Minute)}}
	wantText(t, fmt.Sprint(d.liveness()), "has not ticked")
}

func TestBrokerLimitsAreNamed(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		conf, named string
		atOnce      bool // before any wrench
	}{
		{"max_subscriptions: 1", "max_subscriptions", true},
		{"max_subscriptions: 12", "max_subscriptions", true},
		{"max_payload: 64", "max_payload", true}, // too low even for a claim
		{"max_payload: 256", "max_payload", true},
		{"max_payload: 720", "max_payload", false},
	} {
		t.Run(c.conf, func(t *testing.T) {
			t.Parallel()
			b := startBroker(t, c.conf)
			d := launch(t, at(b.URL())+"metrics: 127.0.0.1:0")
			if !c.atOnce {
				check(t, d.AwaitServing(t.Context()))
				robot := connect(t, b.URL())
				check(t, robot.Publish(robot.Wrench, []byte(`{"force": [0.1, 0.2, -1], "torque": [0.1, 0.2, 0.3]}`)))
				robot.reports().until(func(r transport.Report) bool { return strings.Contains(r.Problem, c.named) })
				wantText(t, ask[transport.Reply](robot, robot.Solve, `{"force": [0.1, 0.2, -1], "torque": [0.1, 0.2, 0.3]}`).Error, c.named)
			}
			d.awaitRoute("/readyz", http.StatusServiceUnavailable, c.named)

			if c.named == "max_subscriptions" { // The server cannot reload that one.
				d.awaitLog("needs 15")
				check(t, b.Restart("max_subscriptions: 15"))
			} else {
				check(t, b.Reload(""))
			}
			wantLift(t, connect(t, b.URL()).hold(1), 1)
			d.awaitRoute("/readyz", http.StatusOK, "ok")
		})
	}
}
