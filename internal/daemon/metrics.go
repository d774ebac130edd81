package daemon

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/graspd/graspd/internal/rt/histogram"
	"github.com/graspd/graspd/transport"
)

// collector reads the daemon's own counters at each scrape, so the loop knows nothing of Prometheus.
type collector struct{ d *Daemon }

// Describe implements prometheus.Collector.
func (c collector) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(c, out) }

// Collect implements prometheus.Collector.
func (c collector) Collect(out chan<- prometheus.Metric) {
	r, s := c.d.Report(), scrape(out)
	s.gauge("info", "Always 1; the labels describe this run.", 1,
		prometheus.Labels{"version": r.Version, "run": r.Run, "prefix": c.d.cfg.NATS.Prefix, "network": r.Network})
	s.gauge("rate_hertz", "The configured rate.", r.RateHz, nil)
	s.gauge("connected", "1 while the daemon holds its prefix on a broker that answers.", oneIf(c.d.usableLink() != nil), nil)
	s.gauge("wrench_age_seconds", "Age of the wrench at the last tick; 0 before the first.", float64(r.WrenchAgeUS)/1e6, nil)

	s.counter("ticks_total", "Ticks that ran.", float64(r.Ticks), nil)
	s.counter("missed_ticks_total", "Ticks skipped after an overrun.", float64(r.MissedTicks), nil)
	s.counter("published_commands_total", "Commands handed to the broker.", float64(r.Published), nil)
	s.counter("unsent_commands_total", "Commands discarded, for want of a broker or of time.", float64(r.Unsent), nil)
	s.counter("dropped_messages_total", "Messages discarded unread, in a flood.", float64(r.Dropped), nil)
	s.counter("reconnects_total", "Connections to a broker after the first.", float64(r.Reconnects), nil)
	s.counter("lost_log_lines_total", "Log lines that stderr did not take.", float64(r.LostLogLines), nil)
	s.counter("unrecorded_ticks_total", "Ticks missing from the recording.", float64(r.Unrecorded), nil)

	for _, status := range transport.Statuses() {
		labels := prometheus.Labels{"status": status.String()}
		s.gauge("status", "1 for the present status.", oneIf(status == r.Status), labels)
		s.counter("status_seconds_total", "Time spent in each status.", r.SecondsIn[status.String()], labels)
	}
	for from := range numInputs {
		if from != claimInput {
			s.counter("accepted_messages_total", "Messages accepted.", float64(c.d.counters.accepted[from].Load()),
				prometheus.Labels{"subject": from.String()})
		}
		for _, reason := range transport.Reasons() {
			s.counter("rejected_messages_total", "Messages refused.", float64(c.d.counters.rejected[from][reason].Load()),
				prometheus.Labels{"subject": from.String(), "reason": reason.String()})
		}
	}
	s.histogram("tick_lateness_seconds", "Time from a tick's deadline to its start.", c.d.Lateness())
	s.histogram("solve_seconds", "Time from a tick's start to its forces.", c.d.SolveTime())
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// scrape takes the samples of one request.
type scrape chan<- prometheus.Metric

func describe(name, help string, labels prometheus.Labels) *prometheus.Desc {
	return prometheus.NewDesc("graspd_"+name, help, nil, labels)
}

func (s scrape) gauge(name, help string, value float64, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(describe(name, help, labels), prometheus.GaugeValue, value)
}

func (s scrape) counter(name, help string, value float64, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(describe(name, help, labels), prometheus.CounterValue, value)
}

func (s scrape) histogram(name, help string, h *histogram.Snapshot) {
	buckets := map[float64]uint64{}
	for decade := time.Microsecond; decade < time.Second; decade *= 10 {
		for _, bound := range []time.Duration{decade, 2 * decade, 5 * decade} {
			buckets[bound.Seconds()] = h.CountUpTo(bound)
		}
	}
	s <- prometheus.MustNewConstHistogram(describe(name, help, nil), h.Count, h.Sum.Seconds(), buckets)
}
