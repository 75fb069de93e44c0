package compare

import (
	"fmt"
	"math"
	"slices"

	"github.com/aclements/go-moremath/stats"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A Presence says which side of a comparison has a row.
type Presence string

// The presences of a row that is not on both sides.
const (
	Added   Presence = "added"
	Removed Presence = "removed"
)

// Presence compares column col with the first. It is "" if both or neither have
// the row.
func (r *Row) Presence(col int) Presence {
	switch base, other := r.Cells[0] != nil, r.Cells[col] != nil; {
	case base && !other:
		return Removed
	case other && !base:
		return Added
	}
	return ""
}

// Unmatched returns the benchmarks that only one of two columns has.
func (r *Report) Unmatched() (c result.Census) {
	var order []result.ID
	has := map[result.ID][2]bool{}
	for _, row := range r.Rows() {
		sides, seen := has[row.ID()]
		has[row.ID()] = [2]bool{sides[0] || row.Cells[0] != nil, sides[1] || row.Cells[1] != nil}
		if !seen {
			order = append(order, row.ID())
		}
	}
	for _, id := range order {
		if sides := has[id]; !sides[0] {
			c = append(c, result.Mention{Package: id.Package, Name: id.Name, Fate: result.Added})
		} else if !sides[1] {
			c = append(c, result.Mention{Package: id.Package, Name: id.Name, Fate: result.Gone})
		}
	}
	return c
}

// NoteMismatches names what two columns both have, but did not measure alike, or have in
// no units that convert.
func (r *Report) NoteMismatches() {
	r.noteContrasts()
	for col := 1; col < len(r.Columns); col++ {
		var order []result.ID
		units := map[result.ID]map[Presence][]string{}
		for t, row := range r.Rows() {
			id := row.ID()
			if units[id] == nil {
				units[id] = map[Presence][]string{}
				order = append(order, id)
			}
			if row.Cells[0] != nil || row.Cells[col] != nil {
				units[id][row.Presence(col)] = append(units[id][row.Presence(col)], t.Unit)
			}
		}
		var sentences []string
		for _, id := range order {
			u := units[id]
			if u[""] == nil && u[Added] != nil && u[Removed] != nil && !slices.Contains(u[Added], u[Removed][0]) {
				sentences = append(sentences,
					fmt.Sprintf("%s is not compared: %s in %s cannot be converted to %s in %s.",
						id.Name, text.List(u[Removed]), r.Columns[0].Label, text.List(u[Added]), r.Columns[col].Label))
			}
		}
		const most = 5 // sentences; the rest are alike
		if len(sentences) > most {
			sentences = append(sentences[:most],
				fmt.Sprintf("Nor are %d more, for the same reason.", len(sentences)-most))
		}
		for _, sentence := range sentences {
			r.note(sentence)
		}
	}
}

// A Geomean summarises a table over the rows that every column has.
type Geomean struct {
	// Centers has a value for each column; NaN for one without the metric.
	Centers []float64
	Rows    int
	// Unmatched and NotPositive name the rows that were left out.
	Unmatched, NotPositive []string
}

// Geomean returns the table's geometric means.
func (t *Table) Geomean() Geomean {
	var g Geomean
	centers := make([][]float64, len(t.Rows[0].Cells))
	used := t.UsedColumns()
	for _, row := range t.Rows {
		switch {
		case slices.ContainsFunc(used, func(col int) bool {
			return row.Cells[col] == nil || Barred(row.Cells[used[0]], row.Cells[col])
		}):
			g.Unmatched = append(g.Unmatched, row.Name)
		case slices.ContainsFunc(used, func(col int) bool { return row.Cells[col].Summary.Center <= 0 }):
			g.NotPositive = append(g.NotPositive, row.Name)
		default:
			g.Rows++
			for _, col := range used {
				centers[col] = append(centers[col], row.Cells[col].Summary.Center)
			}
		}
	}
	for _, column := range centers {
		mean := math.NaN()
		if len(column) > 0 {
			mean = stats.GeoMean(column)
		}
		g.Centers = append(g.Centers, mean)
	}
	return g
}

// UsedColumns returns the columns that have a cell in the table.
func (t *Table) UsedColumns() []int {
	var used []int
	for col := range t.Rows[0].Cells {
		if slices.ContainsFunc(t.Rows, func(row *Row) bool { return row.Cells[col] != nil }) {
			used = append(used, col)
		}
	}
	return used
}
