package main

import (
	"errors"

	"github.com/spf13/cobra"

	initcmd "github.com/graspd/graspd/internal/cli/init"
)

func newInitCommand() *cobra.Command {
	var job initcmd.Job
	cmd := &cobra.Command{
		Use:   "init [FILE]",
		Short: "Write a commented configuration to start from",
		Long: `Write a commented configuration to start from, to a new FILE or else to stdout.

With --urdf it is for that hand: it finds the palm and the fingertips, and sets low torque limits
where the file's efforts are missing or look like placeholders.`,
		Example: "  graspd init hand.yaml\n  graspd init --urdf allegro.urdf allegro.yaml",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if flags := cmd.Flags(); job.URDF == "" && (flags.Changed("urdf") || flags.Changed("palm")) {
				return usageError{errors.New("--urdf: want a file's path, got nothing")}
			}
			if len(args) == 1 && args[0] != "-" {
				job.Path = args[0]
			}
			return job.Run(cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().StringVar(&job.URDF, "urdf", "", "write it for the hand in the URDF `FILE`")
	cmd.Flags().StringVar(&job.Palm, "palm", "", "the `LINK` that the fingers start from (default: found from the URDF)")
	return cmd
}
