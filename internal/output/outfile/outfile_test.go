package outfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestOnlyCommitReplacesAFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "out.csv")
	holds := func(want string) {
		t.Helper()
		got, err := os.ReadFile(path)
		if entries, _ := os.ReadDir(dir); err != nil || string(got) != want || len(entries) != 1 {
			t.Errorf("got %q, %v among %v, want %q alone", got, err, entries, want)
		}
	}
	if err := Write(path, []byte("old")); err != nil {
		t.Fatal(err)
	}
	f, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := f.Write([]byte("half")); err != nil {
		t.Fatal(err)
	}
	f.Discard()
	holds("old")
	if err := Write(path, []byte("new")); err != nil {
		t.Fatal(err)
	}
	holds("new")
}

func TestErrorsNameTheUsersPath(t *testing.T) {
	for _, path := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent", "out.csv")} {
		if err := Write(path, nil); err == nil || !strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestSame(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := Write("a", nil); err != nil {
		t.Fatal(err)
	}
	if err := os.Link("a", "link"); err != nil {
		t.Skip(err)
	}
	if !Same("a", "link") || !Same("new", "./new") || Same("a", "new") {
		t.Error("want a link and a respelling to be the same file, and no other")
	}
}
