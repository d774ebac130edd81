package sim

import (
	"encoding/json"
	"io"

	"github.com/graspd/graspd/sim"
	"github.com/graspd/graspd/transport"
)

type (
	runJSON struct {
		Peak            peakJSON                 `json:"peak"`
		EffortPeak      peakJSON                 `json:"effort_peak"`
		Live            bool                     `json:"live"`
		Network         string                   `json:"network,omitempty"`
		Mass            float64                  `json:"mass"`
		Radius          float64                  `json:"radius"`
		Speed           float64                  `json:"speed"`
		Laps            int                      `json:"laps"`
		RateHz          float64                  `json:"rate_hz"`
		Samples         int                      `json:"samples"`
		Statuses        map[transport.Status]int `json:"statuses"`
		MaxResidualNorm float64                  `json:"max_residual_norm"`
		Elapsed         float64                  `json:"elapsed,omitempty"` // s; only live, so that offline output repeats
	}
	peakJSON struct {
		Theta    float64      `json:"theta"`
		Time     float64      `json:"time"`
		NetForce float64      `json:"net_force"`
		Effort   float64      `json:"effort"`
		Fingers  []fingerJSON `json:"fingers"`
	}
	fingerJSON struct {
		Name  string     `json:"name"`
		Force [3]float64 `json:"force"`
	}
)

func newPeakJSON(s sim.Sample) peakJSON {
	p := peakJSON{Theta: s.Theta, Time: s.Time, NetForce: s.NetForce(), Effort: s.Effort()}
	for _, f := range s.Fingers {
		p.Fingers = append(p.Fingers, fingerJSON{f.Name, [3]float64{f.Force.X, f.Force.Y, f.Force.Z}})
	}
	return p
}

// writeJSON writes the summary as one line of JSON.
func (r *result) writeJSON(w io.Writer) error {
	s := r.summary
	out := runJSON{
		Peak: newPeakJSON(s.Peak), EffortPeak: newPeakJSON(s.EffortPeak), Live: r.isLive(), Network: r.networkName(),
		Mass: r.Circle.Mass, Radius: r.Circle.Radius, Speed: r.Circle.Speed, Laps: r.Laps,
		RateHz: s.RateHz, Samples: s.Samples, Statuses: s.Statuses, MaxResidualNorm: s.MaxResidualNorm,
	}
	if r.isLive() {
		out.Elapsed = r.elapsed.Seconds()
	}
	return json.NewEncoder(w).Encode(out)
}
