package transport

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"
)

// appendFloat appends the shortest JSON number that reads back as x, with no negative zero.
// What JSON cannot hold becomes null, which no reader takes for a number.
func appendFloat(dst []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case size == 0:
		return append(dst, '0')
	case 1e-6 <= size && size < 1e21:
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	case size <= math.MaxFloat64:
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	}
	return append(dst, "null"...)
}

func appendComponents(dst []byte, v r3.Vec) []byte {
	dst = append(appendFloat(dst, v.X), ',')
	dst = append(appendFloat(dst, v.Y), ',')
	return appendFloat(dst, v.Z)
}

func appendVec(dst []byte, v r3.Vec) []byte {
	return append(appendComponents(append(dst, '['), v), ']')
}

// appendList appends one number or more.
func appendList(dst []byte, numbers []float64) []byte {
	dst = append(dst, '[')
	for _, x := range numbers {
		dst = append(appendFloat(dst, x), ',')
	}
	dst[len(dst)-1] = ']'
	return dst
}

func appendStamp(dst []byte, s Stamp) []byte {
	dst = strconv.AppendInt(append(dst, `{"sec":`...), s.Sec, 10)
	dst = strconv.AppendInt(append(dst, `,"nanosec":`...), s.Nanosec, 10)
	return append(dst, '}')
}

func appendString(dst []byte, s string) []byte {
	const hex = "0123456789abcdef"
	dst = append(dst, '"')
	for i := range len(s) {
		switch c := s[i]; {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		case c < ' ':
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&0xf])
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}
