package bag

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"slices"
)

// cursor reads a file or an unpacked chunk from front to back. Its first error stays.
type cursor struct {
	in      *bufio.Reader
	file    io.ReaderAt // lets it skip without reading; nil in a chunk
	at, end int64
	scratch []byte
	err     error
}

// errCut says that the bytes end inside a record.
var errCut = errors.New("it ends inside a record")

const bufferSize = 16 << 10

func fileCursor(file io.ReaderAt, at, end int64) *cursor {
	return &cursor{in: bufio.NewReaderSize(io.NewSectionReader(file, at, end-at), bufferSize), file: file, at: at, end: end}
}

func (c *cursor) fail(err error) {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errCut
	}
	if c.err == nil {
		c.err = err
	}
}

// take returns n bytes, which are valid until the next call, or nil after an error.
func (c *cursor) take(n int64) []byte {
	if n > maxMessage {
		c.fail(limitf("a record's header claims %d bytes: want at most %d", n, maxMessage))
	}
	if c.err != nil {
		return nil
	}
	c.scratch = slices.Grow(c.scratch[:0], int(n))[:n]
	if _, err := io.ReadFull(c.in, c.scratch); err != nil {
		c.fail(err)
		return nil
	}
	c.at += n
	return c.scratch
}

// uint reads a little-endian number of up to eight bytes.
func (c *cursor) uint(bytes int64) uint64 { return littleEndian(c.take(bytes)) }

func littleEndian(b []byte) uint64 {
	var padded [8]byte
	copy(padded[:], b)
	return binary.LittleEndian.Uint64(padded[:])
}

// length reads a count of the bytes that follow. Beyond the end, a modest one shows a cut, and any other damage.
func (c *cursor) length(bytes int64) int64 {
	n := c.uint(bytes)
	if n > uint64(max(maxChunk, c.end-c.at)) {
		c.fail(limitf("a record claims %d bytes, which are not there: want at most %d", n, maxChunk))
		return 0
	}
	return int64(n)
}

// text reads a string that follows its length.
func (c *cursor) text() string { return string(c.take(c.length(4))) }

func (c *cursor) skipTo(offset int64) {
	n := offset - c.at
	switch {
	case c.err != nil:
	case n < 0:
		c.fail(errors.New("a record is shorter than its fields"))
	case offset > c.end:
		c.fail(errCut)
	case c.file != nil && n > int64(c.in.Buffered()):
		c.in.Reset(io.NewSectionReader(c.file, offset, c.end-offset))
	default:
		_, err := c.in.Discard(int(n))
		c.fail(err)
	}
	if c.err == nil {
		c.at = offset
	}
}
