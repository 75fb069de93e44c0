package bisect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tpbench/tpbench/internal/drive/ab"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

const (
	// mostCandidates is how many changed rows get a second look. If those were all
	// chance, then so are the smaller ones.
	mostCandidates = 3
	// secondLookShare is the limit of a second look, as a share of the change. The search
	// divides by the change, so it must be known well.
	secondLookShare = 1.0 / 8
)

// compareEnds chooses the benchmark, and the anchor whose tests all commits get.
func (l *lab) compareEnds(ctx context.Context, good, bad Commit) error {
	if l.Tests != roster.TestsAuto {
		return l.chooseBenchmark(ctx, good, bad)
	}
	l.Tests = roster.TestsNew
	err := l.chooseBenchmark(ctx, good, bad)
	if err == nil || ctx.Err() != nil || errors.Is(err, ab.ErrNoMatch) {
		return err
	}
	// The benchmark may use what the old code lacks.
	l.Tests = roster.TestsOld
	if l.chooseBenchmark(ctx, good, bad) == nil {
		return nil
	}
	return err
}

// chooseBenchmark sets Change to the row to follow, or to nil. It looks twice, since one
// of many rows may stand out by chance.
func (l *lab) chooseBenchmark(ctx context.Context, good, bad Commit) error {
	l.lent = l.Tests != roster.TestsOwn
	l.side = result.New
	if l.Tests == roster.TestsOld {
		l.side = result.Old
	}
	l.anchor = [2]Commit{result.Old: good, result.New: bad}[l.side]

	found, err := l.judge(ctx, l.options(good, bad, l.least))
	if err != nil {
		return err
	}
	if found.Gated == 0 {
		why := found.Report.Diagnostics.Texts(result.Error, result.Warning, result.Note)
		return fmt.Errorf("no benchmark can be compared between the ends: %s", strings.Join(why, "\n"))
	}
	changed := changes(found.Report, l.least)
	for _, c := range changed[:min(len(changed), mostCandidates)] {
		l.follow(c, found.Report)
		again, err := l.compare(ctx, l.options(good, bad, max(l.least, secondLookShare*c.size())))
		if err == nil && counts(again, l.least) && again.rises() == c.rises() {
			l.Change = &again
			l.noteOthers(changed)
			return nil
		}
	}
	l.Change = nil
	if errs := found.Report.Diagnostics.Texts(result.Error); errs != nil { // the change may be in one of those
		return errors.New(strings.Join(errs, "\n"))
	}
	l.noteAlike(found, changed != nil)
	return ctx.Err()
}

// follow restricts all further comparisons to one row of a report.
func (l *lab) follow(c Change, r *compare.Report) {
	l.Change = &c
	l.Bench = text.Exactly("Benchmark" + compare.WithoutProcs(c.Row.Name))
	l.alone = true
	for _, row := range r.Rows() {
		if row.Name == c.Row.Name && row.Package != c.Row.Package {
			l.alone = false
		}
	}
}

// counts reports whether a row shows a change of at least some size.
func counts(c Change, least float64) bool {
	return c.Row.Last().Significant && c.size() >= least
}

// changes returns the rows that changed: those of time first, then regressions, then the largest.
func changes(r *compare.Report, least float64) (changed []Change) {
	for t, row := range r.Rows() {
		c := Change{t, row}
		if row.Last() != nil && row.Last().Gate != "" && !result.IsQuantile(t.Unit) && counts(c, least) {
			changed = append(changed, c)
		}
	}
	rank := func(c Change) int {
		switch {
		case c.timed() && c.Worse():
			return 0
		case c.timed():
			return 1
		case c.Worse():
			return 2
		}
		return 3
	}
	slices.SortStableFunc(changed, func(a, b Change) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(b.size(), a.size()))
	})
	return changed
}

// noteOthers names the benchmarks that changed and are not followed.
func (l *lab) noteOthers(changed []Change) {
	var names []string
	for _, c := range changed {
		if c.Row.ID() != l.Change.Row.ID() && !slices.Contains(names, c.Row.Name) {
			names = append(names, c.Row.Name)
		}
	}
	if names != nil {
		l.Notes = append(l.Notes, "The ends also differ in "+text.Some(names, 5)+"; -bench chooses another.")
	}
}

// noteAlike says where a change may still be, when the ends show none. unconfirmed says
// that a second look did not bear out the first.
func (l *lab) noteAlike(found verdict.Verdict, unconfirmed bool) {
	if census := found.Report.Census.String(); census != "" {
		l.Notes = append(l.Notes, census)
	}
	if len(found.Inconclusive) > 0 || unconfirmed {
		l.Notes = append(l.Notes, "A small change may hide in the noise; a longer -time looks closer.")
	}
	if l.lent {
		l.Notes = append(l.Notes, "Both ends ran the same benchmark code; -tests own finds a change in that code.")
	}
}
