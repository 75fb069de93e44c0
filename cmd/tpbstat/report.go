package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/judge/history"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/record/input"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/show/report"
	"github.com/tpbench/tpbench/internal/text"
)

var reportCommand = command{
	name:     "report",
	operands: "INPUT...",
	summary:  "Write one HTML file with the answer and its pictures",
	details: `The last input is set against the first. Recorded runs bring their samples, and the
workspace's history of their benchmarks.`,
	example: "tpbstat report -o report.html @prev @last",
	setUp: func(flags *flag.FlagSet) action {
		var f reportFlags
		f.tables.define(flags)
		f.tables.defineColumns(flags)
		flags.StringVar(&f.out, "o", "report.html", "write to this `file`, or with - to standard output")
		flags.StringVar(&f.history, "history", "", "take the history from this `folder` of benchmark text, or none")
		flags.Var(&f.units, "unit", "show values in these `units`, such as us,GiB/s")
		perFlag(flags, &f.per)
		return f.run
	},
}

type reportFlags struct {
	tables       tableFlags
	out, history string
	units        render.Units
	per          result.Work
}

func (f *reportFlags) run(_ context.Context, c console, inputs []string) error {
	if err := f.checkPaths(inputs); err != nil {
		return err
	}
	r, material, err := f.compare(c, inputs)
	if err != nil {
		return err
	}
	series, err := f.past(c, material)
	if err != nil {
		return err
	}
	var page bytes.Buffer
	if err := report.Write(&page, r.Per(f.per), material, series, f.units); err != nil {
		return err
	}
	if f.out == "-" {
		_, err = c.stdout.Write(page.Bytes())
	} else if err = os.WriteFile(f.out, page.Bytes(), 0o644); err == nil {
		fmt.Fprintln(c.stdout, "Wrote", text.Plain(f.out))
	}
	if err == nil && len(r.Columns) > 1 && !r.Compared() {
		return errNothingCompared
	}
	return err
}

// compare reads the inputs, and compares them. Two are judged as a gate would
// judge them, so that the headline does not count the noise between runs as changes.
func (f *reportFlags) compare(c console, inputs []string) (*compare.Report, *report.Material, error) {
	found, err := f.tables.comparison(inputs)
	if err != nil {
		return nil, nil, err
	}
	if found != nil {
		r, err := reread(c, found)
		return r, report.MaterialOf(found), err
	}
	material := new(report.Material)
	r, readings, err := f.tables.load(c, inputs, material.Add)
	if err != nil {
		return nil, nil, err
	}
	for _, reading := range readings {
		for _, p := range reading.problems {
			material.Problem(reading.source, p)
			if p.Crash {
				r.Diagnostics.Add(result.Warning, "A run did not complete: "+p.String()+".")
			}
		}
	}
	if f.tables.Col != compare.Defaults().Col || len(r.Columns) != 2 {
		r.Compare(f.tables.Alpha)
		return r, material, nil
	}
	var limits gate.Limits
	_ = limits.Add(result.Fail, gate.DefaultLimit) // it is well formed
	v := verdict.Separate(verdict.Runs{Report: r}, &limits, f.tables.Alpha)
	material.OneRun = v.OneRun
	return v.Report, material, nil
}

// checkPaths refuses to write over an input, or over results whose name was
// meant as one.
func (f *reportFlags) checkPaths(args []string) error {
	inputs, err := input.Parse(args)
	if len(args) == 0 {
		return usageError("name an input, such as a file or @last")
	}
	out, _ := os.Stat(f.out)
	if slices.ContainsFunc(inputs, func(in input.Input) bool {
		info, err := os.Stat(in.Path)
		return err == nil && os.SameFile(info, out)
	}) {
		return usageError(fmt.Sprintf("-o %s is one of the inputs", f.out))
	}
	return err
}

// past returns the history of the report's benchmarks.
func (f *reportFlags) past(c console, material *report.Material) ([]*history.Series, error) {
	if f.history == "none" || f.history == "" && !material.Recorded() {
		return nil, nil
	}
	var paths []string
	if f.history != "" {
		paths = []string{f.history}
	} else {
		c.stderr = io.Discard // what went wrong in other runs says nothing about these
	}
	h := history.History{Wanted: material.Has}
	err := (&historyFlags{db: f.tables.db, most: recentRuns}).read(c, &h, paths)
	return h.Series(nil), err
}
