package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingAndLineEndReadsAlike(t *testing.T) {
	want := strings.Repeat("Zeit [µs];Mx [N·m]\n\n0,5;1 €\n", 400)
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":            unicode.UTF8,
		"UTF-8 marked":     unicode.UTF8BOM,
		"Windows-1252":     charmap.Windows1252,
		"UTF-16LE":         unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":         unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE, marked": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, marked": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE":         utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-32BE":         utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		"UTF-32LE, marked": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE, marked": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			saved, err := enc.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
			if err != nil {
				t.Fatal(err)
			}
			for _, r := range []io.Reader{strings.NewReader(saved), iotest.OneByteReader(strings.NewReader(saved))} {
				if got, err := io.ReadAll(NewReader(r)); err != nil || string(got) != want {
					t.Errorf("%s, %q: got %.40q, %v", name, end, got, err)
				}
			}
		}
	}
}

func TestShortAndJoinedFiles(t *testing.T) {
	for saved, want := range map[string]string{
		"":                         "",
		"a":                        "a",
		"\xFF\xFE":                 "",
		"\xEF\xBB\xBF":             "",
		"caf\xE9":                  "café",
		"\uFEFFa\r\n\uFEFFb\x1A":   "a\nb",
		"abcdefgh\x00\x00\x00\x00": "abcdefgh\x00\x00\x00\x00",
	} {
		if got, err := io.ReadAll(NewReader(strings.NewReader(saved))); err != nil || string(got) != want {
			t.Errorf("%q: got %q, %v, want %q", saved, got, err, want)
		}
	}
}

func TestALineArrivesBeforeTheNextIsWritten(t *testing.T) {
	r, w := io.Pipe()
	defer w.Close()
	lines := bufio.NewReader(NewReader(r))
	for _, sent := range []string{"first\r", "\nsecond\n"} {
		go func() { _, _ = io.WriteString(w, sent) }()
		if got, err := lines.ReadString('\n'); err != nil || got != strings.TrimSpace(sent)+"\n" {
			t.Fatalf("got %q, %v", got, err)
		}
	}
}

func TestAnEarlyErrorIsKept(t *testing.T) {
	r := iotest.TimeoutReader(strings.NewReader("ab"))
	if _, err := io.ReadAll(NewReader(r)); !errors.Is(err, iotest.ErrTimeout) {
		t.Errorf("got %v", err)
	}
}

func FuzzReader(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xFF\xFEa\x00\x00\xD8", "\x00\x00\xFE\xFF\x01", "\xE2\x82"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, saved []byte) {
		got, err := io.ReadAll(NewReader(bytes.NewReader(saved)))
		if err != nil || !utf8.Valid(got) || bytes.ContainsAny(got, "\r\uFEFF") {
			t.Errorf("got %q, %v", got, err)
		}
	})
}
