package textfile

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func TestLinesLookAheadWithoutLosingAny(t *testing.T) {
	lines := NewLines(strings.NewReader("a\r\n\r\nc"))
	if line, err := lines.Peek(2); string(line) != "c" || err != nil {
		t.Errorf("peeked %q, %v", line, err)
	}
	if _, err := lines.Peek(3); !errors.Is(err, io.EOF) {
		t.Errorf("peeked past the end: %v", err)
	}
	for i, want := range []string{"a", "", "c"} {
		line, err := lines.Next()
		if string(line) != want || err != nil || lines.Number() != i+1 || lines.Ended() != (want != "c") {
			t.Errorf("got line %d %q, ended %v, %v", lines.Number(), line, lines.Ended(), err)
		}
	}
	if _, err := lines.Next(); !errors.Is(err, io.EOF) {
		t.Errorf("read past the end: %v", err)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, strings.Repeat("1", len(p))), nil }

func TestEndlessLineIsRefused(t *testing.T) {
	lines := NewLines(io.MultiReader(strings.NewReader("a\n"), endless{}))
	if _, err := lines.Peek(1); err == nil || !strings.Contains(err.Error(), "line 2 is too long") {
		t.Errorf("got %v", err)
	}
}

func TestLongestLineIsWhole(t *testing.T) {
	long := strings.Repeat("ab", MaxLine/2)
	if line, err := NewLines(strings.NewReader(long + "\nc")).Next(); string(line) != long || err != nil {
		t.Errorf("got %d bytes, %v", len(line), err)
	}
}
