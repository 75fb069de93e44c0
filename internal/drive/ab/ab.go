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
	"os"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/change"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/result"
)

// An Outcome is that of Run.
type Outcome struct {
	Comparison *result.Comparison
	// Growth has, for each row that was profiled, the functions that grew.
	Growth []string
}

// ErrNoMatch means that neither version has a benchmark that was asked for.
var ErrNoMatch = errors.New("no benchmark matches -bench")

// Run builds and measures both versions. It leaves nothing behind, also when
// ctx ends, and then returns that error.
func Run(ctx context.Context, o Options) (outcome Outcome, err error) {
	start := time.Now()
	scratch, err := o.begin()
	if err != nil {
		return Outcome{}, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()

	versions, changed, err := o.findChange(ctx, scratch)
	if err != nil {
		return Outcome{}, err
	}
	entered, err := roster.Draw(ctx, versions, changed, o.rosterRequest(scratch))
	if err != nil {
		return Outcome{}, err
	}
	runs := o.runs(versions, start)
	recorder := o.recorder(runs)
	measured := measure(ctx, entered, o.Method, setting{
		trees:    [2]build.Tree{versions.Sides[result.Old].Tree, versions.Sides[result.New].Tree},
		blame:    o.blame(),
		shards:   o.Shard.Of,
		start:    start,
		scratch:  scratch,
		recorder: recorder,
		progress: o.Progress,
	})
	if ctx.Err() != nil {
		return Outcome{}, ctx.Err()
	}

	c := o.comparison(runs, entered.Dealt, measured, changed.Findings, entered.Findings)
	c.Uncovered = entered.Uncovered
	if entered.Dealt == nil && c.Census == nil && c.Diagnostics.Texts(result.Warning, result.Error) == nil {
		return Outcome{}, noMatch(o.Bench, changed.Advice)
	}
	noteUnrecorded(&c.Findings, recorder.End(c))
	return Outcome{c, measured.growth}, nil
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
func Same(ctx context.Context, o Options) (same bool, err error) {
	scratch, err := o.begin()
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()

	o.OnlyChanged = true
	_, c, err := o.findChange(ctx, scratch)
	if err != nil {
		return false, err
	}
	return !c.Diagnostics.HasError() && c.Subjects != nil && c.UnchangedPackages == len(c.Subjects), nil
}

// begin checks the options, and makes the folder for all temporary files.
func (o Options) begin() (scratch string, err error) {
	if err := verdict.Check(o.Terms); err != nil {
		return "", err
	}
	if err := o.Check(); err != nil {
		return "", err
	}
	return build.NewScratch()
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
		Survey: o.Terms.Review, Settle: o.OnlyChanged,
	}
}

func (o Options) blame() roster.Blame { return roster.Blame{Labels: o.Labels, Review: o.Terms.Review} }
