package gate

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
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

func names(findings []Finding) string {
	all := make([]string, len(findings))
	for i, f := range findings {
		all[i] = f.name()
	}
	return text.Some(all, 4)
}

// Summary returns the outcome in a few sentences.
func (o Outcome) Summary() string {
	sentences := []string{o.headline()}
	if n := len(o.Warned); n > 0 {
		sentences = append(sentences, fmt.Sprintf("Over a warning limit: %d.", n))
	}
	if n := len(o.Inconclusive); n > 0 && len(o.Failed) > 0 {
		sentences = append(sentences, fmt.Sprintf("Could not tell for %d more.", n))
	}
	if n := o.Gated - o.Within - len(o.Failed) - len(o.Warned) - len(o.Inconclusive); n > 0 {
		sentences = append(sentences, "Too noisy to judge: "+text.Count(n, "quantile")+".")
	}
	sentences = append(sentences, o.Caveat, o.Census.String())
	return strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " ")
}

func (o Outcome) headline() string {
	rows := text.Count(o.Gated, "row")
	switch unchanged := len(o.Census.Names(compare.Unchanged)); {
	case o.Compared == 0 && unchanged > 0 && unchanged == len(o.Census):
		return "Nothing to measure: no benchmark can reach a change."
	case o.Compared == 0:
		return "Nothing was compared."
	case o.Gated == 0:
		return "No row was judged."
	case len(o.Failed) > 0:
		return fmt.Sprintf("FAIL: a regression in %d of %s: %s.", len(o.Failed), rows, names(o.Failed))
	case len(o.Inconclusive) > 0:
		return fmt.Sprintf("Could not tell: a regression may hide in the noise of %d of %s (%s).", len(o.Inconclusive), rows, names(o.Inconclusive))
	case o.Within == 0:
		return "No row was shown to be within its limit."
	case o.Within < o.Gated:
		return fmt.Sprintf("No regression in %d of %s.", o.Within, rows)
	}
	return "No regression in " + rows + "."
}

// OtherMachine returns a warning if the two sides did not run on the same kind
// of machine, or "".
func OtherMachine(r *compare.Report) string {
	if d, found := r.MachineKey(); found {
		return "The runs differ in " + d.Key + ", so a change in time may be the machine's: measure both sides on one machine, as `tpbstat ab` does."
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
