package compare

import (
	"fmt"
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

var works = [...]result.Work{result.PerByte, result.PerItem, result.PerFLOP}

func amountsOf(r *result.Result) (amounts [len(works)]result.Amount) {
	for i, w := range works {
		amounts[i] = r.Amount(w)
	}
	return amounts
}

// amount returns the work of an operation, and reports whether all cells tell the same.
func (row *Row) amount(w result.Work) (amount result.Amount, known bool) {
	const printed = 0.002 // a rate and a time are each printed with four digits
	for _, c := range row.Cells {
		if c == nil {
			continue
		}
		own := c.amounts[slices.Index(works[:], w)]
		if own.Count <= 0 || known && (own.Name != amount.Name || math.Abs(own.Count/amount.Count-1) > printed) {
			return amount, false
		}
		amount = own
		known = true
	}
	return amount, known
}

// Per returns a copy of a report that has each metric for a byte, an item or a FLOP, in place of
// an operation. Changes and verdicts stay as they are. With no Work it returns the report itself.
func (r *Report) Per(w result.Work) *Report {
	if w == "" {
		return r
	}
	divided := *r
	divided.Tables = nil
	divided.Diagnostics = slices.Clone(r.Diagnostics)
	var lacking []string
	some := false
	for _, t := range r.Tables {
		byUnit := map[string]*Table{}
		for _, row := range t.Rows {
			amount, known := row.amount(w)
			unit, each := amount.Per(t.Unit)
			if each && known {
				row = row.dividedBy(amount.Count)
				some = true
			} else {
				unit = t.Unit
			}
			if each && !known {
				lacking = result.AppendNew(lacking, row.Name)
			}
			if byUnit[unit] == nil {
				byUnit[unit] = &Table{Config: t.Config, Unit: unit, Better: t.Better, Exact: t.Exact, Base: t.Base}
				divided.Tables = append(divided.Tables, byUnit[unit])
			}
			byUnit[unit].Rows = append(byUnit[unit].Rows, row)
		}
	}
	switch {
	case lacking != nil && !some:
		divided.note(fmt.Sprintf("-per %s changes nothing, since no benchmark has a number of those; give it by %s.", w, w.Remedy()))
	case lacking != nil:
		divided.note(fmt.Sprintf("-per %s leaves %s as for one operation, for want of one number of those in all columns.",
			w, text.Some(lacking, 3)))
	}
	return &divided
}

func (row *Row) dividedBy(n float64) *Row {
	divide := func(values []float64) []float64 {
		values = slices.Clone(values)
		for i := range values {
			values[i] /= n
		}
		return values
	}
	var divideCells func([]*Cell) []*Cell
	divideCells = func(cells []*Cell) []*Cell {
		cells = slices.Clone(cells)
		for i, whole := range cells {
			if whole == nil {
				continue
			}
			c := *whole
			c.Values = divide(c.Values)
			c.Runs = slices.Clone(c.Runs)
			for run := range c.Runs {
				c.Runs[run] = divide(c.Runs[run])
			}
			c.Summary.Center /= n
			c.Summary.Lo /= n
			c.Summary.Hi /= n
			c.Parts = divideCells(c.Parts)
			c.byRank = nil
			cells[i] = &c
		}
		return cells
	}
	divided := *row
	divided.Cells = divideCells(row.Cells)
	return &divided
}
