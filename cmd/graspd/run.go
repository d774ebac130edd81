package main

import (
	"context"
	"errors"
	"os/signal"
	"runtime/debug"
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
the first valid one, publishes forces on PREFIX.forces at every tick. With a hand's URDF, it
reads PREFIX.joints and, after a request on PREFIX.hold, also publishes PREFIX.torques.
Without --nats it embeds a NATS server. Logs are JSON lines on stderr.`,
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
			// A crash then ends by SIGABRT. Go's own exit code, 2, would pass for a bad configuration, which is not restarted.
			debug.SetTraceback("crash")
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
		"trigger", "stale-after", "metrics", "record", "state", "log-level")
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
