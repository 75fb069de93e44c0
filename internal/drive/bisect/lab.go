package bisect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/ab"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// A lab measures commits.
type lab struct {
	ab.Options
	Result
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
	o.Versions, o.Labels = [2]string{old.Hash, now.Hash}, [2]string{old.Hash[:10], now.Hash[:10]}
	o.Terms.Rules = []result.Rule{{Action: result.Fail, Text: fmt.Sprintf("%.6f%%", 100*limit)}}
	o.Workspace = ""
	o.Profile = ""
	o.Progress = func(doing string) {
		l.Progress(fmt.Sprintf("%s against %s: %s", o.Labels[result.New], o.Labels[result.Old], doing))
	}
	return o
}

// judged measures a comparison, and judges it.
func judged(ctx context.Context, o ab.Options) (verdict.Verdict, error) {
	found, err := ab.Run(ctx, o)
	if err != nil {
		return verdict.Verdict{}, err
	}
	return verdict.Paired(found.Comparison)
}

// compareEnds chooses the benchmark and the anchor. It looks twice, since one of many
// rows may stand out by chance.
func (l *lab) compareEnds(ctx context.Context, good, bad Commit) error {
	if l.Tests != roster.TestsAuto {
		return l.compareEndsOnce(ctx, good, bad)
	}
	// The benchmark may use what the old code lacks.
	l.Tests = roster.TestsNew
	err := l.compareEndsOnce(ctx, good, bad)
	if l.Tests = roster.TestsOld; err == nil || ctx.Err() != nil || errors.Is(err, ab.ErrNoMatch) {
		l.Tests = roster.TestsNew
	} else if l.compareEndsOnce(ctx, good, bad) == nil {
		return nil
	}
	return err
}

func (l *lab) compareEndsOnce(ctx context.Context, good, bad Commit) error {
	if l.anchor, l.side, l.lent = bad, result.New, l.Tests != roster.TestsOwn; l.Tests == roster.TestsOld {
		l.anchor, l.side = good, result.Old
	}
	found, err := judged(ctx, l.options(good, bad, l.least))
	if err != nil {
		return err
	}
	if found.Outcome.Gated == 0 {
		return fmt.Errorf("no benchmark can be compared between the ends: %s", strings.Join(found.Report.Diagnostics.Texts(result.Error, result.Warning, result.Note), "\n"))
	}
	changed := l.changes(found.Report)
	for _, c := range changed[:min(len(changed), 3)] {
		l.Change, l.Bench = &c, text.Exactly("Benchmark"+compare.WithoutProcs(c.Row.Name))
		l.alone = true
		for _, row := range found.Report.Rows() {
			l.alone = l.alone && (row.Name != c.Row.Name || row.Package == c.Row.Package)
		}
		again, err := l.compare(ctx, l.options(good, bad, max(l.least, c.size()/8)))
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
	if census := found.Report.Census.String(); census != "" {
		l.Notes = append(l.Notes, census)
	}
	if n := len(found.Outcome.Inconclusive); n > 0 || changed != nil {
		l.Notes = append(l.Notes, "A small change may hide in the noise; a longer -time looks closer.")
	}
	if l.lent {
		l.Notes = append(l.Notes, "Both ends ran the same benchmark code; -tests own finds a change in that code.")
	}
	return ctx.Err()
}

// counts reports whether a row shows a change of at least some size.
func counts(c Change, least float64) bool {
	return c.Row.Last().Significant && c.size() >= least
}

// changes returns the rows that changed: those of time first, then regressions, then the largest.
func (l *lab) changes(r *compare.Report) (changed []Change) {
	for t, row := range r.Rows() {
		if c := (Change{t, row}); row.Last() != nil && row.Last().Gate != "" && !result.IsQuantile(t.Unit) && counts(c, l.least) {
			changed = append(changed, c)
		}
	}
	rank := func(c Change) int {
		timed, _ := compare.ToBase(result.UnitTime)
		return slices.Index([]bool{c.Table.Unit == timed && c.Worse(), c.Table.Unit == timed, c.Worse(), true}, true)
	}
	slices.SortStableFunc(changed, func(a, b Change) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(b.size(), a.size())) })
	return changed
}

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

var errUnmeasured = errors.New("the benchmark does not run on both sides")

// compare returns the row of the chosen benchmark and metric.
func (l *lab) compare(ctx context.Context, o ab.Options) (Change, error) {
	found, err := judged(ctx, o)
	if err != nil {
		return Change{}, err
	}
	return l.rowIn(found.Report)
}

func (l *lab) rowIn(r *compare.Report) (Change, error) {
	for t, row := range r.Rows() {
		// The package's path may have changed, as with a new major version.
		ours := row.Package == l.Change.Row.Package || l.alone
		if c := row.Last(); ours && c != nil && c.Gate != "" && t.Unit == l.Change.Table.Unit && row.Name == l.Change.Row.Name {
			return Change{t, row}, nil
		}
	}
	return Change{}, errUnmeasured
}

// A level is a commit's value as a multiple of the anchor's, give or take reach.
type level struct{ value, reach float64 }

// levelIn reads a comparison of the anchor with a commit on the other side.
func (l *lab) levelIn(c Change) level {
	own, anchor := c.Row.Cells[1-l.side].Summary.Center, c.Row.Cells[l.side].Summary.Center
	v, change := level{value: own / cmp.Or(anchor, 1)}, c.Row.Last()
	if reach := math.Abs(v.value) * (change.High - change.Low) / (2 * change.Ratio); !math.IsNaN(reach) && !math.IsInf(reach, 0) {
		v.reach = reach
	}
	return v
}

// measure finds a commit's level. patience multiplies the time that it may take.
func (l *lab) measure(ctx context.Context, c Commit, patience int) (level, error) {
	sides := [2]Commit{c, c}
	sides[l.side] = l.anchor
	// Under this limit, a comparison goes on until it can tell the ends' levels apart.
	o := l.options(sides[result.Old], sides[result.New], l.Change.size()/4)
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
	same, _ := ab.Same(ctx, o) // measuring meets the same error
	return same
}

// confirm measures a suspect against the commit before it, and returns nil unless that
// shows a good part of the change.
func (l *lab) confirm(ctx context.Context, before, suspect Commit) (*Step, error) {
	least := l.Change.size() * leastShare
	o := l.options(before, suspect, least)
	o.Time *= 2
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
	functions, err := l.profile(ctx, o, found)
	return &Step{Change: found, Functions: functions}, err
}

// profile names the functions that are larger on the slower side of a step.
func (l *lab) profile(ctx context.Context, o ab.Options, step Change) (string, error) {
	if timed, _ := compare.ToBase(result.UnitTime); step.Table.Unit != timed {
		return "", nil
	}
	if o.Profile = l.Profile; o.Profile == "" {
		dir, err := os.MkdirTemp("", "tpbench-bisect-")
		if err != nil {
			return "", err
		}
		defer os.RemoveAll(dir) //nolint:errcheck // it is in the system's temporary folder
		o.Profile = dir
	}
	if !step.Worse() {
		slices.Reverse(o.Versions[:])
		slices.Reverse(o.Labels[:])
		o.Tests = cmp.Or(map[roster.Tests]roster.Tests{roster.TestsNew: roster.TestsOld, roster.TestsOld: roster.TestsNew}[o.Tests], o.Tests)
	}
	found, _ := ab.Run(ctx, o) // the step stands without a profile
	if found.Growth == nil {
		l.Notes = append(l.Notes, fmt.Sprintf("No profile showed which functions changed; `tpbstat ab -profile DIR %s %s` tries again, and says why not.", o.Labels[result.Old], o.Labels[result.New]))
		return "", ctx.Err()
	}
	return found.Growth[0], nil
}
