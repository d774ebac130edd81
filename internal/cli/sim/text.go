package sim

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/sim"
	"github.com/graspd/graspd/transport"
)

const (
	tableRows    = 8
	tableFingers = 5 // more would not fit a terminal
)

// writeText writes a short account for a person.
func (r *result) writeText(w io.Writer) error {
	var text strings.Builder
	how := "offline"
	if r.isLive() {
		how = "live over NATS"
	}
	if r.networkName() != "" {
		how += ", network " + r.networkName()
	}
	fmt.Fprintf(&text, "%g kg round a vertical circle of radius %g m at %.4g m/s, %s.\nForces are in N.\n\n", r.Circle.Mass, r.Circle.Radius, r.Circle.Speed, how)
	r.writeTable(&text)

	s := r.summary
	fmt.Fprintf(&text, "\nPeak net force   %.4f N at %s\n", s.Peak.NetForce(), place(s.Peak))
	fmt.Fprintf(&text, "Peak effort |f|  %.4f N at %s\n\n", s.EffortPeak.Effort(), place(s.EffortPeak))
	fmt.Fprintf(&text, "%d wrenches at %g Hz", s.Samples, s.RateHz)
	if r.isLive() {
		fmt.Fprintf(&text, ", answered in %.2f s", r.elapsed.Seconds())
	}
	var counts []string
	for _, status := range transport.Statuses() {
		if n := s.Statuses[status]; n > 0 {
			counts = append(counts, fmt.Sprintf("%d %v", n, status))
		}
	}
	fmt.Fprintf(&text, ": %s. Largest residual %.2g N.\n", strings.Join(counts, ", "), s.MaxResidualNorm)
	if s.Statuses[transport.Saturated] > 0 {
		text.WriteString("Where it is saturated, this grasp cannot carry the object.\n")
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func place(s sim.Sample) string {
	return fmt.Sprintf("θ = %.1f° (%.4f rad), t = %.3f s", degrees(s.Theta), s.Theta, s.Time)
}

func (r *result) writeTable(text *strings.Builder) {
	table := tabwriter.NewWriter(text, 0, 0, 3, ' ', tabwriter.AlignRight)
	shown := min(len(r.lap[0].Fingers), tableFingers)
	fmt.Fprint(table, "θ\tt (s)\tnet force\teffort\t")
	for _, f := range r.lap[0].Fingers[:shown] {
		fmt.Fprintf(table, "|%s|\t", f.Name)
	}
	for _, s := range r.rows() {
		fmt.Fprintf(table, "\n%.0f°\t%.3f\t%.4f\t%.4f\t", degrees(s.Theta), s.Time, s.NetForce(), s.Effort())
		for _, f := range s.Fingers[:shown] {
			fmt.Fprintf(table, "%.4f\t", r3.Norm(f.Force))
		}
	}
	fmt.Fprintln(table)
	_ = table.Flush() // A Builder takes everything.
	if rest := len(r.lap[0].Fingers) - shown; rest > 0 {
		fmt.Fprintf(text, "   and %d more fingers: --csv has them all\n", rest)
	}
}

// rows returns the samples nearest to evenly spaced angles.
func (r *result) rows() []sim.Sample {
	rows := make([]sim.Sample, tableRows)
	for i := range rows {
		theta := 2 * math.Pi * float64(i) / tableRows
		rows[i] = slices.MinFunc(r.lap, func(a, b sim.Sample) int {
			return cmp.Compare(math.Abs(a.Theta-theta), math.Abs(b.Theta-theta))
		})
	}
	return slices.CompactFunc(rows, func(a, b sim.Sample) bool { return a.Time == b.Time })
}
