package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/cli/replay"
	"github.com/graspd/graspd/internal/output"
)

func newReplayCommand() *cobra.Command {
	var job replay.Job
	cmd := &cobra.Command{
		Use:   "replay FILE",
		Short: "Print the forces for each reading in a log or a bag, or repeat a recorded run",
		Long: `Print a forces message for each wrench in FILE, and then a summary with what the log shows of
its sensor. FILE may be - for stdin, and each answer is then written at once.

FILE is a force and torque log (CSV, JSON Lines, or the output of rostopic echo or ros2 topic echo),
whose layout and units are found from its content, or a ROS 1 or ROS 2 bag. If the configuration
has a hand, it has joint states and requests, and each joint state during a hold gets an answer.

Or FILE is a recording made by graspd run --record, which is repeated under its own settings, and
checked, unless a flag gives others.

Only the flag --nats makes it send the log to a running daemon instead, and so move any hand
that follows that daemon.`,
		Example: `  graspd replay --config hand.yaml --plot forces.png ft.csv > forces.jsonl
  graspd replay --sensor /ft/wrench --from 10 --to 25 rosbag2_folder > forces.jsonl
  graspd replay --config allegro.yaml --hold hold.json joints.mcap > forces.jsonl
  graspd replay run.jsonl > /dev/null
  graspd replay --nats nats://127.0.0.1:4222 ft.csv`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("want one FILE, or - for stdin, got %d", len(args))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return runReplay(cmd, &job, args[0]) },
	}
	bindConfigFlags(cmd, "network", "max-steps", "rate", "nats", "prefix")
	flags := cmd.Flags()
	flags.Lookup("rate").Usage = "rows a second, in `HZ`, of a log that has no time (default 1000)"
	flags.Lookup("nats").Usage = "play the log, at its own pace, to the daemon on the NATS server at `URL`"
	flags.StringVar(&job.CSV, "csv", "", "also write the forces as a table in `FILE`")
	flags.StringVar(&job.Plot, "plot", "", "draw the forces in `FILE`, a .png or .svg")
	bindLogFlags(cmd, &job)
	return cmd
}

// bindLogFlags gives cmd the flags that say how to read a log.
func bindLogFlags(cmd *cobra.Command, job *replay.Job) {
	cmd.Flags().BoolVar(&job.Strict, "strict", false, "stop at a bad row, instead of skipping it")
	job.Log.Bind(cmd.Flags())
}

// prepareReplay gives job its configuration, its streams and the input at path.
func prepareReplay(cmd *cobra.Command, job *replay.Job, path string) (closeInput func(), err error) {
	sources := configSources(cmd)
	if job.Config, err = loadConfigFrom(sources); err != nil {
		return nil, err
	}
	if err := job.Log.Check(); err != nil {
		return nil, usageError{err}
	}
	job.Alter = alteration(job.Config, sources.Flags)
	if _, given := sources.Flags["rate"]; given {
		job.Log.Rate = job.Config.RateHz
	}
	job.Name, job.Input, job.Stdout, job.Stderr = "stdin", cmd.InOrStdin(), cmd.OutOrStdout(), cmd.ErrOrStderr()
	if path == "-" {
		return func() {}, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	job.Name, job.Input = path, file
	return func() { file.Close() }, nil
}

func runReplay(cmd *cobra.Command, job *replay.Job, path string) error {
	closeInput, err := prepareReplay(cmd, job, path)
	if err != nil {
		return err
	}
	defer closeInput()
	if path == "-" {
		path = "/dev/stdin" // which may be a file, by a redirection
	}
	sources := configSources(cmd)
	if err := errors.Join(checkFiles(job.Files, sources, path), checkPublishing(job, sources)); err != nil {
		return usageError{err}
	}
	if _, given := sources.Flags["nats"]; given {
		return usageIfConfig(job.Publish(cmd.Context()))
	}
	if job.CSV != "" {
		// A pipe that closes early must be an error, and no sudden death, for the draft to be removed.
		signal.Ignore(syscall.SIGPIPE)
	}
	return job.Run(cmd.Context())
}

// alteration returns what the flags make of a recording's settings, or nil if they leave them alone.
// Variables do not count, so that a recording checks the same in any shell.
func alteration(cfg *config.Config, flags map[string]string) func(*config.Config) *config.Config {
	_, whole := flags["config"]
	_, network := flags["network"]
	_, steps := flags["max-steps"]
	if !whole && !network && !steps {
		return nil
	}
	return func(recorded *config.Config) *config.Config {
		if whole {
			return cfg
		}
		if network {
			recorded.Solver.Network = cfg.Solver.Network
		}
		if steps {
			recorded.Solver.MaxSteps = cfg.Solver.MaxSteps
		}
		return recorded
	}
}

// checkFiles checks the flags --csv and --plot.
func checkFiles(files output.Files, sources config.Sources, inputs ...string) error {
	for _, flag := range []string{"csv", "plot"} {
		if path, given := sources.Flags[flag]; given && path == "" {
			return fmt.Errorf("--%s: want a file's path, got nothing", flag)
		}
	}
	return files.Check(append(inputs, sources.File, sources.Getenv("GRASPD_CONFIG"))...)
}

func checkPublishing(job *replay.Job, sources config.Sources) error {
	if _, given := sources.Flags["nats"]; !given {
		return nil
	}
	for _, flag := range []string{"network", "max-steps", "csv", "plot"} {
		if _, given := sources.Flags[flag]; given {
			return fmt.Errorf("--%s: with --nats the running daemon works out the forces: record it with graspd run --record, and replay that", flag)
		}
	}
	return checkRemote(job.Config)
}
