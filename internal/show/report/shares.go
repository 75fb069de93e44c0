package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
)

// A share is one part of a stacked bar. Its class gives it a pattern as well as
// a colour.
type share struct {
	Class   int
	Name    string
	Percent float64
}

// Label returns the text within the part, if there is room for any.
func (s share) Label() string {
	const roomForNumber, roomForName = 4, 18 // the percent of a bar that each label needs
	switch {
	case s.Percent >= roomForName:
		return fmt.Sprintf("%s %.0f%%", s.Name, s.Percent)
	case s.Percent >= roomForNumber:
		return fmt.Sprintf("%.0f%%", s.Percent)
	}
	return ""
}

// shares returns a bar of top-down's first level for each column that has it,
// and on a hybrid CPU for each type of core.
func (p *writer) shares(b *benchmark) (bars []figure) {
	for col, column := range p.Columns {
		first := len(bars)
		for class, unit := range result.TopdownUnits() {
			for _, r := range b.Rows {
				core, ok := strings.CutSuffix(r.table.Unit, unit)
				if !ok || r.data.Cells[col] == nil {
					continue
				}
				title := strings.TrimSpace(b.Name + " " + strings.TrimRight(core, "-/"))
				if p.Compared {
					title += " in " + column.Label
				}
				i := slices.IndexFunc(bars[first:], func(f figure) bool { return f.Title == title })
				if i < 0 {
					i = len(bars) - first
					bars = append(bars, figure{Name: b.Name, Title: title})
				}
				name := strings.ReplaceAll(strings.TrimSuffix(unit, "-%"), "-", " ")
				bars[first+i].Parts = append(bars[first+i].Parts,
					share{class, name, min(max(r.data.Cells[col].Summary.Center, 0), 100)})
			}
		}
	}
	return bars
}

// shareKey returns one of each kind of part that the bars have.
func shareKey(bars []figure) (key []share) {
	for _, bar := range bars {
		for _, part := range bar.Parts {
			if !slices.ContainsFunc(key, func(s share) bool { return s.Class == part.Class }) {
				key = append(key, part)
			}
		}
	}
	return key
}
