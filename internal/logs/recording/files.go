package recording

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// files is a run's storage. The newest part has the name itself, such as run.jsonl, and the earlier
// ones become run.000001.jsonl and so on. It never replaces or removes a file that it did not create.
type files struct {
	path     string
	file     *os.File // nil part way through a rotation
	stream   bool     // a pipe or a device, which takes every part in turn
	maxFiles int

	unshelved bool     // path still names a finished part
	number    int      // in the name of the last part shelved
	shelved   []string // oldest first
}

func createFiles(path string, maxFiles int) (*files, error) {
	f := &files{path: path, maxFiles: maxFiles}
	info, err := os.Stat(path)
	switch {
	case err != nil:
	case info.IsDir():
		return nil, fmt.Errorf("%s is a folder: want a file's name", path)
	case info.Mode()&(fs.ModeNamedPipe|fs.ModeCharDevice) != 0:
		// Opened only to write, a pipe would hold up the start until it had a reader.
		f.stream = true
		f.file, err = os.OpenFile(path, os.O_RDWR, 0)
		return f, err
	}
	// A daemon that its supervisor restarts must start, so a name that is taken is no error.
	for n := 2; ; n++ {
		if err := f.create(); !errors.Is(err, fs.ErrExist) {
			return f, err
		}
		f.path = withSuffix(path, fmt.Sprintf("-%d", n))
	}
}

func withSuffix(path, suffix string) string {
	ext := filepath.Ext(path)
	return strings.TrimSuffix(path, ext) + suffix + ext
}

func (f *files) create() (err error) {
	f.file, err = os.OpenFile(f.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	return err
}

func (f *files) Write(p []byte) (int, error) { return f.file.Write(p) }

func (f *files) rotate(warn func(error)) error {
	if f.stream {
		return nil
	}
	if f.file != nil {
		if err := f.file.Close(); err != nil {
			warn(err)
		}
		f.file, f.unshelved = nil, true
	}
	if f.unshelved {
		// A part that someone has moved away needs no shelving.
		if err := f.shelve(); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		f.unshelved = false
	}
	for ; len(f.shelved) >= f.maxFiles; f.shelved = f.shelved[1:] {
		if err := os.Remove(f.shelved[0]); err != nil && !errors.Is(err, fs.ErrNotExist) {
			warn(err)
		}
	}
	return f.create()
}

func (f *files) shelve() error {
	for n := f.number + 1; ; n++ {
		name := withSuffix(f.path, fmt.Sprintf(".%06d", n))
		if _, err := os.Lstat(name); err == nil {
			continue
		}
		if err := os.Rename(f.path, name); err != nil {
			return err
		}
		f.number, f.shelved = n, append(f.shelved, name)
		return nil
	}
}

func (f *files) Close() error {
	switch {
	case f.file == nil:
		return nil
	case f.stream:
		return f.file.Close()
	}
	return cmp.Or(f.file.Sync(), f.file.Close())
}
