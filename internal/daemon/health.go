package daemon

import (
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

const (
	// grace is how long, beyond three periods, the loop may be still, and a failure to publish is remembered.
	grace       = time.Second
	httpTimeout = 10 * time.Second
)

// liveness returns nil while the loop is ticking.
func (d *Daemon) liveness() error {
	still := time.Since(d.inputs.epoch) - time.Duration(d.counters.tickAt.Load())
	if still > grace+3*d.cfg.Period() {
		return fmt.Errorf("the loop has not ticked for %v", still.Round(time.Millisecond))
	}
	return nil
}

// datedError is an error, and when it occurred.
type datedError struct {
	error
	at time.Time
}

// notePublishError keeps err for a while. A fault that lasts is noted again at the next tick.
func (d *Daemon) notePublishError(err error) { d.lastPublishError.Store(&datedError{err, time.Now()}) }

func (d *Daemon) recentPublishError() error {
	if f := d.lastPublishError.Load(); f != nil && time.Since(f.at) < grace+3*d.cfg.Period() {
		return f.error
	}
	return nil
}

// readiness returns nil while a reading would be answered with forces, and a request with a reply.
func (d *Daemon) readiness() error {
	s := d.serving.Load()
	if s == nil {
		return joinInLine([]error{errors.New("not connected to a broker"), d.recentPublishError()})
	}
	if s.link.Stalled() {
		return errors.New("the broker is not answering")
	}
	return joinInLine([]error{s.fault(), d.liveness(), s.publishFault()})
}

// publishFault returns what lately kept a command from going out, or is sure to keep the first.
func (s *session) publishFault() error {
	if err := s.recentPublishError(); err != nil {
		return err
	}
	if int64(s.publisher.shortest) > s.maxPayload {
		return overPayload(s.maxPayload, s.subjects.Forces, s.publisher.shortest)
	}
	return nil
}

func probe(check func() error) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if err := check(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	}
}

func (d *Daemon) listenForMetrics() (err error) {
	if d.cfg.Metrics == "" {
		return nil
	}
	if d.metrics, err = net.Listen("tcp", d.cfg.Metrics); err != nil {
		return fmt.Errorf("cannot serve metrics on %s: %w; pick another address with --metrics", d.cfg.Metrics, err)
	}
	return nil
}

func (d *Daemon) serveMetrics() {
	if d.metrics == nil {
		return
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{d}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	routes := http.NewServeMux()
	// Compression would cost a megabyte for each scrape, and a core for longer than a period.
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true, MaxRequestsInFlight: 4}))
	routes.Handle("GET /healthz", probe(d.liveness))
	routes.Handle("GET /readyz", probe(d.readiness))
	server := &http.Server{
		Handler: routes, ReadTimeout: httpTimeout, WriteTimeout: httpTimeout,
		ErrorLog: log.New(d.log, "", 0), // The default writes to stderr, which may block.
	}
	d.running.Go(func() {
		if err := server.Serve(d.metrics); !errors.Is(err, http.ErrServerClosed) {
			d.log.Error().Err(err).Msg("metrics are no longer served")
		}
	})
	d.running.Go(func() {
		<-d.ctx.Done()
		_ = server.Close()
	})
}
