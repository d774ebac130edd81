package problemfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/internal/text/spelling"
	"github.com/graspd/graspd/network"
)

// value is a part of the document. The zero value is one that was left out.
type value struct {
	node *yaml.Node
	path string // Such as "A, row 2".
}

func newValue(node *yaml.Node, path string) value {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	return value{node, path}
}

func (v value) child(node *yaml.Node, name string) value {
	if v.path != "" {
		name = v.path + ", " + name
	}
	return newValue(node, name)
}

func (v value) absent() bool {
	return v.node == nil || v.node.Kind == yaml.ScalarNode && v.node.Tag == "!!null"
}

func (v value) errorf(format string, args ...any) error {
	place := fmt.Sprintf("line %d", v.node.Line)
	if v.path != "" {
		place += ": " + v.path
	}
	return fmt.Errorf("%s: %s", place, fmt.Sprintf(format, args...))
}

// want is the error for a value of the wrong kind.
func (v value) want(what string) error {
	got := fmt.Sprintf("%.40q", v.node.Value)
	switch {
	case v.absent():
		got = "nothing"
	case v.node.Kind == yaml.SequenceNode:
		got = "a list"
	case v.node.Kind == yaml.MappingNode:
		got = "a mapping"
	}
	return v.errorf("want %s, got %s", what, got)
}

func (v value) mapping(known []string) (map[string]value, error) {
	if v.node.Kind != yaml.MappingNode {
		return nil, v.want("a mapping with keys among " + strings.Join(known, ", "))
	}
	fields := map[string]value{}
	for pair := range slices.Chunk(v.node.Content, 2) {
		key := newValue(pair[0], v.path)
		name := key.node.Value
		if !slices.Contains(known, name) {
			return nil, key.errorf("unknown key %.40q: did you mean %s? The keys are %s",
				name, spelling.Nearest(name, known), strings.Join(known, ", "))
		}
		if _, seen := fields[name]; seen {
			return nil, key.errorf("%s is given twice", name)
		}
		fields[name] = v.child(pair[1], name)
	}
	return fields, nil
}

// list returns the items, each named by the noun and its place. An absent list is empty.
func (v value) list(noun, wanted string) ([]value, error) {
	if v.absent() {
		return nil, nil
	}
	if v.node.Kind != yaml.SequenceNode {
		return nil, v.want(wanted)
	}
	if len(v.node.Content) > network.MaxSize {
		return nil, v.errorf("has %d entries, and the size limit is %d", len(v.node.Content), network.MaxSize)
	}
	items := make([]value, len(v.node.Content))
	for i, node := range v.node.Content {
		items[i] = v.child(node, noun+" "+strconv.Itoa(i+1))
	}
	return items, nil
}

// number also takes a number in quotes, as some exporters write them.
func (v value) number() (float64, error) {
	text := strings.TrimSpace(v.node.Value)
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(x, 0) || math.IsNaN(x) {
		return 0, v.want("a finite number")
	}
	return x, nil
}

func (v value) vector() ([]float64, error) {
	items, err := v.list("entry", "a list of numbers")
	if err != nil {
		return nil, err
	}
	numbers := make([]float64, len(items))
	for i, item := range items {
		if numbers[i], err = item.number(); err != nil {
			return nil, err
		}
	}
	return numbers, nil
}

// matrix returns nil if there are no rows.
func (v value) matrix() (mat.Matrix, error) {
	rows, err := v.list("row", "a list of rows")
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	var m *mat.Dense
	for i, row := range rows {
		numbers, err := row.vector()
		if err != nil {
			return nil, err
		}
		if len(numbers) == 0 {
			return nil, row.errorf("is empty, want an entry for each variable")
		}
		if i == 0 {
			m = mat.NewDense(len(rows), len(numbers), nil)
		}
		if _, cols := m.Dims(); len(numbers) != cols {
			return nil, row.errorf("has %d entries, but row 1 has %d", len(numbers), cols)
		}
		m.SetRow(i, numbers)
	}
	return m, nil
}
