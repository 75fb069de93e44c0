package main

import (
	"context"
	"flag"
	"fmt"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

var checkCommand = command{
	name:     "check",
	operands: "BASE... NEW",
	summary:  "Fail if the last input is worse than the runs before it",
	details: `A row fails when it is over its limit, and that is more than noise after allowing
for the number of rows. Noise is the variation between the baseline's runs, so
give three or more. The exit status is 0 for no regression, 1 for a regression,
2 for bad input, a crashed run or nothing compared, and with -strict 3 if a
regression cannot be ruled out.`,
	example: "tpbstat check -max 5% -max allocs/op=0 main1.txt main2.txt main3.txt new.txt\ntpbstat check -branch main -last 5 @last",
	setUp: func(flags *flag.FlagSet) action {
		var tables tableFlags
		var limits gateFlags
		tables.define(flags)
		var baseline baselineFlags
		limits.define(flags, "5%")
		baseline.define(flags)
		return func(_ context.Context, c console, inputs []string) error {
			inputs, err := baseline.inputs(c, tables.db, inputs)
			if err != nil {
				return err
			}
			return check(c, &tables, &limits, inputs)
		}
	},
}

func check(c console, tables *tableFlags, limits *gateFlags, inputs []string) error {
	if len(inputs) < 2 {
		return usageError("name one or more runs of the baseline, and then the run to judge")
	}
	if err := limits.complete(); err != nil {
		return err
	}
	report, readings, err := tables.load(c, inputs, nil)
	if err != nil {
		return err
	}
	judged := readings[len(readings)-1].source
	if slices.ContainsFunc(readings[:judged.Index], func(r *reading) bool { return r.source.Label == judged.Label }) {
		return usageError("the run to judge needs a label of its own")
	}
	if last := len(report.Columns) - 1; last < 1 || report.Columns[last].Label != judged.Label {
		return errNothingCompared
	}
	report.Pool()
	outcome := gate.Judge(report, gate.Runs, &limits.limits, tables.Alpha)
	outcome.Census = report.Unmatched()
	silent := silentPackages(outcome.Census, readings[judged.Index].recorded)
	outcome.Doubts = append(outcome.Doubts, gate.OneRun(report), silent)
	var troubles []string
	for _, r := range readings {
		if crash := r.crash(); crash != nil {
			troubles = append(troubles, fmt.Sprintf("the gate cannot pass, because the run in %s did not complete (%s)", r.source.Label, crash))
		}
	}
	return limits.conclude(c, judgement{report: report, outcome: outcome, troubles: troubles, incomplete: silent != "", advice: render.Advice{
		Locate:  "`tpbstat ab -profile DIR` finds the functions that grew.",
		Sharpen: "Give more runs, or measure with `tpbstat ab`.",
	}})
}

// silentPackages returns a warning if a recorded run has nothing of a package that the
// baseline has, or "". A package that dies before its first benchmark leaves no record.
func silentPackages(census compare.Census, recorded map[string]bool) string {
	var silent []string
	for _, m := range census {
		if m.Fate == compare.Gone && len(recorded) > 0 && !recorded[m.Package] && !recorded[""] && m.Package != "" && !slices.Contains(silent, m.Package) {
			silent = append(silent, m.Package)
		}
	}
	if silent == nil {
		return ""
	}
	return "The run has no record of " + text.Some(silent, 3) + ", which may have failed to build, or died before its first benchmark."
}
