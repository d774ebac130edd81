package view

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/internal/scene"
	"github.com/graspd/graspd/transport"
)

const (
	chartSeconds = 10
	spanSeconds  = 0.02
	// silentAfter is how long a daemon that publishes no forces may go unheard, given that it reports each second.
	silentAfter = 2500 * time.Millisecond
	// With more than backlog messages waiting, the one in hand is old, however lately it was read.
	backlog = 1000
	// inbox keeps the answers apart from other clients', so that a viewer needs no permission to read those.
	inbox = "_INBOX.view"
)

// live is a running daemon.
type live struct {
	prefix     string
	subjects   transport.Subjects
	configured *grasp.Grasp // for the cones if the daemon sends no scene; may be nil
	start      time.Time
	asker      asker
	unread     atomic.Uint64 // forces messages

	mu       sync.Mutex
	link     *broker.Link // nil while there is no broker
	forces   transport.Forces
	expiry   time.Time // of the forces, by this machine's clock
	report   transport.Report
	reported time.Time
	chart    chart
	origin   time.Time // the chart's time 0, by the daemon's clock
}

// Follow listens to the daemon under cfg's prefix, and has serve show it, until ctx ends.
// It fails if it cannot reach a broker at first, or is denied the forces or the status, and otherwise
// reconnects.
func Follow(ctx context.Context, cfg *config.Config, serve Serve) error {
	l := &live{prefix: cfg.NATS.Prefix, subjects: transport.NewSubjects(cfg.NATS.Prefix), start: time.Now()}
	if !cfg.DefaultGrasp && cfg.Setup.Hand == nil {
		l.configured = cfg.Setup.Grasp
	}
	ctx, stop := context.WithCancel(ctx)
	var (
		serving  sync.WaitGroup
		serveErr error
	)
	startServing := sync.OnceFunc(func() {
		serving.Go(func() { serveErr = serve(ctx, l); stop() })
	})
	err := broker.Follow(ctx, cfg.NATS, func(link *broker.Link) error {
		_, forcesErr := link.Subscribe(l.subjects.Forces, l.onForces)
		_, statusErr := link.Subscribe(l.subjects.Status, l.onReport)
		alive := errors.Join(forcesErr, statusErr, link.Flush()) == nil
		if err := link.LastError(); errors.Is(err, nats.ErrPermissionViolation) {
			return err
		}
		if alive {
			l.setLink(link)
			defer l.setLink(nil)
			startServing()
			_ = link.Monitor(ctx) // The page says that the broker is gone.
		}
		return nil
	}, nats.Name("graspd view"), nats.CustomInboxPrefix(inbox))
	stop()
	serving.Wait()
	return errors.Join(err, serveErr)
}

func (l *live) setLink(link *broker.Link) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.link = link
}

func (l *live) onReport(m *nats.Msg) {
	var r transport.Report
	if json.Unmarshal(m.Data, &r) == nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.report, l.reported = r, time.Now()
	}
}

func (l *live) onForces(m *nats.Msg) {
	var f transport.Forces
	if waiting, _, _ := m.Sub.Pending(); waiting > backlog || json.Unmarshal(m.Data, &f) != nil || len(f.Fingers) == 0 {
		l.unread.Add(1)
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.record(&f, time.Now())
}

// record adds forces to the chart. Their age counts from their arrival, since the daemon's clock may not be
// this machine's. Their place in the chart is by their stamp, so that a burst from the broker leaves no gap.
func (l *live) record(f *transport.Forces, arrival time.Time) {
	const clockStep = 1 // s; more than a delivery takes
	s, now := scene.FromForces(f, nil), arrival.Sub(l.start).Seconds()
	if !l.chart.fits(s) {
		l.chart = newChart(s)
	}
	if math.Abs(f.Stamp.Time().Sub(l.origin).Seconds()-now) > clockStep {
		l.origin = f.Stamp.Time().Add(-arrival.Sub(l.start))
	}
	next := newSpan(f.Stamp.Time().Sub(l.origin).Seconds(), s)
	next.Gap = f.Stamp.Time().After(l.forces.Expiry())
	// A delay on the way to the viewer is not the daemon's silence. The chart shows any shorter gap.
	l.forces, l.expiry = *f, arrival.Add(max(time.Duration(f.ValidForUS)*time.Microsecond, askPatience))

	spans := l.chart.Spans
	if last := len(spans) - 1; last >= 0 && next.Start < spans[last].Start+spanSeconds {
		next.End = max(next.End, spans[last].End)
		spans[last] = spans[last].join(next)
		return
	}
	l.chart.Spans = append(slices.DeleteFunc(spans, func(p span) bool { return p.End < now-chartSeconds }), next)
}

func (l *live) frame(_, since float64) frame {
	l.mu.Lock()
	link := l.link
	l.mu.Unlock()
	asked := l.asker.ask(link, l.subjects.Scene)

	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	f := frame{Title: l.prefix, State: silent, Time: now.Sub(l.start).Seconds(), Chart: l.chart.since(since)}
	f.Chart.From, f.Chart.To = f.Time-chartSeconds, f.Time
	if l.link == nil {
		f.State = noBroker
		return f
	}
	f.Facts = []fact{{"broker", l.link.Server}}
	reporting := now.Sub(l.reported) < silentAfter
	if reporting {
		f.describe(&l.report)
	}
	if n := l.unread.Load(); n > 0 {
		f.Warnings = append(f.Warnings, fmt.Sprintf("The chart has missed %d forces messages, which were malformed or came too fast.", n))
	}
	switch commanding := now.Before(l.expiry); {
	case asked.scene != nil && (commanding || asked.scene.Status == transport.Waiting):
		f.Scene = asked.scene
		if hand := f.Scene.Hand; hand != nil && hand.Tips == nil {
			f.Warnings = append(f.Warnings, "The hand is not drawn, for want of every joint's position on "+l.subjects.Joints+".")
		}
	case asked.late:
		return f
	case reporting && l.report.Status == transport.Waiting && !commanding:
		f.Scene = &scene.Scene{Status: transport.Waiting}
	case commanding:
		f.Scene = scene.FromForces(&l.forces, l.configured)
		f.Warnings = append(f.Warnings, noScene(f.Scene, l.subjects.Scene))
	default:
		return f
	}
	f.State = f.Scene.Status.String()
	return f
}

func noScene(s *scene.Scene, subject string) string {
	text := "No answer on " + subject + ": the daemon is older than this page, or a permission is missing. "
	if s.Contacts[0].Cone == nil {
		return text + "The forces are drawn from the origin, since the contacts are not known."
	}
	return text + "The contacts are drawn from the configuration, and the daemon's may have changed since."
}

// describe adds what a person should know of the daemon's report.
func (f *frame) describe(r *transport.Report) {
	var rejected uint64
	for _, n := range r.Rejected {
		rejected += n
	}
	f.Facts = append(f.Facts,
		fact{"run", r.Run},
		fact{"loop", fmt.Sprintf("%g Hz, network %s", r.RateHz, r.Network)},
		fact{"p99", fmt.Sprintf("%.0f µs late, %.1f µs to solve", r.LatenessUS.P99, r.SolveUS.P99)},
		fact{"faults", fmt.Sprintf("%d missed ticks, %d refused messages", r.MissedTicks, rejected)})
	if r.Problem != "" {
		f.Warnings = append(f.Warnings, r.Problem)
	}
	for _, w := range r.Warnings {
		f.Warnings = append(f.Warnings, w.Message)
	}
	if r.LastRejection != "" {
		f.Warnings = append(f.Warnings, "Last refused: "+r.LastRejection)
	}
}
