package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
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

	in     control.Input // of the last tick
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
	previous := l.in
	l.in.Tick, l.in.Now = t.Index, t.Time.Sub(l.inputs.epoch)
	// In this order, a wrench sent after an update's reply never meets the old setup.
	if reading := l.inputs.readings.Take(); reading != nil {
		l.in.Reading = *reading
	}
	l.in.Setup = l.inputs.setup.Load()

	out := l.commands.Draft()
	out.at, out.Stamp = t.Time, transport.NewStamp(t.Time)
	l.recorder.Tick(l.controller, &out.Command, l.in)
	c, status, age := l.counters, out.Status, out.WrenchAge
	if status != transport.Waiting {
		c.solveTime.Record(time.Since(t.Time))
		if l.commands.Post() {
			c.unsent.Add(1)
		}
		notify(l.posted)
	}

	c.lateness.Record(t.Late)
	c.ticks.Add(1)
	c.missed.Add(t.Index - previous.Tick - 1)
	c.timeIn[l.status].Add(int64(l.in.Now - previous.Now))
	c.tick.Store(t.Index)
	c.tickAt.Store(int64(l.in.Now))
	c.wrenchAge.Store(int64(age))
	if status != l.status {
		l.status = status
		c.status.Store(int32(status))
		select {
		case l.changes <- statusChange{t.Index, status}:
		default:
		}
	}
}

func (d *Daemon) startLoop() error {
	rt := d.cfg.Realtime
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
	context.AfterFunc(d.ctx, timer.Stop)
	d.running.Go(func() {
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
