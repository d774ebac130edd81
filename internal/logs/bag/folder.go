package bag

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/graspd/graspd/internal/text/textfile"
)

// MetadataStart is how a rosbag2 folder's metadata.yaml starts.
const MetadataStart = "rosbag2_bagfile_information"

// Folder returns the files of the bag in a folder: those that its metadata.yaml lists,
// or, since a recorder that is killed writes none, all that start as a bag does.
func Folder(dir string, warn func(string)) ([]File, error) {
	names, err := listedFiles(dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		warn(fmt.Sprintf("every bag file in the folder is read, since metadata.yaml cannot be: %v", err))
	}
	if len(names) == 0 {
		if names, err = foundFiles(dir); err != nil {
			return nil, err
		}
	}
	var files []File
	for _, name := range names {
		file := filepath.Join(dir, name)
		info, err := os.Stat(file)
		if err != nil || !info.Mode().IsRegular() {
			warn(fmt.Sprintf("metadata.yaml lists %q, which is not there: its messages are missing", name))
			continue
		}
		files = append(files, File{Path: file, Size: info.Size()})
	}
	if len(files) == 0 {
		return nil, errors.New("the folder has no bag file: give one log, or the folder of one rosbag2 recording")
	}
	return files, nil
}

func listedFiles(dir string) (names []string, err error) {
	file, err := os.Open(filepath.Join(dir, "metadata.yaml"))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var metadata struct {
		Bag struct {
			Paths []string `yaml:"relative_file_paths"`
		} `yaml:"rosbag2_bagfile_information"`
	}
	const longest = 4 << 20
	if err := yaml.NewDecoder(io.LimitReader(textfile.NewReader(file), longest)).Decode(&metadata); err != nil {
		return nil, err
	}
	for _, name := range metadata.Bag.Paths {
		// Early versions put the folder's own name first.
		if name = path.Base(strings.ReplaceAll(name, `\`, "/")); !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names, nil
}

func foundFiles(dir string) (names []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		// ros2 bag play leaves what it unpacks beside the compressed file, and rosbag its original beside a repair.
		name := e.Name()
		isCopy := strings.Contains(name, ".orig.") || slices.Contains(names, strings.TrimSuffix(name, ".zstd"))
		if !isCopy && startsAsBag(filepath.Join(dir, name)) {
			names = append(names, name)
		}
	}
	return names, err
}

func startsAsBag(name string) bool {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(name)
	if err != nil {
		return true // so that the cause is given
	}
	defer file.Close()
	var head [len(sqliteMagic)]byte
	n, _ := io.ReadFull(file, head[:])
	return slices.ContainsFunc(Starts(), func(start string) bool { return strings.HasPrefix(string(head[:n]), start) })
}
