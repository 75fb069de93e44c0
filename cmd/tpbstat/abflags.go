package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/ab"
	"github.com/tpbench/tpbench/internal/drive/plan"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// abFlags are the flags of the commands that measure two versions.
type abFlags struct {
	ab.Options
	tables              tableFlags
	limits              gateFlags
	packages, benchtime string
	counting            countingFlags
	env                 []string
	ownEnv              [2][]string
	publish             publishFlags
	// saved is the file for the findings of a shard.
	saved string
}

// define defines the flags. The packages and the budget that f has are the defaults.
func (f *abFlags) define(flags *flag.FlagSet, limit string) {
	f.defineMeasuring(flags)
	f.limits.define(flags, limit)
	f.publish.define(flags)
	flags.DurationVar(&f.Budget, "budget", f.Budget,
		"the `time` for the whole suite, which goes to the benchmarks that are in doubt; 0 for no limit")
	flags.Var(&f.Shard, "shard", "measure only this machine's part, `I/N`, and save it for tpbstat join")
	flags.StringVar(&f.saved, "o", "", "with -shard, save to this `file` (default I-of-N.tpbshard)")
	flags.StringVar(&f.Label, "label", "ab", "record the sides as `name`-old and name-new")
	defineEnv(flags, "old-env", "the old side", &f.ownEnv[result.Old])
	defineEnv(flags, "new-env", "the new side", &f.ownEnv[result.New])
}

// defineMeasuring defines the flags that say what to build, and how to measure it.
func (f *abFlags) defineMeasuring(flags *flag.FlagSet) {
	f.tables.defineLevels(flags)
	f.Build.Define(flags)
	everywhere := ""
	if f.packages == "" {
		everywhere = " (default those of every module in the repository)"
	}
	flags.StringVar(&f.Bench, "bench", ".", "measure the benchmarks that match this `pattern`")
	flags.StringVar(&f.Skip, "skip", "", "leave out those that match this `pattern`")
	flags.StringVar(&f.packages, "pkg", f.packages, "look for them in these `packages`, with commas between"+everywhere)
	choose(flags, &f.Tests, "tests", "`whose` test files both sides run",
		roster.TestsAuto, roster.TestsNew, roster.TestsOld, roster.TestsOwn)
	flags.StringVar(&f.Prepare, "prepare", "", "run this shell `command` in each checkout before it is built")
	defineEnv(flags, "env", "both sides", &f.env)
	flags.DurationVar(&f.Time, "time", plan.DefaultTime,
		"the most `time` for one benchmark, beside building; giving -budget lifts the default, and a close call triples it")
	flags.StringVar(&f.benchtime, "benchtime", "",
		"measure for this `time` in each launch, or with b.N as 100x says (default what suits the benchmark)")
	flags.DurationVar(&f.Process.Timeout, "timeout", 0, "call a benchmark hung if its set-up or one turn takes this "+
		"`long` (default 30s, or 4 times -time if that is more)")
	cpuFlag(flags, &f.CPUs)
	flags.BoolVar(&f.Fresh, "fresh", false,
		"never have both sides alive at once, as when both need the same port or lock")
	flags.IntVar(&f.Layouts, "layouts", 30, "link each side in up to `n` random layouts; 1 for the linker's own")
	f.counting.define(flags)
	flags.StringVar(&f.Profile, "profile", "",
		"keep the profiles of both sides of each regression in this `folder`")
}

func defineEnv(flags *flag.FlagSet, name, who string, env *[]string) {
	flags.Func(name, "build and run "+who+" with this `NAME=VALUE`; may be repeated", func(setting string) error {
		if variable, _, ok := strings.Cut(setting, "="); !ok || variable == "" || strings.ContainsAny(variable, " \t") {
			return errors.New("write it as NAME=VALUE, such as GOGC=400")
		}
		*env = append(*env, setting)
		return nil
	})
}

// complete checks the flags, fills in the options that follow from them, and returns
// the operands among words.
func (f *abFlags) complete(flags *flag.FlagSet, words []string) (operands []string, err error) {
	switch {
	case f.Time <= 0 || f.Budget < 0 || f.Process.Timeout < 0:
		return nil, usageError("-time, -budget and -timeout must be above 0")
	case f.saved != "" && f.Shard.Of == 0:
		return nil, usageError("-o names the file of a shard, and needs -shard; -report writes the HTML report")
	}
	if err := checkLayouts(f.Layouts); err != nil {
		return nil, err
	}
	if operands, f.Flags, err = splitFlags(words); err != nil {
		return nil, err
	}
	if f.benchtime != "" {
		if f.Benchtime, err = testbin.ParseBenchtime(f.benchtime); err != nil {
			return nil, usageError(err.Error())
		}
	}
	f.Process.CPU = slices.Max(append([]int{0}, f.CPUs...))
	f.Process.Timeout = cmp.Or(f.Process.Timeout, max(30*time.Second, 4*f.Time, 4*f.Benchtime.Time))
	given := map[string]bool{}
	flags.Visit(func(f *flag.Flag) { given[f.Name] = true })
	if given["budget"] && !given["time"] {
		f.Time = cmp.Or(f.Budget, f.Time)
	}
	if !given["budget"] && !given["time"] {
		f.Overtime = plan.DefaultOvertime
	}
	if f.packages != "" || !f.Terms.Review {
		f.Packages = strings.Split(f.packages, ",")
	}
	f.Env = [2][]string{slices.Concat(f.env, f.ownEnv[result.Old]), slices.Concat(f.env, f.ownEnv[result.New])}
	f.Process.Env = f.counting.environment()
	f.Workspace, _, err = store.Dir(f.tables.db)
	if err != nil {
		return nil, err
	}
	if err := store.CheckLabel(f.Label + "-old"); err != nil {
		return nil, err
	}
	if err := f.limits.complete(); err != nil {
		return nil, err
	}
	var chosen substitute.Choice
	f.Events, chosen, err = f.counting.choose(f.limits.limits.Metrics())
	f.Simulated = chosen.Simulated
	f.EstimateCycles = chosen.Cycles
	return operands, err
}

func checkLayouts(n int) error {
	const mostLayouts = 100
	if n < 1 || n > mostLayouts || n == 2 || n == 3 {
		return usageError(fmt.Sprintf("-layouts must be 1, or from 4 to %d", mostLayouts))
	}
	return nil
}

// measuring calls work with a context that a signal ends, and shows its progress.
func (f *abFlags) measuring(ctx context.Context, c console, work func(context.Context) error) error {
	ctx, stop := untilSignal(ctx)
	defer stop()
	tell, quiet := c.progress()
	defer quiet()
	f.Progress = tell
	f.Alert = func(message string) {
		if isTerminal(c.stderr) {
			tell("")
		}
		c.warnLines(message)
	}
	err := work(ctx)
	if err != nil && ctx.Err() != nil {
		return ab.ErrInterrupted
	}
	return err
}

func (f *abFlags) run(ctx context.Context, c console) error {
	var found *result.Comparison
	if err := f.measuring(ctx, c, func(ctx context.Context) (err error) {
		found, err = ab.Run(ctx, f.options())
		return err
	}); err != nil {
		return f.publish.failed(ctx, c, err)
	}
	// A CI service that cancels a job sends a second signal soon after the first, and a closed
	// pipe must not keep the report from being written.
	_, stop := untilSignal(ctx)
	defer stop()
	if f.Shard.Of > 0 {
		path := cmp.Or(f.saved, f.Shard.FileName())
		if err := store.WriteShard(path, found); err != nil {
			return err
		}
		found.Diagnostics.Add(result.Note,
			fmt.Sprintf("This is shard %v, saved in %s; `tpbstat join` gives the verdict on all.", f.Shard, path))
	}
	return f.publish.conclude(ctx, c, &f.limits, found)
}

// options returns the options, with the terms that the flags have come to.
func (f *abFlags) options() ab.Options {
	o := f.Options
	o.Explain = true
	o.Terms.Filter = f.tables.Filter
	o.Terms.Alpha = f.tables.Alpha
	o.Terms.Confidence = f.tables.Confidence
	o.Terms.Rules = f.limits.limits.Rules()
	return o
}
