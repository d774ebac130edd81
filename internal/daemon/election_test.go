package daemon

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/graspd/graspd/transport"
)

func TestSecondDaemonIsRefused(t *testing.T) {
	for name, yaml := range map[string]string{"embedded": "", "external": at(startBroker(t, "").URL())} {
		t.Run(name, func(t *testing.T) {
			first := serve(t, yaml)
			c := connect(t, first.URL())
			c.hold(1)
			err := launch(t, at(first.URL())).awaitFailure()
			if wantText(t, err.Error(), `"grasp"`, "in use", first.run, fmt.Sprint(os.Getpid())); !errors.Is(err, ErrPrefixInUse) {
				t.Errorf("got %v", err)
			}
			if f := c.hold(2); f.Run != first.run {
				t.Errorf("got %+v", f)
			}
			first.awaitLog("another graspd")
		})
	}
}

// soleSurvivor waits for all daemons but one to yield, and returns that one.
func soleSurvivor(t *testing.T, url string, daemons ...testDaemon) testDaemon {
	t.Helper()
	var alive []testDaemon
	eventually(t, "all but one to yield", func() bool {
		alive = slices.DeleteFunc(slices.Clone(daemons), testDaemon.stopped)
		return len(alive) <= 1
	})
	if len(alive) == 0 {
		t.Fatal("all of them yielded")
	}
	for _, d := range daemons {
		if d != alive[0] && !errors.Is(d.Close(), ErrPrefixInUse) {
			t.Errorf("a daemon stopped with %v", d.Close())
		}
	}
	if f := connect(t, url).hold(1); f.Run != alive[0].run {
		t.Errorf("got %+v", f)
	}
	return alive[0]
}

func TestOneOfDaemonsStartedTogetherServes(t *testing.T) {
	nodes := startCluster(t)
	soleSurvivor(t, nodes[0].URL(), launch(t, at(nodes[0].URL())), launch(t, at(nodes[1].URL())), launch(t, at(nodes[2].URL())))
}

func TestOneOfDaemonsStartedBeforeTheBrokerServes(t *testing.T) {
	b := startBroker(t, "")
	b.Kill()
	one, other := launch(t, at(b.URL())), launch(t, at(b.URL()))
	other.awaitLog("no broker")
	check(t, b.Restart(""))
	soleSurvivor(t, b.URL(), one, other)
}

func TestOneOfTwoHoldersYieldsWhenTheyMeet(t *testing.T) {
	// The two are kept apart by a permission, which is then granted.
	b := startBroker(t, `authorization {users: [{user: u, password: p, permissions: {publish: {deny: grasp.claim}}}]}`)
	url := "nats://u:p@" + b.Address()
	senior, junior := serve(t, at(url)), serve(t, at(url))
	senior.awaitLog("permission denied", "grasp.claim")
	check(t, b.Reload(`authorization {users: [{user: u, password: p}]}`))
	if soleSurvivor(t, url, senior, junior) != senior {
		t.Error("the later of the two won")
	}
}

func TestReplayedClaimOustsNobody(t *testing.T) {
	d := serve(t, "")
	c := connect(t, d.URL())
	answers := listen[claim](c, d.subject(claimInput))
	check(t, c.Publish(answers.Subject, claim{Run: "old", Standing: holder, Since: 1}.encode()))
	answers.until(func(c claim) bool { return c.To == "old" })
	if f := c.hold(1); f.Status == transport.Waiting || d.stopped() {
		t.Errorf("got %+v", f)
	}
}

func TestClaimsRankByStandingThenSeniority(t *testing.T) {
	ranked := []claim{
		{Standing: holder, Since: 5, Run: "a"}, {Standing: holder, Since: 5, Run: "b"}, {Standing: holder, Since: 9, Run: "a"},
		{Standing: returner, Since: 3}, {Standing: newcomer, Since: 1},
	}
	for i, a := range ranked {
		for j, b := range ranked {
			if a.outranks(b) != (i < j) {
				t.Errorf("%+v against %+v", a, b)
			}
		}
	}
}

// Messages are delayed at will, and each side takes the prefix at any moment.
func TestExactlyOneSideYields(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 2000 {
		sides := [2]*election{newElection("p", "a"), newElection("p", "b")}
		inboxes := [2][]claim{{sides[1].current()}, {sides[0].current()}}
		for len(inboxes[0])+len(inboxes[1]) > 0 {
			i := random.IntN(2)
			if random.IntN(4) == 0 && sides[i].current().Standing != holder {
				_ = sides[i].become(holder)
			} else if len(inboxes[i]) > 0 {
				answer, _ := sides[i].hear(inboxes[i][0])
				if inboxes[i] = inboxes[i][1:]; answer != nil {
					inboxes[1-i] = append(inboxes[1-i], *answer)
				}
			}
		}
		if (sides[0].lost == nil) == (sides[1].lost == nil) {
			t.Fatalf("trial %d: a: %v; b: %v", trial, sides[0].lost, sides[1].lost)
		}
	}
}
