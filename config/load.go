package config

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/internal/text/document"
	"github.com/graspd/graspd/internal/text/grasptext"
)

// Sources are the places that a configuration comes from. Any may be zero.
type Sources struct {
	// File is the file's path. If it is empty, GRASPD_CONFIG may name one.
	File string

	// Getenv looks up a variable, as os.Getenv does; an empty one is not set. Each scalar key
	// has a variable named for it, such as GRASPD_NATS_URL, and one for its flag, such as GRASPD_NATS.
	Getenv func(name string) string

	// Flags holds the text of the flags that were given, by name: rate, trigger, network, max-steps,
	// stale-after, log-level, metrics, state, record, nats, listen, prefix and allow-unauthenticated.
	// Others are ignored.
	Flags map[string]string
}

var fileRules = &document.Rules{
	MaxBytes: grasptext.MessageRules.MaxBytes, MaxValues: grasptext.MessageRules.MaxValues, Home: homeOf,
	Sensitive: func(path string) bool { return path == "" || strings.HasPrefix(path, "nats") },
}

// Load returns the configuration that the sources give, each overriding those before it.
func Load(s Sources) (_ *Config, err error) {
	defer export(&err)
	if s.Getenv == nil {
		s.Getenv = func(string) string { return "" }
	}
	d := newDraft()
	d.file = cmp.Or(s.File, s.Getenv(variableName("config")))
	if err := d.readFile(); err != nil {
		return nil, err
	}
	if err := d.readVariables(s.Getenv); err != nil {
		return nil, err
	}
	if err := d.readFlags(s.Flags); err != nil {
		return nil, err
	}
	return d.finish()
}

// Parse returns the configuration that a file's content gives. A hand's URDF is found from the working directory.
func Parse(content []byte) (_ *Config, err error) {
	defer export(&err)
	d := newDraft()
	if err := d.readContent(bytes.NewReader(content)); err != nil {
		return nil, err
	}
	return d.finish()
}

// draft is a configuration that is still being read.
type draft struct {
	*Config
	file  string
	given map[string]value // by key, for what is read or found wrong only at the end

	hand          hand.Spec
	urdfPath      string
	selfContained bool // no other file may be read
}

func newDraft() *draft {
	return &draft{Config: Default(), given: map[string]value{}, hand: hand.DefaultSpec()}
}

func (d *draft) finish() (*Config, error) {
	for _, step := range []func() error{d.buildGrasp, d.checkLogin, d.checkState} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return d.Config, nil
}

func (d *draft) buildGrasp() (err error) {
	section := d.given["grasp"]
	d.DefaultGrasp = !section.Has("contacts")
	g := grasptext.Draft{Contacts: d.Setup.Grasp.Contacts(), OnHand: d.given["hand"].Given()}
	if err := g.Define(section); err != nil {
		return err
	}
	if g.OnHand {
		if err := d.buildHand(&g); err != nil {
			return err
		}
	}
	if d.Setup.Grasp, err = g.Build(section); err != nil {
		return err
	}
	for _, key := range grasptext.Keys {
		v := d.given["grasp."+key] // a variable
		if !v.Given() {
			continue
		}
		if err := g.SetOption(key, v); err != nil {
			return err
		}
		d.Setup.Grasp, err = g.Build(value{})
		if fault, ok := errors.AsType[*grasp.FieldError](err); ok {
			return v.Errorf("%s", fault.Problem)
		}
	}
	return err
}

// checkState keeps the daemon from writing its state over another of its files.
func (d *draft) checkState() error {
	absolute := func(path string) string {
		path, _ = filepath.Abs(path)
		return path
	}
	for _, other := range []string{d.file, d.urdfPath, d.Record.Path} {
		if d.State != "" && other != "" && absolute(d.State) == absolute(other) {
			return d.given["state"].Errorf("%s is already the configuration, the URDF or the recording: want a file of its own", other)
		}
	}
	return nil
}

// set reads a key of settings, or a section of them.
func (d *draft) set(key string, v value) error {
	d.given[key] = v
	i := slices.IndexFunc(settings, func(s setting) bool { return s.key == key })
	switch {
	case i < 0:
		return d.readSection(key, v, keysUnder(key))
	case settings[i].read == nil:
		return nil
	}
	return settings[i].read(d, v)
}

// setText sets a key from a variable or a flag.
func (d *draft) setText(key, source, text string) error {
	v := (&document.Document{Rules: fileRules, Source: source, Path: key}).Scalar(text)
	if strings.HasPrefix(key, "hand.") && !d.given["hand"].Given() {
		d.given["hand"] = v
	}
	return d.set(key, v)
}

func (d *draft) readFile() error {
	if d.file == "" {
		return nil
	}
	file, err := os.Open(d.file)
	if err != nil {
		return err
	}
	defer file.Close()
	return d.readContent(file)
}

func (d *draft) readContent(r io.Reader) error {
	root, err := (&document.Document{Rules: fileRules, Source: d.file}).Read(r)
	if err != nil || !root.Given() {
		return err
	}
	return d.readSection("", root, keysUnder(""))
}

func (d *draft) readSection(path string, section value, known []string) error {
	if err := section.CheckKeys(known); err != nil {
		return err
	}
	for _, key := range known {
		if v := section.Get(key); v.Given() {
			if err := d.set(joinKeys(path, key), v); err != nil {
				return err
			}
		}
	}
	return nil
}

var variableSpelling = strings.NewReplacer(".", "_", "-", "_")

func variableName(keyOrFlag string) string {
	return "GRASPD_" + strings.ToUpper(variableSpelling.Replace(keyOrFlag))
}

func (d *draft) readVariables(getenv func(string) string) error {
	for _, s := range settings {
		name := variableName(s.key)
		text := getenv(name)
		if alias := variableName(s.flag); s.flag != "" && getenv(alias) != "" {
			if text != "" && text != getenv(alias) {
				return &Error{Source: name, Key: s.key, Problem: alias + " is set too, to another value: want one of them"}
			}
			name, text = alias, getenv(alias)
		}
		if text == "" || s.fileOnly {
			continue
		}
		if err := d.setText(s.key, name, text); err != nil {
			return err
		}
	}
	return nil
}

func (d *draft) readFlags(flags map[string]string) error {
	for _, s := range settings {
		if text, ok := flags[s.flag]; ok && s.flag != "" {
			if err := d.setText(s.key, "--"+s.flag, text); err != nil {
				return err
			}
		}
	}
	return nil
}
