package schemas

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon"
	"github.com/graspd/graspd/transport"
)

func TestRepliesAndStatusOfARunningDaemon(t *testing.T) {
	const patience = 30 * time.Second
	d := must(daemon.Start(must(config.Parse([]byte("{stale_after: 1m, nats: {listen: '127.0.0.1:0'}}"))), daemon.Options{}))
	defer d.Close()
	nc := must(nats.Connect(d.URL()))
	defer nc.Close()
	reports := must(nc.SubscribeSync("grasp.status"))
	wantValid := func(schema string, message []byte) {
		t.Helper()
		if err := validateClosed(schema+".schema.json", string(message)); err != nil {
			t.Errorf("%s: %v", message, err)
		}
	}

	for _, c := range []struct{ subject, request, schema string }{
		{"contacts", `{"friction_margin": 0.1}`, "reply"},
		{"contacts", `{"friction_margin": 7}`, "reply"},
		{"solve", `{"force": [0, 0, -1]}`, "forces"},
		{"solve", `{}`, "reply"},
		{"tare", ``, "reply"},
	} {
		wantValid(c.schema, must(nc.Request("grasp."+c.subject, []byte(c.request), patience)).Data)
	}
	if err := nc.Publish("grasp.wrench", []byte(`{"force": [0, 0, -1]}`)); err != nil {
		t.Fatal(err)
	}
	var report transport.Report
	for report.Status != transport.OK {
		message := must(reports.NextMsg(patience)).Data
		wantValid("status", message)
		if err := json.Unmarshal(message, &report); err != nil {
			t.Fatal(err)
		}
	}
	wantValid("reply", must(nc.Request("grasp.tare", nil, patience)).Data)

	report.Problem = "the one optional field that is still absent"
	everything := must(json.Marshal(report))
	wantValid("status", everything)
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(everything, &fields); err != nil {
		t.Fatal(err)
	}
	manual := string(must(os.ReadFile("../docs/operation.md"))) + string(must(os.ReadFile("../docs/messages.md")))
	for field := range fields {
		if !strings.Contains(manual, "`"+field+"`") {
			t.Errorf("%s is not in the manual", field)
		}
	}
}
