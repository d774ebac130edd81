package transport

import (
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"
)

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
	plain := 0
	for plain < len(s) && s[plain] >= ' ' && s[plain] != '"' && s[plain] != '\\' {
		plain++
	}
	dst = append(dst, s[:plain]...)
	for i := plain; i < len(s); i++ {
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
