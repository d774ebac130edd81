package papers

import (
	"testing"

	"github.com/graspd/graspd/network"
)

// These are the comparisons that docs/networks.md reports.
func TestWhichNetworkSettlesFirst(t *testing.T) {
	for _, c := range []struct {
		name          string
		ahead, behind network.Kind
	}{
		{"ko-5.1", network.CP, network.FB},
		{"zhang-15", network.Circular, network.CP},
		{"zhang-16", network.Circular, network.CP},
		{"miao-5.3", network.FB, network.NR}, // The paper has them the other way round.
	} {
		s := network.Settings{Integrator: network.RK23, Tolerance: 1e-2}
		ahead := solve(t, c.name, PeakTime, c.ahead, s)
		s.Duration = 2 * ahead.Time
		if behind := solve(t, c.name, PeakTime, c.behind, s); ahead.Status != network.Converged || behind.Status == network.Converged {
			t.Errorf("%s: %v is %v at %g, and %v is %v at %g", c.name, c.ahead, ahead.Status, ahead.Time, c.behind, behind.Status, behind.Time)
		}
	}
}

func TestCPOscillatesOnALinearObjectiveAndFBDoesNot(t *testing.T) {
	crossings := func(kind network.Kind) (count int) {
		above := false
		solve(t, "ko-5.2", PeakTime, kind, network.Settings{Integrator: network.RK23, Duration: 200, Record: func(_ float64, u []float64) {
			if above != (u[4] > 3) {
				above = !above
				count++
			}
		}})
		return count
	}
	if cp, fb := crossings(network.CP), crossings(network.FB); cp < 50 || fb > 3 {
		t.Errorf("x5 crosses its answer %d times with cp and %d with fb", cp, fb)
	}
}
