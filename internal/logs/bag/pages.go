package bag

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"time"
)

// pages is the store of a database that is cut off or damaged. SQLite finds a table's rows from the
// top of a tree, whose upper pages are written late, so a cut can hide every row that is left from it.
// This goes through the pages in turn instead, and knows a row by the types of its columns.
// The layout is that of https://sqlite.org/fileformat2.html.
type pages struct {
	file         io.ReaderAt
	size, usable int64 // bytes in a page, and those of them that are not reserved
	count        int64 // whole pages. Rows fill a page from its end, so a part of one lacks its first
	overflow     int64 // pages followed so far
}

// openPages also reports whether the file has fewer pages than its header counts.
func openPages(file *os.File) (p *pages, short bool, err error) {
	info, err := file.Stat()
	if err != nil {
		return nil, false, err
	}
	var header [32]byte
	if _, err := file.ReadAt(header[:], 0); errors.Is(err, io.EOF) {
		return nil, false, errEmpty
	} else if err != nil {
		return nil, false, err
	}
	p = &pages{file: file, size: int64(header[16])<<8 | int64(header[17])<<16} // 1 stands for 65536
	if p.usable = p.size - int64(header[20]); p.usable < 480 || p.size > 1<<16 {
		return nil, false, errors.New("the database's header is damaged")
	}
	p.count = info.Size() / p.size
	return p, p.count < int64(binary.BigEndian.Uint32(header[28:])), nil
}

func (*pages) close() {}

func (p *pages) survey(ctx context.Context, c *contents) error {
	c.cut = "or damaged"
	// The first page has the schema alone.
	for from := int64(2); from <= p.count; from += blockSize / p.size {
		c.startBlock(from)
		b := c.lastBlock()
		b.to = min(from+blockSize/p.size, p.count+1)
		err := p.eachRow(ctx, *b, func(r *row) error {
			if topic, at, ok := r.message(); ok {
				return c.note(topic, at)
			}
			if name, typeName, encoding, ok := r.topic(); ok {
				return errors.Join(c.defineType(r.id, typeName), c.defineChannel(r.id, r.id, name, encoding))
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *pages) read(ctx context.Context, c *contents, b block, q *queue) error {
	return p.eachRow(ctx, b, func(r *row) error {
		topic, at, ok := r.message()
		if !ok || !q.wants(c.channels[topic], at) {
			return nil
		}
		data := r.columns[3]
		if data.size() > maxMessage {
			return q.add(c.channels[topic], at, nil)
		}
		end := data.start + data.size()
		payload, err := p.gather(r, end)
		if errors.Is(err, errCut) {
			return nil // as the survey has said
		} else if err != nil {
			return err
		}
		return q.add(c.channels[topic], at, payload[data.start:end])
	})
}

// gather returns a copy of at least the first n bytes of a row, which may go on in a chain of pages.
func (p *pages) gather(r *row, n int64) ([]byte, error) {
	payload := bytes.Clone(r.local)
	for next := r.next; int64(len(payload)) < n; {
		if next < 2 || next > p.count {
			return nil, errCut
		}
		if p.overflow++; p.overflow > p.count {
			return nil, errors.New("the database is damaged: its messages share pages")
		}
		page := make([]byte, p.usable)
		if _, err := p.file.ReadAt(page, (next-1)*p.size); err != nil {
			return nil, err
		}
		next, payload = int64(binary.BigEndian.Uint32(page)), append(payload, page[4:]...)
	}
	return payload, nil
}

// eachRow visits the rows of any table in the block's pages. A row is valid during its visit.
func (p *pages) eachRow(ctx context.Context, b block, visit func(*row) error) error {
	const tableLeaf, headerSize = 0x0D, 8
	var (
		page = make([]byte, p.usable)
		r    row
	)
	for number := b.from; number < b.to && ctx.Err() == nil; number++ {
		if _, err := p.file.ReadAt(page, (number-1)*p.size); err != nil {
			return err
		}
		cells := int(binary.BigEndian.Uint16(page[3:]))
		if page[0] != tableLeaf || headerSize+2*cells > len(page) {
			continue
		}
		for i := range cells {
			if at := int(binary.BigEndian.Uint16(page[headerSize+2*i:])); at < len(page) && r.parse(page[at:], p.usable) {
				if err := visit(&r); err != nil {
					return err
				}
			}
		}
	}
	return ctx.Err()
}

// row is a row's first four columns, of which the first stands for its id.
type row struct {
	id      int64
	columns [4]column
	local   []byte // as much of its payload as is in its own page
	next    int64  // the page with more
}

// column is a value's serial type, and its offset in the payload.
type column struct{ serial, start int64 }

func (c column) isInteger() bool {
	return 1 <= c.serial && c.serial <= 6 || c.serial == 8 || c.serial == 9
}
func (c column) isBlob() bool { return c.serial >= 12 && c.serial%2 == 0 }
func (c column) isText() bool { return c.serial >= 12 && c.serial%2 == 1 }

func (c column) size() int64 {
	if c.serial >= 12 {
		return (c.serial - 12) / 2
	}
	return [12]int64{0, 1, 2, 3, 4, 6, 8, 8}[c.serial]
}

// parse reports whether a cell has a row of four columns or more.
func (r *row) parse(cell []byte, usable int64) bool {
	size, cell := varint(cell)
	r.id, cell = varint(cell)
	if size < 0 || size > 1<<31 {
		return false
	}
	local, pointer := size, int64(0)
	if most, least := usable-35, (usable-12)*32/255-23; size > most {
		if local, pointer = least+(size-least)%(usable-4), 4; local > most {
			local = least
		}
	}
	if local+pointer > int64(len(cell)) {
		return false
	}
	r.local, r.next = cell[:local], int64(bigEndian(cell[local:local+pointer]))
	// The payload starts with the length of a list of serial types, which counts itself.
	start, rest := varint(r.local)
	if start < local-int64(len(rest)) || start > local {
		return false
	}
	types := r.local[len(r.local)-len(rest) : start]
	for i := range r.columns {
		c := column{start: start}
		if c.serial, types = varint(types); c.serial < 0 || c.size() > size-start {
			return false
		}
		r.columns[i], start = c, start+c.size()
	}
	return r.columns[0].serial == 0
}

// value returns nil for a column that is not all in the row's own page.
func (r *row) value(i int) []byte {
	if c := r.columns[i]; c.start+c.size() <= int64(len(r.local)) {
		return r.local[c.start : c.start+c.size()]
	}
	return nil
}

func (r *row) integer(i int) int64 {
	if serial := r.columns[i].serial; serial >= 8 {
		return serial - 8 // 0 and 1 take no bytes
	}
	value := r.value(i)
	spare := 64 - 8*len(value)
	return int64(bigEndian(value)<<spare) >> spare
}

// message reads a row of id, topic_id, timestamp and data.
func (r *row) message() (topic int64, at time.Duration, ok bool) {
	if !r.columns[1].isInteger() || !r.columns[2].isInteger() || !r.columns[3].isBlob() {
		return 0, 0, false
	}
	return r.integer(1), clampTime(r.integer(2)), true
}

// topic reads a row of id, name, type and serialization_format. That of a type's definition has no slash in its third column.
func (r *row) topic() (name, typeName, encoding string, ok bool) {
	ok = r.columns[1].isText() && r.columns[2].isText() && r.columns[3].isText() && bytes.ContainsRune(r.value(2), '/')
	return string(r.value(1)), string(r.value(2)), string(r.value(3)), ok
}

// varint reads SQLite's: up to eight bytes of seven bits and one of eight, the high bits first. It is -1 if b ends too soon.
func varint(b []byte) (n int64, rest []byte) {
	for i, x := range b {
		if i == 8 {
			return n<<8 | int64(x), b[i+1:]
		}
		if n = n<<7 | int64(x&0x7F); x < 0x80 {
			return n, b[i+1:]
		}
	}
	return -1, nil
}

func bigEndian(b []byte) (n uint64) {
	for _, x := range b {
		n = n<<8 | uint64(x)
	}
	return n
}
