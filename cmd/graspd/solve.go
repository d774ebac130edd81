package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/graspd/graspd/internal/cli/solve"
	"github.com/graspd/graspd/internal/cli/solve/papers"
	"github.com/graspd/graspd/internal/cli/solve/problemfile"
	"github.com/graspd/graspd/internal/output/chart"
	"github.com/graspd/graspd/internal/output/outfile"
	"github.com/graspd/graspd/network"
)

type solveFlags struct {
	example, network, integrator, plot string
	list, json                         bool
	loadTime                           float64
	settings                           network.Settings
	timeout                            time.Duration
}

func newSolveCommand() *cobra.Command {
	var f solveFlags
	cmd := &cobra.Command{
		Use:   "solve (FILE | --example NAME | --list)",
		Short: "Solve one cone program on a network",
		Long: `Solve one cone program on a network.

FILE is YAML or JSON, or - for standard input. It asks for the least x'Qx/2 + c'x + constant
with A x = b, D x <= d, lower <= x <= upper and x in the cones. Only c is required. With
neither lower nor cones, x >= 0; "lower: -inf" makes every variable free.

  c: [1, 0, 0, -1]
  A: [[0, 1, 0, 0], [0, 0, 1, 0]]
  b: [3, 4]
  upper: [inf, inf, inf, 2]
  cones: [{size: 3, half_angle: 0.785398}, {size: 1, type: free}]

The exit code is 0 only if the KKT residual comes within the tolerance.`,
		Example: `  graspd solve examples/problem.yaml --json
  graspd solve --example ko-5.2 --network cp --plot transient.png
  graspd solve --example zhang-15 --network all --integrator rk23 --tolerance 1e-4`,
		Args: cobra.MaximumNArgs(1),
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.example, "example", "", "solve the papers' example of this `NAME`")
	flags.BoolVar(&f.list, "list", false, "list the examples")
	flags.StringVar(&f.network, "network", "", "`NAME`: cp, circular, fb, nr, nr-softplus, qp, or all to compare them (default: an example's own, or cp)")
	flags.StringVar(&f.integrator, "integrator", "implicit", "`NAME`: implicit, or rk23 as in the papers")
	flags.Float64Var(&f.settings.Tolerance, "tolerance", 1e-9, "the KKT `RESIDUAL` at which to stop")
	flags.IntVar(&f.settings.MaxSteps, "max-steps", 0, "the most steps, `N` (default 1000, or a million with rk23)")
	flags.Float64Var(&f.settings.Duration, "duration", 0, "the network `TIME` at which rk23 and the plot stop (default: once settled)")
	flags.DurationVar(&f.timeout, "timeout", time.Minute, "give up on a network after this `DURATION`; 0 is never")
	flags.Float64Var(&f.loadTime, "time", papers.PeakTime, "`SECONDS` into the lap, for the grasp examples")
	flags.StringVar(&f.plot, "plot", "", "draw the transient in `FILE`, .png or .svg")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	cmd.MarkFlagsMutuallyExclusive("list", "example")
	cmd.MarkFlagsMutuallyExclusive("list", "plot")
	return cmd
}

func (f *solveFlags) run(cmd *cobra.Command, args []string) error {
	out := cmd.OutOrStdout()
	switch {
	case f.list && len(args) == 0 && f.json:
		return solve.ListJSON(out)
	case f.list && len(args) == 0:
		return solve.List(out)
	case f.list || (f.example == "") == (len(args) == 0):
		return usageError{errors.New("want one of FILE, --example NAME and --list")}
	}
	task, err := f.task(cmd, args)
	if err != nil {
		return usageError{err}
	}
	report, err := task.Run(cmd.Context())
	if errors.Is(err, network.ErrUnsupported) {
		return usageError{err}
	} else if err != nil {
		return err
	}
	write := report.WriteText
	if f.json {
		write = report.WriteJSON
	}
	if err := write(out); err != nil {
		return err
	}
	if f.plot != "" {
		err = report.Plot(cmd.Context(), f.plot)
	}
	return errors.Join(report.Failure(), err)
}

func (f *solveFlags) task(cmd *cobra.Command, args []string) (solve.Task, error) {
	task := solve.Task{Settings: f.settings, Timeout: f.timeout, Compare: f.network == "all"}
	if f.integrator == "rk23" {
		task.Settings.Integrator = network.RK23
	}
	err := f.check(args)
	if err != nil {
		return task, err
	}
	if len(args) > 0 {
		task.Example, err = readProblem(cmd, args[0])
	} else {
		task.Example, err = papers.Find(f.example, f.loadTime)
	}
	switch {
	case err != nil:
		return task, err
	case cmd.Flags().Changed("time") && !task.Example.Timed:
		return task, errors.New("--time: only the grasp examples, ko-5.3 and zhang-17, change with time")
	case f.network == "" || task.Compare:
		task.Kind = task.Example.Networks[0]
	default:
		if task.Kind, err = network.ParseKind(f.network); err != nil {
			return task, fmt.Errorf("--network: %w, or all", err)
		}
	}
	return task, nil
}

func (f *solveFlags) check(args []string) error {
	switch s := f.settings; {
	case f.integrator != "implicit" && f.integrator != "rk23":
		return fmt.Errorf("--integrator: want implicit or rk23, got %q", f.integrator)
	case !(s.Tolerance > 0 && s.Tolerance < 1):
		return fmt.Errorf("--tolerance: want a number between 0 and 1, got %v", s.Tolerance)
	case s.MaxSteps < 0:
		return fmt.Errorf("--max-steps: want a positive number, got %d", s.MaxSteps)
	case !(s.Duration >= 0):
		return fmt.Errorf("--duration: want a positive number, got %v", s.Duration)
	case s.Duration > 0 && f.integrator == "implicit" && f.plot == "":
		return errors.New("--duration: needs --integrator rk23 or --plot; for a limit in seconds, use --timeout")
	case f.timeout < 0:
		return fmt.Errorf("--timeout: want a positive duration, got %v", f.timeout)
	case !(math.Abs(f.loadTime) <= 1e6):
		return fmt.Errorf("--time: want seconds, at most a million, got %v", f.loadTime)
	case f.plot == "":
		return nil
	case len(args) > 0 && outfile.Same(f.plot, args[0]):
		return errors.New("--plot: that is the problem file")
	}
	return chart.CheckPath(f.plot)
}

func readProblem(cmd *cobra.Command, path string) (papers.Example, error) {
	name, in := "standard input", cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return papers.Example{}, err
		}
		defer file.Close()
		name, in = path, file
	}
	p, err := problemfile.Read(in)
	if err != nil {
		return papers.Example{}, fmt.Errorf("%s: %w", name, err)
	}
	return papers.Example{Name: name, Problem: p, Networks: []network.Kind{network.CP}}, nil
}
