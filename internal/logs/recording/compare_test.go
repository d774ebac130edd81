package recording

import (
	"testing"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/transport"
)

func TestComparisonTellsExactFromCloseFromDifferent(t *testing.T) {
	const ok, saturated, stale, unconverged = transport.OK, transport.Saturated, transport.Stale, transport.Unconverged
	exact, near, different, undecided := [4]int{0: 1}, [4]int{1: 1}, [4]int{2: 1}, [4]int{3: 1}
	for name, c := range map[string]struct {
		was, is       transport.Status
		off, residual float64 // N, of a force of 10 N
		adrift        bool
		want          [4]int
	}{
		"equal":                     {ok, ok, 0, 0, false, exact},
		"rounded otherwise":         {ok, ok, 2e-15, 0, false, near},
		"within tolerance":          {ok, ok, 9e-6, 0, false, near},
		"beyond it":                 {ok, ok, 2e-5, 0, false, different},
		"saturated, within":         {saturated, saturated, 9e-6, 1, false, near},
		"saturated, beyond":         {saturated, saturated, 2e-5, 1, false, different},
		"stale and balanced":        {stale, stale, 2e-5, 0, false, different},
		"at the edge of saturation": {ok, saturated, 1e-8, 1e-6, false, near},
		"another status":            {ok, saturated, 0, 1, false, different},
		"stale in one only":         {stale, ok, 1e-12, 0, false, different},
		"unconverged alike":         {unconverged, unconverged, 0, 1, false, exact},
		"unconverged":               {unconverged, ok, 1, 0, false, undecided},
		"after a damaged line":      {ok, ok, 1, 0, true, undecided},
	} {
		setup := &config.Default().Setup
		recorded := Tick{Input: control.Input{Tick: 7}, contacts: setup.Grasp.Contacts(), Status: c.was, Adrift: c.adrift, Loads: []Load{{}, {10 + c.off}, {}}}
		replayed := transport.Command{Status: c.is, Grasp: setup.Grasp, ResidualNorm: c.residual}
		replayed.Fingers[1].Force.X = 10
		var got Comparison
		got.Add(&recorded, &replayed)
		if [4]int{got.Exact, got.Close, got.Different, got.Undecided} != c.want || got.Different > 0 && got.FirstDifferent != 7 {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
