package main

import (
	"context"
	"errors"
	"flag"
	"fmt"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/show/report"
)

var compareCommand = command{
	operands: "INPUT...",
	summary:  "Summarise one set of benchmark results, or compare several with the first",
	details: `An input is a file of go test -bench output, - for standard input, or a recorded
run: @last, @prev, @LABEL, or @ and an ID prefix or a git revision. Write
LABEL=INPUT to name its column. The two runs of one ab or pr give its verdict again.`,
	example: "tpbstat old.txt new.txt\ntpbstat @prev @last",
	setUp: func(flags *flag.FlagSet) action {
		f := compareFlags{tables: tableFlags{forgetRuns: true}}
		f.tables.define(flags)
		f.tables.defineColumns(flags)
		f.output.define(flags)
		flags.BoolVar(&f.verbose, "v", false, "draw a histogram of each recorded benchmark's times")
		return f.run
	},
}

type compareFlags struct {
	tables  tableFlags
	output  outputFlags
	verbose bool
}

func (f *compareFlags) run(_ context.Context, c console, inputs []string) error {
	if len(inputs) == 0 {
		return usageError("name an input, such as a file or @last")
	}
	if f.verbose && f.output.Format != render.Text {
		return usageError("-v draws only in text; `tpbstat export` gives the samples")
	}
	r, material, err := f.compare(c, inputs)
	if err != nil {
		return err
	}
	if err = f.output.write(c, r); err == nil && f.verbose {
		fmt.Fprintln(c.stdout)
		err = material.WriteHistograms(c.stdout, r, c.width())
	}
	if err == nil && len(r.Columns) > 1 && !r.Compared() {
		return errNothingCompared
	}
	return err
}

// compare reads the inputs, and compares them: the sides of a comparison as that
// did, and any others as benchstat does.
func (f *compareFlags) compare(c console, inputs []string) (*compare.Report, *report.Material, error) {
	found, err := f.tables.comparison(inputs)
	if err != nil {
		return nil, nil, err
	}
	if found != nil {
		f.output.Lean = true
		r, err := reread(c, found)
		return r, report.MaterialOf(found), err
	}
	material := new(report.Material)
	var each func(compare.Source, *result.Result)
	if f.verbose {
		each = material.Add
	}
	r, _, err := f.tables.load(c, inputs, each)
	if err != nil {
		return nil, nil, err
	}
	r.Compare(f.tables.Alpha)
	if f.output.Format == render.Text || f.output.Format == render.Markdown {
		better := "`tpbstat ab`"
		if f.tables.Col != compare.Defaults().Col {
			better = "`tpbstat rank`" // the columns are benchmarks, and not versions
			r.Diagnostics.Add(result.Note, "The columns were measured one after the other, so a drift of the machine "+
				"can pass for a difference; `tpbstat rank` has variants take turns.")
		}
		r.Conclusion = render.Conclusion(r, render.Advice{
			Locate:  "Separate runs differ by chance, so confirm this with " + better + ".",
			Sharpen: "A higher -count, or " + better + ", looks closer.",
		})
	}
	return r, material, nil
}

var errNothingCompared = errors.New(verdict.NothingCompared)
