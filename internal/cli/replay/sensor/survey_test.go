package sensor

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/transport"
)

// shape changes the i'th reading of a sensor that holds 2 N at 1 kHz.
type shape func(i int, e *entry.Entry)

func survey(cfg *config.Config, readings int, shapes ...shape) map[string]string {
	s := NewSurvey(cfg)
	for i := range readings {
		e := entry.Entry{Place: entry.Line(i + 1), Time: time.Duration(i) * time.Millisecond, HasTime: true}
		e.Wrench.Force.Z = -2
		for _, change := range shapes {
			change(i, &e)
		}
		s.Add(&e)
	}
	found := map[string]string{}
	for _, f := range s.Findings() {
		found[f.Topic] = strings.Join(append([]string{f.Seen}, f.Advice...), "\n")
	}
	return found
}

func normal(rng *rand.Rand, rms float64) r3.Vec {
	return r3.Scale(rms, r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()})
}

func noise(rms float64) shape {
	rng := rand.New(rand.NewPCG(1, 2))
	return func(_ int, e *entry.Entry) {
		e.Wrench.Force, e.Wrench.Torque = r3.Add(e.Wrench.Force, normal(rng, rms)), r3.Add(e.Wrench.Torque, normal(rng, rms/20))
	}
}

func fz(of func(t float64) float64) shape {
	return func(i int, e *entry.Entry) { e.Wrench.Force.Z += of(float64(i) / 1000) }
}

func sine(size, hz float64) shape {
	return fz(func(t float64) float64 { return size * math.Sin(2*math.Pi*hz*t) })
}

func rounded(step float64) shape {
	return func(_ int, e *entry.Entry) { e.Wrench.Force.Z = step * math.Round(e.Wrench.Force.Z/step) }
}

func clipped(size float64) shape {
	return func(_ int, e *entry.Entry) { e.Wrench.Force.Z = max(-size, min(size, e.Wrench.Force.Z)) }
}

func heldFor(readings int) shape {
	var held transport.Wrench
	return func(i int, e *entry.Entry) {
		if i%readings == 0 {
			held = e.Wrench
		}
		e.Wrench = held
	}
}

func between(first, end int, change shape) shape {
	return func(i int, e *entry.Entry) {
		if first <= i && i < end {
			change(i, e)
		}
	}
}

func reads(z float64) shape { return func(_ int, e *entry.Entry) { e.Wrench.Force.Z = z } }

func TestCleanLogsRaiseNoAlarm(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for name, shapes := range map[string][]shape{
		"steady":          {},
		"noisy":           {noise(0.5)},
		"sine":            {sine(5, 1)},
		"rounded sine":    {sine(5, 0.3), rounded(0.01)},
		"coarse":          {sine(20, 0.5), noise(0.02), rounded(0.125)},
		"flickering":      {noise(0.04), rounded(0.125)},
		"steps":           {fz(func(t float64) float64 { return 10 * math.Floor(math.Mod(7*t, 3)) })},
		"noisy steps":     {fz(func(t float64) float64 { return 10 * math.Floor(math.Mod(7*t, 3)) }), noise(0.05)},
		"ramp":            {fz(func(t float64) float64 { return min(7*t, 10) }), rounded(1e-6)},
		"settling":        {fz(func(t float64) float64 { return -10 * math.Expm1(-20*t) })},
		"smooth rise":     {fz(func(t float64) float64 { return 5 - 5*math.Cos(min(t, math.Pi)) })},
		"vibration":       {sine(3, 101), noise(0.01)},
		"motors start":    {noise(0.01), between(5000, 9000, noise(1))},
		"slower than log": {sine(5, 1), noise(0.3), heldFor(2)},
		"much slower":     {sine(5, 1), noise(0.3), heldFor(8)},
		"jitter":          {func(_ int, e *entry.Entry) { e.Time += time.Duration(rng.IntN(900_000)) }},
		"bursts":          {func(i int, e *entry.Entry) { e.Time -= time.Duration(i%4) * 990 * time.Microsecond }},
	} {
		found := survey(config.Default(), 20_000, shapes...)
		delete(found, "noise")
		if len(found) != 1 || !slices.Contains([]string{"1000 Hz", "999.9 Hz"}, found["rate"]) {
			t.Errorf("%s: %q", name, found)
		}
	}
	if found := survey(config.Default(), 2000, sine(5, 3), rounded(1e-6)); found["noise"] != "" {
		t.Errorf("motion is taken for noise: %s", found["noise"])
	}
}

func TestFaultsAreFoundWithTheirKeys(t *testing.T) {
	stamped := func(i int, e *entry.Entry) {
		e.Wrench.Stamp, e.Wrench.HasStamp = transport.NewStamp(time.UnixMilli(int64(i))), true
	}
	later := func(by time.Duration) shape { return func(_ int, e *entry.Entry) { e.Time += by } }
	for _, test := range []struct {
		topic, seen, advice string
		shapes              []shape
	}{
		{"rate", "500 Hz", "rate_hz: 500", []shape{func(_ int, e *entry.Entry) { e.Time *= 2 }}},
		{"gaps", "2, the longest 251ms, before line 701", "stale_after: 377ms", []shape{between(300, 3000, later(10*time.Millisecond)), between(700, 3000, later(250*time.Millisecond))}},
		{"stamps", "1999 repeated and 0 backward, the first at line 502", "ordered: true", []shape{stamped, between(500, 2500, func(_ int, e *entry.Entry) { stamped(500, e) })}},
		{"stamps", "0 repeated and 1 backward, the first at line 901", "ordered: true", []shape{between(900, 901, later(-time.Second))}},
		{"stamps", "up to 10 readings share one", "leave sensor.ordered off", []shape{func(_ int, e *entry.Entry) { e.Time = e.Time.Truncate(10 * time.Millisecond) }}},
		{"seq", "0 repeated and 1 backward", "ordered: true", []shape{func(i int, e *entry.Entry) { e.Wrench.Seq = 10 + uint64(i%2000) }}},
		{"spikes", "1, the largest +83 N on fz at line 3", "median: 3", []shape{between(2, 3, reads(81))}},
		{"spikes", "2, the largest -32766 N on fz at line 2998", "median: 3", []shape{between(700, 701, reads(0)), between(2997, 2998, reads(-32768))}},
		{"spikes", "1, the largest", "median: 5", []shape{sine(5, 1), noise(0.05), between(700, 702, reads(30))}},
		{"flat tops", "fz at -6 N", "give it 6 for fz", []shape{sine(5, 1), clipped(6)}},
		{"flat tops", "fz at +20 N", "give it 20 for fz", []shape{sine(40, 2), noise(0.05), rounded(0.01), clipped(20)}},
		{"flat tops", "fz at -500 N for 1000 readings, from line 2001", "sensor.range", []shape{noise(0.05), between(2000, 3000, func(_ int, e *entry.Entry) {
			e.Wrench = transport.Wrench{Force: r3.Vec{Z: -500}}
		})}},
	} {
		found := survey(config.Default(), 3000, test.shapes...)
		if got := found[test.topic]; !strings.Contains(got, test.seen) || !strings.Contains(got, test.advice) {
			t.Errorf("want %q and %q, got %q", test.seen, test.advice, found)
		}
		if test.topic != "rate" && found["rate"] != "1000 Hz" {
			t.Errorf("%s: the rate is %s", test.seen, found["rate"])
		}
		for _, topic := range []string{"rate", "noise", test.topic} {
			delete(found, topic)
		}
		if len(found) > 0 {
			t.Errorf("%s: also found %q", test.seen, found)
		}
	}
}

func TestNoiseIsMeasuredThroughMotionAndSpikes(t *testing.T) {
	for _, held := range []int{1, 4} {
		found := survey(config.Default(), 20_000, sine(30, 2), noise(0.05), between(500, 501, reads(900)), heldFor(held))
		var rms r3.Vec
		if _, err := fmt.Sscanf(found["noise"], "[%g, %g, %g]", &rms.X, &rms.Y, &rms.Z); err != nil || r3.Norm(r3.Sub(rms, r3.Vec{X: 0.05, Y: 0.05, Z: 0.05})) > 0.005 {
			t.Errorf("got %q", found["noise"])
		}
	}
}

// weighing is a tool on a turned sensor, which spends each readings at each tilt: about x, then y, in degrees.
func weighing(turn r3.Rotation, mass float64, each int, tilts ...[2]float64) shape {
	return func(i int, e *entry.Entry) {
		tilt := tilts[min(i/each, len(tilts)-1)]
		g := r3.Rotate(r3.Rotate(r3.Vec{Z: -9.81}, tilt[0]*math.Pi/180, r3.Vec{X: 1}), tilt[1]*math.Pi/180, r3.Vec{Y: 1})
		weight := r3.Scale(mass, g)
		e.Wrench = transport.Wrench{
			Force:   r3.Add(weight, r3.Vec{X: 1, Y: -2, Z: 3}),
			Torque:  r3.Add(r3.Cross(r3.Vec{X: 0.01, Y: -0.02, Z: 0.06}, weight), r3.Vec{X: 0.1, Y: 0.2, Z: -0.3}),
			Gravity: turn.Rotate(g), HasGravity: true,
		}
	}
}

func TestPosesGiveTheBiasAndTheTool(t *testing.T) {
	cfg, rng := config.Default(), rand.New(rand.NewPCG(5, 6))
	turn := r3.NewRotation(1, r3.Vec{X: 1, Y: 2, Z: 3})
	cfg.Setup.Sensor.Orientation = turn
	three := [][2]float64{{0, 0}, {30, 0}, {0, 30}}
	shaky := func(_ int, e *entry.Entry) { e.Wrench.Gravity = r3.Add(e.Wrench.Gravity, normal(rng, 0.3)) }
	for _, test := range []struct {
		found     map[string]string
		tolerance float64
	}{
		{survey(cfg, 3, weighing(turn, 1.2, 1, three...)), 1e-9},
		{survey(cfg, 50_000, weighing(turn, 1.2, 30, three...), between(10, 11, reads(900))), 1e-9},
		{survey(cfg, 8000, weighing(turn, 1.2, 2000, [][2]float64{{0, 0}, {90, 0}, {0, 90}, {180, 0}}...), noise(0.1), shaky), 0.02},
	} {
		_, keys, _ := strings.Cut(test.found["tool"], "\n")
		got, err := config.Parse([]byte("sensor:\n  " + strings.ReplaceAll(keys, "\n", "\n  ")))
		if err != nil {
			t.Fatal(err)
		}
		s := got.Setup.Sensor
		if !floats.EqualApprox(s.Bias[:], []float64{1, -2, 3, 0.1, 0.2, -0.3}, test.tolerance) || math.Abs(s.Tool.Mass-1.2) > test.tolerance/10 ||
			r3.Norm(r3.Sub(s.Tool.CenterOfMass, r3.Vec{X: 0.01, Y: -0.02, Z: 0.06})) > test.tolerance/10 {
			t.Errorf("got %q", test.found)
		}
	}
	for want, shapes := range map[string][]shape{
		"the poses are too alike": {weighing(turn, 1.2, 100, [2]float64{0, 0})},
		"poses are too alike":     {weighing(turn, 1.2, 100, [][2]float64{{0, 0}, {90, 0}}...)},
		"too alike":               {weighing(turn, 1.2, 100, [][2]float64{{0, 0}, {12, 0}, {0, 12}}...)},
		"below zero":              {weighing(turn, -1.2, 100, three...)},
		"no one weight":           {weighing(r3.Rotation{Real: 1}, 1.2, 100, three...)},
	} {
		if got := survey(cfg, 300, shapes...)["tool"]; !strings.Contains(got, want) || strings.Contains(got, "bias: [") {
			t.Errorf("want %q, got %q", want, got)
		}
	}
}

func BenchmarkAdd(b *testing.B) {
	s, change := NewSurvey(config.Default()), noise(0.3)
	entries := make([]entry.Entry, 4096)
	for i := range entries {
		change(i, &entries[i])
	}
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		s.Add(&entries[i%len(entries)])
	}
}
