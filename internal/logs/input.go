// Package logs opens what graspd replay reads: a text log, a bag or a recording, from a file, a
// folder or a pipe. It tells them apart by their first bytes, since a name such as log.txt says nothing.
package logs

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/internal/logs/recording"
	"github.com/graspd/graspd/internal/logs/textlog"
	"github.com/graspd/graspd/internal/text/textfile"
)

// Input is a log that has not been read yet.
type Input struct {
	// Size is in bytes, or -1 for a pipe, which may be live.
	Size int64
	// Idle is called before each read that may wait, and Advance after it, with a part of Size.
	Idle    func()
	Advance func(bytes int)

	ctx    context.Context
	folder string
	stream *bufio.Reader
	lines  *textfile.Lines

	sniffed bool
	format  *binaryFormat
}

// NewInput reads nothing yet. The source may be an open folder. Once ctx ends, reads return its error.
func NewInput(ctx context.Context, source io.Reader) *Input {
	in := &Input{Size: -1, Idle: func() {}, Advance: func(int) {}, ctx: ctx}
	if f, ok := source.(*os.File); ok {
		switch info, err := f.Stat(); {
		case err != nil:
		case info.IsDir():
			in.folder, in.Size = f.Name(), 0
		case info.Mode().IsRegular():
			in.Size = info.Size()
		}
	}
	if in.Size < 0 {
		source = cancellable(ctx, source)
	}
	in.stream = bufio.NewReader(watched{source, in})
	in.lines = textfile.NewLines(in.stream)
	return in
}

// cancellable lets another goroutine do the waiting, since a read from a pipe cannot be cancelled.
func cancellable(ctx context.Context, source io.Reader) io.Reader {
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func() {
		_, err := io.Copy(w, source)
		w.CloseWithError(err)
	}()
	return r
}

type watched struct {
	source io.Reader
	in     *Input
}

func (w watched) Read(p []byte) (int, error) {
	w.in.Idle()
	n, err := w.source.Read(p)
	w.in.Advance(n)
	return n, err
}

// Recording returns the input's lines, if it is a recording of the daemon.
func (in *Input) Recording() (lines *textfile.Lines, ok bool) {
	if in.folder != "" || in.sniff() != nil {
		return nil, false
	}
	// An editor may have left a blank line or a comment at the top.
	const most = 4
	for i := range most {
		if line, err := in.lines.Peek(i); err != nil || !recording.IsFiller(line) {
			return in.lines, recording.Starts(line)
		}
	}
	return nil, false
}

// Open reads the start of a log that is no recording, far enough to settle how to read it.
func (in *Input) Open(opts Options) (entry.Reader, error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	if in.folder != "" {
		return nil, errors.New("this is a folder: give a file in it")
	}
	if f := in.sniff(); f != nil {
		return nil, errors.New("this is " + f.advice)
	}
	opts.Live = in.Size < 0
	r, err := textlog.NewReader(in.lines, opts.Options)
	if err != nil {
		return nil, err
	}
	return r, nil
}

// Close frees what Open took. It leaves the source open.
func (in *Input) Close() {}

// binaryFormat is a kind of file that is no text.
type binaryFormat struct{ magic, advice string }

var binaryFormats = []binaryFormat{
	{"#ROSBAG", "a ROS 1 bag: export the topic with rostopic echo -b FILE -p TOPIC"},
	{"\x89MCAP", "an MCAP file: play it, and export the topic with ros2 topic echo --csv TOPIC"},
	{"SQLite format", "a database, such as a ROS 2 bag: play it, and export the topic with ros2 topic echo --csv TOPIC"},
	{"PK\x03\x04", "a spreadsheet or a zip file: save the table as CSV"},
	{"\xD0\xCF\x11\xE0", "a spreadsheet: save the table as CSV"},
	{"\x1F\x8B", "compressed: pipe it in with gzip -dc FILE | graspd replay -"},
}

// sniff returns nil for a text. It waits for a byte only while those before it start some magic
// number, and so never beyond a line's end, where a live source may be waiting for an answer.
func (in *Input) sniff() *binaryFormat {
	for n := 1; !in.sniffed; n++ {
		head, err := in.stream.Peek(n)
		in.sniffed = true
		for i, f := range binaryFormats {
			if f.magic == string(head) {
				in.format = &binaryFormats[i]
			} else if err == nil && strings.HasPrefix(f.magic, string(head)) {
				in.sniffed = false
			}
		}
	}
	return in.format
}
