package replay

import (
	"context"
	"io"
	"os"
)

// input is the bytes being replayed.
type input struct {
	source  io.Reader
	size    int64 // -1 unless it is a regular file
	idle    func()
	advance func(bytes int)
}

func newInput(ctx context.Context, source io.Reader, idle func()) *input {
	if f, ok := source.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			return &input{source: f, size: info.Size(), idle: idle}
		}
	}
	// A read from a pipe cannot be cancelled, so another goroutine does the waiting.
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { w.CloseWithError(ErrInterrupted) })
	go func() {
		_, err := io.Copy(w, source)
		w.CloseWithError(err)
	}()
	return &input{source: r, size: -1, idle: idle}
}

func (in *input) Read(p []byte) (int, error) {
	in.idle()
	n, err := in.source.Read(p)
	in.advance(n)
	return n, err
}
