package config

import (
	"bytes"
	"io"
	"unicode/utf8"

	"github.com/graspd/graspd/internal/text/textfile"
)

// decodeText returns a file's content as UTF-8.
func decodeText(content []byte) ([]byte, *Error) {
	if len(content) > maxFileSize {
		return nil, errTooLarge()
	}
	if line := foreignLine(content); line > 0 {
		return nil, &Error{Line: line, Problem: "the file is in a code page that it does not name: save it as UTF-8"}
	}
	text, err := io.ReadAll(textfile.NewReader(bytes.NewReader(content)))
	if err != nil {
		return nil, &Error{Problem: err.Error()}
	}
	return text, nil
}

// foreignLine returns the first line with a value that is neither Unicode nor plausibly
// Windows-1252, whose accented letters come one or two at a time. A name that was read
// in the wrong code page would send a finger's forces to the wrong subject.
func foreignLine(content []byte) int {
	if wide := bytes.IndexByte(content, 0) >= 0; wide {
		return 0
	}
	for i, line := range bytes.Split(content, []byte("\n")) {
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
