package bag

import (
	"bytes"
	"errors"
	"time"
)

// ros1 is the framing of http://wiki.ros.org/Bags/Format/2.0: a header of named fields, and then data, each after its length.
type ros1 struct {
	indexed        bool   // the recorder came back to the first record, as it does last of all
	chunks, listed uint64 // as the first record counts them, and the last ones list them
}

const (
	ros1Message    = 0x02
	ros1BagHeader  = 0x03
	ros1Index      = 0x04
	ros1Chunk      = 0x05
	ros1ChunkInfo  = 0x06
	ros1Connection = 0x07
)

// fields is a run of name=value, each after its length.
type fields []byte

// get returns nil for a field that is absent.
func (f fields) get(name string) []byte {
	for len(f) >= 4 {
		end := 4 + littleEndian(f[:4])
		if end > uint64(len(f)) {
			break
		}
		if key, value, _ := bytes.Cut(f[4:end], []byte("=")); string(key) == name {
			return value
		}
		f = f[end:]
	}
	return nil
}

func (f fields) uint(name string) uint64 { return littleEndian(f.get(name)) }

func (b *ros1) head(in *cursor, c *contents) (r record) {
	header := fields(in.take(in.length(4)))
	if len(header) == 0 {
		in.fail(errCut) // or zeros, which a power cut leaves at a file's end
	}
	op, topic := header.uint("op"), ""
	r.channel = int64(uint32(header.uint("conn")))
	switch op {
	case ros1Message:
		r.kind, r.time = messageRecord, ros1Time(header.uint("time"))
	case ros1BagHeader:
		b.indexed, b.chunks = header.uint("index_pos") != 0, header.uint("chunk_count")
		if cipher := string(header.get("encryptor")); cipher != "" && cipher != "rosbag/NoEncryptor" {
			in.fail(errors.New("the bag is encrypted: open it with rosbag decrypt"))
		}
	case ros1Index:
		r.kind = indexRecord
	case ros1Chunk:
		r.kind, r.compression, r.unpacked = chunkRecord, string(header.get("compression")), header.uint("size")
	case ros1ChunkInfo:
		b.listed++
	case ros1Connection:
		topic = string(header.get("topic"))
	default:
		in.fail(errors.New("a record is of no known kind"))
	}
	length := in.length(4) // which overwrites the header
	if r.unclosed = op == ros1Chunk && length == 0 && !b.indexed; r.unclosed {
		length = in.end - in.at
	}
	r.dataEnd, r.end = in.at+length, in.at+length
	if op == ros1Connection {
		// Each connection states its own type.
		if schema, name := r.channel+1, fields(in.take(length)).get("type"); in.err == nil {
			in.fail(errors.Join(c.defineType(schema, string(name)), c.defineChannel(r.channel, schema, topic, encodingROS1)))
		}
	}
	return r
}

// ros1Time takes seconds in the lower half, and nanoseconds in the upper.
func ros1Time(both uint64) time.Duration {
	return time.Duration(uint32(both))*time.Second + time.Duration(both>>32)
}

func (*ros1) indexEntry(in *cursor) time.Duration {
	at := ros1Time(in.uint(8))
	in.take(4) // the message's offset
	return at
}

func (b *ros1) isClosed() bool { return b.indexed && b.listed >= b.chunks }
