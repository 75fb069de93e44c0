package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// facts are what is known of how some values came about.
type facts struct {
	// Estimate says that some were not measured in full.
	Estimate bool
	// Grain is the largest of their grains.
	Grain float64

	// fractional says that some are not whole numbers, and grainless that some may have
	// been rounded down.
	fractional, grainless bool
	conditions            result.Conditions
	// amounts are those of the first, in the order of works.
	amounts [len(works)]result.Amount
}

// note takes in a metric, whose values are multiplied by factor.
func (f *facts) note(m *result.Metric, factor float64) {
	f.Estimate = f.Estimate || m.Estimate
	f.Grain = max(f.Grain, m.Grain*factor)
	whole := m.Value == math.Trunc(m.Value)
	f.fractional = f.fractional || !whole
	f.grainless = f.grainless || whole && m.Grain == 0
}

func (f *facts) join(g facts) {
	f.Estimate = f.Estimate || g.Estimate
	f.Grain = max(f.Grain, g.Grain)
	f.conditions = f.conditions.With(g.conditions)
	f.amounts = cmp.Or(f.amounts, g.amounts)
	f.fractional = f.fractional || g.fractional
	f.grainless = f.grainless || g.grainless
}

// roundAlike rounds down the allocations that kept their fractions, where they stand beside
// some that package testing has rounded down.
func (r *Report) roundAlike() {
	var names []string
	for t, row := range r.Rows() {
		rounded := slices.ContainsFunc(row.Cells, func(c *Cell) bool { return c != nil && c.grainless })
		if !result.IsAllocation(t.Unit) || !rounded {
			continue
		}
		for _, c := range row.Cells {
			if c == nil || c.Grain == 0 {
				continue
			}
			for _, values := range append(slices.Clip(c.Runs), c.Values) {
				for i, v := range values {
					values[i] = math.Floor(v)
				}
			}
			c.Grain = 0
			if c.fractional && !slices.Contains(names, row.Name) {
				names = append(names, row.Name)
			}
		}
	}
	if names != nil {
		r.note("The allocations of " + text.Some(names, 3) +
			" are rounded down in every input, because one has only whole numbers.")
	}
}

// Barred reports whether two cells measure different things, and must not be compared.
func Barred(base, c *Cell) bool {
	return slices.ContainsFunc(base.conditions.Against(c.conditions),
		func(d result.Contrast) bool { return d.Aspect.Bars() })
}

// unlikeWarnings returns the doubts about a change that come from how it was measured.
func unlikeWarnings(base, c *Cell) (warnings []error) {
	for _, d := range base.conditions.Against(c.conditions) {
		warnings = append(warnings, fmt.Errorf("not measured like the base: see the note on %s", d.Aspect))
	}
	return warnings
}

// noteContrasts finds and names the ways in which the columns were not measured alike.
func (r *Report) noteContrasts() {
	type finding struct {
		result.Contrast
		base, other int
	}
	var order []finding
	names := map[finding][]string{}
	for t, row := range r.Rows() {
		base := row.Cells[t.Base]
		for col, c := range row.Cells {
			if base == nil || c == nil {
				continue
			}
			for _, d := range base.conditions.Against(c.conditions) {
				f := finding{d, t.Base, col}
				if names[f] == nil {
					order = append(order, f)
				}
				if !slices.Contains(names[f], row.Name) {
					names[f] = append(names[f], row.Name)
				}
			}
		}
	}
	const most = 10 // notes, beyond which they would bury the table
	for i, f := range order {
		r.Contrasts = append(r.Contrasts, f.Contrast)
		sides := fmt.Sprintf("%s has %s, and %s has %s",
			r.Columns[f.base].Label, f.Old, r.Columns[f.other].Label, f.New)
		who := text.Some(names[f], 3)
		switch {
		case i == most:
			r.note(fmt.Sprintf("There are %d more such differences.", len(order)-most))
		case i > most:
		case f.Aspect.Bars():
			r.note(fmt.Sprintf("The quantiles of %s are not compared, as they are of different kinds: "+
				"%s. Measure the one with means again, with a newer tpbtest.", who, sides))
		default:
			r.note(fmt.Sprintf("The inputs differ in %s for %s: %s.", f.Aspect, who, sides))
		}
	}
}

// MachineKey returns the difference that tells the columns' machines apart, if there is one.
func (r *Report) MachineKey() (Difference, bool) {
	machines := slices.DeleteFunc(slices.Clone(r.Differences),
		func(d Difference) bool { return !result.NamesMachine(d.Key) })
	if len(machines) == 0 {
		return Difference{}, false
	}
	return machines[max(slices.IndexFunc(machines, func(d Difference) bool { return d.Known }), 0)], true
}

// Unlike returns the aspects in which values that were compared differ, but for the machine.
func (r *Report) Unlike() (aspects []result.Aspect) {
	for _, d := range r.Contrasts {
		if !d.Aspect.Bars() && !slices.Contains(aspects, d.Aspect) {
			aspects = append(aspects, d.Aspect)
		}
	}
	return aspects
}

// Spoiled reports whether a change may well be the measurement's, and not the code's.
func (r *Report) Spoiled() bool {
	_, otherMachine := r.MachineKey()
	return otherMachine || slices.ContainsFunc(r.Unlike(), result.Aspect.Spoils)
}

// Caveat says in whole sentences what differs beside the code, or is "".
func (r *Report) Caveat() string {
	var sentences, aspects []string
	if d, found := r.MachineKey(); d.Known {
		sentences = append(sentences, "The machines differ too, in "+d.Key+".")
	} else if found {
		sentences = append(sentences, "The machines may differ too, as an input does not name its "+d.Key+".")
	}
	for _, a := range r.Unlike() {
		aspects = append(aspects, string(a))
	}
	if aspects != nil {
		sentences = append(sentences, "The inputs also differ in "+text.Some(aspects, 3)+".")
	}
	return strings.Join(sentences, " ")
}
