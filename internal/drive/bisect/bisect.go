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
	"math"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/ab"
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
	// Causes say what makes the slower side slower.
	Causes []result.Cause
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

func (c Change) timed() bool {
	seconds, _ := compare.ToBase(result.UnitTime)
	return c.Table.Unit == seconds
}

// Worse reports whether it is a regression.
func (c Change) Worse() bool { return c.Table.Judge(c.centers()) == compare.Worse }

// Run searches the commits that bad has and good lacks. Of the options it sets the
// versions and the limits itself. A change must be larger than least to count.
func Run(ctx context.Context, opts ab.Options, good, bad string, least float64) (Result, error) {
	return (&lab{Options: opts, least: least, run: ab.Run, alike: ab.Same}).bisect(ctx, good, bad)
}

func (l *lab) bisect(ctx context.Context, good, bad string) (Result, error) {
	commits, err := between(ctx, good, bad)
	if err != nil {
		return Result{}, err
	}
	if err := l.compareEnds(ctx, commits[0], commits[len(commits)-1]); err != nil || l.Change == nil {
		return l.Result, err
	}
	l.Steps, err = l.search(ctx, commits)
	if err != nil {
		return l.Result, err
	}
	return l.Result, ctx.Err()
}

// Unexplained returns the share of the change that is in none of the steps.
func (r *Result) Unexplained() float64 {
	left := 1.0 // of the larger end, after the steps
	for _, s := range r.Steps {
		left *= 1 - s.size()
	}
	return 1 - (1-left)/r.Change.size()
}
