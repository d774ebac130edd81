package textlog

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/internal/text/textfile"
)

// table is a source of rows with separators.
type table struct {
	lines   *textfile.Lines
	opts    *Options
	header  *header
	sep     separator
	repeats []string // lines of the header, which turn up again in logs that were joined
	// A row with fewer or more cells has lost or gained one, so none of them can be trusted.
	least, most int
	splitter    splitter
}

func (t *table) String() string {
	if strings.HasPrefix(t.header.titles[0], "column ") {
		return t.sep.String() + "-separated values with no header"
	}
	return t.sep.String() + "-separated values"
}

// fit checks the header, and learns from the first rows how many cells a row has.
func (t *table) fit(rows [][]string) error {
	h := t.header
	err := h.fault
	if len(h.sensors) == 1 {
		err = h.sensors[0].fault
	}
	if err != nil {
		return h.explain(err)
	}
	t.least, t.most = filledWidth(h.titles), len(h.titles)
	// Some loggers put their settings after the names, and some leave out an empty last cell.
	if usual := usualWidth(rows); usual > 0 && t.sep != spaces {
		t.least = min(t.least, usual)
	}
	for _, s := range h.sensors {
		t.least = max(t.least, slices.Max(s.cells)+1)
	}
	// Counts are whole, so a log with fractions has been divided already.
	for _, row := range rows {
		for _, cell := range h.sensors[0].cells {
			if cell < len(row) && strings.Trim(row[cell], "+-0123456789") != "" && isNumber(row[cell]) {
				h.notes.counts = [2]float64{}
			}
		}
	}
	return nil
}

// explain adds the columns and the remedy to a fault that has neither.
func (h *header) explain(fault error) error {
	if errors.As(fault, new(incompleteError)) || errors.Is(fault, errNoForce) {
		return fmt.Errorf("%w among the columns %s: %s", fault, quoteAll(h.titles), columnsHint)
	}
	return fault
}

func (t *table) next(r *record) error {
	for {
		text, err := t.lines.Next()
		if err != nil {
			return err
		}
		line := string(text)
		if isBlank(line) || slices.Contains(t.repeats, line) {
			continue
		}
		cells, err := t.splitter.split(line, t.sep)
		comment := isComment(line)
		if (comment || err != nil || !slices.ContainsFunc(cells, startsLikeNumber)) && t.isOtherHeader(line) {
			return fmt.Errorf("line %d names the columns anew, and differently: replay the two parts as two files", t.lines.Number())
		}
		if comment {
			t.header.notes.readLate(line, t.lines.Number(), t.opts)
			continue
		}
		if n := len(cells); err == nil && n < t.least {
			err = fmt.Errorf("want %d cells, got %d: the row is cut off, or is no row", t.least, n)
		} else if n = filledWidth(cells); err == nil && n > t.most {
			err = fmt.Errorf("want %d cells, got %d", t.most, n)
		}
		if err != nil {
			return entry.Line(t.lines.Number()).Bad(err)
		}
		*r = record{line: t.lines.Number(), header: t.header, cells: cells, unended: !t.lines.Ended() && !strings.HasSuffix(line, `"`)}
		return nil
	}
}

func startsLikeNumber(cell string) bool {
	return cell != "" && strings.ContainsAny(cell[:1], "0123456789+-.")
}

func (t *table) isOtherHeader(line string) bool {
	titles := titlesOf(line, t.sep)
	return len(titles) >= 3 && !slices.Equal(titles, t.header.titles) && len(newHeader(titles, new(Options)).sensors) > 0
}
