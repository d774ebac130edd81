package textfile

import (
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"
)

const (
	byteOrderMark = '\uFEFF' // also found inside files that were joined
	dosEndOfFile  = '\x1A'   // appended by the Windows copy command
)

// cleaner is a transform.Transformer from UTF-8 or Windows-1252, with any line ends, to clean UTF-8.
type cleaner struct {
	// afterCR lets a carriage return end its line at once, without waiting to see the next byte.
	afterCR bool
}

func (c *cleaner) Reset() { c.afterCR = false }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		if n := copy(dst[nDst:], plainPrefix(src[nSrc:])); n > 0 {
			nDst, nSrc, c.afterCR = nDst+n, nSrc+n, false
			continue
		}
		if !atEOF && !utf8.FullRune(src[nSrc:]) {
			return nDst, nSrc, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[nSrc:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[nSrc])
		}
		if len(dst)-nDst < utf8.RuneLen(r) {
			return nDst, nSrc, transform.ErrShortDst
		}
		switch {
		case r == byteOrderMark, r == dosEndOfFile, r == '\n' && c.afterCR:
		case r == '\r':
			nDst += utf8.EncodeRune(dst[nDst:], '\n')
		default:
			nDst += utf8.EncodeRune(dst[nDst:], r)
		}
		nSrc, c.afterCR = nSrc+size, r == '\r'
	}
	return nDst, nSrc, nil
}

// plainPrefix returns the printable ASCII at the start of b.
func plainPrefix(b []byte) []byte {
	for i, c := range b {
		if c < ' ' || c >= utf8.RuneSelf {
			return b[:i]
		}
	}
	return b
}
