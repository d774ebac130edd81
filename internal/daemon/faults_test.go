package daemon

import (
	"fmt"
	"net"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/internal/tools/brokertest"
	"github.com/graspd/graspd/transport"
)

// startCluster returns three nodes, once each can reach the others.
func startCluster(t *testing.T) []*brokertest.Broker {
	t.Helper()
	nodes, err := brokertest.StartCluster(3, "lame_duck_grace_period: 25s")
	for _, node := range nodes {
		t.Cleanup(node.Kill)
	}
	check(t, err)
	for i, node := range nodes {
		from, to := connect(t, node.URL()), connect(t, nodes[(i+1)%len(nodes)].URL())
		probes := listen[int](to, fmt.Sprint("probe", i))
		eventually(t, "the cluster to form", func() bool {
			check(t, from.Publish(probes.Subject, nil))
			return probes.pending() > 0
		})
	}
	return nodes
}

func (d testDaemon) awaitLink(up bool) {
	d.t.Helper()
	eventually(d.t, fmt.Sprint("connected to be ", up), func() bool { return up == (d.serving.Load() != nil) })
}

// awaitSilence returns a tick after which nothing has been published for 150 more.
func (d testDaemon) awaitSilence() (tick uint64) {
	d.t.Helper()
	eventually(d.t, "the commands to stop", func() bool {
		before := d.Report()
		d.awaitTicks(150)
		tick = before.Tick
		return d.Report().Published == before.Published
	})
	return tick
}

func TestBrokerStartsLate(t *testing.T) {
	t.Parallel()
	b := startBroker(t, "")
	b.Kill()
	d := launch(t, neverStale+at(b.URL()))
	d.awaitLog("no broker", b.Address())
	d.awaitTicks(100)
	check(t, b.Restart(""))
	wantLift(t, connect(t, b.URL()).hold(1), 1)
	if r := d.Report(); r.Reconnects != 0 {
		t.Errorf("got %+v", r)
	}
}

func TestBrokerRestartsAndNothingIsReplayed(t *testing.T) {
	t.Parallel()
	b := startBroker(t, "")
	d := serve(t, at(b.URL()))
	c := connect(t, b.URL())
	c.mustAsk(c.Contacts, `{"contacts": [{"name": "f1", "min_normal": 20}]}`)
	c.hold(1)
	for range 3 {
		b.Kill()
		d.awaitLink(false)
		unsent := d.Report().Unsent
		eventually(t, "commands to be discarded", func() bool { return d.Report().Unsent > unsent+200 })
		lastOld := d.Report().Tick

		// The daemon waits for rivals before it sends, so the subscriber is usually there first.
		check(t, b.Restart(""))
		c = connect(t, b.URL())
		first := c.forces().next()
		if wantLift(t, first, 1); first.Tick <= lastOld || first.Fingers[0].NormalForce < 20 {
			t.Errorf("after tick %d came %+v", lastOld, first)
		}
		wantLift(t, ask[transport.Forces](c, c.Solve, `{"force": [0, 0, -2]}`), 2)
		c.hold(1)
	}
	if r := d.Report(); r.Reconnects < 3 {
		t.Errorf("got %+v", r)
	}
	d.awaitLog("disconnected", b.Address())
}

func TestStalledBrokerIsNotFed(t *testing.T) {
	t.Parallel()
	for name, stall := range map[string]func(testDaemon){
		"briefly":  func(d testDaemon) { d.awaitTicks(300) },
		"for good": func(d testDaemon) { d.awaitLog("disconnected", "has not answered") },
	} {
		t.Run(name, func(t *testing.T) {
			b := startBroker(t, "")
			d := serve(t, at(b.URL()))
			c := connect(t, b.URL())
			c.hold(1)
			forces := c.forces()

			check(t, b.Freeze())
			noticed := d.awaitSilence()
			if strings.Contains(d.stderr.String(), "has not answered") {
				t.Fatal("the commands stopped only when the link was given up")
			}
			stall(d)
			thawed := d.Report().Tick
			check(t, b.Thaw())

			// One command may have been on its way out when the stall was noticed, and one at the thaw.
			old := 0
			forces.until(func(f transport.Forces) bool {
				if f.Tick > noticed && f.Tick < thawed {
					old++
				}
				return f.Tick > thawed
			})
			if old > 2 {
				t.Errorf("%d commands were written to a stalled broker", old)
			}
			wantLift(t, c.hold(2), 2)
		})
	}
}

func TestStallIsNoticedWithinTheValidity(t *testing.T) {
	b := startBroker(t, "")
	d := serve(t, at(b.URL())+"stale_after: 10ms")
	c := connect(t, b.URL())
	c.hold(1)
	// The best of a few counts, since a busy machine may hold up any one ping.
	eventually(t, "a stall to take fewer commands than are valid at once", func() bool {
		c.hold(1)
		eventually(t, "the link to be usable", func() bool { return d.usableLink() != nil })
		check(t, b.Freeze())
		before := d.Report()
		d.awaitSilence()
		after := d.Report()
		check(t, b.Thaw())
		return after.Published-before.Published <= 10 && after.Published > before.Published+2
	})
}

func TestCloseDoesNotWaitForAStalledBroker(t *testing.T) {
	b := startBroker(t, "")
	connected := serve(t, at(b.URL()))
	link := connected.serving.Load().link
	check(t, b.Freeze())
	go func() { // This fills the socket, so that an orderly close could not write its last messages.
		for filler, err := make([]byte, 1<<20), error(nil); err == nil; {
			err = link.Publish("filler", filler)
		}
	}()
	eventually(t, "the stall to be noticed", link.Stalled)
	for _, d := range []testDaemon{connected, launch(t, at(b.URL()))} { // The second is still dialling.
		start := time.Now()
		// A daemon that waited would be freed only by its time-outs, of 2 s.
		if check(t, d.Close()); time.Since(start) > 1500*time.Millisecond {
			t.Errorf("a daemon took %v; it had served: %t", time.Since(start), d.hasServed())
		}
	}
}

// otherNode returns the node that the daemon is on, and one that it is not.
func (d testDaemon) otherNode(nodes []*brokertest.Broker) (own, other *brokertest.Broker) {
	in := slices.IndexFunc(nodes, func(b *brokertest.Broker) bool { return b.Address() == d.serving.Load().link.Server })
	return nodes[in], nodes[(in+1)%len(nodes)]
}

func TestClusterNodeFails(t *testing.T) {
	t.Parallel()
	kill := func(b *brokertest.Broker) error { b.Kill(); return nil }
	for name, c := range map[string]struct {
		listed int
		fail   func(*brokertest.Broker) error
	}{
		"killed":                  {3, kill},
		"frozen":                  {3, (*brokertest.Broker).Freeze},
		"killed, the only listed": {1, kill},
	} {
		t.Run(name, func(t *testing.T) {
			nodes := startCluster(t)
			var urls []string
			for _, node := range nodes[:c.listed] {
				urls = append(urls, node.URL())
			}
			d := serve(t, at(strings.Join(urls, ",")))
			own, other := d.otherNode(nodes)
			hand := connect(t, other.URL())
			hand.hold(1)
			check(t, c.fail(own))
			eventually(t, "another node", func() bool {
				s := d.serving.Load()
				return s != nil && s.link.Server != own.Address()
			})
			wantLift(t, hand.hold(2), 2)
			if strings.Contains(d.stderr.String(), "has not answered") {
				t.Error("the daemon stayed until the link was dead")
			}
		})
	}
}

func TestShortOutageNeedsNoWaitForRivals(t *testing.T) {
	t.Parallel()
	d := serve(t, at(startBroker(t, "").URL()))
	s := d.serving.Load()
	eventually(t, "no wait after a link that was just heard", func() bool { return s.rivalWait(s, 0) == 0 })
	s.link.Close()
	eventually(t, "a wait after a long outage", func() bool { return s.rivalWait(s, 0) == formerHolderWait })
}

// holdAcrossNodes returns a daemon, its node, and a hand on another node that it has answered.
func holdAcrossNodes(t *testing.T) (d testDaemon, own *brokertest.Broker, hand *client) {
	nodes := startCluster(t)
	d = serve(t, neverStale+at(nodes[0].URL()))
	own, other := d.otherNode(nodes)
	hand = connect(t, other.URL())
	hand.hold(1)
	return d, own, hand
}

func TestLameDuckIsLeftWithoutAGap(t *testing.T) {
	t.Parallel()
	d, own, hand := holdAcrossNodes(t)
	old := d.serving.Load().link
	check(t, own.LameDuck())
	// The node would keep its clients for 25 s. Every request is answered during the move.
	eventually(t, "the old link to close", func() bool {
		if hand.mustAsk(hand.Contacts, `{"friction_margin": 0.1}`); d.usableLink() == nil {
			t.Fatal("the daemon had no link")
		}
		return old.IsClosed()
	})
	if wantLift(t, hand.hold(2), 2); d.Report().Reconnects != 1 || strings.Contains(d.stderr.String(), "disconnected") {
		t.Errorf("got %+v", d.Report())
	}
}

func TestReadingsThatWaitOnTheOldNodeAreNotLost(t *testing.T) {
	t.Parallel()
	d, own, hand := holdAcrossNodes(t)
	forces, old := hand.forces(), d.serving.Load()
	func() {
		d.inputs.receiving.Lock() // as if the callback had lost its processor
		defer d.inputs.receiving.Unlock()
		check(t, hand.Publish(hand.Wrench, weightOf(1, 1)))
		check(t, hand.Publish(hand.Wrench, weightOf(2, 2)))
		eventually(t, "a backlog", func() bool { waiting, _, _ := old.readings[0].Pending(); return waiting >= 2 })
		check(t, own.LameDuck())
		eventually(t, "the move", func() bool { return d.serving.Load() != old })
	}()
	wantLift(t, forces.until(func(f transport.Forces) bool { return f.WrenchSeq == 2 }), 2)
}

func TestLameDuckWithNoOtherNodeIsUsedToTheEnd(t *testing.T) {
	t.Parallel()
	b := startBroker(t, "lame_duck_grace_period: 25s")
	d := serve(t, at(b.URL()))
	c := connect(t, b.URL())
	check(t, b.LameDuck())
	d.awaitLog("no other node")
	wantLift(t, c.hold(1), 1)
	check(t, b.Restart(""))
	wantLift(t, connect(t, b.URL()).hold(2), 2)
}

func liveHeap() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func TestNewestWrenchWinsAFlood(t *testing.T) {
	const batch, batches = 10_000, 20
	for name, yaml := range map[string]string{"embedded": "", "external": at(startBroker(t, "").URL())} {
		t.Run(name, func(t *testing.T) {
			d := serve(t, neverStale+yaml)
			c := connect(t, d.URL())
			c.hold(1)
			before := liveHeap()
			for range batches {
				for range batch {
					c.seq++
					check(t, c.Publish(c.Wrench, weightOf(float64(c.seq%7), c.seq)))
				}
				// A daemon that queued would take ten thousand ticks over each batch.
				ticks := d.Report().Ticks
				forces := c.forces()
				wantLift(t, forces.until(func(f transport.Forces) bool { return f.WrenchSeq == c.seq }), float64(c.seq%7))
				check(t, forces.Unsubscribe())
				if ticks = d.Report().Ticks - ticks; ticks > batch/2 {
					t.Fatalf("the last wrench waited for %d ticks", ticks)
				}
			}
			if r := d.Report(); r.Wrenches+r.Dropped < batch*batches {
				t.Errorf("wrenches went uncounted: %+v", r)
			}
			if after := liveHeap(); after > before+8<<20 {
				t.Errorf("the heap grew from %d to %d bytes", before, after)
			}
		})
	}
}

// The broker must slow the sender down, and not discard what it sends last.
func TestLastWrenchOfAnUnpacedFloodArrives(t *testing.T) {
	d := serve(t, "")
	c := connect(t, d.URL())
	forces := c.forces()
	for range 300_000 {
		check(t, c.Publish(c.Wrench, []byte(`{"force": [0.123456789, 0.123456789, -1.23456789], "torque": [0.01, 0.02, 0.03]}`)))
	}
	check(t, c.Publish(c.Wrench, weightOf(2, 1)))
	wantLift(t, forces.until(func(f transport.Forces) bool { return f.WrenchSeq == 1 }), 2)
}

func TestFloodOfReadingsNeitherStopsNorHurriesTheLoop(t *testing.T) {
	const rateHz = 200
	for name, c := range sensors() {
		t.Run(name, func(t *testing.T) {
			start := time.Now()
			d := serve(t, c.yaml+neverStale+fmt.Sprintf("trigger: input\nrate_hz: %d", rateHz))
			sensor, hand := connect(t, d.URL()), connect(t, d.URL())
			if c.send(sensor, d); d.hasHand() {
				sensor.mustAsk(sensor.Hold, holdBox)
			}
			forces := hand.forces()
			for deadline := time.Now().Add(patience); forces.pending() < 100; c.send(sensor, d) {
				if time.Now().After(deadline) {
					t.Fatalf("the flood let %d commands through", forces.pending())
				}
			}
			forces.until(sensor.answered)
			if ticks := d.Report().Ticks; float64(ticks) > 1+2*rateHz*time.Since(start).Seconds() {
				t.Errorf("%d ticks in %v", ticks, time.Since(start))
			}
		})
	}
}

func TestBacklogLosesItsOldestWrenchesButNoContacts(t *testing.T) {
	const count = 2 * broker.PacedMessages
	d := serve(t, "")
	c := connect(t, d.URL())
	forces, link := c.forces(), d.serving.Load().link
	d.inputs.receiving.Lock() // as if the callback had lost its processor
	for seq := range uint64(count) {
		message := weightOf(1, seq+1)
		if seq == 10 {
			message = []byte(`{"force": [0, 0, -1], "contacts": [{"name": "f2", "enabled": false}]}`)
		}
		check(t, c.Publish(c.Wrench, message))
	}
	eventually(t, "a backlog", func() bool { return link.Stats().InMsgs > broker.PacedMessages })
	d.inputs.receiving.Unlock()
	forces.until(func(f transport.Forces) bool { return f.WrenchSeq == count })
	if !d.inputs.currentSetup().Grasp.Contact(1).Disabled {
		t.Error("a wrench's contacts were skipped with it")
	}
	// The first wrench may have been let through before there was a backlog.
	if r := d.Report(); r.Dropped < broker.PacedMessages-readingBacklog-2 || r.Dropped+r.Wrenches != count {
		t.Errorf("got %+v", r)
	}
}

func TestBlockedStderrStopsNothing(t *testing.T) {
	d := serve(t, "log_level: trace\nrate_hz: 5000")
	c := connect(t, d.URL())
	func() {
		d.stderr.Lock()
		defer d.stderr.Unlock()
		c.hold(1)
		c.reports().until(func(r transport.Report) bool { return r.LostLogLines > 0 })
		wantLift(t, c.hold(2), 2)
	}()
	d.awaitLog("log lines lost")
}

func TestSubscriberThatNeverReadsHoldsUpNoOther(t *testing.T) {
	d := serve(t, "rate_hz: 5000")
	_, address, _ := strings.Cut(d.URL(), "://")
	stuck := must(net.Dial("tcp", address))
	defer stuck.Close()
	fmt.Fprint(stuck, "CONNECT {\"verbose\": false}\r\n")
	for id := range 10 {
		fmt.Fprintf(stuck, "SUB grasp.> %d\r\n", id)
	}

	c := connect(t, d.URL())
	forces := c.forces()
	c.hold(1)
	d.awaitLog("Slow Consumer")
	wantLift(t, c.hold(2), 2)
	published := d.Report().Published
	eventually(t, "every command to reach the other subscriber", func() bool { return uint64(forces.pending()) >= published })
	if r := d.Report(); r.Reconnects > 0 {
		t.Errorf("got %+v", r)
	}
}

func TestPortInUseIsNamed(t *testing.T) {
	t.Parallel()
	taken := must(net.Listen("tcp", "127.0.0.1:0"))
	defer taken.Close()
	for flag, yaml := range map[string]string{"--listen": "nats: {listen: %q}", "--metrics": "metrics: %q"} {
		_, err := tryLaunch(t, fmt.Sprintf(yaml, taken.Addr()))
		wantText(t, fmt.Sprint(err), taken.Addr().String(), "bind", flag)
	}
}
