package problemfile

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/graspd/graspd/cone"
	"github.com/graspd/graspd/internal/text/document"
	"github.com/graspd/graspd/network"
)

// readDomain gives p, which is valid, its cones and its bounds.
func readDomain(p *network.Problem, root document.Value) error {
	n, blocks := len(p.C), root.Get("cones")
	if err := checkList(blocks, "a list such as [{size: 3}]"); err != nil {
		return err
	}
	p.Lower, p.Upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	if blocks.Len() == 0 && !root.Has("lower") {
		clear(p.Lower)
	}
	if err := readBounds(p.Lower, root.Get("lower"), -1); err != nil {
		return err
	}
	if err := readBounds(p.Upper, root.Get("upper"), 1); err != nil {
		return err
	}
	if err := readBlocks(p, blocks); err != nil {
		return err
	}
	for i, upper := range p.Upper {
		if upper < p.Lower[i] {
			return root.Get("upper").Errorf("entry %d is %v, below its lower bound %v (which is 0 unless lower or cones says otherwise)", i+1, upper, p.Lower[i])
		}
	}
	if moveBoundsToRows(p); len(p.B)+len(p.Limit) > network.MaxSize {
		return blocks.Errorf("each bound on a cone's variable is a row, and the size limit is %d for all constraints together", network.MaxSize)
	}
	return nil
}

// readBounds reads one bound for all the variables, or a list. side is the sign of the infinity that is no bound.
func readBounds(dst []float64, v document.Value, side int) error {
	want := fmt.Sprintf("a number, or %s for no bound", map[int]string{-1: "-inf", 1: "inf"}[side])
	if v.IsList() && v.Len() != len(dst) {
		return v.Errorf("has %d entries, want %d: one for each variable", v.Len(), len(dst))
	}
	for i, item := range v.Items() {
		if item.IsNull() || item.Is("None") { // as SciPy's bounds have it
			continue
		}
		x, ok := number(item)
		if dst[i] = x; !ok || math.IsInf(x, -side) {
			return item.Want(want)
		}
	}
	if v.IsList() || !v.Given() {
		return nil
	}
	x, ok := number(v)
	if !ok || math.IsInf(x, -side) {
		return v.Want(want + ", or a list of those")
	}
	for i := range dst {
		dst[i] = x
	}
	return nil
}

// readBlocks reads the blocks that cover x, if there are any.
func readBlocks(p *network.Problem, blocks document.Value) error {
	start := 0
	for _, block := range blocks.Items() {
		size, err := blockSize(block)
		if err != nil {
			return err
		}
		switch kind, angle := block.Get("type"), block.Get("half_angle"); {
		case kind.IsNull() || kind.Is("cone"):
			c, err := circular(size, angle)
			if err != nil {
				return err
			}
			p.Cones, p.ConeStarts = append(p.Cones, c), append(p.ConeStarts, start)
		case !kind.Is("free") && !kind.Is("nonnegative"):
			return kind.Want("cone, nonnegative or free")
		case !angle.IsNull():
			return angle.Errorf("only a cone has one, and this block is %s", kind.Text())
		case kind.Is("nonnegative"):
			for i := start; i < min(start+size, len(p.C)); i++ {
				p.Lower[i] = max(p.Lower[i], 0)
			}
		}
		start += size
	}
	if start > 0 && start != len(p.C) {
		return blocks.Errorf("the sizes add up to %d, want %d, the number of variables", start, len(p.C))
	}
	return nil
}

func blockSize(block document.Value) (int, error) {
	if err := block.CheckKeys([]string{"size", "half_angle", "type"}); err != nil {
		return 0, err
	}
	v := block.Get("size")
	if v.IsNull() {
		return 0, block.Errorf("size is missing")
	}
	size, err := finite(v)
	if err == nil && (size != math.Trunc(size) || size < 1 || size > network.MaxSize) {
		return 0, v.Errorf("is %v, want a whole number from 1 to the size limit, %d", size, network.MaxSize)
	}
	return int(size), err
}

func circular(size int, halfAngle document.Value) (c cone.Cone, err error) {
	angle := math.Pi / 4
	if !halfAngle.IsNull() {
		if angle, err = finite(halfAngle); err != nil {
			return c, err
		}
	}
	if c, err = cone.Circular(size, angle); err == nil {
		return c, nil
	}
	hint := ""
	if angle >= 2 && angle < 90 {
		hint = fmt.Sprintf(" (%v degrees is %.6f)", angle, angle*math.Pi/180)
	}
	return c, halfAngle.Errorf("is %v, want radians strictly between 0 and π/2%s", angle, hint)
}

// moveBoundsToRows appends to D the bounds on variables in cones, since a network
// projects on a cone or on an interval, but not on what they have in common.
func moveBoundsToRows(p *network.Problem) {
	n, given := len(p.C), len(p.Limit)
	var rows []float64
	for i := range given {
		rows = append(rows, mat.Row(nil, i, p.D)...)
	}
	move := func(bounds []float64, i, side int) {
		if !math.IsInf(bounds[i], side) {
			row := make([]float64, n)
			row[i] = float64(side)
			rows, p.Limit, bounds[i] = append(rows, row...), append(p.Limit, row[i]*bounds[i]), math.Inf(side)
		}
	}
	for k, c := range p.Cones {
		for i := p.ConeStarts[k]; i < p.ConeStarts[k]+c.Size(); i++ {
			move(p.Lower, i, -1)
			move(p.Upper, i, 1)
		}
	}
	if len(p.Limit) > given {
		p.D = mat.NewDense(len(p.Limit), n, rows)
	}
}
