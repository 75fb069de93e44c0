package main

import (
	"cmp"
	"errors"
	"flag"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/show/github"
	"github.com/tpbench/tpbench/internal/show/render"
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
	flags.Func("max", "fail past this `limit`: [BENCHMARK ][METRIC=]AMOUNT, such as 5%, allocs/op=0, 'Sum 20ns' or 'geomean 1%'; may be repeated (default "+fallback+")",
		func(rule string) error { return f.limits.Add(compare.Fail, rule) })
	flags.Func("warn", "only warn past this `limit`", func(rule string) error { return f.limits.Add(compare.Warn, rule) })
	flags.StringVar(&f.file, "limits", "", "read limits from this `file`, or none (default the nearest "+gate.FileName+" in the repository)")
}

func (f *gateFlags) defineVerdict(flags *flag.FlagSet) {
	f.output.define(flags)
	flags.BoolVar(&f.strict, "strict", false, "exit with status 3 if a regression cannot be ruled out")
}

// complete adds the limits of the file, or the default.
func (f *gateFlags) complete() error {
	if file := cmp.Or(f.file, gate.FindFile()); file != "" && file != "none" {
		if err := f.limits.AddFile(file); err != nil {
			return err
		}
	}
	if f.limits.Empty() {
		return f.limits.Add(compare.Fail, f.fallback)
	}
	return nil
}

// A judgement is a report that has been judged.
type judgement struct {
	report  *compare.Report
	outcome gate.Outcome
	// troubles are sentences about runs that crashed.
	troubles []string
	// incomplete says that a regression may hide where nothing was judged.
	incomplete bool
	// mayBeEmpty says that it is no error to have compared nothing.
	mayBeEmpty bool
	// partial says that other shards have the rest.
	partial bool
	advice  render.Advice
	// publish, if set, is called once the report has been printed.
	publish func() error
}

// conclude prints a judgement, and returns the exit status.
func (f *gateFlags) conclude(c console, found judgement) error {
	report, o, troubles := found.report, found.outcome, found.troubles
	o.Doubts = slices.DeleteFunc(append(o.Doubts, gate.OtherMachine(report)), func(s string) bool { return s == "" })
	switch {
	case o.Compared == 0 && len(troubles) > 0:
		troubles = append(troubles, "nothing was compared")
	case found.partial, o.Compared == 0 && found.mayBeEmpty:
	case o.Compared == 0 && report.Census != nil:
		troubles = append(troubles, "nothing was compared: no benchmark ran on both sides")
	case o.Compared == 0:
		troubles = append(troubles, errNothingCompared.Error())
	case o.Gated+o.Excused == 0 && report.Census.Names(compare.Unchanged) == nil:
		troubles = append(troubles, "nothing was checked: no row that was compared has a limit")
	}
	for _, mean := range o.Means {
		report.Notes = append(report.Notes, render.Mean(mean))
	}
	report.Notes = slices.Concat(report.Notes, o.Doubts)
	if len(troubles) == 0 || len(o.Failed) > 0 {
		report.Conclusion = render.Verdict(report, o, found.advice)
	} else if report.Census != nil {
		report.Notes = append(report.Notes, report.Census.String())
	}
	f.output.Lean, f.output.Troubles = true, troubles
	if err := f.output.write(c, report); err != nil {
		return err
	}
	annotations := c.stdout
	if f.output.Format != render.Text {
		// Standard output is for a program, so people are told apart.
		annotations = c.stderr
		for _, doubt := range o.Doubts {
			if f.output.Format != render.CSV && f.output.Format != render.FlatCSV {
				c.warn(doubt)
			}
		}
	}
	if err := github.Tell(annotations, o, report, f.output.Options); err != nil {
		c.warn(err.Error())
	}
	var errs []error
	if found.publish != nil {
		if err := found.publish(); err != nil {
			errs = append(errs, err)
		}
	}
	for _, t := range troubles {
		errs = append(errs, errors.New(t))
	}
	switch {
	case errs != nil:
		return errors.Join(errs...)
	case len(o.Failed) > 0:
		return statusFound
	case f.strict && (len(o.Inconclusive) > 0 || report.Spoiled() || found.incomplete):
		return statusInconclusive
	}
	return nil
}
