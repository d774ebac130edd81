package replay

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/plot/plotter"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/transport"
)

func TestEnvelopeKeepsOneTickInALongLog(t *testing.T) {
	var e envelope
	s := step{Command: transport.Command{Grasp: config.Default().Setup.Grasp}}
	for i := range 300_000 {
		s.elapsed, s.Status, s.Fingers[1].Force.X = time.Duration(i)*time.Millisecond, transport.OK, 5+math.Sin(float64(i))
		switch i {
		case 1234:
			s.Status, s.Fingers[1].Force.X = transport.Saturated, 40
		case 200_001:
			s.Fingers[1].Force.X = 0.5
		}
		e.add(&s)
	}
	line := e.line(forceSeries(1))
	if len(line) > 2*envelopeBins || !slices.Contains(line, plotter.XY{X: 1.234, Y: 40}) || !slices.Contains(line, plotter.XY{X: 200.001, Y: 0.5}) {
		t.Errorf("%d points, which lack the peak or the dip", len(line))
	}
	if !slices.IsSortedFunc(line, func(a, b plotter.XY) int { return int(math.Copysign(1, a.X-b.X)) }) {
		t.Error("the line goes backwards")
	}
	if spans := e.spans(transport.Saturated); len(spans) != 1 || spans[0][0] > 1.234 || spans[0][1] < 1.234 || spans[0][1]-spans[0][0] > 0.5 {
		t.Errorf("saturated over %v", spans)
	}
}

func TestTimelineNeverGoesBack(t *testing.T) {
	const ms, untimed = time.Millisecond, -1
	line := timeline{period: ms}
	for _, c := range [][2]time.Duration{
		{untimed, 0}, {5000, 1}, {5016, 17}, {5008, 17}, {5024, 25}, {untimed, 26}, {5030, 31}, {0, 32}, {8, 40},
	} {
		if line = line.after(&entry.Entry{Time: c[0] * ms, HasTime: c[0] != untimed}); line.elapsed != c[1]*ms {
			t.Errorf("the row at %d ms is replayed at %v, want %d ms", c[0], line.elapsed, c[1])
		}
	}
}
