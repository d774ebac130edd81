package daemon

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/graspd/graspd/internal/tools/brokertest"
	"github.com/graspd/graspd/transport"
)

func TestSecondDaemonIsRefused(t *testing.T) {
	t.Parallel()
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
	t.Parallel()
	nodes := startCluster(t)
	soleSurvivor(t, nodes[0].URL(), launch(t, at(nodes[0].URL())), launch(t, at(nodes[1].URL())), launch(t, at(nodes[2].URL())))
}

func TestOneOfDaemonsStartedBeforeTheBrokerServes(t *testing.T) {
	t.Parallel()
	b := startBroker(t, "")
	b.Kill()
	one, other := launch(t, at(b.URL())), launch(t, at(b.URL()))
	other.awaitLog("no broker")
	check(t, b.Restart(""))
	soleSurvivor(t, b.URL(), one, other)
}

func TestOneOfTwoHoldersYieldsWhenTheyMeet(t *testing.T) {
	t.Parallel()
	one, other := must(brokertest.StartCluster(1, "")), must(brokertest.StartCluster(1, ""))
	t.Cleanup(one[0].Kill)
	t.Cleanup(other[0].Kill)
	senior, junior := serve(t, at(one[0].URL())), serve(t, at(other[0].URL()))
	check(t, other[0].Join(one, ""))
	if soleSurvivor(t, one[0].URL(), senior, junior) != senior {
		t.Error("the later of the two won")
	}
}

func TestDaemonShutOutOfTheElectionCommandsNothing(t *testing.T) {
	t.Parallel()
	conf := func(permissions string) string {
		return `authorization {users: [{user: a, password: p, permissions: {` + permissions + `}}, {user: b, password: p}]}`
	}
	for _, action := range []string{"subscribe", "publish"} {
		t.Run(action, func(t *testing.T) {
			t.Parallel()
			denying := conf(action + ": {deny: grasp.claim}")
			b := startBroker(t, denying)
			yaml, otherURL := neverStale+at("nats://a:p@"+b.Address()), "nats://b:p@"+b.Address()
			wantText(t, launch(t, yaml).awaitFailure().Error(), "permission", action, "grasp.claim")

			check(t, b.Reload(conf("")))
			first, c := serve(t, yaml), connect(t, otherURL)
			shutOut := func() {
				c.hold(1)
				check(t, b.Reload(denying))
				c.reports().until(func(r transport.Report) bool { return strings.Contains(r.Problem, "grasp.claim") })
				first.awaitSilence()
			}
			shutOut()
			check(t, b.Reload(conf("")))
			shutOut() // which finds it commanding again

			second := serve(t, at(otherURL))
			published := first.Report().Published
			check(t, b.Reload(conf("")))
			if soleSurvivor(t, otherURL, first, second) != second || first.Report().Published != published {
				t.Error("the first daemon commanded the second one's hand")
			}
		})
	}
}

// blackhole relays connections to a broker. While it is shut, it takes them and says nothing, for good.
type blackhole struct {
	net.Listener
	era   atomic.Int64 // odd while it is shut
	dials atomic.Int64
}

func newBlackhole(t *testing.T, address string) *blackhole {
	h := &blackhole{Listener: must(net.Listen("tcp", "127.0.0.1:0"))}
	t.Cleanup(func() { h.Close() })
	relay := func(to, from net.Conn, era int64) {
		defer to.Close()
		for buffer := make([]byte, 1<<16); ; {
			n, err := from.Read(buffer)
			if err != nil {
				return
			}
			if era%2 == 0 && h.era.Load() == era {
				_, _ = to.Write(buffer[:n])
			}
		}
	}
	go func() {
		for client, err := h.Accept(); err == nil; client, err = h.Accept() {
			if server, err := net.Dial("tcp", address); err == nil {
				go relay(client, server, h.era.Load())
				go relay(server, client, h.era.Load())
				h.dials.Add(1)
			}
		}
	}()
	return h
}

func TestDaemonThatServedWinsAfterASilentOutage(t *testing.T) {
	t.Parallel()
	// The first outage ends before the old link is given up, and the second after.
	for name, outage := range map[string]func(testDaemon){
		"short": func(d testDaemon) { d.awaitTicks(400) },
		"long":  func(d testDaemon) { d.awaitLink(false) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := startBroker(t, "")
			hole := newBlackhole(t, b.Address())
			senior := serve(t, at(hole.Addr().String()))
			hole.era.Add(1)
			junior := launch(t, at(hole.Addr().String()))
			outage(senior)
			hole.era.Add(1)
			if soleSurvivor(t, b.URL(), senior, junior) != senior {
				t.Error("the daemon that had never served won")
			}
		})
	}
}

// The outage ends just after a redial, so the newcomer comes when the next one is furthest off.
func TestDaemonThatServedRedialsWhileANewcomerListens(t *testing.T) {
	t.Parallel()
	b := startBroker(t, "")
	hole := newBlackhole(t, b.Address())
	url := "nats://" + hole.Addr().String()
	wantSeniorToWin(t, url, func(senior testDaemon) {
		hole.era.Add(1)
		senior.awaitLink(false)
		dials := hole.dials.Load()
		eventually(t, "a redial", func() bool { return hole.dials.Load() > dials })
		hole.era.Add(1)
	})
}

// wantSeniorToWin starts a newcomer as soon as a daemon's trouble is over. It allows
// a few tries, since a busy machine may hold up any one daemon for longer than a newcomer listens.
func wantSeniorToWin(t *testing.T, url string, trouble func(senior testDaemon)) {
	t.Helper()
	for range 4 {
		senior := serve(t, at(url))
		trouble(senior)
		winner := soleSurvivor(t, url, senior, launch(t, at(url)))
		if check(t, winner.Close()); winner == senior {
			return
		}
	}
	t.Error("the daemon that had never served won")
}

// A supervisor restarts a newcomer that is turned away, so one may come the moment that the broker relents.
func TestDaemonThatServedWinsAfterBeingTurnedAway(t *testing.T) {
	t.Parallel()
	conf := func(user string) string { return `authorization {users: [{user: a, ` + user + `}]}` }
	for name, c := range map[string]struct{ user, logged string }{
		"login":      {"password: another", "refused the login"},
		"permission": {"password: p, permissions: {subscribe: {deny: grasp.claim}}", "permission denied"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := startBroker(t, conf("password: p"))
			wantSeniorToWin(t, "nats://a:p@"+b.Address(), func(senior testDaemon) {
				check(t, b.Reload(conf(c.user)))
				senior.awaitLog(c.logged)
				check(t, b.Reload(conf("password: p")))
			})
		})
	}
}

func TestReplayedClaimOustsNobody(t *testing.T) {
	t.Parallel()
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
		{Standing: formerHolder, Since: 3}, {Standing: newcomer, Since: 1},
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
