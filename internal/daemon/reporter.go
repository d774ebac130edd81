package daemon

import (
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"github.com/graspd/graspd/internal/daemon/logging"
	"github.com/graspd/graspd/internal/rt/histogram"
	"github.com/graspd/graspd/transport"
)

const (
	reportEvery  = time.Second
	summaryEvery = 10 * time.Second
	// A status that flaps is reported changeBurst times, and then once in changeEvery.
	changeBurst = 20
	changeEvery = 20 * time.Millisecond
)

// window summarises what a histogram has gained since it was last asked.
type window struct {
	source *histogram.Histogram
	last   histogram.Snapshot
}

func (w *window) advance() transport.Timing {
	now := w.source.Snapshot()
	gained := now.Since(&w.last)
	w.last = *now
	micros := func(q float64) float64 { return float64(gained.Quantile(q)) / float64(time.Microsecond) }
	return transport.Timing{P50: micros(0.5), P99: micros(0.99), Max: micros(1)}
}

// reporter publishes the status messages, and logs changes and summaries.
type reporter struct {
	*Daemon
	lateness, solveTime transport.Timing // of the last whole second
	changeReports       *rate.Limiter
	changeLines         *logging.Limiter
	logged              transport.Report // the last whose warnings and restored parts were logged
}

func (d *Daemon) report() {
	r := reporter{
		Daemon:        d,
		changeReports: rate.NewLimiter(rate.Every(changeEvery), changeBurst),
		changeLines:   logging.NewLimiter(changeBurst, time.Second),
	}
	c := &d.counters
	lateness, solveTime := window{source: &c.lateness}, window{source: &c.solveTime}
	longLateness, longSolveTime := lateness, solveTime
	reports, summaries := time.NewTicker(reportEvery), time.NewTicker(summaryEvery)
	defer reports.Stop()
	defer summaries.Stop()
	r.logNews(d.Report())
	for {
		select {
		case <-d.ctx.Done():
			r.summarise("stopping", longLateness.advance(), longSolveTime.advance())
			return
		case <-summaries.C:
			r.summarise("summary", longLateness.advance(), longSolveTime.advance())
		case <-reports.C:
			r.lateness, r.solveTime = lateness.advance(), solveTime.advance()
			r.send(d.Report())
		case <-d.news:
			r.send(d.Report())
		case change := <-d.loop.changes:
			r.announce(change)
		}
	}
}

func (r *reporter) announce(change statusChange) {
	line := r.log.Warn
	if change.status == transport.OK {
		line = r.log.Info
	}
	r.changeLines.Event("", line).Stringer("status", change.status).Uint64("tick", change.tick).Msg("status changed")

	if r.changeReports.Allow() {
		report := r.Report()
		report.Status, report.Tick = change.status, change.tick
		r.send(report)
		return
	}
	time.Sleep(changeEvery)
	for range len(r.loop.changes) {
		<-r.loop.changes
	}
	r.send(r.Report())
}

// logNews logs the warnings and the restored parts that the last report did not have.
func (r *reporter) logNews(report transport.Report) {
	for _, w := range report.Warnings {
		same := func(old transport.Warning) bool { return old.Kind == w.Kind && slices.Equal(old.Contacts, w.Contacts) }
		if !slices.ContainsFunc(r.logged.Warnings, same) {
			r.faults.Event(w.Kind, r.log.Warn).Str("kind", w.Kind).Strs("contacts", w.Contacts).Msg(w.Message)
		}
	}
	if !slices.Equal(report.Restored, r.logged.Restored) {
		r.log.Info().Strs("restored", report.Restored).Str("state", r.cfg.State).Msg("state restored")
	}
	r.logged = report
}

// send goes on while commands are held back, since the message says why.
func (r *reporter) send(report transport.Report) {
	r.logNews(report)
	s := r.serving.Load()
	if s == nil || s.link.Stalled() {
		return
	}
	report.LatenessUS, report.SolveUS = r.lateness, r.solveTime
	publish := func() error {
		data, _ := json.Marshal(report) // Its numbers are finite.
		return s.link.Publish(r.subjects.Status, data)
	}
	if errors.Is(publish(), nats.ErrMaxPayload) { // The session sees a dead link.
		report.Rejected, report.SecondsIn, report.LastRejection, report.Warnings = map[string]uint64{}, map[string]float64{}, "", nil
		if err := publish(); err != nil {
			r.outages.Event("status", r.log.Error).Err(err).Msg("cannot publish the status")
		}
	}
}

func (r *reporter) summarise(message string, lateness, solveTime transport.Timing) {
	report := r.Report()
	rejected := zerolog.Dict()
	for _, reason := range transport.Reasons() {
		if n := report.Rejected[reason.String()]; n > 0 {
			rejected.Uint64(reason.String(), n)
		}
	}
	r.log.Info().Stringer("status", report.Status).Uint64("ticks", report.Ticks).Uint64("missed_ticks", report.MissedTicks).
		Uint64("published", report.Published).Uint64("unsent", report.Unsent).Uint64("wrenches", report.Wrenches).
		Dict("rejected", rejected).Uint64("reconnects", report.Reconnects).Uint64("lost_log_lines", report.LostLogLines).
		Interface("lateness_us", lateness).Interface("solve_us", solveTime).Msg(message)
}
