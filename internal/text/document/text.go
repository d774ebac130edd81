package document

import (
	"bytes"
	"io"
	"unicode/utf8"

	"github.com/graspd/graspd/internal/text/textfile"
)

var newline = []byte("\n")

// readText returns a file's content as UTF-8.
func (d *Document) readText(r io.Reader) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(r, int64(d.Rules.MaxBytes)+1))
	if err != nil {
		return nil, err
	}
	if len(content) > d.Rules.MaxBytes {
		return nil, d.tooLarge()
	}
	if line := foreignLine(content); line > 0 {
		return nil, d.errorAt(line, "the file is in a code page that it does not name: save it as UTF-8")
	}
	text, err := io.ReadAll(textfile.NewReader(bytes.NewReader(content)))
	if err != nil {
		return nil, d.errorAt(0, "%v", err)
	}
	return text, nil
}

// foreignLine returns the first line with a value that is neither Unicode nor plausibly
// Windows-1252, whose accented letters come one or two at a time. A name that was read
// in the wrong code page would send a finger's forces to the wrong subject.
func foreignLine(content []byte) int {
	if wide := bytes.IndexByte(content, 0) >= 0; wide || utf8.Valid(content) {
		return 0
	}
	for i, line := range bytes.Split(content, newline) {
		if line, _, _ = bytes.Cut(line, []byte("#")); utf8.Valid(line) {
			continue
		}
		run := 0
		for _, b := range line {
			if run++; b < utf8.RuneSelf {
				run = 0
			} else if run > 2 {
				return i + 1
			}
		}
	}
	return 0
}

// lineCounter follows a reader through a text.
type lineCounter struct {
	text   []byte
	offset int
	line   int32
}

func (c *lineCounter) advance(offset int) {
	c.line += int32(bytes.Count(c.text[c.offset:offset], newline))
	c.offset = offset
}

func lineAt(text []byte, offset int) int { return 1 + bytes.Count(text[:offset], newline) }
