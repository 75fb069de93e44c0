package render

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/text"
)

// Finding describes a finding in a sentence.
func Finding(f gate.Finding) string {
	scale, c := Units{}.Scale(f.Table.Unit), f.Row.Last()
	s := fmt.Sprintf("%s went from %s to %s", findingName(f), scale.Format(f.Row.Cells[0].Summary.Center), scale.Format(f.Row.Cells[1].Summary.Center))
	if !math.IsInf(c.Ratio, 0) {
		s += ", " + Percent(c.Ratio)
	}
	if f.Row.Package != "" {
		s += ", in " + f.Row.Package
	}
	return s + "; the limit is " + c.Limit + "."
}

func findingName(f gate.Finding) string { return f.Row.Name + " " + f.Table.Unit }

func findingNames(findings []gate.Finding) string {
	all := make([]string, len(findings))
	for i, f := range findings {
		all[i] = findingName(f)
	}
	return text.Some(all, 4)
}

// Summary returns the outcome in a few sentences.
func Summary(o gate.Outcome) string {
	sentences := []string{headline(o)}
	if o.Accepted != nil {
		sentences = append(sentences, "Accepted: "+findingNames(o.Accepted)+".")
	}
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

func headline(o gate.Outcome) string {
	rows := text.Count(o.Gated, "row")
	switch unchanged := len(o.Census.Names(compare.Unchanged)); {
	case o.Compared == 0 && unchanged > 0 && unchanged == len(o.Census):
		return "Nothing to measure: no benchmark can reach a change."
	case o.Compared == 0:
		return "Nothing was compared."
	case o.Gated == 0:
		return "No row was judged."
	case len(o.Failed) > 0:
		return fmt.Sprintf("FAIL: a regression in %d of %s: %s.", len(o.Failed), rows, findingNames(o.Failed))
	case len(o.Inconclusive) > 0:
		return fmt.Sprintf("Could not tell: a regression may hide in the noise of %d of %s (%s).", len(o.Inconclusive), rows, findingNames(o.Inconclusive))
	case o.Within == 0:
		return "No row was shown to be within its limit."
	case o.Accepted != nil && o.Within == o.Gated:
		return "No regression in " + rows + " but what the change accepts."
	case o.Within < o.Gated:
		return fmt.Sprintf("No regression in %d of %s.", o.Within-len(o.Accepted), rows)
	}
	return "No regression in " + rows + "."
}

// Mean describes a geomean that has a limit, in a sentence.
func Mean(f gate.Finding) string {
	c := f.Row.Last()
	s := fmt.Sprintf("The geomean of %s over %s changed by %s", f.Table.Unit, text.Count(len(f.Row.Cells[0].Values), "row"), strings.TrimSpace(Percent(c.Ratio)+" "+Interval(c)))
	if c.Limit != "" {
		s += "; the limit is " + c.Limit
	}
	return s + "."
}
