// Package spelling finds the word that was probably meant.
package spelling

// maxLen is the longest prefix compared, which bounds the work and keeps it on the stack.
const maxLen = 32

// Distance counts the insertions, deletions, substitutions and swaps of neighbours
// that turn a into b, ignoring ASCII case. It does not allocate.
func Distance(a, b string) int {
	a, b = a[:min(len(a), maxLen)], b[:min(len(b), maxLen)]
	var before, last, row [maxLen + 1]uint8
	for j := range len(b) + 1 {
		row[j] = uint8(j)
	}
	for i := range len(a) {
		before, last = last, row
		row[0] = uint8(i + 1)
		for j := range len(b) {
			substitute := last[j]
			if !sameLetter(a[i], b[j]) {
				substitute++
			}
			row[j+1] = min(substitute, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && sameLetter(a[i], b[j-1]) && sameLetter(a[i-1], b[j]) {
				row[j+1] = min(row[j+1], before[j-1]+1)
			}
		}
	}
	return int(row[len(b)])
}

// Within reports whether the Distance is at most edits. It is quick for words of unlike length.
func Within(a, b string, edits int) bool {
	return max(len(a)-len(b), len(b)-len(a)) <= edits && Distance(a, b) <= edits
}

func sameLetter(a, b byte) bool {
	lower := a | 0x20
	return a == b || lower == b|0x20 && 'a' <= lower && lower <= 'z'
}

// Nearest returns the known word most like word, the first of equals.
// An abbreviation or an extension of a known word is as near as a single slip.
func Nearest(word string, known []string) string {
	nearest, least := "", maxLen+1
	for _, k := range known {
		d := Distance(word, k)
		if n := min(len(word), len(k)); n >= 3 && Distance(word[:n], k[:n]) == 0 {
			d = min(d, 1)
		}
		if d < least {
			nearest, least = k, d
		}
	}
	return nearest
}
