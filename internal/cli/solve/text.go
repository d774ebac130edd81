package solve

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/floats"

	"github.com/graspd/graspd/internal/cli/solve/papers"
	"github.com/graspd/graspd/network"
)

func newTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

// WriteText writes the report for a person to read.
func (r Report) WriteText(w io.Writer) error {
	table, best := newTable(w), r.best()
	if r.task.Compare {
		r.writeComparison(table)
	}
	fmt.Fprintf(table, "status\t%s\nnetwork\t%v\n", best.status(), best.kind)
	if best.hasPoint() {
		fmt.Fprintf(table, "objective\t%.9g\n", best.Objective)
		for i, v := range [][]float64{best.X, best.Y, best.Z, best.W} {
			if len(v) > 0 {
				fmt.Fprintf(table, "%c\t%s\n", "xyzw"[i], formatVector(v))
			}
		}
	}
	if !r.task.Compare {
		fmt.Fprintf(table, "residual\t%.1e\n", best.Residual)
		if r.task.Example.Answer != nil {
			fmt.Fprintf(table, "error\t%.1e from the known answer, which is rounded\n", r.errorOf(best))
		}
		fmt.Fprintf(table, "steps\t%d, in %s\n", best.Steps, best.milliseconds())
		if r.task.Settings.Integrator != network.Implicit {
			fmt.Fprintf(table, "network time\t%.4g\n", best.Time)
		}
	}
	return table.Flush()
}

func (r Report) writeComparison(table io.Writer) {
	explicit := r.task.Settings.Integrator != network.Implicit
	fmt.Fprint(table, "network\tstatus\terror\tresidual\tsteps\t")
	if explicit {
		fmt.Fprint(table, "network time\t")
	}
	fmt.Fprintln(table, "time")
	for _, one := range r.runs {
		distance := "-"
		if e := r.errorOf(one); !math.IsNaN(e) {
			distance = fmt.Sprintf("%.1e", e)
		}
		fmt.Fprintf(table, "%v\t%s\t%s\t%.1e\t%d\t", one.kind, one.status(), distance, one.Residual, one.Steps)
		if explicit {
			fmt.Fprintf(table, "%.4g\t", one.Time)
		}
		fmt.Fprintln(table, one.milliseconds())
	}
	switch {
	case r.task.Example.Answer != nil:
		fmt.Fprintln(table, "The error is the largest difference from the known x, which is rounded.")
	case r.answer() != nil:
		fmt.Fprintln(table, "The error is the largest difference from the x below. Equally good solutions may differ.")
	}
	_, refusals := r.task.kinds()
	for _, refusal := range refusals {
		fmt.Fprintf(table, "Left out: %v.\n", refusal)
	}
	fmt.Fprintln(table)
}

func (r run) milliseconds() string { return fmt.Sprintf("%.2f ms", r.elapsed.Seconds()*1e3) }

// formatVector writes seven digits, and 0 for what is only rounding beside both 1 and the largest entry.
func formatVector(v []float64) string {
	dust := 1e-12 * min(floats.Norm(v, math.Inf(1)), 1)
	entries := make([]string, len(v))
	for i, x := range v {
		if math.Abs(x) <= dust {
			x = 0
		}
		entries[i] = fmt.Sprintf("%.7g", x)
	}
	return strings.Join(entries, ", ")
}

// List writes a table of the papers' examples.
func List(w io.Writer) error {
	table := newTable(w)
	fmt.Fprintln(table, "example\tnetworks in its paper\tproblem")
	for _, e := range papers.All(papers.PeakTime) {
		fmt.Fprintf(table, "%s\t%s\t%s\n", e.Name, strings.Join(names(e.Networks), ", "), e.Summary)
	}
	return table.Flush()
}

func names(kinds []network.Kind) []string {
	all := make([]string, len(kinds))
	for i, kind := range kinds {
		all[i] = kind.String()
	}
	return all
}
