package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/annotate"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
)

var annotateCommand = command{
	name:     "annotate",
	operands: "[PACKAGE] [-- FLAGS]",
	summary:  "Show a benchmark's hot lines, with their instructions and the compiler's facts",
	details: `The default is the package in this folder. Benchmarks need not use tpbtest, and only
their timed part counts. A line's share includes what it calls in the standard
library and in dependencies. FLAGS go to the benchmarks.`,
	example: "tpbstat annotate -bench Parse\ntpbstat annotate -bench Sum -events instructions,cache-misses ./vec",
	setUp: func(flags *flag.FlagSet) action {
		f := new(annotateFlags)
		f.define(flags)
		return func(ctx context.Context, c console, words []string) error {
			if err := f.complete(words); err != nil {
				return err
			}
			return f.run(ctx, c)
		}
	},
}

type annotateFlags struct {
	annotate.Job
	benchtime, events string
	counters          simulate.Mode
	output            render.Options
}

func (f *annotateFlags) define(flags *flag.FlagSet) {
	defineSuite(flags, &f.Request)
	flags.StringVar(&f.benchtime, "benchtime", "2s", "sample for this `time`, or as many operations as 100x says")
	cpuFlag(flags, &f.CPUs)
	flags.BoolVar(&f.Roofline, "roofline", false, "say how far it is from this machine's limits")
	perFlag(flags, &f.output.Per)
	flags.StringVar(&f.events, "events", "", "give each line its count of these `events`")
	flags.StringVar(&f.Profile, "profile", "", "keep each benchmark's profile in this `folder`")
	flags.BoolVar(&f.output.All, "all", false, "show every line with a share of 0.5%, and all of its instructions")
	choose(flags, &f.output.Format, "format", "the output's `format`", render.Text, render.JSON)
	countersFlag(flags, &f.counters)
}

func (f *annotateFlags) complete(words []string) (err error) {
	if err := completeSuite(&f.Request, words); err != nil {
		return err
	}
	if f.Benchtime, err = testbin.ParseBenchtime(f.benchtime); err != nil {
		return usageError(err.Error())
	}
	f.Process.Env = []string{"TPB_DB=off", "TPB_PROFILE=", "TPB_EVENTS=none", "TPB_COUNTERS=" + string(simulate.Hardware)}
	return f.chooseEvents()
}

// chooseEvents simulates what cannot be counted, and samples the rest.
func (f *annotateFlags) chooseEvents() error {
	named := f.counters.Named(f.events)
	if strings.TrimSpace(named) == "" || named == "none" {
		return nil
	}
	request, err := meter.ParseRequest(named)
	if err != nil {
		return fmt.Errorf("-events: %w", err)
	}
	f.Simulated = substitute.Choose(substitute.Request{Mode: f.counters, Events: named, Uncountable: request.Uncountable()}).Simulated
	// A line has no rate, so a set stands for its misses.
	misses := map[string][]string{"cache": {"cache-misses", "L1-dcache-load-misses"}, "branch": {"branch-misses"}}
	for _, event := range splitEvents(named) {
		switch {
		case f.Simulated.Has(event):
		case misses[event] != nil:
			f.Sampled = append(f.Sampled, misses[event]...)
		default:
			f.Sampled = append(f.Sampled, event)
		}
	}
	return nil
}

// splitEvents splits a list at the commas that are not within the terms of a PMU's event.
func splitEvents(list string) []string {
	inTerms := false
	var marked strings.Builder
	for _, r := range list {
		inTerms = inTerms != (r == '/')
		if !inTerms && strings.ContainsRune(",{}", r) {
			r = ' '
		}
		marked.WriteRune(r)
	}
	return strings.Fields(marked.String())
}

func (f *annotateFlags) run(ctx context.Context, c console) error {
	ctx, stop := untilSignal(ctx)
	defer stop()
	tell, quiet := c.progress()
	f.Progress = tell
	found, diagnostics, err := annotate.Run(ctx, f.Job)
	quiet()
	if ctx.Err() != nil {
		return errors.New("interrupted")
	}
	if err != nil {
		return err
	}
	f.output.Width = c.width()
	if err := render.WriteAnnotations(c.stdout, found, diagnostics.Texts(result.Note, result.Warning), f.output); err != nil {
		return err
	}
	if errs := diagnostics.Texts(result.Error); errs != nil {
		return errors.New(strings.Join(errs, "\n"))
	}
	return nil
}
