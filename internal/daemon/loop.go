package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/logs/recording"
	"github.com/graspd/graspd/internal/rt/mailbox"
	"github.com/graspd/graspd/internal/rt/sched"
	"github.com/graspd/graspd/internal/rt/ticker"
	"github.com/graspd/graspd/transport"
)

// outgoing is a command, with the monotonic time of its tick.
type outgoing struct {
	transport.Command
	at time.Time
}

// statusChange is the first tick in a status.
type statusChange struct {
	tick   uint64
	status transport.Status
}

// loop is the control goroutine's state. Nothing that it does allocates or waits.
type loop struct {
	controller *control.Controller
	recorder   *recording.Recorder
	inputs     *inputs
	counters   *counters

	commands *mailbox.Mailbox[outgoing]
	posted   chan struct{}     // wakes the publisher
	changes  chan statusChange // for the reporter; the newest are lost if it lags

	timer *ticker.Ticker

	// Of the last tick.
	index  uint64
	now    time.Duration
	status transport.Status
}

func newLoop(cfg *config.Config, in *inputs, c *counters, recorder *recording.Recorder) (*loop, error) {
	controller, err := control.New(cfg)
	return &loop{
		controller: controller, recorder: recorder, inputs: in, counters: c,
		commands: mailbox.New[outgoing](nil),
		posted:   make(chan struct{}, 1),
		changes:  make(chan statusChange, 64),
	}, err
}

func (l *loop) tick(t ticker.Tick) {
	now := t.Time.Sub(l.inputs.epoch)
	in, out := l.inputs.take(t.Index, now), l.commands.Draft()
	out.at, out.Stamp = t.Time, transport.NewStamp(t.Time)
	l.recorder.Begin(l.controller, in)
	l.controller.Tick(&out.Command, in)
	l.recorder.End(&out.Command)

	c, status, age := l.counters, out.Status, out.WrenchAge
	if status != transport.Waiting {
		c.solveTime.Record(time.Since(t.Time))
	}
	if l.commands.Post() && l.status != transport.Waiting {
		c.unsent.Add(1)
	}
	notify(l.posted)
	l.inputs.ticked(l.controller, now)

	c.lateness.Record(t.Late)
	c.ticks.Add(1)
	c.missed.Add(t.Index - l.index - 1)
	c.timeIn[l.status].Add(int64(now - l.now))
	c.tick.Store(t.Index)
	c.tickAt.Store(int64(now))
	c.wrenchAge.Store(int64(age))
	l.index, l.now = t.Index, now
	if status != l.status {
		l.status = status
		c.status.Store(int32(status))
		select {
		case l.changes <- statusChange{t.Index, status}:
		default:
		}
	}
}

// read takes in a wrench or a joint state.
func (d *Daemon) read(from input, data []byte) (err error) {
	if from == wrenchInput {
		err = d.inputs.wrench(data)
	} else if err = d.inputs.joints(data); err == nil {
		d.counters.accepted[jointsInput].Add(1)
	}
	// A hand's wrench only adds to its load, and would take the tick from the joint state beside it.
	if err == nil && d.cfg.Trigger == config.TriggerInput && (from == jointsInput || !d.hasHand()) {
		d.loop.timer.Trigger()
	}
	return err
}

func (d *Daemon) startLoop() error {
	rt := d.cfg.Realtime
	_ = sched.ShortenSlices() // Nobody asked for it, so a refusal is no news.
	if rt.LockMemory {
		d.warnIfRefused("realtime.lock_memory", sched.LockMemory())
	}
	if rt.Priority > 0 { // A tick that is on time is no use if its message is not.
		d.warnIfRefused("realtime.priority", sched.Favor())
	}
	ownThread, newTicker := rt.Priority > 0 || rt.CPU >= 0, ticker.NewTicker
	if ownThread {
		newTicker = ticker.NewThreadTicker
	}
	timer, err := newTicker(d.cfg.RateHz)
	if err != nil {
		return fmt.Errorf("starting the loop's timer: %w", err)
	}
	d.loop.timer = timer
	context.AfterFunc(d.ctx, timer.Stop)
	d.running.Go(func() {
		defer close(d.loop.posted)
		defer timer.Close()
		if ownThread {
			release := d.takeThread(rt)
			defer release()
		}
		for t, ok := timer.Wait(); ok; t, ok = timer.Wait() {
			d.loop.tick(t)
		}
		d.stop(errTimer) // no effect after an orderly stop
	})
	return nil
}

var errTimer = errors.New("the loop's timer failed")

// takeThread never unlocks, so that the thread ends with the loop and no other goroutine inherits its priority.
func (d *Daemon) takeThread(rt config.Realtime) (release func()) {
	runtime.LockOSThread()
	if rt.CPU >= 0 {
		d.warnIfRefused("realtime.cpu", sched.Pin(rt.CPU))
	}
	if rt.Priority > 0 {
		release, err := sched.SetPriority(rt.Priority)
		if d.warnIfRefused("realtime.priority", err); err == nil {
			return release
		}
	}
	return func() {}
}

func (d *Daemon) warnIfRefused(key string, err error) {
	if err != nil {
		d.log.Warn().Str("key", key).Err(err).Msg("real-time setting refused; running without it")
	}
}

// keepAProcessorFree gives Go more processors than a flood can keep busy. Go polls the
// loop's timer from an idle one, whereas the kernel runs a thread that wakes at once.
func keepAProcessorFree() {
	const enough = 8
	if os.Getenv("GOMAXPROCS") == "" && runtime.GOMAXPROCS(0) < enough {
		runtime.GOMAXPROCS(enough)
	}
}

// limitGarbage has Go collect after about 4 MB of it. Most of the heap is the solvers'
// room for the largest grasp, which is never resident, and by default Go allows as much again.
func limitGarbage() {
	const percent = 40
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
