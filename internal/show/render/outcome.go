package render

import (
	"fmt"
	"math"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/text"
)

// Finding describes a finding in a sentence.
func Finding(f gate.Finding) string {
	scale := Units{}.Scale(f.Table.Unit)
	c := f.Row.Last()
	s := fmt.Sprintf("%s %s went from %s to %s", f.Row.Title(), f.Table.Unit,
		scale.Format(f.Row.Cells[0].Summary.Center), scale.Format(f.Row.Cells[1].Summary.Center))
	if !math.IsInf(c.Ratio, 0) {
		s += ", " + Percent(c.Ratio)
	}
	if f.Row.Package != "" {
		s += ", in " + f.Row.Package
	}
	return s + "; the limit is " + c.Limit + "."
}

// meanSentence describes a geomean that has a limit, in a sentence.
func meanSentence(f gate.Finding) string {
	c := f.Row.Last()
	s := fmt.Sprintf("The geomean of %s over %s changed by %s", f.Table.Unit,
		text.Count(len(f.Row.Cells[0].Values), "row"), strings.TrimSpace(Percent(c.Ratio)+" "+Interval(c)))
	if c.Limit != "" {
		s += "; the limit is " + c.Limit
	}
	return s + "."
}
