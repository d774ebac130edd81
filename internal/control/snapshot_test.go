package control

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graspd/graspd/transport"
)

func (r *rig) snapshot() []byte { return must(json.Marshal(r.receiver.Snapshot(r.in.Now))) }

func TestRestoreIsWholeOrNothing(t *testing.T) {
	old := newRig(t, tripod)
	revision := old.receiver.Revision()
	old.request(0, Tare, `{"bias": [0, 0, 1, 0, 0, 0]}`)
	old.request(0, Contacts, `{"contacts": [{"name": "thumb", "friction": 0.3}], "object": {"mass": 0.1, "gravity": [0, 0, -10]}}`)
	if old.receiver.Revision() == revision {
		t.Error("the revision is the same")
	}
	saved := string(old.snapshot())
	for _, damaged := range []string{
		"", "{}", "null", saved[:len(saved)-1], strings.Replace(saved, "middle", "ring", 1),
		strings.Replace(saved, `"friction":0.3`, `"friction":-1`, 1), strings.Replace(saved, "{", `{"hold":{},`, 1),
	} {
		r := newRig(t, tripod)
		if err := r.receiver.Restore([]byte(damaged), 0); err == nil || r.receiver.Setup() != &r.cfg.Setup || r.receiver.Restored() != nil {
			t.Errorf("%s: got %v, and restored %v", damaged, err, r.receiver.Restored())
		}
	}
	r := newRig(t, tripod)
	if err := r.receiver.Restore([]byte(saved), time.Hour); err != nil || !slices.Equal(r.receiver.Restored(), []string{"bias", "contacts"}) {
		t.Fatal(err, r.receiver.Restored())
	}
	r.send(0, down, 0.0)
	r.wantThumb(0, transport.OK, 2*holds2N)
}

func TestHoldIsResumedOnlyIfRecentAndInPlace(t *testing.T) {
	old := newHandRig(t, nil)
	old.report(0, 0, 16, fields{"time": 100})
	old.request(0, Hold, holdBox)
	unseen := old.snapshot()
	old.request(0, Move, `{"position": [0, 0, 0.001], "ramp": "50ms"}`)
	old.run(100 * ms)
	old.report(old.in.Now, 0, 16, fields{"time": 100.1})
	old.tick(old.in.Now)
	old.controller.Save(&old.state)
	old.receiver.Observe(&old.state)
	saved := old.snapshot()
	restart := func(snapshot []byte, age time.Duration, bend float64) *handRig {
		h := newHandRig(t, nil)
		if err := h.receiver.Restore(snapshot, age); err != nil {
			t.Fatal(err)
		}
		h.wantStatus(0, transport.Waiting)
		h.angles[1] += bend
		h.report(ms, 0, 16, fields{"time": 102})
		h.tick(ms)
		return h
	}
	if h := restart(saved, 2*time.Second, 0); h.out.Status != transport.OK || h.step(&old.out) > 0.01 || !slices.Equal(h.receiver.Restored(), []string{"hold"}) {
		t.Errorf("got %v, %g N from the last forces, having restored %v", h.out.Status, h.step(&old.out), h.receiver.Restored())
	}
	restart(unseen, 0, 0).wantWeight(0.2 * 9.80665)
	for cause, h := range map[string]*handRig{"old": restart(saved, maxResumeAge, 0), "has moved": restart(saved, 0, 0.2)} {
		h.wantStatus(ms, transport.Waiting)
		h.wantWarning("not_resumed", cause)
	}
	old.in.Now += maxResumeAge
	restart(old.snapshot(), 0, 0).wantStatus(ms, transport.Waiting)
	old.in.Now -= maxResumeAge
	old.request(old.in.Now, Release, "")
	restart(old.snapshot(), 0, 0).wantStatus(ms, transport.Waiting)
}
