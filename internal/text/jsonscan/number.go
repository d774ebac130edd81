package jsonscan

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"unsafe"
)

const (
	maxDigits   = 19 // that always fit in a uint64
	maxDecimals = 27 // 5²⁷ is the last power that fits in 63 bits
)

// powerOfFive is 5ᵏ shifted up to fill 64 bits, and 2¹²⁶ over that, rounded down.
type powerOfFive struct {
	shifted, reciprocal uint64
	shift               int
}

var powersOfFive = func() (powers [maxDecimals + 1]powerOfFive) {
	for k, n := 0, uint64(1); k < len(powers); k, n = k+1, 5*n {
		shift := bits.LeadingZeros64(n)
		reciprocal, _ := bits.Div64(1<<62, 0, n<<shift)
		powers[k] = powerOfFive{n << shift, reciprocal, shift}
	}
	return powers
}()

// Float reads the Number that Peek found, and returns the nearest float64, which is an
// infinity if the number is too large, and its text.
func (s *Scanner) Float() (x float64, text []byte) {
	start := s.pos
	digits, exponent, fits := s.decimal()
	text = s.data[start:s.pos]
	switch {
	case s.err != nil:
		return 0, nil
	case !fits || exponent > 0 || exponent < -maxDecimals:
		// ParseFloat keeps no reference to its argument, which a conversion would have to copy.
		x, _ = strconv.ParseFloat(unsafe.String(&text[0], len(text)), 64)
		return x, text
	case exponent == 0:
		x = float64(digits)
	case digits != 0:
		x = quotient(digits, -exponent)
	}
	if text[0] == '-' {
		x = -x
	}
	return x, text
}

// quotient returns n/10ᵏ, correctly rounded, as n/5ᵏ times 2⁻ᵏ. It finds 62 bits or more, on the
// same side of every tie as the exact value, so that the conversion to 53 rounds as that would.
func quotient(n uint64, k int) float64 {
	p, shift := &powersOfFive[k], bits.LeadingZeros64(n)
	n <<= shift & 63
	// The product is less than 2 too low, which matters only beside a multiple of 2⁸, where rounding turns.
	q, _ := bits.Mul64(n, p.reciprocal)
	if (q+2)&0xff <= 2 {
		var remainder uint64
		q, remainder = bits.Div64(n>>2, n<<62, p.shifted)
		q |= min(remainder, 1)
	}
	const bias, fractionBits = 1023, 52
	return float64(int64(q)) * math.Float64frombits(uint64(bias+p.shift-shift-62-k)<<fractionBits)
}

// decimal reads a number whose magnitude is digits × 10^exponent, if the digits fit.
func (s *Scanner) decimal() (digits uint64, exponent int, fits bool) {
	data, i := s.data, s.pos
	if data[i] == '-' {
		i++
	}
	first := i
	if i < len(data) && data[i] == '0' {
		i++
	} else {
		digits, i = accumulate(0, data, i)
	}
	valid, count := i > first, i-first
	if i < len(data) && data[i] == '.' {
		i++
		point := i
		if data[first] == '0' { // Leading zeros take no room.
			for i < len(data) && data[i] == '0' {
				i++
			}
			count = point - i
		}
		digits, i = accumulate(digits, data, i)
		valid, count, exponent = valid && i > point, count+i-point, point-i
	}
	fits = count <= maxDigits
	if i < len(data) && data[i]|0x20 == 'e' {
		i++
		sign := 1
		if i < len(data) && (data[i] == '-' || data[i] == '+') {
			sign = ',' - int(data[i]) // which lies between + and -
			i++
		}
		power, end := accumulate(0, data, i)
		valid, fits = valid && end > i, fits && end-i <= 3
		exponent, i = exponent+sign*int(power), end
	}
	if s.pos = i; !valid {
		s.fail("a digit")
	}
	return digits, exponent, fits
}

// accumulate appends to n the digits from data[i] on, and returns where they end.
func accumulate(n uint64, data []byte, i int) (uint64, int) {
	const ones = 0x0101010101010101
	for ; i+8 <= len(data); i += 8 {
		// Eight bytes are all digits if none borrows on taking '0' away or carries on adding 127 - '9'.
		word := binary.LittleEndian.Uint64(data[i:])
		x := word - '0'*ones
		if (x|(word+(0x7f-'9')*ones))&(0x80*ones) != 0 {
			break
		}
		// Join neighbours into numbers of two digits, of four and of eight.
		x = (x*10 + x>>8) & 0x00ff00ff00ff00ff
		x = (x*100 + x>>16) & 0x0000ffff0000ffff
		n = n*1e8 + (x*1e4+x>>32)&0xffffffff
	}
	for ; i < len(data) && data[i]-'0' <= 9; i++ {
		n = 10*n + uint64(data[i]-'0')
	}
	return n, i
}
