package bench

import (
	"fmt"
	"io"
	"text/tabwriter"
)

// WriteText prints the report for a person.
func (r *Report) WriteText(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s network, %d contacts; %s, %d CPUs\n\n", r.Network, r.Contacts, r.Platform, r.CPUs)
	fmt.Fprint(table, "solve, µs\tmean\tp99\tmost\n")
	for _, name := range r.workloads {
		fmt.Fprintf(table, "%s\t%.2f\t%.2f\t%.2f\n", name, r.SolveNS[name]/1e3, r.SolveP99NS[name]/1e3, r.SolveMostNS[name]/1e3)
	}
	fmt.Fprint(table, "\nrate, Hz\tdelivered\ttick lateness\twrench to forces\tless the wait for a tick\tverdict\n")
	for _, t := range r.Trials {
		verdict := map[bool]string{true: "pass", false: "fail"}[t.Passed]
		fmt.Fprintf(table, "%g\t%.2f%%\t%v\t%v\t%v\t%s\n", t.RateHz, 100*t.Delivered, t.LatenessUS, t.LatencyUS, t.TransitUS, verdict)
	}
	fmt.Fprint(table, "Times are median / p99 / most, in µs.\n\n")
	if r.RecommendedRateHz == 0 {
		fmt.Fprintln(table, "No rate passed. Try again with the computer idle, or with realtime.priority set.")
	} else {
		fmt.Fprintf(table, "Highest recommended rate: %g Hz\n", r.RecommendedRateHz)
	}
	return table.Flush()
}

func (s Spread) String() string { return fmt.Sprintf("%.0f / %.0f / %.0f", s.P50, s.P99, s.Max) }
