package main

import (
	"flag"
	"fmt"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/record/input"
	"github.com/tpbench/tpbench/internal/record/pick"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// baselineFlags let check take its baseline from the workspace.
type baselineFlags struct {
	branch string
	last   int
}

func (f *baselineFlags) define(flags *flag.FlagSet) {
	flags.StringVar(&f.branch, "branch", "", "take the baseline from the recorded runs of this `branch`")
	flags.IntVar(&f.last, "last", 5, "with -branch, take the `n` runs of the nearest ancestors")
}

// inputs puts the branch's runs before the given inputs, if there is a branch.
func (f *baselineFlags) inputs(c console, db string, args []string) ([]string, error) {
	if f.branch == "" || len(args) == 0 {
		return args, nil
	}
	given, err := input.Parse(args)
	if err != nil {
		return nil, err
	}
	if f.last < 1 || given[len(given)-1].Path == "-" {
		return nil, usageError("-branch needs a -last of 1 or more, and a file or a recorded run to judge")
	}
	reader := input.Reader{DB: db}
	var judged result.Collector
	if err := reader.Read(given[len(given)-1], &judged); err != nil {
		return nil, err
	}
	w, err := reader.Workspace()
	if err != nil {
		return nil, err
	}
	baseline := pick.Baseline{Judged: judged.Results, Branch: f.branch, Most: f.last}
	// Reading a run again, as an input, will say what is damaged.
	read := func(run store.Run) result.Collector { return input.ReadRun(w, run, "") }
	runs := baseline.Choose(listedRuns(c, w), git.Repo{}.Lineage(baseline.Revision()), read)
	if len(runs) == 0 {
		return nil, fmt.Errorf("no other complete run of a clean commit of %s, and not of a later one, "+
			"has these benchmarks, measured alike on this kind of machine; "+
			"`tpbstat db list -branch %[1]s` shows what there is", f.branch)
	}
	for _, run := range runs {
		args = slices.Insert(args, 0, "@"+run.ID[:12])
	}
	return args, nil
}
