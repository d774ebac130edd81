package textlog

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// plainNumber reads a finite number with a decimal point.
func plainNumber(text string) (float64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil && math.Abs(x) <= math.MaxFloat64 && !strings.ContainsAny(text, "xX_")
}

var typographic = strings.NewReplacer("−", "-", "–", "-")

func isNumber(cell string) bool {
	text, err := new(decimals).respell(cell)
	_, ok := plainNumber(text)
	return err == nil && ok || errors.As(err, new(groupingError))
}

// decimals tells a decimal mark from a thousands mark. Most cells show which they have.
// One such as 1,250 does not, and follows the cells that did.
type decimals struct {
	given          byte // by the user
	semicolons     bool // between the cells, as where the comma is the decimal mark
	points, commas int
}

type groupingError string

func (e groupingError) Error() string {
	return fmt.Sprintf("%.40q may have a thousands mark: give the decimal mark with --decimal point or --decimal comma", string(e))
}

var groupedBy = map[byte]*regexp.Regexp{
	',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`),
	'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`),
}

func (d *decimals) parse(cell string) (float64, error) {
	text, err := d.respell(cell)
	if err != nil {
		return 0, err
	}
	x, ok := plainNumber(text)
	if !ok {
		return 0, fmt.Errorf("want a finite number, got %.40q", cell)
	}
	return x, nil
}

// respell returns a cell with a decimal point and no thousands marks. It need not be a number.
func (d *decimals) respell(cell string) (string, error) {
	if strings.IndexFunc(cell, func(r rune) bool { return r > '~' }) >= 0 {
		cell = typographic.Replace(norm.NFKC.String(cell))
	}
	first := strings.IndexAny(cell, ".,")
	if first < 0 {
		return cell, nil
	}
	mark, rest := cell[first], cell[first+1:]
	several := strings.ContainsAny(rest, ".,")
	if len(rest) != 3 && !several || !groupedBy[mark].MatchString(cell) {
		d.observe(mark)
		return withPoint(cell, mark), nil
	}
	other := '.' + ',' - mark
	switch {
	case d.given == other || strings.IndexByte(rest, other) >= 0:
		return withPoint(strings.ReplaceAll(cell, string(mark), ""), other), nil
	case !several && d.allows(mark):
		return withPoint(cell, mark), nil
	}
	// 1.234.567 is also what a spreadsheet in the wrong language makes of 1.234567.
	return "", groupingError(cell)
}

func withPoint(cell string, mark byte) string {
	if mark == '.' {
		return cell
	}
	return strings.Replace(cell, ",", ".", 1)
}

func (d *decimals) observe(mark byte) {
	if mark == '.' {
		d.points++
	} else {
		d.commas++
	}
}

// allows reports whether a doubtful mark can be taken for the decimal one.
func (d *decimals) allows(mark byte) bool {
	switch {
	case d.given != 0:
		return mark == d.given
	case mark == '.':
		return d.points >= d.commas
	}
	return d.commas > d.points || d.semicolons && d.points == 0
}
