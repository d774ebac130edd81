package transport

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"strconv"
)

// A hand's tick writes some sixty numbers, and strconv would spend longer on them than the solver
// does on the forces. For the sizes that occur, this file finds the same digits by the method of
// R. Giulietti, "The Schubfach way to render doubles", with powers that are small enough to be exact.

// maxScale is the last power of five that fits in 128 bits. It reaches down to about 1e-39.
const maxScale = 55

// powerOfFive is (hi·2⁶⁴ + lo)·2^(length-128).
type powerOfFive struct {
	hi, lo uint64
	length int
}

var powersOfFive = func() (powers [maxScale + 1]powerOfFive) {
	for i := range powers {
		n := new(big.Int).Exp(big.NewInt(5), big.NewInt(int64(i)), nil)
		length := n.BitLen()
		b := n.Lsh(n, uint(128-length)).Bytes()
		powers[i] = powerOfFive{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:]), length}
	}
	return powers
}()

// times returns n·5ᵖ/2^length rounded to odd, which compares with even numbers as the exact value does.
func (p *powerOfFive) times(n uint64) uint64 {
	carried, low := bits.Mul64(p.lo, n)
	whole, middle := bits.Mul64(p.hi, n)
	middle, carry := bits.Add64(middle, carried, 0)
	if whole += carry; middle|low != 0 {
		whole |= 1
	}
	return whole
}

// appendFloat appends the shortest JSON number that reads back as x, with no negative zero.
// What JSON cannot hold becomes null, which no reader takes for a number.
func appendFloat(dst []byte, x float64) []byte {
	const fractionBits, bias = 52, 1075
	raw := math.Float64bits(x)
	fraction, exponent := raw&(1<<fractionBits-1), int(raw<<1>>(fractionBits+1))-bias
	scale := -(exponent * 315653 >> 20) // -⌊log₁₀ 2^exponent⌋
	// Below a power of two the floats lie closer, which shortest does not allow for.
	if fraction == 0 || exponent > 0 || scale > maxScale {
		return appendAnyFloat(dst, x)
	}
	if x < 0 {
		dst = append(dst, '-')
	}
	return appendDecimal(dst, shortest(fraction|1<<fractionBits, exponent, scale), scale)
}

func appendAnyFloat(dst []byte, x float64) []byte {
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

// shortest returns the n of 16 or 17 digits for which n/10^scale rounds to m·2^exponent, with
// the most trailing zeros and then the least error. The interval that rounds so is 1 to 10 wide.
func shortest(m uint64, exponent, scale int) uint64 {
	p := &powersOfFive[scale]
	shift := uint(exponent+scale+p.length) & 63
	// In quarters. The interval has its ends if m is even.
	lower, exact, upper := p.times((4*m-2)<<shift)+m&1, p.times(4*m<<shift), p.times((4*m+2)<<shift)-m&1
	n := exact / 4
	tens := n / 10 * 10
	// The nearer whole number, or the even one of two, is always inside.
	n = (exact + 1 + n&1) / 4
	if lower <= 4*tens {
		n = tens
	}
	if 4*(tens+10) <= upper {
		n = tens + 10
	}
	return n
}

// appendDecimal appends n/10^scale, for n of 16 or 17 digits, in the notation that appendAnyFloat would.
func appendDecimal(dst []byte, n uint64, scale int) []byte {
	const zeros = 0x3030303030303030
	var text [24]byte // n, with zeros in front
	head, middle, tail := n/1e16, eightDigits(n/1e8%1e8), eightDigits(n%1e8)
	binary.LittleEndian.PutUint64(text[0:], zeros|head<<56)
	binary.LittleEndian.PutUint64(text[8:], zeros|middle)
	binary.LittleEndian.PutUint64(text[16:], zeros|tail)
	first, point, end := 8-int(min(head, 1)), len(text)-scale, len(text)-bits.LeadingZeros64(tail)/8
	if tail == 0 {
		end -= bits.LeadingZeros64(middle) / 8
	}
	power := point - first - 1
	switch {
	case power < -6:
		point = first + 1
	case power < 0:
		return append(append(dst, "0."...), text[point:end]...)
	}
	if dst = append(dst, text[first:point]...); end > point {
		dst = append(append(dst, '.'), text[point:end]...)
	}
	if power < 0 {
		dst = append(dst, 'e', '-', byte('0'+-power/10), byte('0'+-power%10))
	}
	return dst
}

// eightDigits returns a digit of n < 10⁸ in each byte, the first in the lowest. It halves the
// numbers in all parts of the word at once, dividing by multiplying.
func eightDigits(n uint64) uint64 {
	x := n/1e4 | n%1e4<<32
	hundreds := x * 10486 >> 20 & 0x0000007f0000007f
	x = hundreds | (x-100*hundreds)<<16
	tens := x * 103 >> 10 & 0x000f000f000f000f
	return tens | (x-10*tens)<<8
}
