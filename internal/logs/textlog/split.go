package textlog

import (
	"bufio"
	"encoding/csv"
	"errors"
	"regexp"
	"strings"
)

// separator is what stands between a table's cells.
type separator string

const (
	comma     separator = ","
	semicolon separator = ";"
	tab       separator = "\t"
	bar       separator = "|"
	spaces    separator = " "  // any run of white space
	wideGap   separator = "  " // two spaces or more, between names that have one in them
)

var separators = [...]separator{tab, semicolon, bar, comma, spaces, wideGap}

func (s separator) String() string {
	return map[separator]string{comma: "comma", semicolon: "semicolon", tab: "tab", bar: "bar", spaces: "space", wideGap: "space"}[s]
}

var (
	wideGapPattern = regexp.MustCompile(`\s{2,}|\t`)
	datePattern    = regexp.MustCompile(`^\d{4}-\d\d-\d\d$`)
	errOpenQuote   = errors.New("a quote is not closed: the row is cut off")
)

// splitter cuts lines into trimmed cells. Each line stands alone, so that a stray quote spoils only its own.
type splitter struct {
	cells  []string
	quoted *bufio.Reader
}

// split returns cells that are valid until its next call.
func (p *splitter) split(line string, sep separator) ([]string, error) {
	line = unwrapped(line)
	p.cells = p.cells[:0]
	if strings.Contains(line, `"`) && sep != wideGap {
		if cells, err := p.splitQuoted(line, sep); !errors.Is(err, csv.ErrBareQuote) {
			return cells, err
		}
	}
	switch sep {
	case spaces:
		p.splitAtSpaces(line)
	case wideGap:
		p.cells = wideGapPattern.Split(strings.TrimSpace(line), -1)
	default:
		for cell := range strings.SplitSeq(line, string(sep)) {
			p.cells = append(p.cells, strings.TrimSpace(cell))
		}
	}
	return p.cells, nil
}

// unwrapped opens a row that was printed as a list, or that a spreadsheet took for one cell and quoted.
func unwrapped(line string) string {
	text := strings.Trim(line, " ")
	if list, ok := strings.CutPrefix(text, "array('"); ok && len(list) > 4 { // as in array('d', [1.0, 2.0]), from ros2 topic echo
		text = strings.TrimSuffix(list[4:], ")")
	}
	if n := len(text); n > 2 {
		inside := text[1 : n-1]
		for _, pair := range [...]string{"[]", "()", `""`} {
			if text[0] == pair[0] && text[n-1] == pair[1] && !strings.ContainsAny(inside, pair) {
				return inside
			}
		}
	}
	return line
}

// splitAtSpaces keeps a unit with its name, and a time of day with its date.
func (p *splitter) splitAtSpaces(line string) {
	for cell := range strings.FieldsSeq(line) {
		last := len(p.cells) - 1
		if last >= 0 && (continuesName(p.cells[last], cell) || strings.Contains(cell, ":") && datePattern.MatchString(p.cells[last])) {
			p.cells[last] += " " + cell
		} else {
			p.cells = append(p.cells, cell)
		}
	}
}

func continuesName(name, cell string) bool {
	const opening, closing = "([", ")]"
	if strings.ContainsAny(name[:1], opening) || len(name) > longestName {
		return false // a row of units
	}
	return strings.ContainsAny(cell[:1], opening) || strings.LastIndexAny(name, opening) > strings.LastIndexAny(name, closing)
}

func (p *splitter) splitQuoted(line string, sep separator) ([]string, error) {
	if p.quoted == nil {
		p.quoted = bufio.NewReader(nil)
	}
	p.quoted.Reset(strings.NewReader(strings.TrimRight(line, " ")))
	r := csv.NewReader(p.quoted)
	r.Comma, r.TrimLeadingSpace = rune(sep[0]), sep != tab
	cells, err := r.Read()
	if errors.Is(err, csv.ErrQuote) {
		return nil, errOpenQuote
	}
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells, err
}

// cellsOf is split for a line that is only being looked at.
func cellsOf(line string, sep separator) []string {
	cells, _ := new(splitter).split(line, sep)
	return cells
}

// filledWidth counts cells up to the last that is not empty.
func filledWidth(cells []string) int {
	n := len(cells)
	for n > 0 && cells[n-1] == "" {
		n--
	}
	return n
}

func countNumbers(cells []string) (numbers, words int) {
	for _, cell := range cells {
		if isNumber(cell) {
			numbers++
		} else if cell != "" {
			words++
		}
	}
	return numbers, words
}

// dataSeparator returns the separator that makes the line a row of numbers, if any does.
func dataSeparator(line string) (best separator, ok bool) {
	most := -1
	for _, sep := range separators {
		if numbers, words := countNumbers(cellsOf(line, sep)); numbers >= 3 && numbers-words > most {
			best, most = sep, numbers-words
		}
	}
	return best, most >= 0
}

// spreadsheetError starts like a comment, but stands where a number should.
var spreadsheetError = regexp.MustCompile(`^(#N/A|#NV\b|#[A-Z/0]+[!?]|#{3,}[,;\t])`)

// isComment also holds for a rule.
func isComment(line string) bool {
	line = strings.TrimLeft(line, " \t")
	if strings.HasPrefix(line, "#") {
		return !spreadsheetError.MatchString(line)
	}
	return isRule(line) || strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//") || strings.HasPrefix(line, "```") || strings.HasPrefix(line, `"#`) && !spreadsheetError.MatchString(line[1:])
}

// isBlank also holds for the row of bare separators that a spreadsheet makes of an empty one.
func isBlank(line string) bool { return strings.Trim(line, " \t,;|\"\u00a0") == "" }

// isRule holds for a line of dashes, as under a table's names or between the messages that ROS prints.
func isRule(line string) bool {
	return strings.Trim(line, "-=+|: ") == "" && (strings.Contains(line, "---") || strings.Contains(line, "==="))
}
