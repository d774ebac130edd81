package main

import (
	"github.com/spf13/cobra"

	"github.com/graspd/graspd/internal/cli/check"
)

func newCheckCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Validate a configuration, and say what its grasp can hold",
		Long: `Validate a configuration before powering a hand. It gives the rank of G, whether there is
force closure, the greatest load along each axis with the limits that bind there, and
warnings for likely mistakes. Loads are on the object, in its frame, with torques about its
origin; they include its weight. For a hand from a URDF, whose contacts have no place until
a hold, it lists the joints and the fingertips instead. Warnings leave the exit code 0.`,
		Example: "  graspd check --config hand.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			report, err := check.Take(cfg)
			if err != nil {
				return err
			}
			if asJSON {
				return writeJSON(cmd.OutOrStdout(), report)
			}
			return report.WriteText(cmd.OutOrStdout())
		},
	}
	bindConfigFlags(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the report as JSON")
	return cmd
}
