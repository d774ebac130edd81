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
	"github.com/graspd/graspd/internal/text/textfile"
)

// yamlSource is a source of YAML documents, as rostopic echo and ros2 topic echo print them.
// It cuts them apart itself, so that a damaged one spoils no other.
type yamlSource struct {
	lines    *textfile.Lines
	document []byte
	flattener
}

var yamlField = regexp.MustCompile(`^(\s+\S|[a-z_]+:(\s|$))`)

// newYAMLSource starts at the document that has line i, below any title or warning.
func newYAMLSource(p *preview, i int, opts *Options) *yamlSource {
	for i > 0 && (yamlField.MatchString(p.text[i-1]) || strings.TrimSpace(p.text[i-1]) == "") {
		i--
	}
	p.skip(i)
	return &yamlSource{lines: p.lines, flattener: flattener{opts: opts}}
}

func (*yamlSource) String() string { return "YAML messages" }

func (s *yamlSource) next(r *record) error {
	first, unended, err := s.readDocument()
	if err != nil {
		return err
	}
	var root yaml.Node
	if yaml.Unmarshal(s.document, &root) != nil || len(root.Content) == 0 {
		return entry.Line(first).Bad(errors.New("the message that starts here is not valid YAML: it is cut off or damaged"))
	}
	if root.Content[0].Kind == yaml.ScalarNode {
		return entry.Line(first).Bad(fmt.Errorf("want a message, got %.40q", root.Content[0].Value))
	}
	s.reset()
	if err := s.node(root.Content[0], 0); err != nil {
		return entry.Line(first).Bad(err)
	}
	*r = s.record(first)
	r.unended = unended
	return nil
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
		case len(text) == 0 || isComment(string(text)):
		case bytes.HasSuffix(text, []byte("---")) || len(bytes.Trim(text, "-.")) == 0:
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
	if depth > maxDepth {
		return errTooIntricate
	}
	if n.Kind != yaml.MappingNode && n.Kind != yaml.SequenceNode {
		if n.Kind == yaml.AliasNode {
			return s.add("*" + n.Value)
		}
		return s.add(n.Value)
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
