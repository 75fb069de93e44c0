package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/rank"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/record/input"
	"github.com/tpbench/tpbench/internal/record/origin"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/show/report"
)

var rankCommand = command{
	name:     "rank",
	operands: "[PACKAGE or @RUN] [-- FLAGS]",
	summary:  "Measure the variants of one build against each other in lock step",
	details: `With -by KEY, the variants are the sub-benchmarks that differ in KEY=VALUE, and are
ranked at each point of their other keys. Without it, they are the benchmarks that
match. The default is the package in this folder. FLAGS go to the benchmarks.
The result is recorded, and tpbstat rank @rank shows it again.`,
	example: "tpbstat rank -bench MatMul -by impl -per flop -roofline\n" +
		"tpbstat rank -bench Blocked -by block -- -tpb.args=block=8..128+8",
	setUp: func(flags *flag.FlagSet) action {
		f := new(rankFlags)
		f.define(flags)
		return f.run
	},
}

type rankFlags struct {
	rank.Job
	counting                   countingFlags
	output                     render.Options
	benchtime, db, label, page string
}

func (f *rankFlags) define(flags *flag.FlagSet) {
	defineSuite(flags, &f.Suite)
	flags.StringVar(&f.By, "by", "", "the `key` or parameter in which the variants differ")
	flags.DurationVar(&f.Time, "time", 12*time.Second, "the most `time` for one point; it ends sooner once all is clear")
	flags.StringVar(&f.benchtime, "benchtime", "", "measure for this `time` in each launch, or with b.N as 100x says")
	flags.IntVar(&f.Suite.Layouts, "layouts", 20, "link in up to `n` random layouts; 1 for the linker's own")
	flags.BoolVar(&f.Fresh, "fresh", false, "never have two variants alive at once")
	flags.BoolVar(&f.Roofline, "roofline", false, "say how far each variant is from this machine's limits")
	flags.StringVar(&f.label, "label", "rank", "record the run under this `name`")
	flags.StringVar(&f.page, "report", "", "write the pictures to this HTML `file`")
	flags.Var(&f.output.Units, "unit", "show values in these `units`, such as us,GiB/s")
	choose(flags, &f.output.Format, "format", "the output's `format`", render.Text, render.JSON)
	perFlag(flags, &f.output.Per)
	cpuFlag(flags, &f.CPUs)
	dbFlag(flags, &f.db)
	f.counting.define(flags)
}

func (f *rankFlags) complete(words []string) (err error) {
	if err := completeSuite(&f.Suite, words); err != nil {
		return err
	}
	if f.Time <= 0 {
		return usageError("-time must be above 0")
	}
	if err := checkLayouts(f.Suite.Layouts); err != nil {
		return err
	}
	if f.benchtime != "" {
		if f.Benchtime, err = testbin.ParseBenchtime(f.benchtime); err != nil {
			return usageError(err.Error())
		}
	}
	f.By = strings.TrimPrefix(f.By, "/") // as benchstat spells a key
	f.Process = f.Suite.Process
	f.Process.CPU = slices.Max(append([]int{0}, f.CPUs...))
	f.Process.Env = f.counting.environment()
	events, chosen, err := f.counting.choose(nil)
	f.Events = events
	f.Simulated = chosen.Simulated
	f.EstimateCycles = chosen.Cycles
	return errors.Join(err, store.CheckLabel(f.label))
}

func (f *rankFlags) run(ctx context.Context, c console, words []string) error {
	err := f.complete(words)
	if err != nil {
		return err
	}
	var ranking *result.Ranking
	if strings.HasPrefix(f.Suite.Package, "@") {
		ranking, err = (&input.Reader{DB: f.db}).Ranking(f.Suite.Package)
	} else {
		ranking, err = f.measure(ctx, c)
	}
	if err != nil {
		return err
	}
	f.output.Width = c.width()
	f.output.Color = isTerminal(c.stdout) && os.Getenv("NO_COLOR") == ""
	err = render.WriteRanking(c.stdout, ranking, f.output)
	if err == nil && f.page != "" {
		var page bytes.Buffer
		if err = report.WriteRanking(&page, ranking, f.output); err == nil {
			err = os.WriteFile(f.page, page.Bytes(), 0o644)
		}
	}
	if errs := ranking.Diagnostics.Texts(result.Error); errs != nil {
		return errors.Join(err, errors.New(strings.Join(errs, "\n")))
	}
	return err
}

// measure records the ranking too.
func (f *rankFlags) measure(ctx context.Context, c console) (*result.Ranking, error) {
	workspace, off, err := store.Dir(f.db)
	if err != nil {
		return nil, err
	}
	run := origin.Checkout(".")
	run.Key = origin.NewRunKey()
	run.Label = f.label
	ctx, stop := untilSignal(ctx)
	defer stop()
	tell, quiet := c.progress()
	f.Progress = tell
	ranking, err := rank.Run(ctx, f.Job)
	quiet()
	if err != nil && ctx.Err() != nil {
		return nil, errors.New("interrupted")
	}
	if err == nil && !off {
		if err := store.RecordRanking(workspace, run, ranking); err != nil {
			c.warn("the ranking was not recorded: " + err.Error() + "; choose another folder with -db, or -db off")
		}
	}
	return ranking, err
}
