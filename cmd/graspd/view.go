package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/cli/replay"
	"github.com/graspd/graspd/internal/cli/view"
	"github.com/graspd/graspd/sim"
)

func newViewCommand() *cobra.Command {
	var job replay.Job
	cmd := &cobra.Command{
		Use:   "view [FILE]",
		Short: "Draw a running daemon's grasp in a browser, or play a log or a recording",
		Long: `Serve a page that draws the contacts, their friction cones and forces, the load and the hand.

Without FILE it shows a running daemon, and only reads. The daemon's own --config tells it where
to, and how to log in. FILE is anything that graspd replay reads, or - for stdin.`,
		Example: `  graspd view
  graspd view --nats nats://broker:4222 --prefix cell1.left --http 127.0.0.1:8080
  graspd view --config hand.yaml ft.csv`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return viewDaemon(cmd)
			}
			return viewFile(cmd, &job, args[0])
		},
	}
	bindConfigFlags(cmd, "nats", "prefix", "rate")
	cmd.Flags().Lookup("rate").Usage = "rows a second, in `HZ`, of a log that has no time (default 1000)"
	bindHTTPFlag(cmd)
	bindLogFlags(cmd, &job)
	return cmd
}

func bindHTTPFlag(cmd *cobra.Command) {
	cmd.Flags().String("http", "127.0.0.1:0", "serve the page on `HOST:PORT`; port 0 is any that is free")
}

func viewDaemon(cmd *cobra.Command) error {
	cfg, err := loadConfig(cmd)
	if err != nil {
		return err
	}
	return servePage(cmd, func(ctx context.Context, serve view.Serve) error {
		return usageIfConfig(view.Follow(ctx, cfg, serve))
	})
}

func viewFile(cmd *cobra.Command, job *replay.Job, path string) error {
	if cmd.Flags().Changed("nats") || cmd.Flags().Changed("prefix") {
		return usageError{errors.New("--nats and --prefix choose a running daemon: give them or FILE, not both")}
	}
	closeInput, err := prepareReplay(cmd, job, path)
	if err != nil {
		return err
	}
	defer closeInput()
	return servePage(cmd, func(ctx context.Context, serve view.Serve) error {
		fmt.Fprintf(cmd.ErrOrStderr(), "Reading %s to its end.\n", job.Name)
		playback := view.NewPlayback(filepath.Base(job.Name))
		if err := job.Each(ctx, playback.Add); err != nil {
			return err
		}
		return playback.Show(ctx, serve)
	})
}

func viewSimulation(cmd *cobra.Command, s sim.Simulation, cfg *config.Config) error {
	return servePage(cmd, func(ctx context.Context, serve view.Serve) error {
		playback, err := view.Lap(ctx, s.Circle, cfg)
		if err != nil {
			return err
		}
		return playback.Show(ctx, serve)
	})
}

// servePage takes the port before show does any slow work, and prints the address once there is something to see.
func servePage(cmd *cobra.Command, show func(context.Context, view.Serve) error) error {
	server, err := view.Listen(cmd.Flags().Lookup("http").Value.String())
	if errors.As(err, new(*net.AddrError)) {
		return usageError{fmt.Errorf("--http: want HOST:PORT, such as 127.0.0.1:8080: %w", err)}
	} else if err != nil {
		return fmt.Errorf("--http: %w", err)
	}
	defer server.Close()
	return show(cmd.Context(), func(ctx context.Context, source view.Source) error {
		if !server.Loopback() {
			fmt.Fprintln(cmd.ErrOrStderr(), "graspd: the page has no login, and other machines can read it")
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "Open %s in a browser. Ctrl-C stops it.\n", server.URL())
		return server.Serve(ctx, source)
	})
}
