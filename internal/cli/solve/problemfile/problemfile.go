// Package problemfile reads a cone program from YAML or JSON.
package problemfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/graspd/graspd/cone"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/network"
)

// maxBytes leaves room for the largest problem, at full precision and one number a line.
const maxBytes = 32 << 20

// maxValues is about twice the numbers in the largest problem. Counting separators against it
// bounds the parser's memory.
const maxValues = 4 * network.MaxSize * network.MaxSize

var keys = []string{"Q", "c", "A", "b", "D", "d", "cones", "version", "$schema"}

// keyOfField turns the names in network's errors into the file's.
var keyOfField = map[string]string{"Q": "Q", "C": "c", "A": "A", "B": "b", "D": "D", "Limit": "d", "Cones": "cones"}

// Read returns the valid problem in r, whose text may be in any usual encoding. An error names the
// line and the key.
func Read(r io.Reader) (*network.Problem, error) {
	text, err := io.ReadAll(io.LimitReader(textfile.NewReader(r), maxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxBytes || bytes.Count(text, []byte(","))+bytes.Count(text, []byte("- ")) > maxValues {
		return nil, fmt.Errorf("too large: the size limit is %d variables, %d rows of constraints and %d MiB",
			network.MaxSize, network.MaxSize, maxBytes>>20)
	}
	root, err := parse(text)
	if err != nil {
		return nil, err
	}
	fields, err := root.mapping(keys)
	if err != nil {
		return nil, err
	}
	p, err := build(fields)
	if err != nil {
		return nil, err
	}
	var fault *network.FieldError
	if errors.As(p.Validate(), &fault) {
		key := keyOfField[fault.Field]
		if fields[key].absent() {
			return nil, fmt.Errorf("%s is missing or empty: it %s", key, fault.Reason)
		}
		return nil, fields[key].errorf("%s", fault.Reason)
	}
	return p, nil
}

// parse returns the text's one document.
func parse(text []byte) (value, error) {
	if json.Valid(text) { // YAML refuses some of the tabs that JSON allows.
		text = bytes.ReplaceAll(text, []byte("\t"), []byte(" "))
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var root value
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF) && root.absent():
			return root, errors.New("the file is empty: want a problem, with at least the costs c")
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return root, syntaxError(text, err)
		}
		switch next := newValue(document.Content[0], ""); {
		case next.absent(): // A stray "---".
		case root.absent():
			root = next
		default:
			return root, next.errorf("a second document starts here: want one")
		}
	}
}

// foreignLine starts a line that was pasted along with the problem, or is a comment from elsewhere.
var foreignLine = regexp.MustCompile("(?m)^[ \t]*(```|//|/\\*)")

func syntaxError(text []byte, err error) error {
	if at := foreignLine.FindSubmatchIndex(text); at != nil {
		line := 1 + bytes.Count(text[:at[0]], []byte("\n"))
		return fmt.Errorf("line %d: %s is neither YAML nor JSON: remove the line, or start it with #", line, text[at[2]:at[3]])
	}
	return fmt.Errorf("not valid YAML or JSON: %s", strings.TrimPrefix(err.Error(), "yaml: "))
}

func build(fields map[string]value) (*network.Problem, error) {
	if version := fields["version"]; !version.absent() && version.node.Value != "1" {
		return nil, version.errorf("want 1, the only version that this graspd reads")
	}
	if fields["c"].absent() {
		return nil, errors.New("c is missing: want a cost for each variable, zeros if there is no linear term")
	}
	var p network.Problem
	var errs [7]error
	p.C, errs[0] = fields["c"].vector()
	p.Q, errs[1] = fields["Q"].matrix()
	p.A, errs[2] = fields["A"].matrix()
	p.B, errs[3] = fields["b"].vector()
	p.D, errs[4] = fields["D"].matrix()
	p.Limit, errs[5] = fields["d"].vector()
	p.Cones, errs[6] = cones(fields["cones"])
	if len(p.Cones) == 0 {
		p.Lower = make([]float64, len(p.C))
	}
	return &p, cmp.Or(errs[:]...)
}

func cones(v value) ([]cone.Cone, error) {
	items, err := v.list("cone", "a list such as [{size: 3}]")
	if err != nil {
		return nil, err
	}
	all := make([]cone.Cone, len(items))
	for i, item := range items {
		if all[i], err = oneCone(item); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func oneCone(v value) (cone.Cone, error) {
	fields, err := v.mapping([]string{"size", "half_angle"})
	if err != nil {
		return cone.Cone{}, err
	}
	if fields["size"].absent() {
		return cone.Cone{}, v.errorf("size is missing")
	}
	size, err := fields["size"].number()
	if err != nil {
		return cone.Cone{}, err
	}
	if size != math.Trunc(size) || size < 1 || size > network.MaxSize {
		return cone.Cone{}, fields["size"].errorf("is %v, want a whole number from 1 to the size limit, %d", size, network.MaxSize)
	}
	angle, given := math.Pi/4, fields["half_angle"]
	if !given.absent() {
		if angle, err = given.number(); err != nil {
			return cone.Cone{}, err
		}
	}
	c, err := cone.Circular(int(size), angle)
	if err == nil {
		return c, nil
	}
	hint := ""
	if angle >= 2 && angle < 90 {
		hint = fmt.Sprintf(" (%v degrees is %.6f)", angle, angle*math.Pi/180)
	}
	return c, given.errorf("is %v, want radians strictly between 0 and π/2%s", angle, hint)
}
