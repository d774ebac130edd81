// Package outfile writes result files whole or not at all, so that a failed command
// leaves an earlier result as it was.
package outfile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// File is a result being written. It takes its name at Commit.
type File struct {
	file *os.File
	path string // the name that it takes; empty for a device or pipe, which is written in place
}

// Create starts the file that is to replace path. Defer Discard, and call Commit on success.
func Create(path string) (*File, error) {
	info, err := os.Stat(path)
	mode := fs.FileMode(0o666)
	if err == nil {
		// Opening it also refuses a folder, or a file that the user has made read-only.
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		if !info.Mode().IsRegular() {
			return &File{file: f}, nil
		}
		f.Close()
		mode = info.Mode().Perm()
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return nil, err
		}
	}
	draft := filepath.Join(filepath.Dir(path), ".graspd-"+rand.Text()[:10])
	f, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, &fs.PathError{Op: "create", Path: path, Err: errors.Unwrap(err)}
	}
	return &File{file: f, path: path}, nil
}

// Write appends p.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.file.Write(p)
	if err != nil && f.path != "" {
		err = &fs.PathError{Op: "write", Path: f.path, Err: errors.Unwrap(err)}
	}
	return n, err
}

// Commit closes the file and gives it its name.
func (f *File) Commit() error {
	if err := f.file.Close(); err != nil || f.path == "" {
		return err
	}
	return os.Rename(f.file.Name(), f.path)
}

// Discard removes what was written. After a successful Commit it does nothing.
func (f *File) Discard() {
	f.file.Close()
	if f.path != "" {
		os.Remove(f.file.Name())
	}
}

// Write replaces the file at path with one that holds content.
func Write(path string, content []byte) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	if _, err := f.Write(content); err != nil {
		return err
	}
	return f.Commit()
}

// Same reports whether two paths name one file, or would once it was written.
func Same(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB)
	}
	absA, errA := filepath.Abs(a)
	absB, errB := filepath.Abs(b)
	return errA == nil && errB == nil && absA == absB
}
