package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/graspd/graspd/internal/text/spelling"
)

// mapping holds the values of the keys that were given.
type mapping map[string]value

func (m mapping) has(key string) bool { return m[key].node != nil }

func joinKeys(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}

// mapping reads keys and values, refusing a key that is unknown or repeated.
// It follows YAML's merge key, "<<", by which contacts can share values.
func (v value) mapping(known []string) (mapping, error) {
	if v.node.Kind != yaml.MappingNode {
		return nil, v.want("keys and values (" + strings.Join(known, ", ") + ")")
	}
	m := mapping{}
	var bases []*yaml.Node
	for pair := range slices.Chunk(v.node.Content, 2) {
		key, node := resolve(pair[0]), resolve(pair[1])
		path := joinKeys(v.path, key.Value)
		switch {
		case key.Tag == "!!merge" && node.Kind == yaml.SequenceNode:
			bases = append(bases, node.Content...)
		case key.Tag == "!!merge":
			bases = append(bases, node)
		case !slices.Contains(known, key.Value):
			return nil, v.unknownKey(key, node, known)
		case m.has(key.Value):
			return nil, value{key, v.source, path}.errorf("given twice")
		default:
			m[key.Value] = value{node, v.source, path}
		}
	}
	return m, v.inherit(m, bases, known)
}

// inherit gives m the keys that it lacks, from the first base that has them.
func (v value) inherit(m mapping, bases []*yaml.Node, known []string) error {
	for _, node := range bases {
		base, err := value{resolve(node), v.source, v.path}.mapping(known)
		if err != nil {
			return err
		}
		for key, inherited := range base {
			if !m.has(key) {
				m[key] = inherited
			}
		}
	}
	return nil
}

var keyWord = regexp.MustCompile(`^[\pL\pN_.-]{0,40}`)

// unknownKey names the nearest known key. A slip such as {password:abc} or {password: a,bc}
// makes a key of a secret, so it repeats only a key's first word, and beside secrets only if
// the key has a value.
func (v value) unknownKey(key, node *yaml.Node, known []string) error {
	word := keyWord.FindString(key.Value)
	at := value{key, v.source, v.path}
	switch {
	case word != key.Value && slices.Contains(known, word):
		return at.errorf("unknown key that starts with %q: want a colon and a space after the key", word)
	case word == "" || v.sensitive() && node.Tag == "!!null" && spelling.Distance(word, spelling.Nearest(word, known)) > 2:
		return at.errorf("unknown key: want one of %s", strings.Join(known, ", "))
	}
	at.path = joinKeys(v.path, word)
	hint := fmt.Sprintf("did you mean %q?", spelling.Nearest(word, known))
	if home := homeOf(word); home != "" {
		hint += fmt.Sprintf(" (%s belongs %s)", word, home)
	}
	return at.errorf("unknown key: %s", hint)
}
