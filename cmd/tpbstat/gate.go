package main

import (
	"cmp"
	"errors"
	"flag"
	"strings"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/record/input"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/github"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

// gateFlags are the flags of the commands that pass or fail a change.
type gateFlags struct {
	output   outputFlags
	limits   gate.Limits
	file     string
	strict   bool
	fallback string // the limit if none is given
}

func (f *gateFlags) define(flags *flag.FlagSet, fallback string) {
	f.fallback = fallback
	f.defineVerdict(flags)
	flags.Func("max", "fail past this `limit`: [BENCHMARK ][METRIC=]AMOUNT, such as 5%, allocs/op=0, "+
		"'Sum 20ns' or 'geomean 1%'; may be repeated (default "+fallback+")",
		func(rule string) error { return f.limits.Add(result.Fail, rule) })
	flags.Func("warn", "only warn past this `limit`",
		func(rule string) error { return f.limits.Add(result.Warn, rule) })
	flags.StringVar(&f.file, "limits", "",
		"read limits from this `file`, or none (default the nearest "+input.LimitsName+" in the repository)")
}

func (f *gateFlags) defineVerdict(flags *flag.FlagSet) {
	f.output.define(flags)
	flags.BoolVar(&f.strict, "strict", false, "exit with status 3 if a regression cannot be ruled out")
}

// given reports whether the command line has limits of its own.
func (f *gateFlags) given() bool { return f.file != "" || !f.limits.Empty() }

// complete adds the limits of the file, or the default.
func (f *gateFlags) complete() error {
	if file := cmp.Or(f.file, input.FindLimits()); file != "" && file != "none" {
		lines, err := text.ReadSettings(file)
		if err != nil {
			return err
		}
		if err := f.limits.AddLines(lines); err != nil {
			return err
		}
	}
	if f.limits.Empty() {
		return f.limits.Add(result.Fail, f.fallback)
	}
	return nil
}

// print prints a verdict, and returns its report in words.
func (f *gateFlags) print(c console, v verdict.Verdict, advice render.Advice) (*compare.Report, error) {
	report := render.Concluded(v, advice)
	f.output.Lean = true
	if err := f.output.write(c, report); err != nil {
		return nil, err
	}
	annotations := c.stdout
	if f.output.Format != render.Text {
		// Standard output is for a program, so people are told apart.
		annotations = c.stderr
	}
	if f.output.Format == render.JSON || f.output.Format == render.Markdown {
		for _, warning := range report.Diagnostics.Texts(result.Warning) {
			c.warn(warning)
		}
	}
	if err := github.Tell(annotations, v.Outcome, report, f.output.Options); err != nil {
		c.warn(err.Error())
	}
	return report, nil
}

// status returns a verdict as an exit status, or as its errors.
func (f *gateFlags) status(v verdict.Verdict) error {
	switch answer := v.Answer(); {
	case answer == verdict.Broken:
		return errors.New(strings.Join(v.Report.Diagnostics.Texts(result.Error), "\n"))
	case answer == verdict.Unsure && !f.strict:
		return nil
	default:
		return statusOf(answer)
	}
}

func statusOf(answer verdict.Answer) status {
	switch answer {
	case verdict.Pass:
		return statusFine
	case verdict.Unsure:
		return statusInconclusive
	case verdict.Regression:
		return statusFound
	default:
		return statusTrouble
	}
}
