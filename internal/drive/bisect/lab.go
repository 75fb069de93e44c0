package bisect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/ab"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
)

// A lab measures commits.
type lab struct {
	ab.Options
	Result
	// run and alike are ab's Run and Same, but in tests.
	run   func(context.Context, ab.Options) (*result.Comparison, error)
	alike func(context.Context, ab.Options) (bool, error)
	// least is the smallest change that counts, as a share.
	least float64
	// anchor is the end that every commit is set against, and side its side there.
	anchor Commit
	side   result.Side
	// lent says that every commit gets the anchor's tests.
	lent bool
	// alone says that only one package has a benchmark of the chosen name.
	alone bool
}

// options returns those for one comparison, under a limit that is a share.
func (l *lab) options(old, now Commit, limit float64) ab.Options {
	o := l.Options
	o.Versions = [2]string{old.Hash, now.Hash}
	o.Labels = [2]string{old.Hash[:10], now.Hash[:10]}
	o.Terms.Rules = []result.Rule{{Action: result.Fail, Text: fmt.Sprintf("%.6f%%", 100*limit)}}
	o.Workspace = ""
	o.Explain = false
	o.Progress = func(doing string) {
		l.Progress(fmt.Sprintf("%s against %s: %s", o.Labels[result.New], o.Labels[result.Old], doing))
	}
	return o
}

// judge measures a comparison, and judges it.
func (l *lab) judge(ctx context.Context, o ab.Options) (verdict.Verdict, error) {
	found, err := l.run(ctx, o)
	if err != nil {
		return verdict.Verdict{}, err
	}
	if ctx.Err() != nil {
		return verdict.Verdict{}, ctx.Err()
	}
	return verdict.Paired(found)
}

var errUnmeasured = errors.New("the benchmark does not run on both sides")

// compare returns the row of the chosen benchmark and metric.
func (l *lab) compare(ctx context.Context, o ab.Options) (Change, error) {
	found, err := l.judge(ctx, o)
	if err != nil {
		return Change{}, err
	}
	return l.rowIn(found.Report)
}

func (l *lab) rowIn(r *compare.Report) (Change, error) {
	for t, row := range r.Rows() {
		// The package's path may have changed, as with a new major version.
		ours := row.Package == l.Change.Row.Package || l.alone
		gated := row.Last() != nil && row.Last().Gate != ""
		if ours && gated && t.Unit == l.Change.Table.Unit && row.Name == l.Change.Row.Name {
			return Change{t, row}, nil
		}
	}
	return Change{}, errUnmeasured
}

// A level is a commit's value as a multiple of the anchor's, give or take halfWidth.
type level struct{ value, halfWidth float64 }

// levelIn reads a comparison of the anchor with a commit on the other side.
func (l *lab) levelIn(c Change) level {
	own := c.Row.Cells[l.side.Other()].Summary.Center
	anchor := c.Row.Cells[l.side].Summary.Center
	v := level{value: own / cmp.Or(anchor, 1)}
	change := c.Row.Last()
	halfWidth := math.Abs(v.value) * (change.High - change.Low) / (2 * change.Ratio)
	if !math.IsNaN(halfWidth) && !math.IsInf(halfWidth, 0) {
		v.halfWidth = halfWidth
	}
	return v
}

// measure finds a commit's level. patience multiplies the time that it may take.
func (l *lab) measure(ctx context.Context, c Commit, patience int) (level, error) {
	sides := [2]Commit{c, c}
	sides[l.side] = l.anchor
	// Under this limit, a comparison goes on until it can tell whether a half is to be searched.
	o := l.options(sides[result.Old], sides[result.New], searchedShare*l.Change.size())
	o.Time *= time.Duration(patience)
	found, err := l.compare(ctx, o)
	if err != nil {
		return level{}, err
	}
	return l.levelIn(found), nil
}

// same reports whether two commits give the benchmark the same program.
func (l *lab) same(ctx context.Context, a, b Commit) bool {
	o := l.options(a, b, l.least)
	if l.lent {
		o.TestsOf = l.anchor.Hash
	}
	same, _ := l.alike(ctx, o) // measuring meets the same error
	return same
}

// confirm measures a suspect against the commit before it, and returns nil unless that
// shows a good part of the change.
func (l *lab) confirm(ctx context.Context, before, suspect Commit) (*Step, error) {
	least := l.Change.size() * leastShare
	o := l.options(before, suspect, least)
	o.Time *= 2 // a commit is named on this alone
	if l.lent {
		o.TestsOf = l.anchor.Hash
	}
	found, err := l.compare(ctx, o)
	if err != nil && l.lent { // other tests of the anchor may not build there
		o.TestsOf = ""
		found, err = l.compare(ctx, o)
	}
	if err != nil || !counts(found, max(least, l.least)) || found.rises() != l.Change.rises() {
		return nil, ctx.Err()
	}
	causes, err := l.explain(ctx, o, found)
	return &Step{Change: found, Causes: causes}, err
}

// explain returns what makes the slower side of a step slower.
func (l *lab) explain(ctx context.Context, o ab.Options, step Change) ([]result.Cause, error) {
	o.Explain = true
	if !step.Worse() {
		o = reversed(o) // a small speed-up would not be examined
	}
	found, err := l.run(ctx, o)
	if err != nil { // the step stands without its causes
		return nil, ctx.Err()
	}
	for _, t := range found.Trials {
		if causes := t.Explanation.CausesOf(step.Table.Unit); causes != nil {
			return causes, nil
		}
	}
	l.Notes = append(l.Notes, fmt.Sprintf("No cause was found in the code; `tpbstat ab %s %s` tries again.",
		o.Labels[result.Old], o.Labels[result.New]))
	return nil, ctx.Err()
}

// reversed returns the options of the same comparison with its sides exchanged.
func reversed(o ab.Options) ab.Options {
	slices.Reverse(o.Versions[:])
	slices.Reverse(o.Labels[:])
	switch o.Tests {
	case roster.TestsNew:
		o.Tests = roster.TestsOld
	case roster.TestsOld:
		o.Tests = roster.TestsNew
	case roster.TestsAuto, roster.TestsOwn:
	}
	return o
}
