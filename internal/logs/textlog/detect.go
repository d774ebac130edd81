package textlog

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/graspd/graspd/internal/text/textfile"
)

// How far to look ahead.
const (
	sampleRows = 20 // enough to tell a layout or a unit of time, and no long wait on a live source
	aheadLines = 1000
	aheadBytes = 4 << 20
)

// source cuts a log into records.
type source interface {
	// next fills r, whose cells are valid until the next call. It returns io.EOF at the end, and a
	// *entry.Error for a record that it cannot make sense of.
	next(r *record) error
	fmt.Stringer
}

var (
	jsonEntry  = regexp.MustCompile(`(?i)force|wrench|f_?x|"(contacts|tare|hold|move|release|position)"`)
	yamlWrench = regexp.MustCompile(`(?i)^[\s-]*(force|wrench):\s*($|[{\[])`)
)

// preview is the start of a log, not yet consumed.
type preview struct {
	lines *textfile.Lines
	text  []string
	bytes int
	err   error
}

// line returns line i from 0, unless the log or the look-ahead ends before it.
func (p *preview) line(i int) (string, bool) {
	for len(p.text) <= i && p.err == nil && len(p.text) < aheadLines && p.bytes < aheadBytes {
		var line []byte
		if line, p.err = p.lines.Peek(len(p.text)); p.err == nil {
			p.text, p.bytes = append(p.text, string(line)), p.bytes+len(line)
		}
	}
	if i >= len(p.text) {
		return "", false
	}
	return p.text[i], true
}

// skip consumes n lines that have been looked at.
func (p *preview) skip(n int) {
	for range n {
		_, _ = p.lines.Next()
	}
}

// detect tells the format from the content alone, since a name such as log.txt says nothing.
func detect(lines *textfile.Lines, opts *Options) (source, error) {
	p := &preview{lines: lines}
	first, _ := p.line(0)
	scan, objects, empty := tableScan{preview: p, opts: opts, names: -1, data: -1}, 0, true
	for i := 0; objects < sampleRows; i++ {
		line, ok := p.line(i)
		if !ok {
			break
		}
		text := strings.TrimSpace(line)
		empty = empty && text == ""
		if text == "{" || strings.HasPrefix(text, "[{") {
			return nil, fmt.Errorf("line %d: want one JSON object a line: convert the file with jq -c 'if type == \"array\" then .[] else . end'", i+1)
		}
		if strings.HasPrefix(text, "{") {
			if objects++; jsonEntry.MatchString(text) && !isUnitsObject(text) && scan.names < 0 {
				return newJSONSource(lines, opts), nil
			}
			continue
		}
		if yamlWrench.MatchString(line) || text == "---" && scan.names < 0 && p.endsMessage(i, opts) {
			return newYAMLSource(p, i, opts), nil
		}
		if scan.done(i, line) {
			break
		}
	}
	switch {
	case p.err != nil && !errors.Is(p.err, io.EOF):
		return nil, p.err
	case empty:
		return nil, errors.New("no usable row: the file is empty")
	case scan.names >= 0 || scan.data >= 0 && scan.rows > objects:
		return scan.table()
	case objects > 0:
		return newJSONSource(lines, opts), nil
	case p.endsMessage(len(p.text), opts):
		return newYAMLSource(p, len(p.text), opts), nil
	}
	return nil, fmt.Errorf("no usable row: found no force columns, rows of numbers or wrench messages; the file starts with %.60q", first)
}
