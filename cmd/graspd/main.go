// Graspd is a real-time grasp-force controller. Run "graspd help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

// usageError is a bad flag, argument or configuration.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// loggedError has been reported already, so it only sets the exit code.
type loggedError struct{ error }

func (e loggedError) Unwrap() error { return e.error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal kills a command that is slow to stop.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// execute runs one command line and returns its exit code.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	parsed := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmd.ValidateFlagGroups()
		parsed = err == nil
		return err
	}

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if !parsed {
		fmt.Fprintf(stderr, "graspd: %v\nSee '%s --help'.\n", err, cmd.CommandPath())
		return exitUsage
	}
	if !errors.As(err, new(loggedError)) {
		fmt.Fprintf(stderr, "graspd: %v\n", err)
	}
	if errors.As(err, new(usageError)) {
		return exitUsage
	}
	return exitFailure
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "graspd",
		Short:         "A real-time grasp-force controller: wrenches in over NATS, finger forces out",
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.CompletionOptions.HiddenDefaultCmd = true
	root.AddCommand(
		newReplayCommand(),
		newSimCommand(),
		newInitCommand(),
		newCheckCommand(),
		newBenchCommand(),
		newRunCommand(),
		newWatchCommand(),
		newViewCommand(),
		newSolveCommand(),
		newVersionCommand(),
	)
	return root
}
