package sensor

import "math"

// binShift leaves a float32's exponent and four bits of its mantissa, so a bin is at most 6% wide.
const binShift = 19

// histogram counts sizes of any magnitude.
type histogram struct {
	bins [1 << (31 - binShift)]struct {
		count int
		sum   float64
	}
	count int
}

func binOf(x float64) uint32 { return math.Float32bits(float32(x)) &^ (1 << 31) >> binShift }

func (h *histogram) add(x float64) {
	bin := &h.bins[binOf(x)]
	bin.count++
	bin.sum += math.Abs(x)
	h.count++
}

// quantile returns the mean of the bin that holds the q-quantile, or 0 if nothing was added.
func (h *histogram) quantile(q float64) float64 {
	rank := int(q * float64(h.count-1))
	for _, bin := range h.bins {
		if rank -= bin.count; rank < 0 {
			return bin.sum / float64(bin.count)
		}
	}
	return 0
}

// upTo totals the bins as far as the one that holds limit.
func (h *histogram) upTo(limit float64) (count int, sum float64) {
	for _, bin := range h.bins[:binOf(limit)+1] {
		count, sum = count+bin.count, sum+bin.sum
	}
	return count, sum
}
