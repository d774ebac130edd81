package watch

import (
	"fmt"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/graspd/graspd/transport"
)

const barWidth = 16

// state returns the status, or why there is none, and a hint.
func (v View) state() (name, hint string) {
	switch {
	case v.Server == "":
		return "no-broker", "the broker is gone; trying again"
	case v.Forces != nil:
		return v.Forces.Status.String(), ""
	case v.Report == nil:
		return "no-daemon", "nothing heard on " + transport.NewSubjects(v.Prefix).Status + " lately"
	case v.Report.Status == transport.Waiting:
		return v.Report.Status.String(), "no valid wrench on " + transport.NewSubjects(v.Prefix).Wrench + " yet"
	}
	return "no-forces", "the last command has expired"
}

// Line returns the view as one line of key=value pairs.
func (v View) Line() string {
	var b strings.Builder
	state, _ := v.state()
	fmt.Fprintf(&b, "%s status=%s rate_hz=%.0f", v.At.Format("15:04:05.000"), state, v.RateHz)
	if f := v.Forces; f != nil {
		fmt.Fprintf(&b, " tick=%d residual_norm=%.3f", f.Tick, f.ResidualNorm)
		for _, finger := range f.Fingers {
			fmt.Fprintf(&b, " %[1]s.force=%.3[2]f,%.3[3]f,%.3[4]f %[1]s.friction_use=%.2[5]f",
				finger.Name, shown(finger.Force[0]), shown(finger.Force[1]), shown(finger.Force[2]), finger.FrictionUse)
		}
	}
	if r := v.Report; r != nil {
		fmt.Fprintf(&b, " missed_ticks=%d rejected=%d", r.MissedTicks, rejected(r))
		if r.Problem != "" {
			fmt.Fprintf(&b, " problem=%q", r.Problem)
		}
	}
	return printable(b.String())
}

// Screen returns the view as lines that fit a terminal of the given size.
func (v View) Screen(width, height int) []string {
	state, hint := v.state()
	lines := []string{fmt.Sprintf("%s  %s  %.0f Hz  %s", v.Prefix, strings.ToUpper(state), v.RateHz, v.Server)}
	if hint != "" {
		lines = append(lines, hint)
	}
	if r := v.Report; r != nil {
		lines = append(lines, reportLines(r)...)
	}
	if f := v.Forces; f != nil {
		lines = append(lines, fmt.Sprintf("tick %d  wrench %d, %.1f ms old  residual %.3f N",
			f.Tick, f.WrenchSeq, float64(f.WrenchAgeUS)/1e3, f.ResidualNorm), "")
		lines = append(lines, fingerTable(f.Fingers)...)
	}
	if last := max(height, 2) - 1; len(lines) > last+1 {
		lines = append(lines[:last], fmt.Sprintf("and %d more lines", len(lines)-last))
	}
	for i, line := range lines {
		lines[i] = fmt.Sprintf("%.*s", width, printable(line))
	}
	return lines
}

func reportLines(r *transport.Report) []string {
	lines := []string{
		fmt.Sprintf("run %s  network %s  late p99 %.0f µs  solve p99 %.1f µs", r.Run, r.Network, r.LatenessUS.P99, r.SolveUS.P99),
		fmt.Sprintf("missed ticks %d  rejected messages %d  reconnects %d", r.MissedTicks, rejected(r), r.Reconnects),
	}
	if r.LastRejection != "" {
		lines = append(lines, "last rejected: "+r.LastRejection)
	}
	if r.Problem != "" {
		lines = append(lines, "problem: "+r.Problem)
	}
	return lines
}

func fingerTable(fingers []transport.Finger) []string {
	nameWidth := len("finger")
	for _, f := range fingers {
		nameWidth = max(nameWidth, utf8.RuneCountInString(f.Name))
	}
	lines := []string{fmt.Sprintf("%-*s %9s %9s %9s %10s  friction use", nameWidth, "finger", "x (N)", "y (N)", "z (N)", "normal (N)")}
	for _, f := range fingers {
		filled := int(math.Round(min(max(f.FrictionUse, 0), 1) * barWidth))
		lines = append(lines, fmt.Sprintf("%-*s %9.3f %9.3f %9.3f %10.3f  %s%s %3.0f%%",
			nameWidth, f.Name, shown(f.Force[0]), shown(f.Force[1]), shown(f.Force[2]), f.NormalForce,
			strings.Repeat("█", filled), strings.Repeat("·", barWidth-filled), 100*f.FrictionUse))
	}
	return lines
}

func rejected(r *transport.Report) (total uint64) {
	for _, n := range r.Rejected {
		total += n
	}
	return total
}

// shown keeps rounding noise from flickering between 0.000 and -0.000.
func shown(newtons float64) float64 {
	if math.Abs(newtons) < 0.0005 {
		return 0
	}
	return newtons
}

// printable keeps text that came over the network from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, text)
}
