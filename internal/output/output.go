// Package output checks the files that a command is asked to write. The packages below it write them.
package output

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/graspd/graspd/internal/output/chart"
	"github.com/graspd/graspd/internal/output/outfile"
)

// Files is the paths of the flags --csv and --plot. An empty one is not written.
type Files struct{ CSV, Plot string }

// Check refuses, before the work that they are to show, a path that cannot be written or that
// would replace the other or one of the inputs.
func (f Files) Check(inputs ...string) error {
	if f.Plot != "" {
		if err := chart.CheckPath(f.Plot); err != nil {
			return fmt.Errorf("--plot: %w", err)
		}
	}
	if f.CSV == "-" {
		return fmt.Errorf("--csv: want a file's path, got %q", f.CSV)
	}
	if info, err := os.Stat(filepath.Dir(f.CSV)); f.CSV != "" && (err != nil || !info.IsDir()) {
		return fmt.Errorf("--csv: there is no folder %q", filepath.Dir(f.CSV))
	}
	for _, out := range []struct{ flag, path string }{{"plot", f.Plot}, {"csv", f.CSV}} {
		if out.path != "" && slices.ContainsFunc(inputs, func(in string) bool { return in != "" && outfile.Same(out.path, in) }) {
			return fmt.Errorf("--%s: %s is also the input, the configuration or the plot: choose another name", out.flag, out.path)
		}
		inputs = append(slices.Clip(inputs), out.path)
	}
	return nil
}
