package daemon

import (
	"sync"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/transport"
)

const (
	// solveSteps is a request's step budget. Unlike a tick, it has no next one to go on in.
	solveSteps = 10 * grasp.DefaultMaxSteps
	// solveShift is how long the service may work before it rests for as long.
	solveShift = time.Millisecond
)

// solveService answers solve requests with a controller of its own, one at a time, on at most half a core.
type solveService struct {
	mu         sync.Mutex
	controller *control.Controller
	encoder    *transport.Encoder
	command    transport.Command
	worked     time.Duration // since the last rest
}

func newSolveService(cfg *config.Config, run string) (*solveService, error) {
	own := *cfg
	own.Solver.MaxSteps = solveSteps
	controller, err := control.New(&own)
	// An answer is not a command, so it is valid for no time.
	return &solveService{controller: controller, encoder: transport.NewEncoder(run, 0)}, err
}

// solve returns the forces at which the loop would settle, given the request's wrench.
func (s *solveService) solve(current *config.Setup, request []byte) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.worked > solveShift {
		time.Sleep(s.worked)
		s.worked = 0
	}
	start := time.Now()
	defer func() { s.worked += time.Since(start) }()

	var wrench transport.Wrench
	graspJSON, err := wrench.DecodeSolve(request)
	if err != nil {
		return nil, err
	}
	setup := *current
	if graspJSON != nil {
		if setup.Grasp, err = config.RequestGrasp(current.Grasp, graspJSON); err != nil {
			return nil, err
		}
	}
	if err := s.controller.Settle(&s.command, &setup, &wrench); err != nil {
		return nil, err
	}
	s.command.Stamp = transport.NewStamp(start)
	return s.encoder.AppendForces(nil, &s.command), nil
}
