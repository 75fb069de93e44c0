package main

import (
	"context"
	"errors"
	"flag"

	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/show/render"
)

var checkCommand = command{
	name:     "check",
	operands: "BASE... NEW",
	summary:  "Fail if the last input is worse than the runs before it",
	details: `A row fails when it is over its limit, and that is more than noise after allowing
for the number of rows. Noise is the variation between the baseline's runs, so
give three or more. The exit status is 0 for no regression, 1 for a regression,
2 for bad input, a crashed run or nothing compared, and with -strict 3 if a
regression cannot be ruled out. The two runs of one ab or pr are judged as that
did, under its limits unless -max, -warn or -limits gives others.`,
	example: "tpbstat check -max 5% -max allocs/op=0 main1.txt main2.txt main3.txt new.txt\n" +
		"tpbstat check -branch main -last 5 @last",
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
	ownLimits := limits.given()
	if err := limits.complete(); err != nil {
		return err
	}
	found, err := tables.comparison(inputs)
	if err != nil {
		return err
	}
	var v verdict.Verdict
	advice := render.Advice{
		Locate:  "`tpbstat ab` says why.",
		Sharpen: "Give more runs, or measure with `tpbstat ab`.",
	}
	if found == nil {
		v, err = checkRuns(c, tables, &limits.limits, inputs)
	} else {
		found.Terms = verdict.TermsAgain(found.Terms, limits.limits.Rules(), ownLimits)
		v, err = verdict.Paired(found)
		advice = adviceOn(v, found.Terms)
	}
	if err != nil {
		return err
	}
	if _, err := limits.print(c, v, advice); err != nil {
		return err
	}
	return limits.status(v)
}

// checkRuns judges the last input against all before it.
func checkRuns(c console, tables *tableFlags, limits *gate.Limits, inputs []string) (verdict.Verdict, error) {
	report, readings, err := tables.load(c, inputs, nil)
	if err != nil {
		return verdict.Verdict{}, err
	}
	var read []verdict.Input
	for _, r := range readings {
		read = append(read, verdict.Input{Label: r.source.Label, Crash: r.crash(), Recorded: r.recorded})
	}
	runs, err := verdict.LastAgainstRest(report, read)
	if errors.Is(err, verdict.ErrSharedLabel) {
		err = usageError(err.Error())
	}
	if err != nil {
		return verdict.Verdict{}, err
	}
	return verdict.Separate(runs, limits, tables.Alpha), nil
}
