package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// MaxLine is the length, in bytes, of the longest line that Lines gives.
const MaxLine = 1 << 20

// LineError is a fault in one line, after which the rest can still be read.
type LineError struct {
	Line int
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

func (e *LineError) Unwrap() error { return e.Err }

// Lines reads text a line at a time, in bounded memory, and can look ahead.
type Lines struct {
	text   *bufio.Reader
	long   []byte   // a line that is longer than the buffer
	ahead  [][]byte // with their line ends
	err    error    // due after the lines ahead
	number int
	ended  bool
}

// NewLines returns the lines of NewReader(r).
func NewLines(r io.Reader) *Lines {
	return &Lines{text: bufio.NewReaderSize(NewReader(r), bufferSize)}
}

// Next returns the next line without its end, valid until the next call of Next or Peek, or io.EOF.
// A line longer than MaxLine is an error that ends the reading, since it may never end itself.
func (l *Lines) Next() (line []byte, err error) {
	if len(l.ahead) > 0 {
		line, l.ahead = l.ahead[0], l.ahead[1:]
	} else if line, err = l.read(); err != nil {
		return nil, err
	}
	l.number++
	line, l.ended = bytes.CutSuffix(line, []byte("\n"))
	return line, nil
}

// Peek returns the line that Next will give after i others.
func (l *Lines) Peek(i int) ([]byte, error) {
	for len(l.ahead) <= i {
		line, err := l.read()
		if err != nil {
			return nil, err
		}
		l.ahead = append(l.ahead, bytes.Clone(line))
	}
	return bytes.TrimSuffix(l.ahead[i], []byte("\n")), nil
}

// Number returns the number of the line that Next gave last, counted from 1.
func (l *Lines) Number() int { return l.number }

// Ended reports whether that line had a line end, which the last one of a file may lack.
func (l *Lines) Ended() bool { return l.ended }

func (l *Lines) read() ([]byte, error) {
	if l.err != nil {
		return nil, l.err
	}
	line, err := l.text.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		l.long = append(l.long[:0], line...)
		for errors.Is(err, bufio.ErrBufferFull) && len(l.long) <= MaxLine {
			line, err = l.text.ReadSlice('\n')
			l.long = append(l.long, line...)
		}
		line = l.long
	}
	if len(bytes.TrimSuffix(line, []byte("\n"))) > MaxLine {
		err = fmt.Errorf("line %d is too long: want at most %d bytes", l.number+len(l.ahead)+1, MaxLine)
	}
	l.err = err
	if err == nil || errors.Is(err, io.EOF) && len(line) > 0 {
		return line, nil
	}
	return nil, err
}
