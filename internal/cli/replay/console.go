package replay

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// console is stderr: notes about the input, and under them a progress bar if it is a terminal.
type console struct {
	out  io.Writer
	name string
	bar  *progressbar.ProgressBar
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// newConsole takes the input's size in bytes, or -1.
func newConsole(out io.Writer, name string, size int64, progress bool) *console {
	c := &console{out: out, name: name}
	if progress && size != 0 && isTerminal(out) {
		c.bar = newBar(out, size)
	}
	return c
}

func newBar(out io.Writer, size int64) *progressbar.ProgressBar {
	return progressbar.NewOptions64(size,
		progressbar.OptionSetWriter(out), progressbar.OptionSetDescription("replaying"), progressbar.OptionSetWidth(24),
		progressbar.OptionShowBytes(true), progressbar.OptionShowCount(), progressbar.OptionClearOnFinish(),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetSpinnerChangeInterval(0))
}

// The bar's errors, here and below, come from a file that has grown or from stderr itself. Neither spoils a replay.
func (c *console) advance(bytes int) {
	if c.bar != nil {
		_ = c.bar.Add(bytes)
	}
}

func (c *console) clearProgress() {
	if c.bar != nil {
		_ = c.bar.Clear()
	}
}

func (c *console) endProgress() {
	c.clearProgress()
	c.bar = nil
}

// say prints one line. Its text may come from the file, which must not get to steer the terminal.
func (c *console) say(text string) {
	c.clearProgress()
	fmt.Fprintf(c.out, "%s: %s\n", c.name, strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
}

func (c *console) warn(text string) { c.say("warning: " + text) }
