// Package problemfile reads a cone program from YAML or JSON.
package problemfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/graspd/graspd/internal/text/document"
	"github.com/graspd/graspd/network"
)

const (
	inequalities = "inequalities are D x <= d"
	equations    = "equations are A x = b"
	inMATLAB     = ", and " + inequalities
	bounds       = "bounds are lower <= x <= upper"
	rowBounds    = bounds + ", and " + inequalities
	objective    = "the objective is x'Qx/2 + c'x + constant"
	maximum      = "the objective is always minimised: to maximise it, negate Q, c and constant"
)

var rules = &document.Rules{
	MaxBytes:  32 << 20,                              // the largest problem, at full precision and one number a line
	MaxValues: 4 * network.MaxSize * network.MaxSize, // about twice its numbers
	// The nearest key to A_ub is A, which would make equations of inequalities.
	Synonyms: map[string]string{
		"G": inequalities, "h": inequalities, "A_ub": inequalities, "b_ub": inequalities,
		"A_eq": equations, "b_eq": equations, "Aeq": equations + inMATLAB, "beq": equations + inMATLAB,
		"lb": bounds, "ub": bounds, "bounds": bounds, "l": rowBounds, "u": rowBounds,
		"P": objective, "H": objective, "f": objective, "r": objective, "offset": objective,
		"maximize": maximum, "maximise": maximum, "sense": maximum,
	},
	Noun: func(path string) string {
		switch path {
		case "Q", "A", "D":
			return "row"
		case "cones":
			return "cone"
		}
		return "entry"
	},
}

var keys = []string{"Q", "c", "constant", "A", "b", "D", "d", "lower", "upper", "cones", "version", "$schema"}

// keyOfField turns the names in network's errors into the file's.
var keyOfField = map[string]string{"Q": "Q", "C": "c", "A": "A", "B": "b", "D": "D", "Limit": "d", "Cones": "cones"}

// Read returns the valid problem in r, whose text may be in any usual encoding. An error names the
// line and the key.
func Read(r io.Reader) (*network.Problem, error) {
	root, err := (&document.Document{Rules: rules}).Read(r)
	if err != nil {
		return nil, err
	}
	if root.IsNull() {
		return nil, errors.New("the file is empty: want a problem, with at least the costs c")
	}
	if err := root.CheckKeys(keys); err != nil {
		return nil, err
	}
	p, err := readTerms(root)
	if err == nil {
		err = validate(p, root)
	}
	if err == nil {
		err = readDomain(p, root)
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

// readTerms reads the objective and the rows.
func readTerms(root document.Value) (*network.Problem, error) {
	if version := root.Get("version"); !version.IsNull() && !version.Is("1") {
		return nil, version.Errorf("want 1, the only version that this graspd reads")
	}
	if root.Get("c").IsNull() {
		return nil, errors.New("c is missing: want a cost for each variable, zeros if there is no linear term")
	}
	var p network.Problem
	var errs [7]error
	p.C, errs[0] = vector(root.Get("c"))
	p.Q, errs[1] = matrix(root.Get("Q"))
	p.A, errs[2] = matrix(root.Get("A"))
	p.B, errs[3] = vector(root.Get("b"))
	p.D, errs[4] = matrix(root.Get("D"))
	p.Limit, errs[5] = vector(root.Get("d"))
	if v := root.Get("constant"); !v.IsNull() {
		p.Constant, errs[6] = finite(v)
	}
	return &p, cmp.Or(errs[:]...)
}

func validate(p *network.Problem, root document.Value) error {
	err := p.Validate()
	fault, ok := errors.AsType[*network.FieldError](err)
	if !ok {
		return err
	}
	key := keyOfField[fault.Field]
	if root.Get(key).IsNull() {
		return fmt.Errorf("%s is missing or empty: it %s", key, fault.Reason)
	}
	return root.Get(key).Errorf("%s", fault.Reason)
}
