package main

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/graspd/graspd/internal/cli/watch"
)

func newWatchCommand() *cobra.Command {
	var interval time.Duration
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Show a running daemon's status, rate and finger forces",
		Long: `Show a running daemon's status and rate, each finger's force and friction use, the joints' torques,
the bias and any warnings, until interrupted.
On a terminal the view is redrawn; in a pipe each refresh is one plain line.
It only listens. The daemon's own --config tells it where to, and how to log in.`,
		Example: `  graspd watch
  graspd watch --nats nats://broker:4222 --prefix cell1.left | grep saturated`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			const shortest = 10 * time.Millisecond
			if cmd.Flags().Changed("interval") && interval < shortest {
				return usageError{fmt.Errorf("--interval: want at least %v, got %v", shortest, interval)}
			}
			cfg, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			show, usual := watch.Display(cmd.OutOrStdout())
			return usageIfConfig(watch.Run(cmd.Context(), cfg.NATS, cmp.Or(interval, usual), show))
		},
	}
	bindConfigFlags(cmd, "nats", "prefix")
	cmd.Flags().DurationVar(&interval, "interval", 0, "`DURATION` between refreshes (default 200ms on a terminal, 500ms in a pipe)")
	return cmd
}
