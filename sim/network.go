package sim

import (
	"context"
	"errors"
	"fmt"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/network"
	"github.com/graspd/graspd/transport"
)

// OnNetwork is like Offline, but warm-starts a network of package network in place of the tick.
// It takes only the rate and the grasp from cfg. These networks have no answer to a load beyond
// the grasp's limits, so such a load is an error, whatever the grasp's tolerance.
func (s Simulation) OnNetwork(ctx context.Context, cfg *config.Config, kind network.Kind) (*Summary, error) {
	if err := checkSetup(cfg); err != nil {
		return nil, err
	}
	g := cfg.Setup.Grasp
	p, err := newProgram(g)
	if err != nil {
		return nil, err
	}
	net, err := network.New(kind, &p.Problem)
	if err != nil {
		return nil, err
	}
	return s.run(ctx, cfg.RateHz, func(dst *Sample, _ int, load grasp.Wrench) error {
		if err := net.SetB(p.balance(load)); err != nil {
			return err
		}
		result, err := net.Run(ctx, network.Settings{})
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if result.Status != network.Converged {
			return fmt.Errorf("network %v found no forces for the load at %g s (%v, KKT residual %.2g): cp and circular take loads beyond the grasp's limits",
				kind, dst.Time, result.Status, result.Residual)
		}
		var answer grasp.Result
		g.Evaluate(&answer, p.loads(result.X), load)
		dst.Status, dst.ResidualNorm, dst.Fingers = transport.OK, answer.ResidualNorm, named(g, answer.Fingers)
		return nil
	})
}
