package bag

import (
	"context"
	"fmt"
	"math"
	"time"
)

// store is an open file of messages.
type store interface {
	// survey fills c.
	survey(ctx context.Context, c *contents) error
	// read gives the block's messages on the wanted channels to q, in the order of the file.
	read(ctx context.Context, c *contents, b block, q *queue) error
	close()
}

// contents is what the survey finds in a file.
type contents struct {
	channels map[int64]*channel
	types    map[int64]string // by schema
	blocks   []block
	cut      string // where the file is cut off, such as "at its start", if it is
}

func newContents() contents {
	return contents{channels: map[int64]*channel{}, types: map[int64]string{}}
}

// clampTime keeps a time in nanoseconds to half the range, so that a difference or a sum of two cannot overflow.
func clampTime(ns int64) time.Duration { return time.Duration(max(0, min(ns, math.MaxInt64/2))) }

// channel is a topic as one publisher, or one file, has it.
type channel struct {
	topic    string
	schema   int64  // 0 if it has none
	encoding string // of its messages
	defined  bool   // the above are known
	used     bool   // it has a message

	wanted *messageType // nil unless it is to be read
}

// block is a stretch of a file with about blockSize bytes of messages, or one chunk of more.
type block struct {
	from, to         int64 // offsets, or a database's rows; to is beyond it
	earliest, latest time.Duration
}

// blockSize trades the messages that wait to be sorted against the list of blocks, which takes 32 bytes for each.
const blockSize = 1 << 20

func (c *contents) channel(id int64) (*channel, error) {
	ch := c.channels[id]
	if ch == nil {
		if len(c.channels) == maxChannels {
			return nil, limitf("the bag has more than %d channels", maxChannels)
		}
		ch = new(channel)
		c.channels[id] = ch
	}
	return ch, nil
}

func (c *contents) defineChannel(id, schema int64, topic, encoding string) error {
	ch, err := c.channel(id)
	if err != nil || ch.defined {
		return err
	}
	ch.topic, ch.schema, ch.encoding, ch.defined = topic, schema, encoding, true
	return checkName(max(len(topic), len(encoding)))
}

func (c *contents) defineType(schema int64, name string) error {
	if _, known := c.types[schema]; !known && len(c.types) == maxChannels {
		return limitf("the bag has more than %d types", maxChannels)
	}
	c.types[schema] = name
	return checkName(len(name))
}

func checkName(length int) error {
	if length > maxName {
		return limitf("a name has %d bytes: want at most %d", length, maxName)
	}
	return nil
}

// isDefined reports whether the topic and the type of every message so far are known.
func (c *contents) isDefined() bool {
	for _, ch := range c.channels {
		if _, typed := c.types[ch.schema]; ch.used && (!ch.defined || !typed && ch.schema != 0) {
			return false
		}
	}
	return true
}

func (c *contents) startBlock(at int64) {
	c.blocks = append(c.blocks, block{from: at, to: at, earliest: math.MaxInt64, latest: math.MinInt64})
}

func (c *contents) lastBlock() *block { return &c.blocks[len(c.blocks)-1] }

// note adds a message to the last block.
func (c *contents) note(channel int64, at time.Duration) error {
	ch, err := c.channel(channel)
	if err != nil {
		return err
	}
	b := c.lastBlock()
	ch.used, b.earliest, b.latest = true, min(b.earliest, at), max(b.latest, at)
	return nil
}

// limitError refuses a whole bag, where other damage spoils one chunk.
type limitError struct{ error }

func limitf(format string, args ...any) error { return limitError{fmt.Errorf(format, args...)} }
