package daemon

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/rt/ticker"
	"github.com/graspd/graspd/transport"
)

func hasStatus(s transport.Status) func(transport.Report) bool {
	return func(r transport.Report) bool { return r.Status == s }
}

func TestWaitingThenOKThenStale(t *testing.T) {
	t.Parallel()
	for name, yaml := range map[string]string{"embedded": "", "external": at(startBroker(t, "").URL())} {
		t.Run(name, func(t *testing.T) {
			d := serve(t, yaml+"stale_after: 500ms")
			c := connect(t, d.URL())
			reports, forces, second := c.reports(), c.forces(), listen[transport.FingerForces](c, c.Finger("f2"))

			if r := reports.next(); r.Status != transport.Waiting || r.Run != d.run {
				t.Errorf("first report: %+v", r)
			}
			d.awaitTicks(20)
			if forces.pending()+second.pending() > 0 {
				t.Fatal("forces went out before any wrench")
			}

			check(t, c.Publish(c.Wrench, weightOf(0.98, 7)))
			first := forces.next()
			wantLift(t, first, 0.98)
			if first.Status != transport.OK || first.WrenchSeq != 7 || first.ValidForUS != 500_000 || first.Run != d.run {
				t.Errorf("first command: %+v", first)
			}
			if got, want := second.next(), (transport.FingerForces{Header: first.Header, Finger: first.Fingers[1]}); !reflect.DeepEqual(got, want) {
				t.Errorf("f2's message is %+v, want %+v", got, want)
			}
			reports.until(hasStatus(transport.OK))

			stale := forces.until(func(f transport.Forces) bool { return f.Status == transport.Stale })
			wantLift(t, stale, 0.98)
			if stale.WrenchAgeUS < 500_000 {
				t.Errorf("stale after only %d µs", stale.WrenchAgeUS)
			}
			if r := reports.until(hasStatus(transport.Stale)); r.Wrenches != 1 || r.SecondsIn["ok"] < 0.1 {
				t.Errorf("last report: %+v", r)
			}
			check(t, c.Publish(c.Wrench, weightOf(1e6, 8)))
			reports.until(hasStatus(transport.Saturated))

			check(t, d.Close())
			d.awaitLog("stopping")
			wantText(t, d.stderr.String(), `"starting"`, `"rate_hz":1000`, `"connected"`, `"status changed"`)
			for line := range strings.Lines(d.stderr.String()) {
				if !json.Valid([]byte(line)) || strings.Contains(line, `"message":"tick"`) {
					t.Errorf("unwanted log line: %s", line)
				}
			}
		})
	}
}

// However late a tick is, its number is the count of periods: the loop neither drifts nor catches up.
func TestTicksCountPeriods(t *testing.T) {
	const period = time.Second / 3000
	d := serve(t, "rate_hz: 3000")
	c := connect(t, d.URL())
	forces := c.forces()
	c.hold(1)
	first := forces.next()
	for last := first; last.Tick < first.Tick+2000; {
		f := forces.next()
		// The stamps are by the wall clock, which may be slewed a little.
		if off := f.Stamp.Time().Sub(first.Stamp.Time()) - time.Duration(f.Tick-first.Tick)*period; f.Tick <= last.Tick || off.Abs() > 10*period {
			t.Fatalf("tick %d follows %d, and is %v off its period", f.Tick, last.Tick, off)
		}
		last = f
	}
	check(t, d.Close())
	if r := d.Report(); r.Ticks+r.MissedTicks != r.Tick || d.Lateness().Count != r.Ticks || d.SolveTime().Count < r.Published {
		t.Errorf("the counts do not add up: %+v", r)
	}
}

func TestTickAllocatesNothing(t *testing.T) {
	cfg, c := config.Default(), new(counters)
	in := must(newInputs(cfg, c))
	l := must(newLoop(cfg, in, c, nil))
	wrenches := [][]byte{weightOf(1, 1), weightOf(1e4, 2), weightOf(2, 3)}

	var index uint64
	step := func() {
		index++
		if err := in.wrench(wrenches[index%3]); err != nil {
			t.Fatal(err)
		}
		l.tick(ticker.Tick{Index: index, Time: time.Now()})
	}
	// Nothing reads the loop's channels here, so this also shows that it waits for nobody.
	if n := testing.AllocsPerRun(1000, step); n > 0 {
		t.Errorf("%v allocations a tick", n)
	}
}

func TestInputStartsATick(t *testing.T) {
	t.Parallel()
	for name, c := range sensors() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := serve(t, c.yaml+neverStale+"rate_hz: 1\ntrigger: input")
			robot := connect(t, d.URL())
			forces := robot.forces()
			if c.send(robot, d); d.hasHand() {
				robot.mustAsk(robot.Hold, holdBox)
			}
			answer := func() time.Time {
				c.send(robot, d)
				return forces.until(robot.answered).Stamp.Time()
			}
			// A reading that comes too soon has its tick half a period after the last, and not the timer's whole.
			if first, second := answer(), answer(); second.Sub(first) < 499*time.Millisecond || second.Sub(first) > 900*time.Millisecond {
				t.Errorf("the ticks were %v apart: %+v", second.Sub(first), d.Report())
			}
		})
	}
}

func TestEmptyConfigurationIsAWarning(t *testing.T) {
	t.Parallel()
	serve(t, "").awaitLog(`"warn"`, "papers'")
}

func TestTraceLogsEachTick(t *testing.T) {
	t.Parallel()
	d := serve(t, "log_level: trace")
	connect(t, d.URL()).hold(1)
	d.awaitLog(`"message":"tick"`, `"sent":true`)
}

func TestRefusedRealtimeSettingIsAWarning(t *testing.T) {
	t.Parallel()
	d := serve(t, "realtime: {cpu: 1023}")
	d.awaitLog(`"warn"`, "realtime.cpu")
	wantLift(t, connect(t, d.URL()).hold(1), 1)
}
