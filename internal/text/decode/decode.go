// Package decode turns a document's values into Go values. Each function sets dst, or returns a
// *document.Error that says what was expected.
package decode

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

// AnySize is the limit on a number whose range another package checks.
const AnySize = math.MaxFloat64

// Unlimited stands for a limit that is none, since JSON has no infinity.
const Unlimited = "inf"

// Text reads any scalar.
func Text[T ~string](v document.Value, dst *T) error {
	if !v.IsScalar() {
		return v.Want("text")
	}
	*dst = T(v.Text())
	return nil
}

// Choice returns the index of the name that v is.
func Choice(v document.Value, names ...string) (int, error) {
	if i := slices.IndexFunc(names, v.Is); i >= 0 {
		return i, nil
	}
	last := len(names) - 1
	return 0, v.Want(strings.Join(names[:last], ", ") + " or " + names[last])
}

// Bool reads true or false, in any of the usual words.
func Bool(v document.Value, dst *bool) error {
	for i, word := range [...]string{"true", "false", "yes", "no", "on", "off", "1", "0"} {
		if v.IsBare() && strings.EqualFold(v.Text(), word) {
			*dst = i%2 == 0
			return nil
		}
	}
	return v.Want("true or false")
}

// Finite reads any finite number.
func Finite(v document.Value, dst *float64) error { return Between(v, dst, -AnySize, AnySize) }

// Between reads a number from low to high.
func Between(v document.Value, dst *float64, low, high float64) error {
	x, ok := v.Number()
	switch {
	case ok && low <= x && x <= high:
		*dst = x
		return nil
	case high == AnySize:
		return v.Want("a finite number")
	}
	return v.Want(fmt.Sprintf("a number from %g to %g", low, high))
}

// Positive is for a value whose zero, in Go, stands for its default.
func Positive(v document.Value, dst *float64) error {
	if x, ok := v.Number(); !ok || x <= 0 {
		return v.Want("a number above 0")
	}
	return Finite(v, dst)
}

// Limit reads a number, or an infinity as YAML or graspd writes it.
func Limit(v document.Value, dst *float64) error {
	switch {
	case v.Is(Unlimited), v.Is("." + Unlimited):
		*dst = math.Inf(1)
	case v.Is("-" + Unlimited), v.Is("-." + Unlimited):
		*dst = math.Inf(-1)
	default:
		return Finite(v, dst)
	}
	return nil
}

// Whole reads a whole number from low to high.
func Whole[T int | int64](v document.Value, dst *T, low, high T) error {
	x, ok := v.Number()
	if !ok || x != math.Trunc(x) || x < float64(low) || x > float64(high) {
		return v.Want(fmt.Sprintf("a whole number from %d to %d", low, high))
	}
	*dst = T(x)
	return nil
}

// AnyDuration reads a duration with its unit, of either sign.
func AnyDuration(v document.Value) (time.Duration, bool) {
	d, err := time.ParseDuration(strings.ReplaceAll(v.Text(), " ", ""))
	return d, err == nil
}

// Duration reads a duration of a microsecond or more.
func Duration(v document.Value, dst *time.Duration) error {
	d, ok := AnyDuration(v)
	if !ok || d < time.Microsecond {
		return v.Want("a positive duration with its unit, such as 100ms")
	}
	*dst = d
	return nil
}

// CheckLength refuses what is not a list of n items, which are to be numbers.
func CheckLength(v document.Value, n int) error {
	if !v.IsList() || v.Len() != n {
		return v.Want(fmt.Sprintf("a list of %d numbers", n))
	}
	return nil
}

// Numbers fills dst from a list of its length, whose entries are within ±size.
func Numbers(v document.Value, dst []float64, size float64) error {
	if err := CheckLength(v, len(dst)); err != nil {
		return err
	}
	for i, item := range v.Items() {
		if x, ok := item.Number(); ok && math.Abs(x) <= size {
			dst[i] = x
		} else {
			return Between(item, &dst[i], -size, size)
		}
	}
	return nil
}

var axes = []string{"x", "y", "z", "w"}

// Vec reads [x, y, z], or {x, y, z} as ROS writes it.
func Vec(v document.Value, dst *r3.Vec, size float64) (err error) {
	var x [3]float64
	if v.IsMapping() {
		err = namedAxes(v, x[:], size)
		if err == nil && v.Len() < len(x) {
			err = v.Errorf("want each of x, y and z")
		}
	} else {
		err = Numbers(v, x[:], size)
	}
	*dst = r3.Vec{X: x[0], Y: x[1], Z: x[2]}
	return err
}

// namedAxes sets the components that v gives.
func namedAxes(v document.Value, dst []float64, size float64) error {
	var parts [4]document.Value
	err := v.Fields(axes[:len(dst)], parts[:])
	for i := range dst {
		if err == nil && parts[i].Given() {
			err = Between(parts[i], &dst[i], -size, size)
		}
	}
	return err
}

// Orientation reads a quaternion, and leaves it as it is written.
func Orientation(v document.Value, dst *r3.Rotation) error {
	// Rounding leaves a quaternion this near unit length. One further off is something else.
	const slack = 0.02
	if v.IsList() {
		return v.Errorf("want named keys such as {x: 0, y: 0, z: 0, w: 1}, since a list could start or end with w")
	}
	x := [4]float64{3: 1}
	if err := namedAxes(v, x[:], AnySize); err != nil {
		return err
	}
	q := quat.Number{Imag: x[0], Jmag: x[1], Kmag: x[2], Real: x[3]}
	if length := quat.Abs(q); math.Abs(length-1) > slack {
		return v.Errorf("want a unit quaternion, got {x: %g, y: %g, z: %g, w: %g} of length %.4g", q.Imag, q.Jmag, q.Kmag, q.Real, length)
	}
	*dst = r3.Rotation(q)
	return nil
}
