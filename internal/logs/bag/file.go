package bag

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// The magic numbers.
const (
	mcapMagic   = "\x89MCAP0\r\n"
	ros1Magic   = "#ROSBAG V2.0\n"
	sqliteMagic = "SQLite format 3\x00"
	zstdMagic   = "\x28\xB5\x2F\xFD" // rosbag2 compresses whole files, or single messages
)

// Starts lists how a bag's file may start, in any version of its format.
func Starts() []string { return []string{"\x89MCAP", "#ROSBAG V", "SQLite format", zstdMagic} }

// File is one of a bag's files.
type File struct {
	Path string
	Size int64
	// Stream stands for a file with no path, such as a pipe.
	Stream io.Reader
}

// part is a File that is being read. Of a bag's parts, few are open at a time.
type part struct {
	File
	contents
	format  string
	alone   bool // it is the whole bag
	unread  int  // blocks
	corrupt bool // it is a database that SQLite cannot read

	file      *os.File
	temporary bool
	store     store
}

// named adds the file's name, where the bag's does not tell it.
func (p *part) named(err error) error {
	if p.alone {
		return err
	}
	return fmt.Errorf("%s: %w", filepath.Base(p.Path), err)
}

func (p *part) survey(ctx context.Context) error {
	p.contents = newContents()
	if !p.alone {
		defer p.close()
	}
	err := p.open(ctx)
	if err == nil {
		err = p.store.survey(ctx, &p.contents)
	}
	if errors.Is(err, errCorrupt) {
		if p.store != nil {
			p.store.close()
		}
		p.contents, p.corrupt = newContents(), true
		if p.store, err = openDatabase(ctx, p.file, true); err == nil {
			err = p.store.survey(ctx, &p.contents)
		}
	}
	if errors.Is(err, errEmpty) && !p.alone {
		p.cut, err = "at its start", nil // the recorder stopped as it went on to this file
	}
	return err
}

func (p *part) read(ctx context.Context, b block, q *queue) error {
	if p.store == nil {
		if err := p.open(ctx); err != nil {
			return err
		}
	}
	if p.unread--; p.unread == 0 {
		defer p.close()
	}
	return p.store.read(ctx, &p.contents, b, q)
}

var errEmpty = errors.New("the bag is cut off at its start")

func (p *part) open(ctx context.Context) (err error) {
	source := p.Stream
	if source == nil {
		if p.file, err = os.Open(p.Path); err != nil {
			return err
		}
		source = p.file
	}
	packed := &counter{Reader: source}
	in := bufio.NewReader(packed)
	head, _ := in.Peek(len(sqliteMagic))
	compressed := isZstd(head)
	if compressed {
		d := newZstd(maxChunk)
		defer d.Close()
		if err := d.Reset(in); err != nil {
			return err
		}
		in = bufio.NewReader(d)
		head, _ = in.Peek(len(sqliteMagic))
	}
	framing, magic, err := p.identify(string(head))
	if err != nil {
		return err
	}
	if compressed || p.Stream != nil {
		if err := p.spool(ctx, in, packed); err != nil {
			return err
		}
		// Where an open file can be removed, not even a sudden death then leaves it behind.
		defer func() { p.temporary = os.Remove(p.file.Name()) != nil }()
	}
	if framing == nil {
		p.store, err = openDatabase(ctx, p.file, p.corrupt)
		return err
	}
	info, err := p.file.Stat()
	if err != nil {
		return err
	}
	records := &recordFile{framing: framing, file: p.file, first: int64(len(magic)), size: info.Size()}
	if p.store = records; !p.alone {
		records.path = " of " + filepath.Base(p.Path)
	}
	return nil
}

// identify returns no framing for a database.
func (p *part) identify(head string) (_ framing, magic string, _ error) {
	for _, f := range [...]struct {
		name, magic string
		framing     framing
	}{{"MCAP", mcapMagic, new(mcap)}, {"ROS 1", ros1Magic, new(ros1)}, {"SQLite", sqliteMagic, nil}} {
		if strings.HasPrefix(head, f.magic) {
			p.format = f.name
			return f.framing, f.magic, nil
		}
		if strings.HasPrefix(f.magic, head) {
			return nil, "", errEmpty
		}
	}
	return nil, "", fmt.Errorf("want MCAP version 0, a ROS 1 bag of version 2.0 or SQLite 3, got a start of %q: "+
		"rosbag fix converts an older bag, and zstd -dc unpacks a text", head)
}

// maxRatio bounds how much larger a file may grow as it is unpacked, once it is over maxChunk.
const maxRatio = 1000

// spool makes a temporary file the one to read, since a bag is read twice, and out of order.
func (p *part) spool(ctx context.Context, in io.Reader, packed *counter) (err error) {
	if p.file != nil {
		defer p.file.Close()
	}
	if p.file, err = os.CreateTemp("", "graspd-bag-"); err != nil {
		return fmt.Errorf("this bag is read by way of a temporary file, in TMPDIR: %w", err)
	}
	p.temporary = true
	for size := int64(0); ctx.Err() == nil; {
		n, err := io.CopyN(p.file, in, blockSize)
		switch size += n; {
		case size > max(maxChunk, maxRatio*packed.bytes):
			return fmt.Errorf("the file unpacks to more than %d times its size", maxRatio)
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF): // the survey notices a cut
			return nil
		case err != nil:
			return fmt.Errorf("unpacking the bag to a temporary file: %w", err)
		}
	}
	return ctx.Err()
}

type counter struct {
	io.Reader
	bytes int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.bytes += int64(n)
	return n, err
}

func (p *part) close() {
	if p.store != nil {
		p.store.close()
	}
	if p.file != nil {
		_ = p.file.Close()
		if p.temporary {
			_ = os.Remove(p.file.Name())
		}
	}
	p.store, p.file, p.temporary = nil, nil, false
}
