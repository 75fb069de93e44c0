package verdict

import (
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
)

// Limits reports whether one of the terms' limits names a metric.
func Limits(terms result.Terms, metric string) bool {
	limits, err := gate.Restore(terms.Rules)
	return err == nil && slices.ContainsFunc(limits.Metrics(), func(named string) bool {
		return named != "" && compare.Dimension(named) == compare.Dimension(metric)
	})
}

// limitsShift reports whether a rule is for the metric of a shift, which has a row only if there is one.
func limitsShift(rule string) bool {
	terms := result.Terms{Rules: []result.Rule{{Action: result.Fail, Text: rule}}}
	return slices.ContainsFunc(result.ShiftUnits(), func(unit string) bool { return Limits(terms, unit) })
}

// addShifts gives the results of a trial the metrics of those of its shifts that a limit names.
func addShifts(b *compare.Builder, t result.Trial, terms result.Terms, sides [2][]*result.Result) {
	for _, shift := range t.Shifts {
		if !Limits(terms, shift.Metric) {
			continue
		}
		b.Declare(result.UnitInfo{Unit: shift.Metric, Better: result.Lower, Exact: true})
		for side, results := range sides {
			for _, r := range results {
				r.Metrics = append(r.Metrics, result.Metric{Unit: shift.Metric, Value: shift.Values[side], Better: result.Lower})
			}
		}
	}
}

// warnOfShifts says each kind of shift once, with the figures of the first benchmark that has it.
func warnOfShifts(all *result.Diagnostics, trials []result.Trial) {
	for _, t := range trials {
		for _, shift := range t.Shifts {
			all.Merge(result.Diagnostic{
				Severity: result.Warning, Topic: shift.Metric, Text: shift.Text,
				Benchmarks: []string{compare.WithoutProcs(t.ID().Name)},
			})
		}
	}
}
