package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/graspd/graspd/config"
	simview "github.com/graspd/graspd/internal/cli/sim"
	"github.com/graspd/graspd/internal/output/chart"
	"github.com/graspd/graspd/internal/output/outfile"
	"github.com/graspd/graspd/network"
	"github.com/graspd/graspd/sim"
)

// offlineNetworks are those that have no real-time form.
var offlineNetworks = map[string]network.Kind{"fb": network.FB, "nr": network.NR}

type simOptions struct {
	sim.Simulation
	offline, json     bool
	csvPath, plotPath string
}

func newSimCommand() *cobra.Command {
	o := simOptions{Simulation: sim.Simulation{Circle: sim.PaperCircle(), Laps: 1}}
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Carry an object round a vertical circle, and show the finger forces",
		Long: `Carry an object round a vertical circle, and show the finger forces that hold it.

By default this starts a daemon and a NATS server of its own, on a free loopback port, and
sends it the wrenches in real time. Only the flag --nats makes it drive a daemon that is already
running, and so move any hand that follows that daemon.`,
		Example: "  graspd sim\n  graspd sim --offline --config hand.yaml --mass 0.5 --plot forces.png",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return o.run(cmd) },
	}
	bindConfigFlags(cmd, "network", "rate", "nats", "prefix")
	flags := cmd.Flags()
	flags.Lookup("network").Usage = "`NAME` of the network: cp or circular, or with --offline also fb or nr (default cp)"
	flags.Lookup("nats").Usage = "drive the daemon that is running on the NATS server at `URL`"
	flags.BoolVar(&o.offline, "offline", false, "use no NATS and no clock: deterministic, and at full speed")
	flags.IntVar(&o.Laps, "laps", o.Laps, "go round `N` times")
	flags.Float64Var(&o.Circle.Mass, "mass", o.Circle.Mass, "the object's mass, in `KG`")
	flags.Float64Var(&o.Circle.Radius, "radius", o.Circle.Radius, "the circle's radius, in `M`")
	flags.Float64Var(&o.Circle.Speed, "speed", o.Circle.Speed, "the speed along the circle, in `M/S`")
	flags.Lookup("speed").DefValue = "0.4π"
	flags.StringVar(&o.csvPath, "csv", "", "write every sample to `FILE`")
	flags.StringVar(&o.plotPath, "plot", "", "draw the first lap in `FILE`, a .png or .svg")
	flags.BoolVar(&o.json, "json", false, "print the result as JSON")
	cmd.MarkFlagsMutuallyExclusive("offline", "nats")
	return cmd
}

func (o *simOptions) run(cmd *cobra.Command) error {
	view := &simview.Run{Circle: o.Circle, Laps: o.Laps, Live: !o.offline}
	sources := configSources(cmd)
	simulate, cfg, err := o.choose(sources, view)
	if err != nil {
		return err
	}
	if err := errors.Join(o.Validate(cfg.RateHz), o.checkOutputs(sources.File)); err != nil {
		return usageError{err}
	}

	o.Observe = func(s sim.Sample) error { view.Observe(s); return nil }
	saveCSV := func() error { return nil }
	if o.csvPath != "" {
		file, err := outfile.Create(o.csvPath)
		if err != nil {
			return usageError{fmt.Errorf("--csv: %w", err)}
		}
		defer file.Discard()
		rows := simview.NewCSV(file)
		o.Observe = func(s sim.Sample) error { view.Observe(s); return rows.Write(s) }
		saveCSV = func() error {
			if err := rows.Flush(); err != nil {
				return err
			}
			return file.Commit()
		}
	}

	if view.Summary, err = simulate(cmd.Context(), o.Simulation, cfg); errors.Is(err, context.Canceled) {
		return errors.New("interrupted")
	} else if err != nil {
		return usageIfConfig(err)
	}
	write := view.WriteText
	if o.json {
		write = view.WriteJSON
	}
	err = errors.Join(write(cmd.OutOrStdout()), saveCSV())
	if o.plotPath != "" {
		err = errors.Join(err, view.Plot(o.plotPath))
	}
	return err
}

// choose loads the configuration, picks the simulator, and tells the view which network it uses.
func (o *simOptions) choose(sources config.Sources, view *simview.Run) (simulator, *config.Config, error) {
	_, remote := sources.Flags["nats"]
	for _, flag := range []string{"network", "rate"} {
		if _, given := sources.Flags[flag]; given && remote {
			return nil, nil, usageError{fmt.Errorf("--%s: with --nats, that is the running daemon's choice: give it to graspd run", flag)}
		}
	}
	kind, offlineOnly := offlineNetworks[sources.Flags["network"]]
	if offlineOnly {
		delete(sources.Flags, "network")
	}
	cfg, err := loadConfigFrom(sources)
	switch fault := new(config.Error); {
	case errors.As(err, &fault) && fault.Source == "--network":
		return nil, nil, usageError{fmt.Errorf("--network: want cp or circular, or with --offline fb or nr, got %q", sources.Flags["network"])}
	case err != nil:
		return nil, nil, err
	case offlineOnly && !o.offline:
		return nil, nil, usageError{fmt.Errorf("--network: %v does not run in real time: add --offline, or choose cp or circular", kind)}
	case offlineOnly:
		view.Network = kind.String()
		return simulateOn(kind), cfg, nil
	case remote && cfg.NATS.URL == "":
		return nil, nil, usageError{errors.New("--nats: want a URL such as nats://127.0.0.1:4222, got nothing")}
	case remote:
		return simulateRemote, cfg, nil
	}
	view.Network = cfg.Solver.Network.String()
	if o.offline {
		return simulateOffline, cfg, nil
	}
	return simulateEmbedded, cfg, nil
}

func (o *simOptions) checkOutputs(configPath string) error {
	if o.plotPath != "" {
		if err := chart.CheckPath(o.plotPath); err != nil {
			return fmt.Errorf("--plot: %w", err)
		}
	}
	for _, other := range []string{configPath, o.plotPath} {
		if o.csvPath != "" && other != "" && outfile.Same(o.csvPath, other) {
			return fmt.Errorf("--csv: %s is also the configuration or the plot: choose another name", o.csvPath)
		}
	}
	return nil
}
