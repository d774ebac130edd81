package network

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/cone"
)

func TestValidateNamesTheFault(t *testing.T) {
	two, tall := ones(2), mat.NewDense(MaxSize+1, 2, nil)
	for want, p := range map[string]Problem{
		"C: is empty":                         {},
		"C: has 501 variables":                {C: ones(MaxSize + 1)},
		"C: entry 2 is NaN":                   {C: []float64{1, math.NaN()}},
		"A: has 3 columns, want 2":            {C: two, A: rows(3, 1, 2, 3), B: ones(1)},
		"A: row 1, column 2 is +Inf":          {C: two, A: rows(2, 1, math.Inf(1)), B: ones(1)},
		"A: has 501 rows":                     {C: two, A: tall, B: ones(MaxSize + 1)},
		"B: has 2 entries, want 1":            {C: two, A: rows(2, 1, 2), B: two},
		"Limit: is given without D":           {C: two, Limit: two},
		"Cones: the sizes add up to 1":        {C: two, Cones: []cone.Cone{cone.SecondOrder(1)}},
		"Cones: cone 1 has size 0":            {C: two, Cones: []cone.Cone{{}}},
		"Cones: cannot be combined":           {C: two, Cones: []cone.Cone{cone.SecondOrder(2)}, Upper: two},
		"Constant: entry 1 is NaN":            {C: two, Constant: math.NaN()},
		"ConeStarts: has 0 entries":           {C: two, Cones: []cone.Cone{cone.SecondOrder(2)}, ConeStarts: []int{}},
		"ConeStarts: entry 1 is 1":            {C: two, Cones: []cone.Cone{cone.SecondOrder(2)}, ConeStarts: []int{1}},
		"cone 1 has a bound on variable 2":    {C: two, Cones: []cone.Cone{cone.SecondOrder(1)}, ConeStarts: []int{1}, Upper: two},
		"Upper: has 1 entries":                {C: two, Upper: ones(1)},
		"Lower: entry 2 is 3":                 {C: two, Lower: []float64{0, 3}, Upper: two},
		"Start: entry 1 is NaN":               {C: two, Start: []float64{math.NaN(), 0}},
		"Objective: needs":                    {C: two, Objective: &Objective{}},
		"Constraint: needs":                   {C: two, Constraint: &Constraint{}},
		"Q: has 1 rows":                       {C: two, Q: rows(2, 1, 0)},
		"Q: is not symmetric":                 {C: two, Q: rows(2, 2, 1, 0, 2)},
		"semidefinite: diagonal entry 2":      {C: two, Q: rows(2, 1e12, 0, 0, -1e-12)},
		"semidefinite: it has a negative":     {C: two, Q: rows(2, 1, 2, 2, 1)},
		"Q: is not positive semidefinite: it": {C: two, Q: rows(2, 0, 1, 1, 0)},
	} {
		if err := p.Validate(); !errors.As(err, new(*FieldError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
