package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/graspd/graspd/config"
	simcmd "github.com/graspd/graspd/internal/cli/sim"
	"github.com/graspd/graspd/network"
	"github.com/graspd/graspd/sim"
)

// offlineNetworks are those that have no real-time form.
var offlineNetworks = map[string]network.Kind{"fb": network.FB, "nr": network.NR}

func newSimCommand() *cobra.Command {
	var offline, view bool
	job := simcmd.Job{Simulation: sim.Simulation{Circle: sim.PaperCircle(), Laps: 1}}
	cmd := &cobra.Command{
		Use:   "sim",
		Short: "Carry an object round a vertical circle, and show the finger forces",
		Long: `Carry an object round a vertical circle, and show the finger forces that hold it.

By default this starts a daemon and a NATS server of its own, on a free loopback port, and
sends it the wrenches in real time. Only the flag --nats makes it drive a daemon that is already
running, and so move any hand that follows that daemon.`,
		Example: "  graspd sim\n  graspd sim --view\n  graspd sim --offline --config hand.yaml --mass 0.5 --plot forces.png",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return runSim(cmd, &job, offline, view) },
	}
	bindConfigFlags(cmd, "network", "rate", "nats", "prefix")
	flags := cmd.Flags()
	flags.Lookup("network").Usage = "`NAME` of the network: cp or circular, or with --offline also fb or nr (default cp)"
	flags.Lookup("nats").Usage = "drive the daemon that is running on the NATS server at `URL`"
	flags.BoolVar(&offline, "offline", false, "use no NATS and no clock: deterministic, and at full speed")
	flags.IntVar(&job.Laps, "laps", job.Laps, "go round `N` times")
	flags.Float64Var(&job.Circle.Mass, "mass", job.Circle.Mass, "the object's mass, in `KG`")
	flags.Float64Var(&job.Circle.Radius, "radius", job.Circle.Radius, "the circle's radius, in `M`")
	flags.Float64Var(&job.Circle.Speed, "speed", job.Circle.Speed, "the speed along the circle, in `M/S`")
	flags.Lookup("speed").DefValue = "0.4π"
	flags.StringVar(&job.CSV, "csv", "", "write every sample to `FILE`")
	flags.StringVar(&job.Plot, "plot", "", "draw the first lap in `FILE`, a .png or .svg")
	flags.BoolVar(&job.JSON, "json", false, "print the result as JSON")
	flags.BoolVar(&view, "view", false, "then serve a page that plays the lap, as graspd view does")
	bindHTTPFlag(cmd)
	cmd.MarkFlagsMutuallyExclusive("offline", "nats")
	cmd.MarkFlagsMutuallyExclusive("view", "nats")
	return cmd
}

func runSim(cmd *cobra.Command, job *simcmd.Job, offline, view bool) error {
	sources := configSources(cmd)
	if err := chooseSimMode(job, sources, offline); err != nil {
		return usageError{err}
	}
	if err := errors.Join(job.Validate(job.Config.RateHz), checkFiles(job.Files, sources)); err != nil {
		return usageError{err}
	}
	switch {
	case view && job.Mode == simcmd.General:
		return usageError{fmt.Errorf("--view: the page shows the daemon's tick: choose cp or circular, not %v", job.Kind)}
	case !view && cmd.Flags().Changed("http"):
		return usageError{errors.New("--http: there is no page without --view")}
	}
	if err := job.Run(cmd.Context(), cmd.OutOrStdout()); err != nil || !view {
		return usageIfConfig(err)
	}
	return viewSimulation(cmd, job.Simulation, job.Config)
}

// chooseSimMode loads the configuration, and sets the mode that the flags ask for.
func chooseSimMode(job *simcmd.Job, sources config.Sources, offline bool) (err error) {
	_, remote := sources.Flags["nats"]
	for _, flag := range []string{"network", "rate"} {
		if _, given := sources.Flags[flag]; given && remote {
			return fmt.Errorf("--%s: with --nats, that is the running daemon's choice: give it to graspd run", flag)
		}
	}
	kind, general := offlineNetworks[sources.Flags["network"]]
	if general {
		delete(sources.Flags, "network")
	}
	job.Config, err = loadConfigFrom(sources)
	switch fault := new(config.Error); {
	case errors.As(err, &fault) && fault.Source == "--network":
		return fmt.Errorf("--network: want cp or circular, or with --offline fb or nr, got %q", sources.Flags["network"])
	case err != nil:
		return err
	case general && !offline:
		return fmt.Errorf("--network: %v does not run in real time: add --offline, or choose cp or circular", kind)
	case general:
		job.Mode, job.Kind = simcmd.General, kind
	case offline:
		job.Mode = simcmd.Offline
	case remote:
		job.Mode = simcmd.Remote
		return checkRemote(job.Config)
	}
	return nil
}

// checkRemote checks the flag --nats of a command that drives a running daemon.
func checkRemote(cfg *config.Config) error {
	if cfg.NATS.URL == "" {
		return errors.New("--nats: want a URL such as nats://127.0.0.1:4222, got nothing")
	}
	return nil
}
