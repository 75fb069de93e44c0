// Package bisect finds the commits that changed a benchmark.
//
// Every commit is set against one end of the range, with that end's benchmark code on
// both sides. That gives it a level between the two ends, however the machine's speed
// has moved meanwhile. The search follows each half that holds a good part of the
// change, and then measures each suspect against its parent.
package bisect

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/ab"
	"github.com/tpbench/tpbench/internal/drive/git"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
)

// A Result is the outcome of Run.
type Result struct {
	// Change is that of the benchmark between the ends. It is nil if none has changed.
	Change *Change
	// Steps are in the order of history. There are none if the change is too spread out.
	Steps []Step
	// Measured counts the commits that were, and Same and Broken those that were not.
	Measured, Same, Broken int
	Notes                  []string
}

// A Change is one row of a comparison.
type Change struct {
	Table *compare.Table
	Row   *compare.Row
}

// A Step is a confirmed change from one commit to a later one.
type Step struct {
	Change
	// Suspects are the commits that it may be in. There are several only if all but
	// the last cannot be measured.
	Suspects []Commit
	// Functions names those that are larger on the slower side, if a profile shows it.
	Functions string
}

// A Commit is a full hash with the subject of its message.
type Commit struct {
	Hash, Subject string
	parents       []string
}

// Culprit returns the commit that holds most of the change, if that can be pinned to one.
func (r *Result) Culprit() (Commit, bool) {
	if len(r.Steps) == 0 {
		return Commit{}, false
	}
	largest := slices.MaxFunc(r.Steps, func(a, b Step) int { return cmp.Compare(a.size(), b.size()) })
	if len(largest.Suspects) > 1 {
		return Commit{}, false
	}
	return largest.Suspects[0], true
}

// Answer sums the search up. A change without a culprit leaves it unsure, and the culprit
// of a speed-up is no regression.
func (r *Result) Answer() verdict.Answer {
	_, pinned := r.Culprit()
	switch {
	case r.Change == nil:
		return verdict.Pass
	case !pinned:
		return verdict.Unsure
	case r.Change.Worse():
		return verdict.Regression
	}
	return verdict.Pass
}

// size is the change as a share of the larger side, so that it is finite from 0 too.
func (c Change) size() float64 {
	old, now := c.centers()
	return math.Abs(now-old) / max(math.Abs(old), math.Abs(now))
}

func (c Change) centers() (old, now float64) {
	return c.Row.Cells[result.Old].Summary.Center, c.Row.Cells[result.New].Summary.Center
}

func (c Change) rises() bool {
	old, now := c.centers()
	return now > old
}

// Worse reports whether it is a regression.
func (c Change) Worse() bool { return c.Table.Judge(c.centers()) == compare.Worse }

// Run searches the commits that bad has and good lacks. Of the options it sets the
// versions and the limits itself. A change must be larger than least to count.
func Run(ctx context.Context, opts ab.Options, good, bad string, least float64) (Result, error) {
	commits, err := between(ctx, good, bad)
	if err != nil {
		return Result{}, err
	}
	l := &lab{Options: opts, least: least}
	if err := l.compareEnds(ctx, commits[0], commits[len(commits)-1]); err != nil || l.Change == nil {
		return l.Result, err
	}
	l.Steps, err = l.search(ctx, commits)
	return l.Result, cmp.Or(err, ctx.Err())
}

// between returns good, and then the first parents that lead from it to bad.
func between(ctx context.Context, good, bad string) ([]Commit, error) {
	var ends [2]string
	for i, rev := range []string{good, bad} {
		var ok bool
		if ends[i], ok = (git.Repo{}).Commit(rev); !ok {
			return nil, fmt.Errorf("git knows no revision %s here: check its spelling, or fetch it", rev)
		}
	}
	if ends[0] == ends[1] {
		return nil, fmt.Errorf("%s and %s are the same commit; name an older one first", good, bad)
	}
	if _, err := (git.Repo{}).Run(ctx, "merge-base", "--is-ancestor", ends[0], ends[1]); err != nil {
		return nil, fmt.Errorf("%s is no ancestor of %s; name the older commit first, and in a shallow clone run `git fetch --unshallow`", good, bad)
	}
	var commits []Commit
	for _, args := range [][]string{{"-1", ends[0]}, {"--first-parent", "--reverse", ends[0] + ".." + ends[1]}} {
		out, err := git.Repo{}.Run(ctx, slices.Concat([]string{"log", "--no-show-signature", "--format=%H %P%x00%s"}, args, []string{"--"})...)
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(out) {
			family, subject, _ := strings.Cut(strings.TrimSpace(line), "\x00")
			hashes := strings.Fields(family)
			commits = append(commits, Commit{hashes[0], subject, hashes[1:]})
		}
	}
	return commits, nil
}

// Unexplained returns the share of the change that is in none of the steps.
func (r *Result) Unexplained() float64 {
	left := 1.0 // of the larger end, after the steps
	for _, s := range r.Steps {
		left *= 1 - s.size()
	}
	return 1 - (1-left)/r.Change.size()
}
