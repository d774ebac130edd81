package bag

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/graspd/graspd/internal/logs/entry"
)

// framing is how a format lays out its records. MCAP and ROS 1 bags differ in little else.
type framing interface {
	// head reads a record up to its data. It adds any channel or type to c.
	head(in *cursor, c *contents) record
	// indexEntry returns the time of an index record's next message.
	indexEntry(in *cursor) time.Duration
	// isClosed reports whether the records so far make up a whole file.
	isClosed() bool
}

type recordKind int

const (
	otherRecord   recordKind = iota
	messageRecord            // a message's data follows
	chunkRecord              // records follow, compressed or not
	indexRecord              // an entry follows for each of one channel's messages in the chunk before
	finalRecord              // nothing after it matters
)

type record struct {
	kind         recordKind
	start        int64
	dataEnd, end int64 // a later version of the format may add fields between the two

	channel int64
	time    time.Duration

	compression string
	unpacked    uint64 // bytes
	crc         uint32 // of those; 0 if there is none
	unclosed    bool   // the recorder stopped before it wrote the chunk's lengths
}

// recordFile is the store of an MCAP file or a ROS 1 bag.
type recordFile struct {
	framing
	file        io.ReaderAt
	first, size int64
	path        string // for messages, in a bag of several files

	zstd *zstd.Decoder
	lz4  *lz4.Reader
}

func (f *recordFile) close() {
	if f.zstd != nil {
		f.zstd.Close()
	}
}

// each calls visit with in at each record's data, until in ends or fails.
func (f *recordFile) each(ctx context.Context, in *cursor, c *contents, visit func(*cursor, *record) error) error {
	var r record
	for in.at < in.end && r.kind != finalRecord {
		start := in.at
		r = f.head(in, c)
		if r.start = start; in.err == nil && (r.dataEnd < in.at || r.dataEnd > r.end) {
			in.fail(errors.New("a record's lengths disagree"))
		}
		if in.err == nil {
			in.fail(cmp.Or(ctx.Err(), visit(in, &r)))
		}
		if in.skipTo(r.end); in.err != nil {
			in.at = start
			return in.err
		}
	}
	return nil
}

// survey takes a chunk's channels and times from the index records after it, and so unpacks few chunks.
func (f *recordFile) survey(ctx context.Context, c *contents) error {
	var (
		last    chunk // not known to have a whole index
		indexed bool
		weight  = uint64(blockSize)
	)
	note := func(_ *cursor, r *record) error {
		if r.kind == messageRecord {
			return c.note(r.channel, r.time)
		}
		return nil
	}
	in := fileCursor(f.file, f.first, f.size)
	err := f.each(ctx, in, c, func(in *cursor, r *record) error {
		if r.kind == indexRecord && last.kind == chunkRecord {
			for indexed = true; in.at < r.dataEnd && in.err == nil; {
				if at := f.indexEntry(in); in.err == nil {
					in.fail(c.note(r.channel, at))
				}
			}
			return nil
		}
		if last.kind == chunkRecord && !indexed {
			in.fail(fatal(f.unpack(ctx, last, c, note)))
		}
		last, indexed = chunk{*r, in.at}, false
		if r.kind != messageRecord && r.kind != chunkRecord {
			return nil
		}
		if weight >= blockSize {
			c.startBlock(r.start)
			weight = 0
		}
		c.lastBlock().to = min(r.end, f.size)
		weight += max(r.unpacked, uint64(r.end-r.start))
		return cmp.Or(note(in, r), last.check())
	})
	if err != nil && !errors.Is(err, errCut) {
		return fmt.Errorf("byte %d: %w", in.at, err)
	}
	if err != nil {
		c.cut = fmt.Sprintf("in the record at byte %d", in.at)
	} else if !f.isClosed() {
		c.cut = "before the end of its index"
	}
	if last.kind == chunkRecord {
		if err := fatal(f.unpack(ctx, last, c, note)); err != nil {
			return err
		}
	}
	return f.define(ctx, c)
}

// define looks in the chunks for the channels that the file's end does not repeat. As a rule they are in the first.
func (f *recordFile) define(ctx context.Context, c *contents) error {
	for i := 0; i < len(c.blocks) && !c.isDefined(); i++ {
		if err := f.read(ctx, c, c.blocks[i], &queue{yield: func(message, error) bool { return true }}); err != nil {
			return err
		}
	}
	return nil
}

// fatal returns err, unless it spoils only the chunk that was being read.
func fatal(err error) error {
	for _, cause := range [...]error{errStopped, context.Canceled, context.DeadlineExceeded} {
		if errors.Is(err, cause) {
			return err
		}
	}
	if errors.As(err, new(limitError)) {
		return err
	}
	return nil
}

func (f *recordFile) read(ctx context.Context, c *contents, b block, q *queue) error {
	enqueue := func(in *cursor, r *record) error {
		ch := c.channels[r.channel]
		if r.kind != messageRecord || !q.wants(ch, r.time) {
			return nil
		}
		var data []byte
		if size := r.dataEnd - in.at; size <= maxMessage {
			data = append([]byte{}, in.take(size)...)
		}
		if in.err != nil {
			return in.err
		}
		return q.add(ch, r.time, data)
	}
	err := f.each(ctx, fileCursor(f.file, b.from, b.to), c, func(in *cursor, r *record) error {
		q.startChunk()
		if r.kind != chunkRecord {
			return enqueue(in, r)
		}
		err := f.unpack(ctx, chunk{*r, in.at}, c, enqueue)
		if err == nil || fatal(err) != nil || r.unclosed || r.dataEnd > f.size {
			return fatal(err)
		}
		return q.spoil(entry.Place{Unit: "byte", Number: int(r.start)}.Bad(fmt.Errorf("a chunk%s is damaged: %w", f.path, err)))
	})
	if errors.Is(err, errCut) && b.to == f.size {
		return nil // as the survey has said
	}
	return err
}

// chunk is a chunk's record, and where its data starts.
type chunk struct {
	record
	data int64
}

func (k *chunk) check() error {
	switch k.compression {
	case "", "none":
		return nil
	case "zstd", "lz4", "bz2":
		if k.unpacked > maxChunk {
			return limitf("a chunk unpacks to %d bytes: want at most %d", k.unpacked, maxChunk)
		}
		return nil
	}
	return limitf("a chunk is compressed with %.40q: want zstd, lz4, bz2 or none", k.compression)
}

// unpack visits a chunk's records as they are unpacked, so that it is never in memory as a whole.
func (f *recordFile) unpack(ctx context.Context, k chunk, c *contents, visit func(*cursor, *record) error) error {
	var (
		stream io.Reader = bufio.NewReaderSize(io.NewSectionReader(f.file, k.data, k.dataEnd-k.data), bufferSize)
		size             = int64(k.unpacked)
	)
	if k.unclosed {
		size = maxChunk
	}
	switch k.compression {
	case "zstd":
		if f.zstd == nil {
			f.zstd = newZstd(maxChunk)
		}
		if err := f.zstd.Reset(stream); err != nil {
			return err
		}
		stream = f.zstd
	case "lz4":
		if f.lz4 == nil {
			f.lz4 = lz4.NewReader(nil)
		}
		f.lz4.Reset(stream)
		stream = f.lz4
	case "bz2":
		stream = bzip2.NewReader(stream)
	default:
		size = k.dataEnd - k.data
	}
	sum := crc32.NewIEEE()
	in := &cursor{in: bufio.NewReaderSize(io.TeeReader(stream, sum), bufferSize), end: size}
	if err := f.each(ctx, in, c, visit); err != nil {
		return err
	}
	// Reading to the end also makes the decompressor test its own checksum.
	if _, err := in.in.ReadByte(); !errors.Is(err, io.EOF) {
		return cmp.Or(err, errors.New("it is longer than it says"))
	}
	if k.crc != 0 && k.crc != sum.Sum32() {
		return errors.New("its checksum is wrong")
	}
	return nil
}

// newZstd returns a decoder that starts no goroutine, and refuses a window of more than limit bytes.
func newZstd(limit uint64) *zstd.Decoder {
	d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(limit)) // these options are valid
	return d
}

func isZstd(head []byte) bool { return bytes.HasPrefix(head, []byte(zstdMagic)) }
