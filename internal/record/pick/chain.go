package pick

import (
	"cmp"
	"slices"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// A Pair is the two runs of one comparison.
type Pair struct{ Old, New store.Run }

// Pairs returns the comparisons that can be links of a chain, which are those of two
// different clean commits. The newest comes first.
func Pairs(runs []store.Run) []Pair {
	olds := map[string]store.Run{}
	for _, run := range runs {
		if run.Pair != "" && run.Side == result.Old {
			olds[run.Pair] = run
		}
	}
	clean := func(run store.Run) bool { return run.Commit != "" && !run.Dirty }
	var pairs []Pair
	for _, run := range runs {
		old := olds[run.Pair]
		if run.Side == result.New && clean(old) && clean(run) && old.Commit != run.Commit {
			pairs = append(pairs, Pair{old, run})
		}
	}
	return pairs
}

// A Chain says which comparisons make up the history of a branch.
type Chain struct {
	// Filter must admit each new side, and names the branch.
	Filter Filter
	// Lineage is that of the branch.
	Lineage Lineage
	// Most, if above 0, is how many of the newest comparisons count.
	Most int
	// Rank numbers commits from the oldest on. Where it cannot tell, it keeps their order.
	Rank func(commits []string) map[string]int
}

// Links returns the pairs whose new side is on the branch, in the order of their commits.
// It leaves out any that looked back, from a later commit to an earlier one.
func (c Chain) Links(pairs []Pair) []Pair {
	links := newest(where(pairs, func(p Pair) bool { return c.admits(p.New) }), c.Most)
	rank := c.Rank(basesFirst(links))
	slices.SortStableFunc(links, func(a, b Pair) int { return cmp.Compare(rank[a.New.Commit], rank[b.New.Commit]) })
	return where(links, func(p Pair) bool { return rank[p.Old.Commit] < rank[p.New.Commit] })
}

// admits goes by a run's commit where git knows it, since a commit that was measured on
// one branch may have been merged into another.
func (c Chain) admits(run store.Run) bool {
	_, ancestor := c.Lineage.Age(run.Commit)
	onBranch := ancestor || run.Branch == c.Filter.Branch && !c.Lineage.Excludes(run.Commit)
	anyBranch := c.Filter
	anyBranch.Branch = ""
	return onBranch && anyBranch.Admits(run)
}

// basesFirst lists the commits of some pairs, which are given newest first, from the
// oldest on. A base comes before its successor, even if their jobs ran in the other order.
func basesFirst(pairs []Pair) (commits []string) {
	bases := map[string][]string{}
	for _, p := range pairs {
		bases[p.New.Commit] = append(bases[p.New.Commit], p.Old.Commit)
	}
	seen := map[string]bool{}
	var visit func(string)
	visit = func(commit string) {
		if seen[commit] {
			return
		}
		seen[commit] = true
		for _, base := range bases[commit] {
			visit(base)
		}
		commits = append(commits, commit)
	}
	for _, p := range slices.Backward(pairs) {
		visit(p.New.Commit)
	}
	return commits
}
