package sim

import (
	"github.com/graspd/graspd/internal/output/forcescsv"
	"github.com/graspd/graspd/sim"
)

func writeRow(w *forcescsv.Writer, s sim.Sample) error {
	w.Number("time", "", s.Time)
	w.Number("theta", "", s.Theta)
	w.Text("status", "", s.Status.String())
	w.Number("net_force", "", s.NetForce())
	w.Number("effort", "", s.Effort())
	w.Number("residual_norm", "", s.ResidualNorm)
	for _, f := range s.Fingers {
		w.Finger(f.Name, f.Finger)
	}
	return w.EndRow()
}
