package document

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/graspd/graspd/internal/text/jsonscan"
)

// versionDirective finds "%YAML 1.2" above the content.
var versionDirective = regexp.MustCompile(`\A(?:[ \t]*(?:#.*)?\n|%TAG.*\n)*(%)YAML[ \t]+1\.\d`)

func (d *Document) parseYAML(text []byte) (Value, error) {
	// The parser's tree is large, so count roughly before it is built.
	if bytes.Count(text, []byte(","))+bytes.Count(text, []byte("- ")) > d.Rules.MaxValues {
		return Value{}, d.tooMany(0)
	}
	// The parser refuses every version but 1.1. They differ in how bare words are typed, which is not left to it.
	if at := versionDirective.FindSubmatchIndex(text); at != nil {
		text[at[2]] = '#'
	}
	d.nodes, d.visited = d.nodes[:0], 0
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF) && len(d.nodes) == 0:
			return Value{}, nil
		case errors.Is(err, io.EOF):
			return d.root(), nil
		case err != nil:
			return Value{}, d.syntaxError(text, err)
		}
		switch root := document.Content[0]; {
		case root.Tag == "!!null" && (root.Value == "" || len(d.nodes) > 0): // a stray "---"
		case len(d.nodes) > 0:
			return Value{}, d.errorAt(document.Line, "a second document starts here: want one")
		default:
			if err := d.addYAML(root, 0); err != nil {
				return Value{}, err
			}
		}
	}
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// admit refuses aliases that expand without bound or contain themselves.
func (d *Document) admit(n *yaml.Node, depth int) error {
	switch d.visited++; {
	case d.visited > d.Rules.MaxValues:
		return d.tooMany(n.Line)
	case depth > jsonscan.MaxDepth:
		return d.errorAt(n.Line, "%v", jsonscan.ErrTooDeep)
	}
	return nil
}

func (d *Document) addYAML(n *yaml.Node, depth int) (err error) {
	n = resolve(n)
	if err := d.admit(n, depth); err != nil {
		return err
	}
	at, children := len(d.nodes), n.Content
	added := node{kind: list, count: int32(len(children))}
	switch n.Kind {
	case yaml.ScalarNode:
		added = scalarNode(n)
	case yaml.MappingNode:
		if children, err = d.merged(n, depth); err != nil {
			return err
		}
		added = node{kind: mapping, count: int32(len(children) / 2)}
	default:
	}
	added.line = int32(n.Line)
	d.nodes = append(d.nodes, added)
	for _, child := range children {
		if err := d.addYAML(child, depth+1); err != nil {
			return err
		}
	}
	d.nodes[at].end = int32(len(d.nodes))
	return nil
}

// merged returns a mapping's keys and values. It follows the merge key, "<<", which gives
// a mapping the keys that it lacks, from the first of its bases that has them.
func (d *Document) merged(n *yaml.Node, depth int) (pairs []*yaml.Node, err error) {
	var bases []*yaml.Node
	given := map[string]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		switch key, value := resolve(pair[0]), resolve(pair[1]); {
		case key.Tag != "!!merge":
			pairs, given[key.Value] = append(pairs, key, value), true
		case value.Kind == yaml.SequenceNode:
			bases = append(bases, value.Content...)
		default:
			bases = append(bases, value)
		}
	}
	for _, base := range bases {
		if base = resolve(base); base.Kind != yaml.MappingNode {
			return nil, d.errorAt(base.Line, "<< merges keys and values, and this is something else")
		}
		d.visited += len(base.Content)
		if err := d.admit(base, depth); err != nil {
			return nil, err
		}
		inherited, err := d.merged(base, depth+1)
		if err != nil {
			return nil, err
		}
		own := len(pairs)
		for pair := range slices.Chunk(inherited, 2) {
			if !given[pair[0].Value] {
				pairs = append(pairs, pair...)
			}
		}
		for pair := range slices.Chunk(pairs[own:], 2) { // afterwards, so that a base's repeated key shows
			given[pair[0].Value] = true
		}
	}
	return pairs, nil
}

func scalarNode(n *yaml.Node) node {
	switch {
	case n.Tag == "!!null":
		return node{kind: null}
	case n.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(n.Tag, "!!"):
		return node{kind: tagged}
	case n.Style&^yaml.TaggedStyle != 0:
		return node{kind: quoted, text: []byte(n.Value)}
	}
	return bareNode(n.Value)
}

// bareNode reads numbers in decimal notation only, so that 010 is ten, and rounds once.
func bareNode(text string) node {
	if x, ok := parseDecimal(text); ok {
		return node{kind: number, text: []byte(text), number: x}
	}
	return node{kind: bare, text: []byte(text)}
}

// parseDecimal gives an infinity for a number that is too large.
func parseDecimal(text string) (float64, bool) {
	if strings.Trim(text, "0123456789+-.eE") != "" || strings.ContainsAny(text, "_xX") {
		return 0, false
	}
	x, err := strconv.ParseFloat(text, 64)
	return x, !errors.Is(err, strconv.ErrSyntax)
}

// mistakes are the usual reasons that a text does not parse. The first group of each marks the place.
var mistakes = []struct {
	pattern  *regexp.Regexp
	hint     string
	yamlOnly bool // it is no mistake in JSON
}{
	{regexp.MustCompile("(?m)^[ \t]*(```)"), "``` is neither YAML nor JSON: remove the line, or start it with #", false},
	{regexp.MustCompile(`(?m)^[ \t]*(//|/\*)`), "this kind of comment is neither YAML nor JSON: remove the line, or start it with #", false},
	{regexp.MustCompile(`(?m)^ *(\t)[ \t]*[^#\s]`), "indented with a tab: YAML wants spaces", true},
	{regexp.MustCompile(`(?m)^[^#\n]*(\x{A0})`), "has a no-break space, as text pasted from a web page may: want a plain one", false},
}

var (
	alias = regexp.MustCompile(`(?m)(?:^|[:-] +|[\[{,] *)\*([\w-]+)`)
	// The parser's errors have no type, so the line can only be had from their text.
	parserError = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)
	quotedWord  = regexp.MustCompile(` '[\w-]{2,}'`)
)

// syntaxError looks in the text for the likely cause. It repeats no word of it, which may be a password.
func (d *Document) syntaxError(text []byte, err error) error {
	if line := danglingAlias(text); line > 0 {
		return d.errorAt(line, "an alias has no anchor: quote a value that starts with *")
	}
	isJSON := bytes.HasPrefix(bytes.TrimSpace(text), []byte("{"))
	for _, m := range mistakes {
		if at := m.pattern.FindSubmatchIndex(text); at != nil && (!m.yamlOnly || !isJSON) {
			return d.errorAt(lineAt(text, at[2]), "%s", m.hint)
		}
	}
	parts := parserError.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1])
	return d.errorAt(max(line, 1), "not valid YAML or JSON, here or just below: %s", quotedWord.ReplaceAllString(parts[2], ""))
}

// danglingAlias returns the first line with an alias that no anchor precedes, or 0.
func danglingAlias(text []byte) int {
	const enough = 1000 // aliases, each of which costs a search
	for _, at := range alias.FindAllSubmatchIndex(text, enough) {
		before := text[:at[2]]
		inComment := bytes.IndexByte(before[bytes.LastIndexByte(before, '\n')+1:], '#') >= 0
		if !inComment && !bytes.Contains(before, append([]byte("&"), text[at[2]:at[3]]...)) {
			return lineAt(text, at[2])
		}
	}
	return 0
}
