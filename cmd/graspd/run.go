package main

import (
	"context"
	"errors"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon"
	"github.com/graspd/graspd/internal/daemon/logging"
)

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the controller: wrenches in, finger forces out",
		Long: `Run the controller until SIGINT or SIGTERM. It reads wrenches on PREFIX.wrench and, from
the first valid one, publishes forces on PREFIX.forces at every tick. Without --nats it
embeds a NATS server. Logs are JSON lines on stderr.`,
		Example: `  graspd run --config hand.yaml
  graspd run --config left.yaml --nats nats://broker:4222 --prefix cell1.left --metrics 127.0.0.1:9464`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := loadConfig(cmd)
			if err != nil {
				return err
			}
			// Go would otherwise die, in mid-grasp, when the reader of stderr does.
			signal.Ignore(syscall.SIGPIPE)
			sink := logging.NewSink(cmd.ErrOrStderr())
			defer sink.Close()
			if err := runDaemon(cmd.Context(), cfg, sink); err != nil {
				log := sink.Logger()
				log.Error().Err(err).Msg("cannot run")
				return loggedError{usageIfConfig(err)}
			}
			return nil
		},
	}
	bindConfigFlags(cmd, "nats", "listen", "allow-unauthenticated", "prefix", "rate", "network", "max-steps",
		"stale-after", "metrics", "record", "log-level")
	return cmd
}

func runDaemon(ctx context.Context, cfg *config.Config, sink *logging.Sink) error {
	d, err := daemon.Start(cfg, daemon.Options{Log: sink, Version: buildVersion()})
	if err != nil {
		return err
	}
	select {
	case <-ctx.Done():
	case <-d.Done():
	}
	return d.Close()
}

// usageIfConfig marks a fault in the configuration that shows only when it is used.
func usageIfConfig(err error) error {
	if errors.As(err, new(*config.Error)) {
		return usageError{err}
	}
	return err
}
