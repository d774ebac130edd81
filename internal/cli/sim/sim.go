// Package sim runs a simulation for a person, and shows it: as a table, as JSON, as CSV and as a picture.
package sim

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon"
	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/internal/output"
	"github.com/graspd/graspd/internal/output/forcescsv"
	"github.com/graspd/graspd/network"
	"github.com/graspd/graspd/sim"
)

// Mode says what works out the forces.
type Mode int

// The modes.
const (
	Private Mode = iota // a daemon and a NATS server of the simulation's own
	Remote              // the daemon that is running on Config's server
	Offline             // the daemon's tick, with no NATS and no clock
	General             // the general network Kind, likewise
)

// Job is one simulation.
type Job struct {
	sim.Simulation
	Config *config.Config
	Mode   Mode
	Kind   network.Kind

	output.Files
	JSON bool
}

// Run simulates, writes the summary to stdout, and then the files that are asked for.
func (j *Job) Run(ctx context.Context, stdout io.Writer) (err error) {
	var table *forcescsv.Writer
	if j.CSV != "" {
		if table, err = forcescsv.Create(j.CSV, "\n"); err != nil {
			return fmt.Errorf("--csv: %w", err)
		}
		defer table.Discard()
	}
	r, s := &result{Job: j}, j.Simulation
	s.Observe = func(sample sim.Sample) error {
		if r.add(sample); table == nil {
			return nil
		}
		return writeRow(table, sample)
	}
	if r.summary, err = j.simulate(ctx, s); errors.Is(err, context.Canceled) {
		return errors.New("interrupted")
	} else if err != nil {
		return err
	}

	write := r.writeText
	if j.JSON {
		write = r.writeJSON
	}
	err = write(stdout)
	if table != nil {
		err = errors.Join(err, table.Commit())
	}
	if j.Plot != "" {
		err = errors.Join(err, r.draw(j.Plot))
	}
	return err
}

func (j *Job) simulate(ctx context.Context, s sim.Simulation) (*sim.Summary, error) {
	switch j.Mode {
	case Offline:
		return s.Offline(ctx, j.Config)
	case General:
		return s.OnNetwork(ctx, j.Config, j.Kind)
	case Remote:
		return live(ctx, s, j.Config)
	}
	// The real daemon's priority and CPU are its own.
	cfg := *j.Config
	cfg.Realtime = config.Default().Realtime
	d, err := daemon.StartPrivate(&cfg, daemon.Options{})
	if err != nil {
		return nil, err
	}
	summary, err := live(ctx, s, d.ClientConfig())
	return summary, errors.Join(err, d.Close())
}

func live(ctx context.Context, s sim.Simulation, cfg *config.Config) (*sim.Summary, error) {
	link, err := broker.Connect(ctx, cfg.NATS)
	if err != nil {
		return nil, err
	}
	defer link.Close()
	return s.Live(ctx, link.Conn, cfg)
}

func (j *Job) isLive() bool { return j.Mode == Private || j.Mode == Remote }

// networkName is empty if the network is another daemon's choice.
func (j *Job) networkName() string {
	switch j.Mode {
	case Remote:
		return ""
	case General:
		return j.Kind.String()
	}
	return j.Config.Solver.Network.String()
}
