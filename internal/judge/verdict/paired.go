package verdict

import (
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
)

// Paired judges a comparison of two contenders, launch by launch. One shard of
// several gets its part of the chance of error, and no verdict on the geomean.
// The error is for terms that are malformed.
func Paired(c *result.Comparison) (Verdict, error) {
	limits, err := gate.Restore(c.Terms.Rules)
	if err != nil {
		return Verdict{}, err
	}
	report, err := tabulate(c)
	if err != nil {
		return Verdict{}, err
	}
	report.Census = c.Census
	if c.Shard.Partial() {
		limits = limits.ForRows()
	} else {
		report.Uncovered = c.Uncovered // another shard may execute what this one did not
	}
	v := Verdict{Outcome: gate.Outcome{Report: report}, Incomplete: c.Incomplete, Paired: true, Review: c.Terms.Review}
	if len(report.Columns) == len(c.Contenders) {
		// A false "better" is a false alarm too, so each direction gets half.
		alpha := c.Terms.Alpha / 2 / float64(max(c.Shard.Of, 1))
		v.Outcome = gate.Judge(report, gate.Paired(c.Trials), limits, alpha)
	}
	warnOfShifts(&v.Report.Diagnostics, c.Trials)
	v.Report.Diagnostics.Merge(c.Diagnostics...)
	unused := len(v.Unused)
	v.Unused = slices.DeleteFunc(v.Unused, limitsShift)
	v.diagnose(scope{partial: c.Shard.Partial(), review: c.Terms.Review, searched: c.Census != nil, shifts: len(v.Unused) < unused})
	for _, t := range c.Trials {
		v.Unchecked = v.Unchecked || t.Unchecked
		v.Shifted = v.Shifted || t.Shifts != nil
		if !namesSuspect(t) && slices.ContainsFunc(v.Failed, func(f gate.Finding) bool { return f.Row.ID() == t.ID() }) {
			v.Suspects = result.AppendNew(v.Suspects, t.Suspects...)
		}
	}
	slices.Sort(v.Suspects)
	return v, nil
}

// namesSuspect reports whether a trial's causes lead to the change. One that lies in unchanged
// code, which other data keeps busier, says where the time went and not why.
func namesSuspect(t result.Trial) bool {
	if t.Explanation == nil {
		return false
	}
	return slices.ContainsFunc(t.Explanation.Causes, func(c result.Cause) bool {
		if c.Kind != result.FunctionCause && c.Kind != result.AllocationCause {
			return true // it is a difference between the sides
		}
		return slices.ContainsFunc(t.Suspects, func(name string) bool { return strings.Contains(c.Text, name) })
	})
}

// tabulate sets the contenders' results side by side.
func tabulate(c *result.Comparison) (*compare.Report, error) {
	options := compare.Defaults()
	options.Filter = c.Terms.Filter
	options.Alpha = c.Terms.Alpha
	options.Confidence = c.Terms.Confidence
	b, err := compare.NewBuilder(options)
	if err != nil {
		return nil, err
	}
	for _, u := range c.Units {
		b.Declare(u)
	}
	columns := make([][]*result.Result, len(c.Contenders))
	for _, t := range c.Trials {
		old, now := t.Results(result.Old), t.Results(result.New)
		dropUnpaired(old, now)
		addShifts(b, t, c.Terms, [2][]*result.Result{old, now})
		columns[result.Old] = append(columns[result.Old], old...)
		columns[result.New] = append(columns[result.New], now...)
	}
	for side, contender := range c.Contenders {
		for _, r := range append(columns[side], contender.Lone...) {
			b.Add(compare.Source{Label: contender.Label, Index: side}, r)
		}
	}
	report := b.Report()
	describeRows(report, c.Trials)
	return report, nil
}

// describeRows tells each row what else is known of its trial.
func describeRows(report *compare.Report, trials []result.Trial) {
	byID := map[result.ID]result.Trial{}
	for _, t := range trials {
		byID[t.ID()] = t
	}
	for _, table := range report.Tables {
		for _, row := range table.Rows {
			t := byID[row.ID()]
			row.Processors = t.Processors()
			row.Confined = t.Confined()
			row.Explanation = t.Explanation
		}
	}
}

// dropUnpaired takes out each value whose partner is missing, as a quantile is
// in a short launch, so that the nth values of the two sides are of one launch.
// A metric that no launch has on both sides stays whole.
func dropUnpaired(old, now []*result.Result) {
	has := func(r *result.Result, unit string) bool {
		m := r.Metric(unit)
		return m != nil && r.Iters > 0 && !math.IsNaN(m.Value) && !math.IsInf(m.Value, 0)
	}
	paired := map[string]bool{}
	for i := range old {
		for _, m := range old[i].Metrics {
			paired[m.Unit] = paired[m.Unit] || has(old[i], m.Unit) && has(now[i], m.Unit)
		}
	}
	drop := func(r, partner *result.Result) {
		r.Metrics = slices.DeleteFunc(r.Metrics, func(m result.Metric) bool {
			return paired[m.Unit] && has(r, m.Unit) && !has(partner, m.Unit)
		})
	}
	for i := range old {
		drop(old[i], now[i])
		drop(now[i], old[i])
	}
}

// Check returns the error that Paired would give for some terms.
func Check(terms result.Terms) error {
	_, err := Paired(&result.Comparison{Terms: terms, Contenders: make([]result.Contender, 2)})
	return err
}
