package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/mattn/go-colorable"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/graspd/graspd/internal/cli/watch"
)

func newWatchCommand() *cobra.Command {
	var interval time.Duration
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Show a running daemon's status, rate and finger forces",
		Long: `Show a running daemon's status and rate, and each finger's force and friction use, until
interrupted. On a terminal the view is redrawn; in a pipe each refresh is one plain line.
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
			show, usual := printLines(cmd.OutOrStdout()), 500*time.Millisecond
			if file, ok := cmd.OutOrStdout().(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
				show, usual = redraw(file), 200*time.Millisecond
			}
			return usageIfConfig(watch.Run(cmd.Context(), cfg.NATS, cmp.Or(interval, usual), show))
		},
	}
	bindConfigFlags(cmd, "nats", "prefix")
	cmd.Flags().DurationVar(&interval, "interval", 0, "`DURATION` between refreshes (default 200ms on a terminal, 500ms in a pipe)")
	return cmd
}

func printLines(out io.Writer) func(watch.View) error {
	return func(v watch.View) error {
		_, err := fmt.Fprintln(out, v.Line())
		return err
	}
}

// redraw writes each view over the last. It changes no mode, so there is nothing to restore at the end.
func redraw(terminal *os.File) func(watch.View) error {
	const cursorUp, clearLine, clearBelow = "\x1b[A", "\x1b[K", "\x1b[J"
	out, drawn := colorable.NewColorable(terminal), 0
	return func(v watch.View) error {
		width, height, err := term.GetSize(int(terminal.Fd()))
		if err != nil || width == 0 {
			width, height = 80, 24
		}
		lines := v.Screen(width-1, height-1)
		_, err = fmt.Fprint(out, "\r", strings.Repeat(cursorUp, drawn), strings.Join(lines, clearLine+"\n"), clearLine+"\n", clearBelow)
		drawn = len(lines)
		return err
	}
}
