package main

import (
	"cmp"
	"io"
	"path"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/drive/mergebase"
	"github.com/tpbench/tpbench/internal/judge/history"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

func isOldSide(run store.Run) bool { return run.Pair != "" && run.Side == result.Old }

// readPairs chains the comparisons of two clean commits, of which the newer is on the
// branch that the filter names, or else on the default branch.
func (f *historyFlags) readPairs(c console, w *store.Reader, h *history.History) {
	olds := map[string]store.Run{}
	c.stderr = io.Discard // the damage has been reported
	news := listedRuns(c, w, 0, func(run store.Run) bool {
		if isOldSide(run) {
			olds[run.Pair] = run
		}
		return run.Pair != "" && !isOldSide(run)
	})
	if news == nil {
		return
	}
	branch := cmp.Or(f.filter.branch, path.Base(cmp.Or(mergebase.Repository(".").DefaultBranch(), "main")))
	lineage, filter := git.Repo{}.Lineage("refs/heads/"+branch, "refs/remotes/origin/"+branch, "refs/remotes/upstream/"+branch), f.filter
	filter.branch = ""
	news = slices.DeleteFunc(news, func(run store.Run) bool {
		old := olds[run.Pair]
		_, ancestor := lineage.Age(run.Commit)
		onBranch := ancestor || run.Branch == branch && !lineage.Excludes(run.Commit)
		return !onBranch || !filter.admits(run) || run.Dirty || old.Dirty || old.Commit == "" || run.Commit == "" || old.Commit == run.Commit
	})
	if f.most > 0 {
		news = news[:min(len(news), f.most)]
	}
	rank := git.Repo{}.Rank(basesFirst(news, olds))
	slices.SortStableFunc(news, func(a, b store.Run) int { return rank[a.Commit] - rank[b.Commit] })
	for _, run := range news {
		old := olds[run.Pair]
		if rank[old.Commit] > rank[run.Commit] { // it looked back
			continue
		}
		if found, err := w.Comparison(old, run); err == nil {
			from := &history.Stop{Name: "@" + old.ID[:8], Commit: old.Commit}
			h.AddComparison(from, &history.Stop{Name: "@" + run.ID[:8], Commit: run.Commit, Time: run.Start}, found)
		}
	}
}

// basesFirst lists the commits of some comparisons, which are given newest first, from the
// oldest on. A base comes before its successor, even if their jobs ran in the other order.
func basesFirst(news []store.Run, olds map[string]store.Run) (commits []string) {
	bases, seen := map[string][]string{}, map[string]bool{}
	for _, run := range news {
		bases[run.Commit] = append(bases[run.Commit], olds[run.Pair].Commit)
	}
	var visit func(string)
	visit = func(commit string) {
		if !seen[commit] {
			seen[commit] = true
			for _, base := range bases[commit] {
				visit(base)
			}
			commits = append(commits, commit)
		}
	}
	for _, run := range slices.Backward(news) {
		visit(run.Commit)
	}
	return commits
}
