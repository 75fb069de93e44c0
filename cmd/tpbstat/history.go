package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/drive/mergebase"
	"github.com/tpbench/tpbench/internal/judge/history"
	"github.com/tpbench/tpbench/internal/record/input"
	"github.com/tpbench/tpbench/internal/record/pick"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/show/render"
)

var historyCommand = command{
	name:     "history",
	operands: "[FOLDER or FILE ...]",
	summary:  "Show each benchmark's trend, and where it changed",
	details: `It reads the workspace, or else files of benchmark text, each as one run. Files are
ordered by their date: lines if all have one, and else by name; a commit: line
names their commit. Machines with different CPUs are kept apart. Runs of ab and
pr on the main branch are chained by their ratios, whatever machines they ran on.`,
	example: "tpbstat history -branch main -by commit\ntpbstat history nightly-results/",
	setUp: func(flags *flag.FlagSet) action {
		var f historyFlags
		f.filter.define(flags)
		dbFlag(flags, &f.db)
		choose(flags, &f.by, "by", "make a point of each `thing`", byDate, byCommit)
		choose(flags, &f.format, "format", "the output's `format`", render.Text, render.JSON)
		flags.IntVar(&f.most, "n", recentRuns, "read the newest `n` recorded runs, or with 0 all")
		flags.Var(&f.units, "unit", "show values in these `units`, such as us,GiB/s")
		flags.BoolVar(&f.all, "all", false, "show the metrics that did not change too")
		flags.BoolVar(&f.changed, "changed", false, "show only what changed")
		return f.run
	},
}

// recentRuns is how far back a history goes by default.
const recentRuns = 200

type historyFlags struct {
	filter       runFilter
	db           string
	by           grouping
	format       render.Format
	most         int
	units        render.Units
	all, changed bool
}

type grouping string

const (
	byDate   grouping = "date"
	byCommit grouping = "commit"
)

// listedRuns returns the recorded runs, newest first, and warns of damage.
func listedRuns(c console, w *store.Reader) (runs []store.Run) {
	for run, err := range w.Runs() {
		if err != nil {
			c.warn(err.Error() + "; see `tpbstat db check`")
			continue
		}
		runs = append(runs, run)
	}
	return runs
}

// read takes in the files at paths, or without any the recorded runs.
func (f *historyFlags) read(c console, h *history.History, paths []string) error {
	if len(paths) > 0 {
		return archivist(c, h).ReadFiles(paths)
	}
	w, err := (&input.Reader{DB: f.db}).Workspace()
	if err != nil {
		return err
	}
	runs := listedRuns(c, w)
	archivist(c, h).ReadRuns(w, pick.Single(runs, f.filter.Filter, f.most))
	for _, link := range f.links(pick.Pairs(runs)) {
		found, err := w.Comparison(link.Old, link.New)
		if err != nil {
			c.warn(err.Error() + "; it is left out")
			continue
		}
		from := &history.Stop{Name: "@" + link.Old.ID[:8], Commit: link.Old.Commit}
		to := &history.Stop{Name: "@" + link.New.ID[:8], Commit: link.New.Commit, Time: link.New.Start}
		h.AddComparison(from, to, found)
	}
	return nil
}

// links returns the comparisons along the branch that the filter names, or else the default branch.
func (f *historyFlags) links(pairs []pick.Pair) []pick.Pair {
	if len(pairs) == 0 {
		return nil
	}
	var repo git.Repo
	chain := pick.Chain{Filter: f.filter.Filter, Most: f.most, Rank: repo.Rank}
	branch := cmp.Or(f.filter.Branch, mergebase.Repository(".").DefaultBranch(), "main")
	chain.Filter.Branch = branch
	chain.Lineage = repo.Lineage("refs/heads/"+branch, "refs/remotes/origin/"+branch, "refs/remotes/upstream/"+branch)
	return chain.Links(pairs)
}

func (f *historyFlags) run(_ context.Context, c console, paths []string) error {
	if len(paths) > 0 && f.filter.Filter != (pick.Filter{}) {
		return usageError("of the filters only -bench applies to files")
	}
	h := history.History{Wanted: f.filter.wants}
	if err := f.read(c, &h, paths); err != nil {
		return err
	}
	var order func([]string) map[string]int
	if f.by == byCommit {
		order = git.Repo{}.Rank
	}
	series := h.Series(order)
	if len(series) == 0 {
		return errors.New("no result passes the filters; -by commit needs runs of a clean commit, " +
			"or files with a commit: line")
	}
	if f.changed {
		series = slices.DeleteFunc(series, func(s *history.Series) bool { return len(s.Changes) == 0 })
	}
	switch {
	case f.format == render.JSON:
		list := render.List[*history.Series]{Name: "series"}
		for _, s := range series {
			list.Add(s)
		}
		return list.Write(c.stdout, render.JSON)
	case len(series) == 0:
		c.warn("no change was found")
	case !f.all:
		series = history.Notable(series)
	}
	return render.History(c.stdout, series, f.units, c.width())
}

func archivist(c console, h *history.History) input.Archivist {
	return input.Archivist{Warn: c.warn, Take: func(e input.Entry, results *result.Collector) {
		h.Add(&history.Stop{Name: e.Name, Commit: e.Commit, Dirty: e.Dirty, Time: e.Time}, e.Host, results)
	}}
}
