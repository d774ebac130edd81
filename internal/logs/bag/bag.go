// Package bag reads wrenches and joint states from ROS bags: MCAP, ROS 1 and SQLite files, alone or in a folder.
//
// It goes over each file twice. The survey finds the topics, and cuts the file into blocks whose times it notes.
// The playing then reads the blocks in order of time. Neither needs the index at a file's end, which a cut-off bag lacks.
package bag

import (
	"context"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/graspd/graspd/internal/logs/entry"
)

// The limits, beyond which a bag is refused.
const (
	maxChunk    = 256 << 20 // bytes in a compressed chunk once unpacked, or claimed by a record that the file lacks
	maxMessage  = 1 << 20   // bytes in a wrench or a joint state, and in a record's header
	maxName     = 1 << 10   // bytes in the name of a topic or a type
	maxChannels = 1 << 14   // in a file
)

// Options say what to read.
type Options struct {
	Sensor     string   // the topic, if there are several
	JointTopic string   // that of the joint states, where Sensor names the wrench's
	Joints     []string // the hand's commanded joints. Without any, joint states are not read
	Range      entry.Range

	Warn    func(string)
	Advance func(bytes int) // is told of the progress through the files
}

// Reader is the entry.Reader of a bag. Its entries come in the order in which they were recorded.
type Reader struct {
	opts     Options
	parts    []*part
	topics   []topic // those being read
	from, to time.Duration

	next    func() (message, error, bool)
	stop    func()
	decoder decoder
	count   int
}

// Open surveys the files, which make up one bag, and chooses the topics. The Reader must be closed.
func Open(ctx context.Context, files []File, opts Options) (*Reader, error) {
	r := &Reader{opts: opts, stop: func() {}, decoder: newDecoder(opts.Joints)}
	if err := r.survey(ctx, files); err != nil {
		r.Close()
		return nil, err
	}
	r.next, r.stop = iter.Pull2(r.messages(ctx))
	return r, nil
}

func (r *Reader) survey(ctx context.Context, files []File) (err error) {
	start, end := time.Duration(math.MaxInt64), time.Duration(math.MinInt64)
	for _, f := range files {
		p := &part{File: f, alone: len(files) == 1}
		r.parts = append(r.parts, p)
		if err := p.survey(ctx); err != nil {
			return p.named(err)
		}
		if p.cut != "" {
			r.opts.Warn(p.named(fmt.Errorf("the bag is cut off %s: it is read up to its last whole message", p.cut)).Error())
		}
		for _, b := range p.blocks {
			start, end = min(start, b.earliest), max(end, b.latest)
		}
	}
	if r.topics, err = chooseTopics(r.parts, &r.opts); err != nil {
		return err
	}
	if r.from, r.to = r.opts.Range.Bounds(start); r.from > end || r.to < start {
		return fmt.Errorf("--from and --to leave nothing: the bag starts at %.3f s, and lasts %.3f s", start.Seconds(), (end - start).Seconds())
	}
	return nil
}

// Next implements entry.Reader.
func (r *Reader) Next(e *entry.Entry) error {
	m, err, ok := r.next()
	if !ok {
		return io.EOF
	}
	if err != nil {
		return err
	}
	r.count++
	*e = entry.Entry{Place: entry.Place{Unit: "message", Number: r.count}, Time: m.time, HasTime: true}
	if err := r.decoder.decode(e, m.channel, m.data); err != nil {
		return e.Bad(fmt.Errorf("%s at %.3f s: %w", m.channel.topic, m.time.Seconds(), err))
	}
	return nil
}

// Others implements entry.Reader. A bag's other topics are passed over uncounted.
func (*Reader) Others() int { return 0 }

func (r *Reader) String() string {
	var formats []string
	for _, p := range r.parts {
		if p.format != "" && !slices.Contains(formats, p.format) { // An empty file has none.
			formats = append(formats, p.format)
		}
	}
	text := strings.Join(formats, " and ") + " bag"
	if len(r.parts) > 1 {
		text += fmt.Sprintf(" in %d files", len(r.parts))
	}
	for _, t := range r.topics {
		text += "; topic " + t.String()
	}
	return text + "; time as recorded"
}

// Close removes any temporary file.
func (r *Reader) Close() {
	r.stop()
	for _, p := range r.parts {
		p.close()
	}
}
