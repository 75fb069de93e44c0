package ab

import (
	"cmp"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/result"
)

// Findings are all that a session measured and noticed, before it is judged. They are
// stored by their fields' names, so add fields, and rename none.
type Findings struct {
	Labels [2]string
	Runs   [2]result.Run
	Tables compare.Options
	Units  []result.UnitInfo
	Rules  []gate.Rule
	Review bool

	Shard Shard
	// Sources and Plan are digests of the uncommitted changes, and of the benchmarks
	// that were divided among the shards.
	Sources, Plan string

	Trials []measured
	Lone   [2][]*result.Result

	Notes, Doubts, Troubles []string
	Census                  compare.Census
	Incomplete              bool
}

// A measured is a finished trial.
type measured struct {
	Order   int // among those of all shards
	Results [2][]*result.Result
	Terms   terms
	Causes  []string
}

func (s *session) findings() *Findings {
	s.closeAccount()
	f := &Findings{
		Labels: s.Labels, Tables: s.Tables, Units: s.units, Rules: s.Limits.Rules(), Review: s.Review, Shard: s.Shard,
		Plan: digest(slices.Sorted(slices.Values(s.dealt))...), Lone: s.lone,
		Notes: slices.Concat(s.Preface, s.notes), Doubts: s.doubts, Troubles: s.troubles, Census: s.census, Incomplete: s.incomplete,
	}
	if s.Shard.Of > 0 && s.Versions[New] == "" {
		changes, _ := origin.Git(".", "diff", "--no-ext-diff", "--no-color", "HEAD") // outside git there are none
		f.Sources = digest(changes)
	}
	pair := origin.NewRunKey()
	for side := range f.Runs {
		f.Runs[side] = s.versions[side].tree.Run
		f.Runs[side].Start, f.Runs[side].Pair = s.started, pair
	}
	for _, t := range s.trials {
		f.Trials = append(f.Trials, measured{slices.Index(s.dealt, dealtName(t.variant.subject, t.Name)), t.results(), t.terms, t.causes})
	}
	return f
}

// judge judges all trials together. One shard of several gets its part of the chance of
// error, and no verdict on the geomean.
func (f *Findings) judge(limits *gate.Limits) Comparison {
	var results [2][]*result.Result
	trials := map[result.ID]measured{}
	for _, t := range f.Trials {
		for side, all := range t.Results {
			for _, r := range all {
				results[side], trials[r.ID()] = append(results[side], r), t
			}
		}
	}
	results[Old], results[New] = append(results[Old], f.Lone[Old]...), append(results[New], f.Lone[New]...)
	partial := f.Shard.Of > 1
	if partial {
		limits = limits.ForRows()
	}
	report := tabulate(f.Tables, f.Labels, f.Units, results)
	outcome := judgePairs(report, limits, f.Tables.Alpha/float64(max(f.Shard.Of, 1)), func(row *compare.Row) terms {
		return cmp.Or(trials[row.ID()].Terms, terms{Share: 1}) // else only the loose matching of names made this pair
	})
	report.Notes, report.Census, outcome.Census = append(report.Notes, f.Notes...), f.Census, f.Census
	var causes []string
	for _, failed := range outcome.Failed {
		causes = append(causes, trials[failed.Row.ID()].Causes...)
	}
	slices.Sort(causes)
	if partial || f.Census.Names(compare.Unchanged) != nil {
		outcome.Doubts = nil // a limit without a row may be for one of those
	}
	outcome.Doubts = append(outcome.Doubts, f.Doubts...)
	for side := range results {
		for i, r := range results[side] {
			results[side][i] = withDetail(r, func(d *result.Detail) { d.Run = f.Runs[side] })
		}
	}
	return Comparison{Report: report, Outcome: outcome, Troubles: f.Troubles, Incomplete: f.Incomplete, Results: results, Causes: slices.Compact(causes), Findings: f}
}

// withDetail returns a copy of r, whose Detail has been edited.
func withDetail(r *result.Result, edit func(*result.Detail)) *result.Result {
	edited, detail := *r, *cmp.Or(r.Detail, new(result.Detail))
	edit(&detail)
	edited.Detail = &detail
	return &edited
}

// tabulate sets results side by side. The options must have been tried.
func tabulate(tables compare.Options, labels [2]string, units []result.UnitInfo, results [2][]*result.Result) *compare.Report {
	b, _ := compare.NewBuilder(tables)
	for _, u := range units {
		b.Declare(u)
	}
	for side := range results {
		for _, r := range results[side] {
			b.Add(compare.Source{Label: labels[side], Index: side}, r)
		}
	}
	return b.Report()
}

// judgePairs puts a report through the gate, launch by launch.
func judgePairs(report *compare.Report, limits *gate.Limits, alpha float64, termsOf func(*compare.Row) terms) gate.Outcome {
	if len(report.Columns) < 2 {
		return gate.Outcome{}
	}
	// A false "better" is a false alarm too, so each direction gets half.
	return gate.Judge(report, paired(termsOf), limits, alpha/2)
}
