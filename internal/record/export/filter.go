package export

import (
	"slices"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchproc"
	"golang.org/x/perf/benchunit"

	"github.com/tpbench/tpbench/internal/result"
)

// A Filter selects results and metrics by a query of benchstat.
type Filter struct{ query *benchproc.Filter }

// NewFilter parses a query.
func NewFilter(query string) (Filter, error) {
	parsed, err := benchproc.NewFilter(query)
	return Filter{parsed}, err
}

// Apply removes from sets what does not match, and reports whether anything is left.
func (f Filter) Apply(sets []Set) bool {
	left := false
	for i := range sets {
		set := &sets[i]
		set.Results = slices.DeleteFunc(set.Results, func(r *result.Result) bool {
			r.Metrics = f.matching(set.Label, r)
			return len(r.Metrics) == 0
		})
		left = left || len(set.Results) > 0
	}
	return left
}

func (f Filter) matching(label string, r *result.Result) []result.Metric {
	view := benchfmt.Result{
		Name:   benchfmt.Name(r.Name),
		Config: []benchfmt.Config{{Key: ".file", Value: []byte(label)}},
	}
	for _, s := range r.Config {
		view.Config = append(view.Config, benchfmt.Config{Key: s.Key, Value: []byte(s.Value), File: true})
	}
	for _, m := range r.Metrics {
		_, tidy := benchunit.Tidy(1, m.Unit)
		view.Values = append(view.Values, benchfmt.Value{Unit: tidy, OrigUnit: m.Unit})
	}
	match, _ := f.query.Match(&view) // only a projection's filter can fail
	kept := r.Metrics[:0]
	for i, m := range r.Metrics {
		if match.Test(i) {
			kept = append(kept, m)
		}
	}
	return kept
}
