package main

import (
	"context"
	"errors"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon"
	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/network"
	"github.com/graspd/graspd/sim"
)

// simulator runs a simulation in one of the ways that the flags of graspd sim can choose.
type simulator func(context.Context, sim.Simulation, *config.Config) (*sim.Summary, error)

func simulateOffline(ctx context.Context, s sim.Simulation, cfg *config.Config) (*sim.Summary, error) {
	return s.Offline(ctx, cfg)
}

func simulateOn(kind network.Kind) simulator {
	return func(ctx context.Context, s sim.Simulation, cfg *config.Config) (*sim.Summary, error) {
		return s.OnNetwork(ctx, cfg, kind)
	}
}

func simulateRemote(ctx context.Context, s sim.Simulation, cfg *config.Config) (*sim.Summary, error) {
	link, err := broker.Connect(ctx, cfg.NATS)
	if err != nil {
		return nil, err
	}
	defer link.Close()
	return s.Live(ctx, link.Conn, cfg)
}

// simulateEmbedded keeps clear of all that a real daemon with the same configuration may be using:
// its server, its ports, its recording and its CPU.
func simulateEmbedded(ctx context.Context, s sim.Simulation, cfg *config.Config) (*sim.Summary, error) {
	private := config.Default()
	private.RateHz, private.Solver, private.StaleAfter, private.Setup = cfg.RateHz, cfg.Solver, cfg.StaleAfter, cfg.Setup
	private.NATS.Listen = "127.0.0.1:0"
	d, err := daemon.Start(private, daemon.Options{Version: buildVersion()})
	if err != nil {
		return nil, err
	}
	client := *private
	client.NATS.URL = config.URLs(d.URL())
	summary, err := simulateRemote(ctx, s, &client)
	return summary, errors.Join(err, d.Close())
}
