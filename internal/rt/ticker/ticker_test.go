package ticker

import (
	"testing"
	"time"
)

func forEachAlarm(t *testing.T, rateHz float64, test func(*testing.T, *Ticker)) {
	for name, newAlarm := range map[string]func(time.Time) (alarm, error){
		"shared": newSharedAlarm, "thread": newThreadAlarm, "portable": newTimerAlarm,
	} {
		t.Run(name, func(t *testing.T) {
			ticker, err := newTicker(rateHz, newAlarm)
			if err != nil {
				t.Fatal(err)
			}
			defer ticker.Close()
			test(t, ticker)
		})
	}
}

func TestEachTickLiesInItsOwnPeriod(t *testing.T) {
	const rate = 3000
	forEachAlarm(t, rate, func(t *testing.T, ticker *Ticker) {
		var last uint64
		for range 100 {
			tick, ok := ticker.Wait()
			periods := tick.Time.Sub(ticker.start).Seconds() * rate
			if offset := periods - float64(tick.Index); !ok || tick.Index <= last || tick.Late < 0 || offset < -1e-9 || offset > 1+1e-9 {
				t.Fatalf("after tick %d: got %+v at %g periods", last, tick, periods)
			}
			last = tick.Index
		}
	})
}

func TestOverrunSkips(t *testing.T) {
	forEachAlarm(t, 1000, func(t *testing.T, ticker *Ticker) {
		before, _ := ticker.Wait()
		time.Sleep(20 * time.Millisecond)
		after, _ := ticker.Wait()
		if after.Index < before.Index+20 || after.Late < 19*time.Millisecond {
			t.Errorf("got %+v, then %+v", before, after)
		}
	})
}

func TestStopEndsALongWait(t *testing.T) {
	forEachAlarm(t, 1e-3, func(t *testing.T, ticker *Ticker) {
		time.AfterFunc(time.Millisecond, ticker.Stop)
		if tick, ok := ticker.Wait(); ok {
			t.Errorf("got %+v", tick)
		}
	})
}

func TestWaitDoesNotAllocate(t *testing.T) {
	forEachAlarm(t, 10000, func(t *testing.T, ticker *Ticker) {
		if n := testing.AllocsPerRun(50, func() { ticker.Wait(); ticker.Trigger(); ticker.Wait() }); n != 0 {
			t.Errorf("%g allocations", n)
		}
	})
}

func TestTriggeredTicksKeepTheirDistance(t *testing.T) {
	const period = 4 * time.Millisecond
	forEachAlarm(t, 250, func(t *testing.T, ticker *Ticker) {
		ticker.Trigger()
		last, _ := ticker.Wait()
		for range 10 {
			ticker.Trigger()
			ticker.Trigger()
			tick, _ := ticker.Wait()
			if tick.Index != last.Index+1 || tick.Time.Sub(last.Time) < period/2 {
				t.Fatalf("got %+v, then %+v", last, tick)
			}
			last = tick
		}
		// The timer takes over after one and a half periods, and goes on at the rate.
		for before := last; before.Index < last.Index+3; {
			tick, _ := ticker.Wait()
			if due, want := tick.Time.Add(-tick.Late).Sub(last.Time), 3*period/2+time.Duration(before.Index-last.Index)*period; due != want {
				t.Fatalf("tick %d was due after %v, want %v", tick.Index-last.Index, due, want)
			}
			before = tick
		}
	})
}

func TestTriggerEndsALongWait(t *testing.T) {
	forEachAlarm(t, 1e-3, func(t *testing.T, ticker *Ticker) {
		time.AfterFunc(time.Millisecond, ticker.Trigger)
		if tick, ok := ticker.Wait(); !ok || tick.Index != 1 {
			t.Errorf("got %+v", tick)
		}
	})
}
