// Package logs opens what graspd replay reads: a text log, a bag or a recording, from a file, a
// folder or a pipe. It tells them apart by their first bytes, since a name such as log.txt says nothing.
package logs

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/graspd/graspd/internal/logs/bag"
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

	ctx      context.Context
	path     string // empty unless the input can be opened again by it
	isFolder bool
	format   format
	stream   *bufio.Reader
	lines    *textfile.Lines
	bag      *bag.Reader
}

// NewInput reads nothing yet. The source may be an open folder. Once ctx ends, reads return its error.
func NewInput(ctx context.Context, source io.Reader) *Input {
	in := &Input{Size: -1, Idle: func() {}, Advance: func(int) {}, ctx: ctx}
	if f, ok := source.(*os.File); ok {
		in.examine(f)
	}
	if in.Size < 0 {
		source = cancellable(ctx, source)
	}
	in.stream = bufio.NewReader(watched{source, in})
	in.lines = textfile.NewLines(in.stream)
	return in
}

func (in *Input) examine(f *os.File) {
	info, err := f.Stat()
	if err != nil || !info.IsDir() && !info.Mode().IsRegular() {
		return
	}
	in.Size = info.Size()
	if named, err := os.Stat(f.Name()); err == nil && f != os.Stdin && os.SameFile(info, named) {
		in.path = f.Name()
	}
	if info.IsDir() {
		in.isFolder, in.format, in.Size = true, bagFile, 0
		files, _ := bag.Folder(in.path, func(string) {}) // Open says what is wrong
		for _, file := range files {
			in.Size += file.Size
		}
	}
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
	if in.sniff() != text {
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
func (in *Input) Open(opts Options) (r entry.Reader, err error) {
	if err := opts.Check(); err != nil {
		return nil, err
	}
	if len(opts.Joints) == 0 && (opts.Hold != nil || opts.JointTopic != "") {
		return nil, errors.New("--hold and --joints are for a hand: give a --config that has one")
	}
	if opts.Warn == nil {
		opts.Warn = func(string) {}
	}
	switch in.sniff() {
	case text:
		r, err = in.openText(&opts)
	case bagFile:
		r, err = in.openBag(&opts)
	default:
		err = errors.New(refusals[in.format])
	}
	if err != nil {
		return nil, err
	}
	if opts.Hold != nil {
		r = &holding{Reader: r, request: opts.Hold, joints: opts.Joints, unknown: slices.Clone(opts.Joints)}
	}
	return r, nil
}

func (in *Input) sniff() format {
	if in.format == unsniffed {
		in.format = sniff(in.stream)
	}
	return in.format
}

func (in *Input) openText(opts *Options) (entry.Reader, error) {
	opts.Live = in.Size < 0
	r, err := textlog.NewReader(in.lines, opts.Options)
	if err != nil || opts.Range == (entry.Range{}) {
		return r, err
	}
	return &ranged{Reader: r, span: opts.Range, live: opts.Live}, nil
}

func (in *Input) openBag(opts *Options) (_ entry.Reader, err error) {
	if err := opts.checkForBag(); err != nil {
		return nil, err
	}
	files := []bag.File{{Path: in.path, Size: in.Size}}
	switch {
	case in.isFolder:
		if files, err = bag.Folder(in.path, opts.Warn); err != nil {
			return nil, err
		}
	case in.path == "":
		files[0] = bag.File{Stream: in.stream}
	}
	in.bag, err = bag.Open(in.ctx, files, bag.Options{
		Sensor: opts.Sensor, JointTopic: opts.JointTopic, Joints: opts.Joints, Range: opts.Range, Warn: opts.Warn, Advance: in.Advance,
	})
	if err == nil && len(opts.Joints) > 0 && opts.Hold == nil {
		err = errors.New(`a bag does not say when or how the hand held: give the request, as in --hold '{"normals": {...}}'`)
	}
	return in.bag, err
}

// Close frees what Open took. It leaves the source open.
func (in *Input) Close() {
	if in.bag != nil {
		in.bag.Close()
	}
}
