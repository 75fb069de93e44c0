package main

import (
	"flag"
	"fmt"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/record/input"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
)

// comparison returns the recorded comparison whose two sides args name, or nil if
// they name anything else, or the flags regroup the results. It has the filter
// and the levels that it was measured with, but for those that flags give.
func (f *tableFlags) comparison(args []string) (*result.Comparison, error) {
	defaults := compare.Defaults()
	if f.Table != defaults.Table || f.Row != defaults.Row || f.Col != defaults.Col || f.Ignore != defaults.Ignore {
		return nil, nil
	}
	inputs, err := input.Parse(args)
	if err != nil {
		return nil, err
	}
	found, err := (&input.Reader{DB: f.db}).Comparison(inputs)
	if found == nil {
		return nil, err
	}
	f.flags.Visit(func(given *flag.Flag) {
		switch given.Name {
		case "filter":
			found.Terms.Filter = f.Filter
		case "alpha":
			found.Terms.Alpha = f.Alpha
		case "confidence":
			found.Terms.Confidence = f.Confidence
		}
	})
	return found, nil
}

// reread judges a recorded comparison for a command that only shows it, and so
// does not fail by it.
func reread(c console, found *result.Comparison) (*compare.Report, error) {
	found.Terms = verdict.TermsAgain(found.Terms, []result.Rule{{Action: result.Fail, Text: gate.DefaultLimit}}, false)
	v, err := verdict.Paired(found)
	if err != nil {
		return nil, err
	}
	if len(v.Report.Tables) == 0 {
		return nil, fmt.Errorf("no usable result matches -filter %s", found.Terms.Filter)
	}
	for _, message := range v.Report.Diagnostics.Texts(result.Error) {
		c.warn(message)
	}
	return render.Concluded(v, adviceOn(v, found.Terms)), nil
}
