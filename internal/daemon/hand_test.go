package daemon

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/transport"
)

const holdBox = `{"mass": 0.2, "normals": {"index": [1, 0, 0], "middle": [1, 0, 0], "ring": [1, 0, 0], "thumb": [-1, 0, 0]}}`

// quadHand returns the example hand's configuration.
func quadHand() string {
	folder := must(filepath.Abs("../../examples/hands"))
	return strings.Replace(string(must(os.ReadFile(folder+"/quad.yaml"))), "urdf: quad.urdf", fmt.Sprintf("urdf: %q", folder+"/quad.urdf"), 1)
}

// sendJoints reports fingers that are closed on an object, or opened from it by an angle.
func (c *client) sendJoints(d testDaemon, opened float64) {
	c.seq++
	state := transport.JointState{Name: d.cfg.Setup.Hand.JointNames(), Seq: c.seq, HasSeq: true}
	state.Position = slices.Repeat([]float64{0, -0.5 - opened, 0.8, 0.8}, 4)
	check(c.t, c.Publish(c.Joints, state.Append(nil)))
}

// sensor is a kind of reading, and the configuration of a daemon whose ticks it can start.
type sensor struct {
	yaml string
	send func(*client, testDaemon)
}

func sensors() map[string]sensor {
	return map[string]sensor{
		"wrenches": {"", func(c *client, _ testDaemon) {
			c.seq++
			check(c.t, c.Publish(c.Wrench, weightOf(1, c.seq)))
		}},
		"joint states": {quadHand(), func(c *client, d testDaemon) { c.sendJoints(d, 0) }},
	}
}

// answered reports whether f is for the last reading sent.
func (c *client) answered(f transport.Forces) bool {
	return f.WrenchSeq == c.seq || f.JointsSeq != nil && *f.JointsSeq == c.seq
}

func TestHandHoldsAndReleasesWithTheDocumentedPermissions(t *testing.T) {
	t.Parallel()
	b := startBroker(t, documentedPermissions())
	d := serve(t, quadHand()+neverStale+"trigger: input\n"+at("nats://graspd:"+password+"@"+b.Address()))
	as := func(user string) *client { return connect(t, b.URL(), nats.UserInfo(user, password)) }
	hand, planner := as("hand"), as("planner")
	torques, forces := listen[transport.Torques](hand, hand.Torques), hand.forces()
	hand.sendJoints(d, 0)
	eventually(t, "the joint state", func() bool { return d.Report().JointStates == 1 })
	if d.awaitTicks(20); torques.pending()+forces.pending() > 0 {
		t.Fatal("commands went out before a hold")
	}

	if reply := planner.mustAsk(planner.Hold, holdBox); reply.Run != d.run {
		t.Errorf("got %+v", reply)
	}
	got := torques.next()
	want := forces.until(func(f transport.Forces) bool { return f.Tick == got.Tick })
	if got.JointsSeq != hand.seq || len(got.Effort) != 16 || !slices.Equal(got.Effort, want.Joints.Effort) {
		t.Errorf("got %+v beside %+v", got, want.Joints)
	}
	wantText(t, ask[transport.Reply](planner, planner.Move, `{"position": 1}`).Error, "position")
	planner.mustAsk(planner.Move, `{"position": [0, 0, 0.001]}`)
	ask[struct{}](connect(t, b.URL(), nats.UserInfo("viewer", password), nats.CustomInboxPrefix("_INBOX.view")), planner.Scene, "")
	planner.mustAsk(planner.Release, "")
	eventually(t, "the release to end", func() bool {
		hand.sendJoints(d, 0) // They are the law's clock.
		return d.Report().Status == transport.Waiting
	})
	if r := d.Report(); r.Holds != 1 || r.Moves != 1 || r.Releases != 1 || r.Problem != "" {
		t.Errorf("got %+v", r)
	}
	if d.awaitLog(`"starting"`, "lost_distance"); strings.Contains(d.stderr.String(), "urdf_text") {
		t.Error("the URDF was logged")
	}
}

func TestHandRequestsKeepTheirOrder(t *testing.T) {
	t.Parallel()
	d := serve(t, quadHand()+neverStale)
	c := connect(t, d.URL())
	// Nothing waits for a reply. A hold needs the joint state before it, and a move the hold.
	c.sendJoints(d, 0)
	for range 20 {
		check(t, c.Publish(c.Hold, []byte(holdBox)))
		check(t, c.Publish(c.Move, []byte(`{"position": [0, 0, 0]}`)))
		check(t, c.Publish(c.Release, nil))
	}
	c.mustAsk(c.Hold, holdBox)
	if r := d.Report(); r.Holds != 21 || r.Moves != 20 || r.Releases != 20 {
		t.Errorf("got %+v", r)
	}
}

func TestRestartKeepsARecentHoldWithTheFingersInPlace(t *testing.T) {
	t.Parallel()
	for name, restart := range map[string]struct {
		opened  float64
		after   time.Duration
		dropped string
	}{
		"in place":            {},
		"opened":              {opened: 0.3, dropped: "has moved"},
		"a minute later":      {after: time.Minute, dropped: "old"},
		"after a clock reset": {after: -time.Hour, dropped: "old"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "state.json")
			yaml := quadHand() + keeping(path)
			d := serve(t, yaml)
			c := connect(t, d.URL())
			torques := listen[transport.Torques](c, c.Torques)
			c.sendJoints(d, 0)
			c.mustAsk(c.Hold, holdBox)
			d.awaitTicks(600) // for the grip to build
			tick := d.Report().Tick
			before := torques.until(func(m transport.Torques) bool { return m.Tick >= tick })
			check(t, d.Close())
			var saved savedState
			check(t, json.Unmarshal(must(os.ReadFile(path)), &saved))
			saved.Written = saved.Written.Add(-restart.after)
			check(t, os.WriteFile(path, must(json.Marshal(saved)), 0o600))

			d = serve(t, yaml)
			c = connect(t, d.URL())
			torques = listen[transport.Torques](c, c.Torques)
			c.sendJoints(d, restart.opened)
			eventually(t, "the joint state", func() bool { return d.Report().JointStates == 1 })
			if d.awaitTicks(20); restart.dropped != "" {
				if r := d.Report(); r.Published > 0 || len(r.Restored) > 0 || !strings.Contains(warned(r, "not_resumed"), restart.dropped) {
					t.Errorf("got %+v", r)
				}
				return
			}
			after := torques.next()
			if !slices.EqualFunc(after.Effort, before.Effort, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) || !slices.Contains(d.Report().Restored, "hold") {
				t.Errorf("the efforts were %v, and are %v: %+v", before.Effort, after.Effort, d.Report())
			}
		})
	}
}
