package logs

import (
	"bufio"
	"strings"

	"github.com/graspd/graspd/internal/logs/bag"
)

// format is what a file's first bytes show it to be.
type format int

const (
	unsniffed format = iota
	text
	bagFile
	bagMetadata
	zipped
	oldSpreadsheet
	gzipped
)

var magicNumbers = func() map[string]format {
	magic := map[string]format{bag.MetadataStart: bagMetadata, "PK\x03\x04": zipped, "\xD0\xCF\x11\xE0": oldSpreadsheet, "\x1F\x8B": gzipped}
	for _, start := range bag.Starts() {
		magic[start] = bagFile
	}
	return magic
}()

// refusals say what to do with the formats that are not read.
var refusals = map[format]string{
	bagMetadata:    "this only describes a bag: give its folder",
	zipped:         "this is a spreadsheet or a zip file: save the table as CSV",
	oldSpreadsheet: "this is a spreadsheet: save the table as CSV",
	gzipped:        "this is compressed: pipe it in with gzip -dc FILE | graspd replay -",
}

// sniff waits for a byte only while those before it start some magic number, and so never
// beyond a line's end, where a live source may be waiting for an answer.
func sniff(in *bufio.Reader) format {
	for n, possible := 1, true; possible; n++ {
		head, err := in.Peek(n)
		if f, ok := magicNumbers[string(head)]; ok {
			return f
		}
		possible = false
		for magic := range magicNumbers {
			possible = possible || err == nil && strings.HasPrefix(magic, string(head))
		}
	}
	return text
}
