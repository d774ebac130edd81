package textlog

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/internal/text/jsonscan"
	"github.com/graspd/graspd/internal/text/textfile"
)

// yamlSource is a source of YAML documents, as rostopic echo and ros2 topic echo print them.
// It cuts them apart itself, so that a damaged one spoils no other.
type yamlSource struct {
	lines    *textfile.Lines
	document []byte
	flattener
}

var yamlField = regexp.MustCompile(`^(\s+\S|- |\w+:(\s|$))`)

// messageStart returns the first line of the message that goes on to line i, below any title or warning.
func (p *preview) messageStart(i int) int {
	for i > 0 && (yamlField.MatchString(p.text[i-1]) || strings.TrimSpace(p.text[i-1]) == "") {
		i--
	}
	return i
}

// endsMessage reports whether the lines above line i are a message that names a wrench, as with fx: 0.5.
func (p *preview) endsMessage(i int, opts *Options) bool {
	s := yamlSource{document: []byte(strings.Join(p.text[p.messageStart(i):i], "\n")), flattener: flattener{opts: opts}}
	return s.flatten() == nil && s.record(0).header.worth(opts) == 2
}

// newYAMLSource starts at the message that goes on to line i.
func newYAMLSource(p *preview, i int, opts *Options) *yamlSource {
	s, title := &yamlSource{lines: p.lines, flattener: flattener{opts: opts}}, p.text[:p.messageStart(i)]
	for _, line := range title {
		s.notes.read(line)
	}
	p.skip(len(title))
	return s
}

func (*yamlSource) String() string { return "YAML messages" }

func (s *yamlSource) next(r *record) error {
	first, unended, err := s.readDocument()
	if err != nil {
		return err
	}
	if err := s.flatten(); err != nil {
		return entry.Line(first).Bad(err)
	}
	*r = s.record(first)
	r.unended = unended
	return nil
}

func (s *yamlSource) flatten() error {
	var root yaml.Node
	if yaml.Unmarshal(s.document, &root) != nil || len(root.Content) == 0 {
		return errors.New("the message that starts here is not valid YAML: it is cut off or damaged")
	}
	if root.Content[0].Kind == yaml.ScalarNode {
		return fmt.Errorf("want a message, got %.40q", root.Content[0].Value)
	}
	s.reset()
	return s.node(root.Content[0], 0)
}

func (s *yamlSource) readDocument() (first int, unended bool, err error) {
	s.document = s.document[:0]
	for {
		line, err := s.lines.Next()
		if errors.Is(err, io.EOF) && first > 0 {
			return first, unended, nil
		}
		if err != nil {
			return 0, false, err
		}
		// ROS 2 prints the dashes straight after its notice of a lost message.
		switch text := bytes.TrimSpace(line); {
		case len(text) == 0 || isComment(string(text)) && !isRule(string(text)):
			s.comment(string(text), s.lines.Number())
		case bytes.HasSuffix(text, []byte("---")) || len(bytes.Trim(text, "-.")) == 0 || isRule(string(text)):
			if first > 0 {
				return first, false, nil
			}
		case len(s.document) > textfile.MaxLine:
			return 0, false, fmt.Errorf("line %d: the message that starts here is too long: want --- after each", first)
		default:
			if first == 0 {
				first = s.lines.Number()
			}
			s.document, unended = append(append(s.document, line...), '\n'), !s.lines.Ended()
		}
	}
}

func (s *yamlSource) node(n *yaml.Node, depth int) error {
	if depth >= jsonscan.MaxDepth {
		return jsonscan.ErrTooDeep
	}
	if n.Kind != yaml.MappingNode && n.Kind != yaml.SequenceNode {
		if n.Kind == yaml.AliasNode {
			return s.add("*" + n.Value)
		}
		return s.add(n.Value)
	}
	// Six numbers with no name, as in a Float64MultiArray, are taken as a table's six columns are.
	if path := string(s.path); n.Kind == yaml.SequenceNode && len(n.Content) == 6 && (path == "" || path == "data") && len(s.opts.Columns) == 0 {
		defer s.leave(s.enter("wrench"))
	}
	for i, child := range n.Content {
		var length int
		switch {
		case n.Kind == yaml.SequenceNode:
			length = s.enterItem(i)
		case i%2 == 1:
			length = s.enter(n.Content[i-1].Value)
		default:
			continue
		}
		if err := s.node(child, depth+1); err != nil {
			return err
		}
		s.leave(length)
	}
	return nil
}
