package main

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/record/input"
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
// It takes the runs that are complete, of a clean commit, and that share
// benchmarks with the run to judge, all measured alike. Those of its nearest ancestors
// come first, since what the branch has gained later is not in the run.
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
	wanted, itself := map[result.ID]*result.Result{}, map[string]bool{}
	commit := "HEAD"
	for _, r := range judged.Results {
		if wanted[r.ID()] = r; r.Detail != nil {
			itself[r.Detail.ID], commit = true, r.Detail.Run.Commit
		}
	}
	lineage := git.Repo{}.Lineage(commit)
	candidates := listedRuns(c, w, 0, func(run store.Run) bool {
		return run.Pair == "" && run.Branch == f.branch && !run.Dirty && !lineage.Excludes(run.Commit)
	})
	age := func(run store.Run) int {
		if age, ancestor := lineage.Age(run.Commit); ancestor {
			return age
		}
		return math.MaxInt
	}
	slices.SortStableFunc(candidates, func(a, b store.Run) int { return cmp.Compare(age(a), age(b)) })
	serves := func(run store.Run) bool {
		base := input.ReadRun(w, run, "") // reading it again will say what is damaged
		shared := slices.DeleteFunc(base.Results, func(r *result.Result) bool { return wanted[r.ID()] == nil })
		return base.Whole() && len(shared) > 0 && !slices.ContainsFunc(shared, func(r *result.Result) bool {
			return itself[r.Detail.ID] || r.Detail.Profiled != "" || !r.Like(wanted[r.ID()])
		})
	}
	var runs []store.Run
	for _, run := range candidates {
		if len(runs) < f.last && serves(run) {
			runs = append(runs, run)
		}
	}
	if len(runs) == 0 {
		return nil, fmt.Errorf("no other complete run of a clean commit of %s, and not of a later one, has these benchmarks, measured alike on this kind of machine; `tpbstat db list -branch %[1]s` shows what there is", f.branch)
	}
	for _, run := range runs {
		args = slices.Insert(args, 0, "@"+run.ID[:12])
	}
	return args, nil
}
