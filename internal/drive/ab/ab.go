// Package ab measures two versions of the same benchmarks against each other,
// so that both are asked the same question, and the machine's noise falls on both
// alike.
//
// It is a row of stages, each of which takes values and returns values. Package change
// finds the versions and what differs, roster builds them and pairs their benchmarks, and
// plan divides the time. Here each benchmark gets its launcher, and the results become a
// result.Comparison.
//
// A trial has many launches, by package lockstep if the benchmark can take turns,
// and otherwise as a short fresh process for each side. A launch gives one ratio,
// of the total times, so a rare slow operation counts in full. The interval comes
// from how that ratio varies between launches and link layouts. Package survey checks
// it against go test.
package ab

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
)

// ErrNoMatch means that neither version has a benchmark that was asked for.
var ErrNoMatch = errors.New("no benchmark matches -bench")

// ErrInterrupted is the error of a comparison whose context ended.
var ErrInterrupted = errors.New("interrupted")

// Run builds and measures both versions, and leaves nothing behind. If ctx ends once the
// change is known, the comparison has what was measured by then, and an error among its
// diagnostics.
func Run(ctx context.Context, o Options) (*result.Comparison, error) {
	start := awake.Now()
	scratch, err := o.begin()
	if err != nil {
		return nil, err
	}
	defer o.end(scratch)

	versions, changed, err := o.findChange(ctx, scratch.Dir)
	if err != nil {
		return nil, err
	}
	queue, err := roster.NewQueue(versions, changed, o.rosterRequest(scratch.Dir))
	if err != nil {
		return nil, err
	}
	runs := o.runs(versions, start)
	recorder := o.recorder(runs)
	measured := measure(ctx, queue, o.Method, setting{
		trees:    [2]build.Tree{versions.Sides[result.Old].Tree, versions.Sides[result.New].Tree},
		diff:     versions.Diff,
		blame:    o.blame(),
		shards:   o.Shard.Of,
		start:    start,
		scratch:  scratch.Dir,
		recorder: recorder,
		progress: o.Progress,
		alert:    o.alerter(changed.Diagnostics, queue),
	})

	dealt, allDealt := queue.Dealt()
	c := o.comparison(runs, measured, changed.Findings, measured.Findings, queue.Close())
	c.Uncovered = queue.Uncovered()
	if narrowed := o.Bench != "." || o.Skip != "" || o.Packages != nil; narrowed && c.Uncovered != nil {
		c.Note("A benchmark that -bench, -skip or -pkg leaves out may execute the lines that were not tested.")
	}
	if allDealt {
		c.Plan = digest(slices.Sorted(slices.Values(dealt))...)
	}
	switch {
	case ctx.Err() != nil:
		c.Diagnostics.Add(result.Error, ErrInterrupted.Error())
	case dealt == nil && c.Census == nil && c.Diagnostics.Texts(result.Warning, result.Error) == nil:
		return nil, noMatch(o.Bench, changed.Advice)
	default:
		noteShortfall(c, o.Budget)
	}
	noteUnrecorded(&c.Findings, recorder.End(c))
	return c, nil
}

// alerter returns a function that tells at once of errors, if the verdict must wait for other
// packages. It begins with some that are known.
func (o Options) alerter(known result.Diagnostics, queue *roster.Queue) func(result.Diagnostics) {
	alert := func(all result.Diagnostics) {
		for _, message := range all.Texts(result.Error) {
			if queue.Pending() > 0 {
				o.Alert(message)
			}
		}
	}
	alert(known)
	return alert
}

// noteShortfall says how much the budget did not cover, and what would.
func noteShortfall(c *result.Comparison, budget time.Duration) {
	missed := len(c.Census.Names(result.NotMeasured))
	if missed == 0 {
		return
	}
	// A function that was not listed may have many benchmarks, so this is the least.
	times := max(1+(missed+len(c.Trials)-1)/max(len(c.Trials), 1), 2)
	if len(c.Trials) == 0 {
		times = 2
	}
	c.Diagnostics.Merge(result.Diagnostic{Severity: result.Warning, Topic: "budget", Text: fmt.Sprintf(
		"The budget ended before at least %d of %d benchmarks had their turn. Give -budget %v or more, or divide them "+
			"among machines with -shard 1/%d to %d/%[4]d and `tpbstat join`.",
		missed, missed+len(c.Trials), time.Duration(times)*budget, times, times)})
}

func noMatch(pattern, advice string) error {
	err := fmt.Errorf("nothing was compared: %w %s", ErrNoMatch, pattern)
	if advice != "" {
		return fmt.Errorf("%w, and %s", err, advice)
	}
	return err
}

// Same reports whether both versions build, and no benchmark can reach a difference
// between them. It measures nothing.
func Same(ctx context.Context, o Options) (bool, error) {
	scratch, err := o.begin()
	if err != nil {
		return false, err
	}
	defer o.end(scratch)

	o.OnlyChanged = true
	_, c, err := o.findChange(ctx, scratch.Dir)
	if err != nil {
		return false, err
	}
	return !c.Diagnostics.HasError() && c.Subjects != nil && c.UnchangedPackages == len(c.Subjects), nil
}

// begin checks the options, and makes the folder for all temporary files.
func (o Options) begin() (*build.Scratch, error) {
	if err := verdict.Check(o.Terms); err != nil {
		return nil, err
	}
	if err := o.Check(); err != nil {
		return nil, err
	}
	return build.NewScratch()
}

// end removes that folder. A failure to do so changes no verdict.
func (o Options) end(scratch *build.Scratch) {
	if err := scratch.Remove(); err != nil {
		first, _, _ := strings.Cut(err.Error(), "\n")
		o.Alert(fmt.Sprintf("warning: %s could not be removed, which the next run tries again: %s", scratch.Dir, first))
	}
}

func (o Options) findChange(ctx context.Context, scratch string) (*change.Versions, *change.Change, error) {
	versions, err := change.CheckOut(ctx, change.Request{
		Versions: o.Versions, Labels: o.Labels, TestsOf: o.TestsOf, Prepare: o.Prepare, Env: o.Env,
		Review: o.Terms.Review, Scratch: scratch, Progress: o.Progress,
	})
	if err != nil {
		return nil, nil, err
	}
	c, err := change.Find(ctx, versions, change.Scope{
		Packages: o.Packages, Selection: o.Selection, Build: o.Build, OnlyChanged: o.OnlyChanged,
		Review: o.Terms.Review, Scratch: scratch, Progress: o.Progress,
	})
	return versions, c, err
}

func (o Options) rosterRequest(scratch string) roster.Request {
	return roster.Request{
		Selection: o.Selection, Tests: o.Tests, Shard: o.Shard, Layouts: o.Layouts, Fresh: o.Fresh,
		Process: o.Process, Flags: o.Flags, Blame: o.blame(), Scratch: scratch, Progress: o.Progress,
		Survey: o.Terms.Review, Settle: o.OnlyChanged, Benchtime: o.Benchtime,
	}
}

func (o Options) blame() roster.Blame { return roster.Blame{Labels: o.Labels, Review: o.Terms.Review} }
