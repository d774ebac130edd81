// Package daemon runs the control loop behind NATS.
//
// Data goes one way, and no stage waits for the next:
//
//	subscription (inputs) -> mailbox -> loop -> mailbox -> publisher
//
// The loop never touches NATS or the log. Connections come and go around it, a session each.
package daemon

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/internal/daemon/logging"
	"github.com/graspd/graspd/internal/logs/recording"
	"github.com/graspd/graspd/transport"
)

// errClosed is the cause of an orderly stop.
var errClosed = errors.New("the daemon was stopped")

// Options are what a Daemon takes from the program around it. The zero value is a silent one.
type Options struct {
	Log     *logging.Sink
	Version string
}

// Daemon is a running controller.
type Daemon struct {
	cfg         *config.Config
	options     Options
	run         string // the id of this run
	subjects    transport.Subjects
	log         zerolog.Logger
	faults      *logging.Limiter
	outages     *logging.Limiter
	sceneDenied sync.Once

	lastPublishError atomic.Pointer[datedError]

	counters  counters
	inputs    *inputs
	loop      *loop
	publisher *publisher
	solves    *solveService
	recorder  *recording.Recorder // nil unless the run is recorded
	state     *stateFile          // nil unless the state is kept

	server    *broker.Server // nil with an external broker
	metrics   net.Listener   // nil unless metrics are served
	election  *election
	switching sync.Mutex              // keeps serving and the standing in the election in step
	serving   atomic.Pointer[session] // nil unless connected, and past the wait for rivals
	drops     dropCounter
	news      chan struct{} // asks the reporter for a status message
	served    chan struct{} // closed once the prefix has first been held

	ctx     context.Context
	stop    context.CancelCauseFunc
	running sync.WaitGroup
	closing sync.Once
}

// Start starts a daemon, which the caller must Close. An embedded server is serving by the time
// it returns; for an external one, see AwaitServing. A fault in cfg is a *config.Error.
func Start(cfg *config.Config, options Options) (*Daemon, error) {
	options.Version = cmp.Or(options.Version, "v0.0.0")
	d := &Daemon{
		cfg: cfg, options: options,
		run:      strings.ToLower(rand.Text()[:12]),
		subjects: transport.NewSubjects(cfg.NATS.Prefix),
		log:      zerolog.Nop(),
		faults:   logging.NewLimiter(5, 5*time.Second),
		outages:  logging.NewLimiter(1, 5*time.Second),
		news:     make(chan struct{}, 1),
		served:   make(chan struct{}),
	}
	if options.Log != nil {
		level, err := zerolog.ParseLevel(cfg.LogLevel)
		if err != nil {
			return nil, &config.Error{Key: "log_level", Problem: err.Error()}
		}
		d.log = options.Log.Logger().Level(level)
	}
	d.ctx, d.stop = context.WithCancelCause(context.Background())
	if err := d.start(); err != nil {
		d.stop(err)
		return nil, d.Close()
	}
	return d, nil
}

func (d *Daemon) start() (err error) {
	keepAProcessorFree()
	d.election, d.publisher = newElection(d.cfg.NATS.Prefix, d.run), d.newPublisher()
	if d.inputs, err = newInputs(d.cfg, &d.counters); err != nil {
		return err
	}
	if d.state, err = openStateFile(d.cfg, d.inputs); err != nil {
		return err
	}
	if d.solves, err = newSolveService(d.cfg, d.run); err != nil {
		return err
	}
	if d.cfg.NATS.URL == "" {
		if d.server, err = broker.Embed(d.cfg.NATS, d.log); err != nil {
			return err
		}
	}
	dialer, err := broker.NewDialer(d.cfg.NATS, d.server,
		nats.Name("graspd "+d.cfg.NATS.Prefix), nats.NoEcho(),
		nats.FlusherTimeout(0)) // The monitor cuts a link that is stuck, without a timer for each write.
	if err != nil {
		return err
	}
	if err := d.listenForMetrics(); err != nil {
		return err
	}
	// The recording comes last, so that a start which fails leaves no file.
	d.recorder, err = recording.Create(d.cfg, recording.Options{Version: d.options.Version, Run: d.run, Warn: d.warnOfRecording})
	if err != nil {
		return err
	}
	if d.loop, err = newLoop(d.cfg, d.inputs, &d.counters, d.recorder); err != nil {
		return err
	}
	limitGarbage()
	d.logSettings()
	if err := d.startLoop(); err != nil {
		return err
	}
	d.serveMetrics()
	d.running.Go(d.publish)
	d.running.Go(d.report)
	if d.state != nil {
		d.running.Go(d.keepState)
	}
	d.running.Go(func() { d.stop(d.stayConnected(dialer)) })
	if d.server != nil {
		return d.AwaitServing(context.Background())
	}
	return nil
}

func (d *Daemon) warnOfRecording(err error) {
	d.faults.Event("recording", d.log.Warn).Err(err).Msg("recording fault")
}

func (d *Daemon) logSettings() {
	cfg := *d.cfg
	cfg.Record.Path = d.recorder.Path()
	d.log.Info().Str("version", d.options.Version).Str("run", d.run).Str("url", d.URL()).Str("metrics", d.MetricsAddress()).
		Float64("rate_hz", cfg.RateHz).Stringer("trigger", cfg.Trigger).Stringer("network", cfg.Solver.Network).Int("max_steps", cfg.Solver.MaxSteps).
		Stringer("stale_after", cfg.StaleAfter).Interface("nats", cfg.NATS).Interface("realtime", cfg.Realtime).
		Interface("record", cfg.Record).Str("state", cfg.State).Interface("setup", withoutURDF(&cfg.Setup)).Msg("starting")
}

// withoutURDF returns a setup's sections, less the URDF's text, which would make a log line of megabytes.
func withoutURDF(setup *config.Setup) (sections map[string]map[string]json.RawMessage) {
	if data, err := json.Marshal(setup); err == nil && json.Unmarshal(data, &sections) == nil {
		delete(sections["hand"], "urdf_text")
	}
	return sections
}

func (d *Daemon) hasHand() bool { return d.cfg.Setup.Hand != nil }

// AwaitServing waits until the daemon has first connected and taken its prefix, or has stopped.
func (d *Daemon) AwaitServing(ctx context.Context) error {
	select {
	case <-d.served:
		return nil
	case <-d.ctx.Done():
		return context.Cause(d.ctx)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// URL returns the embedded server's URL, or the external ones without their secrets.
func (d *Daemon) URL() string {
	if d.server != nil {
		return d.server.URL()
	}
	return d.cfg.NATS.URL.String()
}

// MetricsAddress returns the HOST:PORT of the metrics, or "" if they are not served.
func (d *Daemon) MetricsAddress() string {
	if d.metrics == nil {
		return ""
	}
	return d.metrics.Addr().String()
}

// Done is closed when the daemon stops. Close then says why.
func (d *Daemon) Done() <-chan struct{} { return d.ctx.Done() }

// Close stops the daemon and waits for it. It returns the fault that had stopped it already, if any.
// No last command goes out: those sent simply expire.
func (d *Daemon) Close() error {
	d.stop(errClosed)
	d.closing.Do(func() {
		d.running.Wait()
		if err := d.recorder.Close(); err != nil {
			d.log.Warn().Err(err).Msg("recording fault")
		}
		if d.metrics != nil {
			_ = d.metrics.Close() // It is still open after a start that failed.
		}
		if d.server != nil {
			d.server.Close()
		}
	})
	if err := context.Cause(d.ctx); !errors.Is(err, errClosed) {
		return err
	}
	return nil
}

// notify leaves a token in a channel of capacity 1, without waiting.
func notify(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
