package config

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/internal/text/document"
)

// value is a part of a file or a message, or a variable's or flag's text. The functions
// here read one into dst, or say what was expected.
type value = document.Value

// anySize is the limit on a number whose range another package checks.
const anySize = math.MaxFloat64

// unlimited stands for a limit that is none, since JSON has no infinity.
const unlimited = "inf"

func text[T ~string](v value, dst *T) error {
	if !v.IsScalar() {
		return v.Want("text")
	}
	*dst = T(v.Text())
	return nil
}

// choice returns the index of the name that v is.
func choice(v value, names ...string) (int, error) {
	if i := slices.IndexFunc(names, v.Is); i >= 0 {
		return i, nil
	}
	last := len(names) - 1
	return 0, v.Want(strings.Join(names[:last], ", ") + " or " + names[last])
}

func boolean(v value, dst *bool) error {
	for i, word := range [...]string{"true", "false", "yes", "no", "on", "off", "1", "0"} {
		if v.IsBare() && strings.EqualFold(v.Text(), word) {
			*dst = i%2 == 0
			return nil
		}
	}
	return v.Want("true or false")
}

func finite(v value, dst *float64) error { return between(v, dst, -anySize, anySize) }

func between(v value, dst *float64, low, high float64) error {
	x, ok := v.Number()
	switch {
	case ok && low <= x && x <= high:
		*dst = x
		return nil
	case high == anySize:
		return v.Want("a finite number")
	}
	return v.Want(fmt.Sprintf("a number from %g to %g", low, high))
}

// positive is for a value whose zero, in Go, stands for its default.
func positive(v value, dst *float64) error {
	if x, ok := v.Number(); !ok || x <= 0 {
		return v.Want("a number above 0")
	}
	return finite(v, dst)
}

// limit reads a number, or an infinity as YAML or graspd writes it.
func limit(v value, dst *float64) error {
	switch {
	case v.Is(unlimited), v.Is("." + unlimited):
		*dst = math.Inf(1)
	case v.Is("-" + unlimited), v.Is("-." + unlimited):
		*dst = math.Inf(-1)
	default:
		return finite(v, dst)
	}
	return nil
}

func whole[T int | int64](v value, dst *T, low, high T) error {
	x, ok := v.Number()
	if !ok || x != math.Trunc(x) || x < float64(low) || x > float64(high) {
		return v.Want(fmt.Sprintf("a whole number from %d to %d", low, high))
	}
	*dst = T(x)
	return nil
}

func parseDuration(v value) (time.Duration, bool) {
	d, err := time.ParseDuration(strings.ReplaceAll(v.Text(), " ", ""))
	return d, err == nil
}

func duration(v value, dst *time.Duration) error {
	d, ok := parseDuration(v)
	if !ok || d < time.Microsecond {
		return v.Want("a positive duration with its unit, such as 100ms")
	}
	*dst = d
	return nil
}

func wantNumbers(v value, n int) error {
	if !v.IsList() || v.Len() != n {
		return v.Want(fmt.Sprintf("a list of %d numbers", n))
	}
	return nil
}

// numbers fills dst from a list of its length, whose entries are within ±size.
func numbers(v value, dst []float64, size float64) error {
	if err := wantNumbers(v, len(dst)); err != nil {
		return err
	}
	for i, item := range v.Items() {
		if x, ok := item.Number(); ok && math.Abs(x) <= size {
			dst[i] = x
		} else {
			return between(item, &dst[i], -size, size)
		}
	}
	return nil
}

var axes = []string{"x", "y", "z", "w"}

// vec reads [x, y, z], or {x, y, z} as ROS writes it.
func vec(v value, dst *r3.Vec, size float64) (err error) {
	var x [3]float64
	if v.IsMapping() {
		err = namedAxes(v, x[:], size)
		if err == nil && v.Len() < len(x) {
			err = v.Errorf("want each of x, y and z")
		}
	} else {
		err = numbers(v, x[:], size)
	}
	*dst = r3.Vec{X: x[0], Y: x[1], Z: x[2]}
	return err
}

// namedAxes sets the components that v gives.
func namedAxes(v value, dst []float64, size float64) error {
	var parts [4]value
	err := v.Fields(axes[:len(dst)], parts[:])
	for i := range dst {
		if err == nil && parts[i].Given() {
			err = between(parts[i], &dst[i], -size, size)
		}
	}
	return err
}

// orientation reads a quaternion, and leaves it as it is written.
func orientation(v value, dst *r3.Rotation) error {
	// Rounding leaves a quaternion this near unit length. One further off is something else.
	const slack = 0.02
	if v.IsList() {
		return v.Errorf("want named keys such as {x: 0, y: 0, z: 0, w: 1}, since a list could start or end with w")
	}
	x := [4]float64{3: 1}
	if err := namedAxes(v, x[:], anySize); err != nil {
		return err
	}
	q := quat.Number{Imag: x[0], Jmag: x[1], Kmag: x[2], Real: x[3]}
	if length := quat.Abs(q); math.Abs(length-1) > slack {
		return v.Errorf("want a unit quaternion, got {x: %g, y: %g, z: %g, w: %g} of length %.4g", q.Imag, q.Jmag, q.Kmag, q.Real, length)
	}
	*dst = r3.Rotation(q)
	return nil
}
