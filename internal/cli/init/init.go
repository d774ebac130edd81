// Package initcmd writes the configurations that graspd init gives to start from.
// Go keeps the name init for itself.
package initcmd

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"text/template"
)

//go:embed *.yaml
var templates embed.FS

// Job is one configuration to write.
type Job struct {
	Path string // of a file that does not exist yet; empty for stdout
	URDF string // path of a hand's description; empty for a grasp that takes wrenches
	Palm string // a link of the URDF; empty to find it
}

// Run writes the configuration, and tells a person what to do next.
func (j *Job) Run(stdout, stderr io.Writer) error {
	name, next := "wrench.yaml", "Put in your own contacts"
	var h *handConfig
	if j.URDF != "" {
		var err error
		if h, err = readHand(j.URDF, j.Palm); err != nil {
			return fmt.Errorf("%s: %w", j.URDF, err)
		}
		if h.URDF, err = j.urdfFromConfig(); err != nil {
			return err
		}
		name, next = "hand.yaml", "Measure what is marked as a guess"
		for _, note := range h.notes() {
			fmt.Fprintln(stderr, note)
		}
	}
	var text bytes.Buffer
	if err := template.Must(template.ParseFS(templates, "*.yaml")).ExecuteTemplate(&text, name, h); err != nil {
		return err
	}
	if j.Path == "" {
		_, err := text.WriteTo(stdout)
		return err
	}
	if err := writeNew(j.Path, text.Bytes()); err != nil {
		return err
	}
	fmt.Fprintf(stderr, "Wrote %s. %s, then run: graspd check --config %[1]s\n", j.Path, next)
	return nil
}

// urdfFromConfig returns the URDF's path as the configuration must give it: relative if it is in
// the configuration's folder, so that the two can move together, and otherwise in full.
// Stdout may go anywhere.
func (j *Job) urdfFromConfig() (string, error) {
	full, err := filepath.Abs(j.URDF)
	if err != nil || j.Path == "" {
		return full, err
	}
	folder, err := filepath.Abs(filepath.Dir(j.Path))
	if relative, relErr := filepath.Rel(folder, full); relErr == nil && filepath.IsLocal(relative) {
		return filepath.ToSlash(relative), err
	}
	return full, err
}

// writeNew writes a file that does not exist yet.
func writeNew(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists already, and is left as it is: choose another name", path)
	} else if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}
