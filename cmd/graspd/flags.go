package main

import (
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/graspd/graspd/config"
)

// configFlags is the help for each flag that sets a key. They are bound as text and checked
// by package config, like the file and the variables, so that no error repeats a secret.
var configFlags = map[string]string{
	"config":      "configuration `FILE`, YAML or JSON (default: the papers' three-finger grasp)",
	"network":     "`NAME` of the network: cp or circular (default cp)",
	"max-steps":   "the most integration steps, `N`, in one tick",
	"rate":        "ticks a second, from 1 to 10000 `HZ` (default 1000)",
	"trigger":     "`WHAT` starts a tick: timer, or input for each reading as it arrives (default timer)",
	"state":       "keep tares, contact changes and holds in `FILE`, and take them up again at the start",
	"stale-after": "`DURATION` without a wrench after which the status is stale (default 100ms)",
	"nats":        "`URL` of a NATS server, or several with commas",
	"listen":      "`HOST:PORT` of the embedded NATS server (default 127.0.0.1:4222)",
	"prefix":      "`PREFIX` of every subject (default grasp)",
	"metrics":     "serve Prometheus metrics and health routes on `HOST:PORT`",
	"record":      "record the run in `FILE`, for graspd replay",
	"log-level":   "`LEVEL` of the log: trace, debug, info, warn or error (default info)",
}

// bindConfigFlags gives cmd --config and the named flags of configFlags. It can also
// give the switch allow-unauthenticated.
func bindConfigFlags(cmd *cobra.Command, names ...string) {
	flags := cmd.Flags()
	for _, name := range append(names, "config") {
		if name == "allow-unauthenticated" {
			flags.Bool(name, false, "let the embedded server listen beyond loopback with no login")
		} else {
			flags.String(name, "", configFlags[name])
		}
	}
	if flags.Lookup("nats") != nil && flags.Lookup("listen") != nil {
		cmd.MarkFlagsMutuallyExclusive("nats", "listen")
	}
}

// configSources returns cmd's flags, with the environment.
func configSources(cmd *cobra.Command) config.Sources {
	given := map[string]string{}
	cmd.Flags().Visit(func(f *pflag.Flag) { given[f.Name] = f.Value.String() })
	return config.Sources{File: given["config"], Getenv: os.Getenv, Flags: given}
}

// loadConfig returns the configuration for a command that called bindConfigFlags.
func loadConfig(cmd *cobra.Command) (*config.Config, error) {
	return loadConfigFrom(configSources(cmd))
}

func loadConfigFrom(sources config.Sources) (*config.Config, error) {
	// An unset shell variable must not put the papers' grasp on a real hand.
	if path, given := sources.Flags["config"]; given && path == "" {
		return nil, usageError{&config.Error{Source: "--config", Problem: "want a file's path, got nothing"}}
	}
	cfg, err := config.Load(sources)
	if err != nil {
		return nil, usageError{err}
	}
	return cfg, nil
}
