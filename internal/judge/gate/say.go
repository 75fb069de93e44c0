package gate

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

// String describes a finding in a sentence.
func (f Finding) String() string {
	scale, c := render.Units{}.Scale(f.Table.Unit), f.Row.Last()
	s := fmt.Sprintf("%s went from %s to %s", f.name(), scale.Format(f.Row.Cells[0].Summary.Center), scale.Format(f.Row.Cells[1].Summary.Center))
	if !math.IsInf(c.Ratio, 0) {
		s += ", " + render.Percent(c.Ratio)
	}
	if f.Row.Package != "" {
		s += ", in " + f.Row.Package
	}
	return s + "; the limit is " + c.Limit + "."
}

func (f Finding) name() string { return f.Row.Name + " " + f.Table.Unit }

// Summary returns the outcome in a sentence.
func (o Outcome) Summary() string {
	s := "No regression in " + text.Count(o.Gated, "row") + "."
	switch unchanged := len(o.Census.Names(compare.Unchanged)); {
	case o.Compared == 0 && unchanged > 0 && unchanged == len(o.Census):
		s = "Nothing to measure: no benchmark can reach a change."
	case o.Compared == 0:
		s = "Nothing was compared."
	case o.Gated == 0:
		s = "No row was judged."
	case len(o.Failed) > 0:
		names := make([]string, len(o.Failed))
		for i, f := range o.Failed {
			names[i] = f.name()
		}
		s = fmt.Sprintf("FAIL: a regression in %d of %s: %s.", len(o.Failed), text.Count(o.Gated, "row"), text.Some(names, 4))
	}
	if n := len(o.Warned); n > 0 {
		s += fmt.Sprintf(" Over a warning limit: %d.", n)
	}
	if n := len(o.Inconclusive); n > 0 {
		s += fmt.Sprintf(" Too noisy to rule one out: %d.", n)
	}
	return strings.TrimSpace(s + " " + o.Census.String())
}

// OtherMachine returns a warning if the two sides did not run on the same kind
// of machine, or "".
func OtherMachine(r *compare.Report) string {
	for _, d := range r.Differences {
		if slices.Contains([]string{result.KeyCPU, result.KeyArch, result.KeyOS}, d.Key) {
			return "The runs differ in " + d.Key + ", so a change in time may be the machine's: measure both sides on one machine, as `tpbstat ab` does."
		}
	}
	return ""
}

// OneRun returns a warning if some row's baseline is a single process, or "".
func OneRun(r *compare.Report) string {
	for _, row := range r.Rows() {
		if row.Last() != nil && len(row.Cells[0].Runs) == 1 {
			return "The baseline has only one run, and samples from one process understate the noise: give several runs of it, or use `tpbstat ab`."
		}
	}
	return ""
}
