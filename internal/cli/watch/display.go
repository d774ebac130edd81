package watch

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/mattn/go-colorable"
	"golang.org/x/term"
)

// Display returns the way to show views on out, and the interval that suits it.
func Display(out io.Writer) (show func(View) error, interval time.Duration) {
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		return redraw(file), 200 * time.Millisecond
	}
	return printLines(out), 500 * time.Millisecond
}

func printLines(out io.Writer) func(View) error {
	return func(v View) error {
		_, err := fmt.Fprintln(out, v.Line())
		return err
	}
}

// redraw writes each view over the last. It changes no mode, so there is nothing to restore at the end.
func redraw(terminal *os.File) func(View) error {
	const cursorUp, clearLine, clearBelow = "\x1b[A", "\x1b[K", "\x1b[J"
	out, drawn := colorable.NewColorable(terminal), 0
	return func(v View) error {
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
