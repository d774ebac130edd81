package solve

import (
	"encoding/json"
	"io"
	"math"

	"github.com/graspd/graspd/internal/cli/solve/papers"
	"github.com/graspd/graspd/network"
)

// number is written as null if it is not finite.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n) + 0) // The sum turns -0 into 0.
}

func numbers(v []float64) []number {
	var all []number
	for _, x := range v {
		all = append(all, number(x))
	}
	return all
}

type runJSON struct {
	Status      string    `json:"status"`
	X           []number  `json:"x"`
	Objective   number    `json:"objective"`
	Y           []number  `json:"y,omitempty"`
	Z           []number  `json:"z,omitempty"`
	W           []number  `json:"w,omitempty"`
	Network     string    `json:"network"`
	Residual    number    `json:"residual"`
	Error       number    `json:"error"`
	Steps       int       `json:"steps"`
	Evaluations int       `json:"evaluations"`
	NetworkTime number    `json:"network_time,omitempty"`
	Seconds     float64   `json:"seconds"`
	Networks    []runJSON `json:"networks,omitempty"`
}

func (r Report) jsonOf(one run) runJSON {
	out := runJSON{
		Status: one.status(), Objective: number(math.NaN()), Network: one.kind.String(),
		Residual: number(one.Residual), Error: number(r.errorOf(one)),
		Steps: one.Steps, Evaluations: one.Evaluations, Seconds: one.elapsed.Seconds(),
	}
	if one.hasPoint() {
		out.X, out.Y, out.Z, out.W = numbers(one.X), numbers(one.Y), numbers(one.Z), numbers(one.W)
		out.Objective = number(one.Objective)
	}
	if r.task.Settings.Integrator != network.Implicit {
		out.NetworkTime = number(one.Time)
	}
	return out
}

// WriteJSON writes the best run, and in a comparison every run too.
func (r Report) WriteJSON(w io.Writer) error {
	out := r.jsonOf(r.best())
	if r.task.Compare {
		for _, one := range r.runs {
			out.Networks = append(out.Networks, r.jsonOf(one))
		}
	}
	return json.NewEncoder(w).Encode(out)
}

// ListJSON writes the papers' examples as an array.
func ListJSON(w io.Writer) error {
	type entry struct {
		Name     string   `json:"name"`
		Networks []string `json:"networks"`
		Summary  string   `json:"summary"`
	}
	var entries []entry
	for _, e := range papers.All(papers.PeakTime) {
		entries = append(entries, entry{e.Name, names(e.Networks), e.Summary})
	}
	return json.NewEncoder(w).Encode(entries)
}
