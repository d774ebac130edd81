package bag

import "time"

// mcap is the framing of https://mcap.dev/spec: an opcode, a length of eight bytes, and the fields.
type mcap struct{ closed bool }

const (
	mcapFooter       = 0x02
	mcapSchema       = 0x03
	mcapChannel      = 0x04
	mcapMessage      = 0x05
	mcapChunk        = 0x06
	mcapMessageIndex = 0x07
)

func (m *mcap) head(in *cursor, c *contents) (r record) {
	opcode := in.uint(1)
	if opcode == 0 {
		in.fail(errCut) // zeros, which a power cut leaves at a file's end
	}
	length := in.length(8)
	r.dataEnd, r.end = in.at+length, in.at+length
	switch opcode {
	case mcapFooter:
		r.kind, m.closed = finalRecord, r.end <= in.end
	case mcapSchema:
		if id, name := int64(in.uint(2)), in.text(); in.err == nil {
			in.fail(c.defineType(id, name))
		}
	case mcapChannel:
		if id, schema, topic, encoding := int64(in.uint(2)), int64(in.uint(2)), in.text(), in.text(); in.err == nil {
			in.fail(c.defineChannel(id, schema, topic, encoding))
		}
	case mcapMessage:
		r.kind, r.channel = messageRecord, int64(in.uint(2))
		in.take(4) // the sequence number
		r.time = m.time(in)
		in.take(8) // the time of publishing
	case mcapChunk:
		in.take(16) // the first and last times
		r.kind, r.unpacked, r.crc, r.compression = chunkRecord, in.uint(8), uint32(in.uint(4)), in.text()
		length = in.length(8)
		r.dataEnd = in.at + length
	case mcapMessageIndex:
		r.kind, r.channel = indexRecord, int64(in.uint(2))
		length = in.length(4)
		r.dataEnd = in.at + length
	}
	return r
}

func (*mcap) time(in *cursor) time.Duration { return clampTime(int64(in.uint(8))) }

func (m *mcap) indexEntry(in *cursor) time.Duration {
	at := m.time(in)
	in.take(8) // the message's offset
	return at
}

func (m *mcap) isClosed() bool { return m.closed }
