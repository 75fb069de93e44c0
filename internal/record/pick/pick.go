// Package pick chooses among recorded runs: which are a baseline, which comparisons make
// a chain, and in what order.
//
// It reads neither the workspace nor the repository. Callers pass in the runs, newest
// first, and what git knows of their commits.
package pick

import (
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// A Lineage knows the ancestors of some commit.
type Lineage interface {
	// Age is larger for an older ancestor.
	Age(commit string) (age int, ancestor bool)
	// Excludes reports whether a commit is known to be no ancestor.
	Excludes(commit string) bool
}

// A Filter admits the runs that have what it names. The zero Filter admits all.
type Filter struct {
	Label, Branch, Host string
	// Commit is the start of a hash. Revision is the whole hash of what git knows by that
	// name, which is admitted too.
	Commit, Revision string
	// Since is the first moment that is admitted, and Until the first that is not.
	Since, Until time.Time
}

// Admits reports whether a run passes.
func (f Filter) Admits(run store.Run) bool {
	is := func(want, have string) bool { return want == "" || want == have }
	named := is(f.Label, run.Label) && is(f.Branch, run.Branch) && is(f.Host, run.Host)
	ofCommit := strings.HasPrefix(run.Commit, f.Commit) || f.Revision != "" && run.Commit == f.Revision
	inTime := !run.Start.Before(f.Since) && (f.Until.IsZero() || run.Start.Before(f.Until))
	return named && ofCommit && inTime
}

// Single returns the newest runs that pass a filter and are no side of a comparison, up
// to so many if most is above 0. Sides are measured another way, and count only as a ratio.
func Single(runs []store.Run, filter Filter, most int) []store.Run {
	return newest(where(runs, func(run store.Run) bool { return run.Pair == "" && filter.Admits(run) }), most)
}

// OfBranch returns the runs of a branch. A comparison belongs, with both its sides, to
// the branch of its new side.
func OfBranch(runs []store.Run, branch string) []store.Run {
	pairs := map[string]bool{}
	for _, run := range runs {
		if run.Pair != "" && run.Side == result.New && run.Branch == branch {
			pairs[run.Pair] = true
		}
	}
	return where(runs, func(run store.Run) bool { return pairs[run.Pair] || run.Pair == "" && run.Branch == branch })
}

// where returns the elements that pass, and leaves all as it is.
func where[T any](all []T, passes func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(x T) bool { return !passes(x) })
}

// newest returns the first so many elements, or all if most is not above 0.
func newest[T any](all []T, most int) []T {
	if most <= 0 {
		return all
	}
	return all[:min(len(all), most)]
}
