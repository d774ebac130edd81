package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/graspd/graspd/internal/cli/bench"
)

func newBenchCommand() *cobra.Command {
	var (
		asJSON   bool
		duration time.Duration
	)
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Time the solver and the loop on this computer, and recommend a rate",
		Long: `Time the configured grasp's solve on five workloads. Then run the whole daemon, at the configured
rate and at others, for its tick lateness and its latency from wrench to forces. It uses a
NATS server of its own, so no hand moves. A rate passes if 99% of its ticks reach a subscriber,
and the slowest workload fits in one period. Stalls of the computer are counted apart.`,
		Example: "  graspd bench --config hand.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if duration <= 0 || duration > time.Hour {
				return usageError{fmt.Errorf("--duration: want more than 0 and at most 1h, got %v", duration)}
			}
			cfg, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			report, err := bench.Run(cmd.Context(), cfg, duration)
			if err != nil {
				return err
			}
			if asJSON {
				return writeJSON(cmd.OutOrStdout(), report)
			}
			return report.WriteText(cmd.OutOrStdout())
		},
	}
	bindConfigFlags(cmd, "network", "rate", "trigger", "max-steps")
	cmd.Flags().DurationVar(&duration, "duration", 2*time.Second, "of the run at the configured rate; other rates get half")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the report as JSON")
	return cmd
}
