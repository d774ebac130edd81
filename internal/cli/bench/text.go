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
	fmt.Fprint(table, "\nrate, Hz\tdelivered\tlost in stalls\ttick lateness\twrench to forces\tless the wait for a tick\tverdict\n")
	var stalls int
	var longestUS int64
	for _, t := range r.Trials {
		verdict := map[Verdict]string{Pass: "pass", TooHigh: "fail: too high", Stalled: "fail: stalls"}[t.Verdict]
		fmt.Fprintf(table, "%g\t%.2f%%\t%.2f%%\t%v\t%v\t%v\t%s\n", t.RateHz, 100*t.Delivered, 100*t.Stalled, t.LatenessUS, t.LatencyUS, t.TransitUS, verdict)
		stalls, longestUS = stalls+t.Stalls, max(longestUS, t.LongestStallUS)
	}
	fmt.Fprint(table, "Times are median / p99 / most, in µs.\n\n")
	if stalls > 0 {
		fmt.Fprintf(table, "Stalls of this computer: %d, the longest %.1f ms. A lower rate only hides the short ones; less load or realtime.priority may cure them.\n", stalls, float64(longestUS)/1e3)
	}
	if r.RecommendedRateHz == 0 {
		fmt.Fprintln(table, "No rate passed. Try again with the computer idle, or with realtime.priority set.")
	} else {
		fmt.Fprintf(table, "Highest recommended rate: %g Hz\n", r.RecommendedRateHz)
	}
	return table.Flush()
}

func (s Spread) String() string { return fmt.Sprintf("%.0f / %.0f / %.0f", s.P50, s.P99, s.Max) }
