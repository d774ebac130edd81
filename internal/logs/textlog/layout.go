package textlog

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// tableScan looks through the start of a log for a table's names and its first rows.
type tableScan struct {
	*preview
	opts *Options

	names   int // the line with the columns' names, or -1
	header  *header
	nameSep separator

	data    int // the first row of numbers after any names, or -1
	dataSep separator
	rows    int // of numbers, so far
}

// done takes line i, and reports whether the table has been found.
func (s *tableScan) done(i int, line string) bool {
	if isBlank(line) {
		return false
	}
	sep, isData := dataSeparator(line)
	if s.names >= 0 && !isData {
		cells := cellsOf(line, s.nameSep)
		numbers, _ := countNumbers(cells)
		sep, isData = s.nameSep, numbers > 0 && len(cells) == len(s.header.titles)
	}
	if isData && !isComment(line) {
		if s.rows++; s.data < 0 {
			s.data, s.dataSep = i, sep
		}
		// Without names so far, these may be figures above the table, such as a calibration.
		return s.names >= 0 || s.rows >= sampleRows
	}
	// The last line with such names wins, since a title may mention them too.
	if h, sep := s.namesIn(i, line); h != nil {
		// A row that starts with a label, such as "Rate (Hz):", is plainly the title's.
		if s.data >= 0 && startsLikeNumber(strings.TrimLeft(s.text[s.data], " \t\"")) {
			s.opts.warnf("line %d has numbers, but is above the columns' names: taken for part of the title", s.data+1)
		}
		s.names, s.header, s.nameSep, s.data, s.rows = i, h, sep, -1, 0
	}
	return false
}

// commentMark starts names that are written as a comment. The % of rostopic's %time is part of the name.
var commentMark = regexp.MustCompile(`(?i)^\s*(?:(?:#+|//|%+ ) *(?:(?:columns?|fields?|format)\s*[:=]\s*)?)`)

func titlesOf(line string, sep separator) []string {
	if m := commentMark.FindString(line); m != "" && (sep == spaces || !strings.HasPrefix(line[len(m):], string(sep))) {
		line = line[len(m):]
	}
	titles := cellsOf(line, sep)
	for i, title := range titles {
		titles[i] = strings.Trim(title, "'")
	}
	return titles
}

// namesIn returns the header that line i is, if it names force columns.
func (s *tableScan) namesIn(i int, line string) (best *header, bestSep separator) {
	for _, sep := range separators {
		titles := titlesOf(line, sep)
		if numbers, words := countNumbers(titles); words < 2 || numbers > words {
			continue
		}
		h := newHeader(titles, s.opts)
		if above := s.rowAbove(i, sep, len(titles)); above != nil {
			h = h.under(above, s.opts)
		}
		if h.worth(s.opts) > best.worth(s.opts) {
			best, bestSep = h, sep
		}
	}
	return best, bestSep
}

// worth ranks a line as a header: 0 if it is none, 1 if its wrench is flawed, and 2 if that is whole.
func (h *header) worth(opts *Options) int {
	if h == nil {
		return 0
	}
	if len(opts.Columns) > 0 {
		// A number fits any line, so then the header is whatever stands above the rows.
		named := slices.ContainsFunc(opts.Columns, func(c string) bool { return !isNumber(c) })
		if h.fault == nil && named {
			return 2
		}
		return newHeader(h.titles, new(Options)).worth(new(Options))
	}
	if len(h.sensors) > 0 && h.sensors[0].fault == nil {
		return 2
	}
	lettered := 0
	for _, n := range h.names {
		if c, ok := n.component(); ok && !c.numbered {
			lettered++
		}
	}
	if len(h.sensors) > 0 || lettered >= 2 {
		return 1
	}
	return 0
}

// rowAbove returns the cells over line i, if they could head its columns.
func (s *tableScan) rowAbove(i int, sep separator, width int) []string {
	if i == 0 || i-1 == s.names && s.header.worth(s.opts) == 2 {
		return nil
	}
	cells := titlesOf(s.text[i-1], sep)
	if numbers, _ := countNumbers(cells); numbers > 0 || len(cells) != width {
		return nil
	}
	return cells
}

// under reads the names together with the row above, in which "Force (kN)" or "Left" spans several columns, if they need it.
func (h *header) under(above []string, opts *Options) *header {
	joined, span := make([]string, len(above)), ""
	for i, cell := range above {
		span = cmp.Or(cell, span)
		joined[i] = strings.TrimSpace(span + " " + h.titles[i])
	}
	if both := newHeader(joined, opts); both.worth(opts) == 2 && h.worth(opts) < 2 {
		return both
	}
	return h
}

// table consumes all that is above the rows, and returns their source.
func (s *tableScan) table() (*table, error) {
	t := &table{lines: s.lines, opts: s.opts, header: s.header, sep: cmp.Or(s.dataSep, s.nameSep)}
	rows := s.sample(t.sep)
	if s.names >= 0 && t.sep != s.nameSep {
		// Names in a comment may be set out otherwise than the rows, but as a rule they are not.
		if alike := s.sample(s.nameSep); usualWidth(alike) >= min(usualWidth(rows), len(s.header.titles)) {
			t.sep, rows = s.nameSep, alike
		}
	}
	start := s.names + 1
	if s.names < 0 {
		var err error
		if start, err = s.unnamed(t, rows); err != nil {
			return nil, err
		}
	} else {
		t.repeats = []string{s.text[s.names]}
	}
	for i, line := range s.text[:max(start, s.data)] {
		switch {
		case i == s.names:
			t.header.notes.rate.read(line)
		case t.header.readUnitsRow(line, t.sep):
			start, t.repeats = max(start, i+1), append(t.repeats, line)
		case i < start || isComment(line):
			t.header.notes.read(line)
			if i > 0 {
				t.header.notes.rate.readUnder(titlesOf(s.text[i-1], t.sep), cellsOf(line, t.sep))
			}
		case i == s.names+1 && !isBlank(line) && t.header.readUnknownUnits(line, t.sep):
			start, t.repeats = i+1, append(t.repeats, line)
		}
	}
	if err := t.fit(rows); err != nil {
		return nil, err
	}
	s.skip(start)
	return t, nil
}

// sample returns the first rows.
func (s *tableScan) sample(sep separator) (rows [][]string) {
	for i := s.data; i >= 0 && len(rows) < sampleRows; i++ {
		line, ok := s.line(i)
		if !ok {
			break
		}
		if !isBlank(line) && !isComment(line) {
			rows = append(rows, cellsOf(line, sep))
		}
	}
	return rows
}

// usualWidth returns the commonest number of cells, and the greater of equals.
func usualWidth(rows [][]string) (usual int) {
	counts := map[int]int{}
	for _, row := range rows {
		n := len(row)
		if counts[n]++; counts[n] > counts[usual] || counts[n] == counts[usual] && n > usual {
			usual = n
		}
	}
	return usual
}

// unnamed gives a header to a table in which no force was named, and returns the line of its first row.
func (s *tableScan) unnamed(t *table, rows [][]string) (start int, err error) {
	start = s.data
	if len(rows) > 1 && isNumbering(rows[0], rows[1]) {
		s.opts.warnf("line %d numbers the columns, as pandas does: taken for a header", s.data+1)
		t.header, err = guessHeader(rows[1:], rows[0][0] == "", s.opts)
		return start + 1, err
	}
	// A first row that is cut off is a bad row, and no title.
	for start > 0 && s.text[start-1] != "" && strings.ContainsAny(s.text[start-1][:1], "0123456789-.") && strings.Contains(s.text[start-1], string(t.sep)) {
		start--
	}
	for i := start - 1; i >= 0; i-- {
		titles := titlesOf(s.text[i], t.sep)
		numbers, words := countNumbers(titles)
		isProse := t.sep == spaces && isComment(s.text[i]) && slices.ContainsFunc(titles, func(t string) bool { return len(t) > 5 })
		switch {
		case isBlank(s.text[i]):
			continue
		case numbers > 0 || words < 3 || len(titles) != usualWidth(rows) || isProse:
		case isUnitsRow(titles):
			continue
		case len(s.opts.Columns) == 0:
			return 0, fmt.Errorf("line %d: cannot tell which of %s are the force and the torque: %s", i+1, quoteAll(titles), columnsHint)
		default:
			s.names, t.header, t.repeats = i, newHeader(titles, s.opts), []string{s.text[i]}
			return start, nil
		}
		break
	}
	t.header, err = guessHeader(rows, false, s.opts)
	return start, err
}

// isNumbering recognises the names 0, 1, 2 and so on, which pandas gives to columns that have none.
func isNumbering(row, next []string) bool {
	indexed := len(row) > 0 && row[0] == ""
	if indexed {
		row = row[1:]
	}
	for i, cell := range row {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return len(row) > 0 && (indexed || !slices.ContainsFunc(next, func(cell string) bool { return !strings.ContainsAny(cell, ".,eE") }))
}
