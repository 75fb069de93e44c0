package main

import (
	"flag"
	"fmt"
	"os"
	"slices"

	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/record/input"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
	"github.com/tpbench/tpbench/internal/text"
)

// tableFlags are the flags of every command that sorts results into tables.
type tableFlags struct {
	compare.Options
	db string
	// forgetRuns is for the commands that take all values as independent.
	forgetRuns bool
	flags      *flag.FlagSet
}

// defineLevels defines the flags that do not regroup results.
func (f *tableFlags) defineLevels(flags *flag.FlagSet) {
	f.Options = compare.Defaults()
	f.flags = flags
	flags.StringVar(&f.Filter, "filter", f.Filter, "use only the results that match this benchstat `query`")
	flags.Float64Var(&f.Alpha, "alpha", f.Alpha, "call a change significant at this `level`")
	flags.Float64Var(&f.Confidence, "confidence", f.Confidence, "the `level` of the intervals")
	dbFlag(flags, &f.db)
}

func (f *tableFlags) define(flags *flag.FlagSet) {
	f.defineLevels(flags)
	flags.StringVar(&f.Table, "table", f.Table, "split results into tables by this `projection`")
	flags.StringVar(&f.Row, "row", f.Row, "split results into rows by this `projection`")
	flags.StringVar(&f.Ignore, "ignore", f.Ignore, "ignore variation in these `keys`")
}

func (f *tableFlags) defineColumns(flags *flag.FlagSet) {
	flags.StringVar(&f.Col, "col", f.Col, "split results into columns by this `projection`")
}

// outputFlags are the flags of every command that prints tables.
type outputFlags struct {
	render.Options
	color colorMode
	flags *flag.FlagSet
}

type colorMode string

const (
	colorAuto   colorMode = "auto"
	colorAlways colorMode = "always"
	colorNever  colorMode = "never"
)

func (f *outputFlags) define(flags *flag.FlagSet) {
	choose(flags, &f.Format, "format", "the output's `format`", render.Text, render.Markdown, render.CSV,
		render.FlatCSV, render.JSON)
	choose(flags, &f.Order, "sort", "the `order` of the benchmarks", render.ByInput, render.ByName, render.ByChange)
	choose(flags, &f.color, "color", "`when` to use colour", colorAuto, colorAlways, colorNever)
	flags.Var(&f.Units, "unit", "show values in these `units`, such as us,GiB/s")
	perFlag(flags, &f.Per)
	flags.BoolVar(&f.All, "all", false, "show every metric of every benchmark")
	flags.BoolVar(&f.Changed, "changed", false, "show every metric that moved")
	f.flags = flags
}

func (f *outputFlags) write(c console, r *compare.Report) error {
	f.Color = f.color == colorAlways || f.color == colorAuto && isTerminal(c.stdout) && os.Getenv("NO_COLOR") == ""
	f.Width = c.width()
	f.flags.Visit(func(given *flag.Flag) { f.Sorted = f.Sorted || given.Name == "sort" })
	return render.Write(c.stdout, c.stderr, r, f.Options)
}

// A reading is what became of one input. It is the sink that feeds a builder.
type reading struct {
	console console
	source  compare.Source
	builder *compare.Builder
	results int
	// recorded has the packages of its recorded results.
	recorded map[string]bool
	problems []result.Problem
	// each, if set, also sees every result.
	each func(compare.Source, *result.Result)
}

// maxProblems is how many problems of one input are printed.
const maxProblems = 20

func (r *reading) Result(res *result.Result) {
	r.results++
	if res.Detail != nil {
		r.recorded[res.ID().Package] = true
	}
	r.builder.Add(r.source, res)
	if r.each != nil {
		r.each(r.source, res.Clone())
	}
}

func (r *reading) Unit(u result.UnitInfo) { r.builder.Declare(u) }

func (r *reading) Problem(p result.Problem) {
	r.problems = append(r.problems, p)
	if len(r.problems) <= maxProblems {
		r.console.warn(p.String())
	}
}

// crash returns the first sign that the run did not complete, or nil.
func (r *reading) crash() *result.Problem {
	if i := slices.IndexFunc(r.problems, func(p result.Problem) bool { return p.Crash }); i >= 0 {
		return &r.problems[i]
	}
	return nil
}

// load reads the inputs that args name into a report. each may be nil.
func (f *tableFlags) load(
	c console, args []string, each func(compare.Source, *result.Result),
) (*compare.Report, []*reading, error) {
	builder, err := compare.NewBuilder(f.Options)
	if err != nil {
		return nil, nil, err
	}
	builder.ForgetRuns = f.forgetRuns
	inputs, err := input.Parse(args)
	if err != nil {
		return nil, nil, err
	}
	reader := input.Reader{Stdin: c.stdin, DB: f.db}
	reader.LineUp(inputs)
	var readings []*reading
	for i, in := range inputs {
		r := &reading{
			console:  c,
			source:   compare.Source{Label: in.Label, Index: i},
			builder:  builder,
			each:     each,
			recorded: map[string]bool{},
		}
		if err := reader.Read(in, r); err != nil {
			return nil, nil, err
		}
		if more := len(r.problems) - maxProblems; more > 0 {
			c.warn(in.Path + ": and " + text.Count(more, "more problem"))
		}
		if r.results == 0 && r.crash() != nil {
			return nil, nil, fmt.Errorf("the run in %s did not complete, and has no results", in.Path)
		}
		if r.results == 0 {
			return nil, nil, fmt.Errorf("%s holds no benchmark results: it should be the output of `go test -bench`",
				in.Path)
		}
		readings = append(readings, r)
	}
	report := builder.Report()
	if len(report.Tables) == 0 {
		return nil, nil, fmt.Errorf("no usable result matches -filter %s and the projections", f.Filter)
	}
	return report, readings, nil
}
