package problemfile

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/internal/text/document"
	"github.com/graspd/graspd/network"
)

var yamlInfinity = strings.NewReplacer(".inf", "inf", ".Inf", "inf", ".INF", "inf")

// number also takes an infinity, and a number in quotes, as some exporters write them.
func number(v document.Value) (x float64, ok bool) {
	if x, ok := v.Number(); ok {
		return x, true
	}
	x, err := strconv.ParseFloat(yamlInfinity.Replace(strings.TrimSpace(v.Text())), 64)
	return x, err == nil && !math.IsNaN(x)
}

func finite(v document.Value) (float64, error) {
	x, ok := number(v)
	if !ok || math.IsInf(x, 0) {
		return 0, v.Want("a finite number")
	}
	return x, nil
}

// checkList takes a null for an empty list.
func checkList(v document.Value, wanted string) error {
	if !v.IsNull() && !v.IsList() {
		return v.Want(wanted)
	}
	if v.Len() > network.MaxSize {
		return v.Errorf("has %d entries, and the size limit is %d", v.Len(), network.MaxSize)
	}
	return nil
}

func vector(v document.Value) (numbers []float64, err error) {
	if err := checkList(v, "a list of numbers"); err != nil {
		return nil, err
	}
	numbers = make([]float64, v.Len())
	for i, item := range v.Items() {
		if numbers[i], err = finite(item); err != nil {
			return nil, err
		}
	}
	return numbers, nil
}

// matrix returns nil if there are no rows.
func matrix(v document.Value) (mat.Matrix, error) {
	if err := checkList(v, "a list of rows"); err != nil || v.Len() == 0 {
		return nil, err
	}
	var m *mat.Dense
	for i, row := range v.Items() {
		numbers, err := vector(row)
		if err != nil {
			return nil, err
		}
		if len(numbers) == 0 {
			return nil, row.Errorf("is empty, want an entry for each variable")
		}
		if i == 0 {
			m = mat.NewDense(v.Len(), len(numbers), nil)
		}
		if _, cols := m.Dims(); len(numbers) != cols {
			return nil, row.Errorf("has %d entries, but row 1 has %d", len(numbers), cols)
		}
		m.SetRow(i, numbers)
	}
	return m, nil
}
