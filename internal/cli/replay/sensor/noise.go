package sensor

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// noiseOrder is the order of the differences that measure noise. The fourth takes out any motion
// that is slow beside the rate, and their median takes out steps and spikes.
const noiseOrder = 4

// sizePerSigma is the median size of the fourth differences of white noise with an RMS of 1:
// the normal distribution's upper quartile, times the norm of (1, -4, 6, -4, 1).
var sizePerSigma = 0.6745 * math.Sqrt(70)

// negligible is the noise, in N and N m, that rounding a log's digits leaves.
var negligible = [2]float64{1e-4, 1e-6}

// addNoise passes over a repeated reading: a sensor that is slower than its log is no quieter for that.
func (s *Survey) addNoise(i int) {
	var x [noiseOrder + 1]*[6]float64
	n := 0
	for k := i; k >= max(0, i-reach) && n < len(x); k-- {
		if !s.at(k).repeated {
			x[n], n = &s.at(k).value, n+1
		} else if k == i {
			return
		}
	}
	if n < len(x) {
		return
	}
	for axis := range s.noise {
		s.noise[axis].add(x[0][axis] - 4*x[1][axis] + 6*x[2][axis] - 4*x[3][axis] + x[4][axis])
	}
}

func (s *Survey) noiseFinding() Finding {
	const (
		leastReadings = 20
		// Noise passes this many times its RMS less than once in ten thousand readings.
		sigmas = 4
	)
	if s.noise[0].count < leastReadings {
		return Finding{}
	}
	var rms [6]float64
	for axis := range rms {
		if x := s.noise[axis].quantile(0.5) / sizePerSigma; x >= negligible[axis/3] {
			rms[axis] = x
		}
	}
	if rms == [6]float64{} {
		return Finding{}
	}
	f := Finding{Topic: "noise", Seen: fmt.Sprintf("%s N and %s N m, RMS", list("%.2g", rms[:3]...), list("%.2g", rms[3:]...))}
	if force := floats.Norm(rms[:3], 2); force > 0 {
		f.Advice = []string{fmt.Sprintf("sensor.tare_tolerance: %.2g or more lets a tare pass while nothing moves", sigmas*force)}
	}
	f.Advice = append(f.Advice, "sensor.lowpass_hz smooths it, with a delay; grasp.tolerance keeps it from showing as saturated")
	return f
}
