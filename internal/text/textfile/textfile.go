// Package textfile reads text as editors, shells and spreadsheets save it.
package textfile

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// NewReader returns r's text as UTF-8, with "\n" line ends and no byte-order mark.
// It takes UTF-8, UTF-16 and UTF-32, with or without a mark, and reads any byte that is not
// valid UTF-8 as Windows-1252. Past the first four bytes it never waits for more than the
// rest of a character, so it suits a live pipe.
func NewReader(r io.Reader) io.Reader { return &reader{source: bufio.NewReaderSize(r, bufferSize)} }

const bufferSize = 64 << 10

type reader struct {
	source *bufio.Reader
	text   io.Reader // nil until the first Read finds the encoding
}

func (r *reader) Read(p []byte) (int, error) {
	if r.text == nil {
		head, err := r.source.Peek(4)
		var raw io.Reader = r.source
		if err != nil {
			// Peek has consumed the error, which is still due after the bytes before it.
			raw = io.MultiReader(bytes.NewReader(head), failingReader{err})
		} else {
			head, _ = r.source.Peek(min(r.source.Buffered(), 512))
		}
		if decoder := wideDecoder(head); decoder != nil {
			raw = transform.NewReader(raw, decoder)
		}
		r.text = transform.NewReader(raw, new(cleaner))
	}
	return r.text.Read(p)
}

type failingReader struct{ err error }

func (f failingReader) Read([]byte) (int, error) { return 0, f.err }

// wideDecoder returns the decoder for text that starts with head, or nil for a bytewise encoding.
func wideDecoder(head []byte) transform.Transformer {
	// Without a mark, the zero bytes of ASCII characters show the width and the order.
	var zeros [4]int
	for i, b := range head {
		if b == 0 {
			zeros[i%4]++
		}
	}
	quads := len(head) / 4
	even, odd := zeros[0]+zeros[2], zeros[1]+zeros[3]
	switch {
	case quads > 0 && zeros[2] >= quads && zeros[3] >= quads && zeros[0] < quads:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM).NewDecoder()
	case quads > 0 && zeros[0] >= quads && zeros[1] >= quads && zeros[3] < quads:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM).NewDecoder()
	case bytes.HasPrefix(head, []byte{0xFF, 0xFE}), odd > quads/2 && odd > 4*even:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case bytes.HasPrefix(head, []byte{0xFE, 0xFF}), even > quads/2 && even > 4*odd:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	return nil
}
