package urdf

import (
	"encoding/xml"
	"errors"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// maxNumber is far beyond any length, angle or mass, and keeps their products finite.
	maxNumber   = 1e6
	xacroRemedy = "this is a xacro file: expand it first, with `xacro hand.urdf.xacro > hand.urdf`"
)

// element is an XML element. A nil one has no attributes and no children.
type element struct {
	xml.StartElement
	line     int
	children []*element
}

// ignored matches comments, declarations and raw text. ROS takes some that encoding/xml refuses,
// such as a comment with a row of hyphens. And the text is UTF-8 by now, whatever it declares.
var ignored = regexp.MustCompile(`(?s)<!--.*?(-->|$)|<\?.*?(\?>|$)|<!\[CDATA\[.*?(]]>|$)`)

// readXML returns the document's top element.
func readXML(text string) (*element, error) {
	text = ignored.ReplaceAllStringFunc(text, func(s string) string { return strings.Repeat("\n", strings.Count(s, "\n")) })
	decoder := xml.NewDecoder(strings.NewReader(text))
	open := []*element{{}}
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil, errorAt(1, "there is no <robot> element: want a URDF file")
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, errorAt(syntax.Line, "%.200s: want well-formed XML", syntax.Msg)
		}
		if err != nil {
			return nil, errorAt(line, "%.200v: want well-formed XML", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if space := token.Name.Space; strings.HasSuffix(space, "xacro") {
				return nil, errorAt(line, "<xacro:%.64s>: %s", token.Name.Local, xacroRemedy)
			}
			e, parent := &element{StartElement: token, line: line}, open[len(open)-1]
			parent.children, open = append(parent.children, e), append(open, e)
		case xml.EndElement:
			if open = open[:len(open)-1]; len(open) == 1 {
				return open[0].children[0], nil
			}
		}
	}
}

func (e *element) all(name string) (found []*element) {
	if e == nil {
		return nil
	}
	for _, child := range e.children {
		if child.Name.Local == name {
			found = append(found, child)
		}
	}
	return found
}

func (e *element) first(name string) *element {
	if found := e.all(name); len(found) > 0 {
		return found[0]
	}
	return nil
}

// parser reads attributes, and keeps the first fault.
type parser struct{ err error }

func (p *parser) fail(line int, format string, args ...any) {
	if p.err == nil {
		p.err = errorAt(line, format, args...)
	}
}

// text returns an attribute, or "" if it is absent.
func (p *parser) text(e *element, name string) string {
	if e == nil {
		return ""
	}
	for _, a := range e.Attr {
		if a.Name.Local != name {
			continue
		}
		if strings.Contains(a.Value, "${") || strings.Contains(a.Value, "$(") {
			p.fail(e.line, "%s=%.64q: %s", name, a.Value, xacroRemedy)
		}
		return strings.TrimSpace(a.Value)
	}
	return ""
}

// numbers reads an attribute into dst, which it leaves alone if the attribute is absent.
func (p *parser) numbers(e *element, name string, limit float64, dst ...*float64) {
	text := p.text(e, name)
	if text == "" {
		return
	}
	fields := strings.Fields(text)
	if len(fields) != len(dst) {
		p.fail(e.line, "<%s %s=%.64q> has %d values: want %d, with spaces between", e.Name.Local, name, text, len(fields), len(dst))
		return
	}
	for i, field := range fields {
		x, err := strconv.ParseFloat(field, 64)
		if err != nil || math.IsNaN(x) {
			p.fail(e.line, "<%s %s=%.64q>: want numbers, such as 0.05", e.Name.Local, name, text)
			return
		}
		if math.Abs(x) > limit {
			p.fail(e.line, "<%s %s=%.64q>: want a size of at most %g, in m, kg or rad", e.Name.Local, name, text, limit)
			return
		}
		*dst[i] = x
	}
}

func (p *parser) vector(e *element, name string, dst *r3.Vec) {
	p.numbers(e, name, maxNumber, &dst.X, &dst.Y, &dst.Z)
}
