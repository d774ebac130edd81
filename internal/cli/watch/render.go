package watch

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/graspd/graspd/transport"
)

const barWidth = 16

// state returns the status, or why there is none, and a hint.
func (v View) state() (name, hint string) {
	subjects := transport.NewSubjects(v.Prefix)
	switch {
	case v.Server == "":
		return "no-broker", "the broker is gone; trying again"
	case v.Forces != nil && v.Forces.Status == transport.Lost:
		return v.Forces.Status.String(), "a fingertip has left its place on the object; release, or hold again"
	case v.Forces != nil:
		return v.Forces.Status.String(), ""
	case v.Report == nil:
		return "no-daemon", "nothing heard on " + subjects.Status + " lately"
	case v.Report.Status == transport.Waiting && v.Report.JointStates > 0:
		return v.Report.Status.String(), "joint states have arrived; waiting for a request on " + subjects.Hold
	case v.Report.Status == transport.Waiting:
		return v.Report.Status.String(), "no valid wrench on " + subjects.Wrench + " yet, or for a hand no joint state on " + subjects.Joints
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
		for name, torque := range jointTorques(f) {
			fmt.Fprintf(&b, " %s.torque=%.3f", name, shown(torque))
		}
	}
	if r := v.Report; r != nil {
		fmt.Fprintf(&b, " missed_ticks=%d rejected=%d", r.MissedTicks, rejected(r))
		if r.Bias != [6]float64{} {
			fmt.Fprintf(&b, " bias=%s", joined(",", "%.4f", r.Bias[:]))
		}
		for _, w := range r.Warnings {
			fmt.Fprintf(&b, " warning=%q", w.Message)
		}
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
	var warnings []transport.Warning
	if hint != "" {
		lines = append(lines, wrapped(hint, width)...)
	}
	if r := v.Report; r != nil {
		lines = append(lines, reportLines(r)...)
		warnings = r.Warnings
	}
	if f := v.Forces; f != nil {
		reading := fmt.Sprintf("wrench %d, %.1f ms old", f.WrenchSeq, float64(f.WrenchAgeUS)/1e3)
		if f.JointsSeq != nil {
			reading = fmt.Sprint("joint state ", *f.JointsSeq)
		}
		lines = append(lines, fmt.Sprintf("tick %d  %s  residual %.3f N", f.Tick, reading, f.ResidualNorm))
		if f.Object != nil {
			lines = append(lines, "object at "+joined(" ", "%.4f", f.Object.Position[:])+" m in the palm's frame")
		}
		lines = slices.Concat(lines, []string{""}, fingerTable(f.Fingers), jointTable(f, width))
	}
	// Warnings come last, so that many cannot push the forces off the screen. The first line counts them.
	if len(warnings) > 0 {
		lines[0] += fmt.Sprint("  warnings: ", len(warnings))
		lines = append(lines, "")
	}
	for _, w := range warnings {
		lines = append(lines, wrapped("warning: "+w.Message, width)...)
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
	if r.Bias != [6]float64{} {
		lines = append(lines, fmt.Sprintf("bias %s N  %s N m", joined(" ", "%.3f", r.Bias[:3]), joined(" ", "%.4f", r.Bias[3:])))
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

// jointTorques gives each named joint's torque.
func jointTorques(f *transport.Forces) iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		for i := 0; f.Joints != nil && i < min(len(f.Joints.Name), len(f.Joints.Effort)); i++ {
			if !yield(f.Joints.Name[i], f.Joints.Effort[i]) {
				return
			}
		}
	}
}

// jointTable has up to four columns, so that a hand's rows are often its fingers.
func jointTable(f *transport.Forces, width int) []string {
	const mostColumns, numberWidth, gap = 4, 8, "   "
	nameWidth := 0
	for name := range jointTorques(f) {
		nameWidth = max(nameWidth, utf8.RuneCountInString(name))
	}
	var cells []string
	for name, torque := range jointTorques(f) {
		cells = append(cells, fmt.Sprintf("%-*s%*.3f", nameWidth, name, numberWidth, shown(torque)))
	}
	if cells == nil {
		return nil
	}
	lines := []string{"", "joint torques (N m)"}
	for row := range slices.Chunk(cells, min(max((width+len(gap))/(nameWidth+numberWidth+len(gap)), 1), mostColumns)) {
		lines = append(lines, strings.Join(row, gap))
	}
	return lines
}

// wrapped breaks text between words, and indents all lines but the first.
func wrapped(text string, width int) (lines []string) {
	line := ""
	for i, word := range strings.Fields(text) {
		if i > 0 && utf8.RuneCountInString(line+word) >= width {
			lines, line = append(lines, line), " "
		}
		if i > 0 {
			line += " "
		}
		line += word
	}
	return append(lines, line)
}

func joined(separator, format string, numbers []float64) string {
	texts := make([]string, len(numbers))
	for i, x := range numbers {
		texts[i] = fmt.Sprintf(format, x)
	}
	return strings.Join(texts, separator)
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
