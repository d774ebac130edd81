// Package papers holds the worked examples of the four papers behind package network, with their
// misprints corrected.
package papers

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/internal/text/spelling"
	"github.com/graspd/graspd/network"
)

// PeakTime is when, in seconds, the grasp's load is greatest.
const PeakTime = 0.5

// Example is a problem from a paper, in that paper's variables.
type Example struct {
	Name, Summary string
	// Networks are those that the paper runs on it, its own choice first.
	Networks []network.Kind
	Problem  *network.Problem
	// Slacked, if not nil, is the same problem for networks that take no Constraint.
	// Its slack variables come after the paper's.
	Slacked *network.Problem
	// Answer is x as other solvers found it, to four decimals or better. It is nil for the grasp
	// at any time but PeakTime.
	Answer []float64
	// Timed is true for the grasp, whose load changes with time.
	Timed bool
}

// All returns every example, with the grasp's load at the given time in seconds.
func All(time float64) []Example {
	return slices.Concat(ko(time), zhang(time), miao(), shan())
}

// Find returns the example of the given name, in any case.
func Find(name string, time float64) (Example, error) {
	var names []string
	for _, e := range All(time) {
		if strings.EqualFold(e.Name, name) {
			return e, nil
		}
		names = append(names, e.Name)
	}
	return Example{}, fmt.Errorf("unknown example %q: did you mean %s? The examples are %s",
		name, spelling.Nearest(name, names), strings.Join(names, ", "))
}

// For returns the form of the problem that suits the network.
func (e Example) For(kind network.Kind) *network.Problem {
	if e.Slacked != nil && kind.Check(e.Problem) != nil {
		return e.Slacked
	}
	return e.Problem
}

func matrix(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}
