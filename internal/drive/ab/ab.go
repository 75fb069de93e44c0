// Package ab measures two versions of the same benchmarks against each other,
// so that both are asked the same question, and the machine's noise falls on both
// alike.
//
// It pairs the packages of the two versions as subjects. A subject is built in one
// or more variants, which differ in whose tests they have, and each benchmark gets a
// trial in the first variant where its code is the same on both sides.
//
// A trial has many launches, by package lockstep if the benchmark can take turns,
// and otherwise as a short fresh process for each side. A launch gives one ratio,
// of the total times, so a rare slow operation counts in full. The interval comes
// from how that ratio varies between launches and link layouts.
package ab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/judge/compare"
	"github.com/tpbench/tpbench/internal/judge/gate"
	"github.com/tpbench/tpbench/internal/result"
)

// A Comparison is the outcome of Run.
type Comparison struct {
	Report  *compare.Report
	Outcome gate.Outcome
	// Troubles are sentences about what could not be built or measured.
	Troubles []string
	// Incomplete says that a regression may hide in a benchmark that was not judged.
	Incomplete bool
}

// A session is one call of Run.
type session struct {
	Options
	started  time.Time
	scratch  string
	seed     int // of the first link layout
	versions [2]version
	diff     *treediff.Diff
	recorder *recorder

	stage build.Stage
	// staged is the variant whose edits the stage has, if any.
	staged   *variant
	variants int // how many have been made
	trials   []*trial
	// lone has the results of benchmarks that only one side has.
	lone  [2][]*result.Result
	units []result.UnitInfo
	account
}

// Run builds and measures both versions. It leaves nothing behind, also when
// ctx ends, and then returns that error.
func Run(ctx context.Context, opts Options) (c Comparison, err error) {
	_, err = compare.NewBuilder(opts.Tables)
	if err = cmp.Or(err, opts.Check()); err != nil {
		return c, err
	}
	s := &session{Options: opts, started: time.Now(), seed: 1 + rand.IntN(1<<30)}
	s.Process.Unit = func(u result.UnitInfo) {
		if !slices.Contains(s.units, u) {
			s.units = append(s.units, u)
		}
	}
	if s.scratch, err = build.NewScratch(); err != nil {
		return c, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(s.scratch)) }()
	s.stage.Scratch = s.scratch
	if err := s.getVersions(ctx); err != nil {
		return c, err
	}
	subjects, err := s.findSubjects(ctx)
	if err != nil {
		return c, err
	}
	s.recorder = newRecorder(s)
	s.choose(ctx, subjects)
	for i, sub := range subjects {
		if ctx.Err() == nil {
			s.plan(ctx, sub, fmt.Sprintf("package %d of %d", i+1, len(subjects)))
		}
	}
	if s.schedule(ctx); ctx.Err() != nil {
		return c, ctx.Err()
	}
	if s.trials == nil && s.census == nil && s.troubles == nil && s.doubts == nil {
		return c, fmt.Errorf("nothing was compared: no benchmark matches -bench %s%s", opts.Bench, s.hint)
	}
	if s.troubles == nil {
		s.recorded(s.recorder.end())
	}
	return s.conclude(), nil
}

// conclude judges all trials together.
func (s *session) conclude() Comparison {
	var results [2][]*result.Result
	trials := map[result.ID]*trial{}
	for _, t := range s.trials {
		for side, all := range t.results() {
			for _, r := range all {
				results[side], trials[r.ID()] = append(results[side], r), t
			}
		}
	}
	results[Old], results[New] = append(results[Old], s.lone[Old]...), append(results[New], s.lone[New]...)
	report, outcome := s.judge(s.Tables, results, s.Tables.Alpha, func(row *compare.Row) terms {
		if t := trials[row.ID()]; t != nil {
			return t.terms
		}
		return terms{share: 1} // only the loose matching of names made this pair
	})
	var causes []string
	for _, f := range outcome.Failed {
		if t := trials[f.Row.ID()]; t != nil {
			causes = append(causes, t.causes...)
		}
	}
	s.closeAccount(causes)
	report.Notes, report.Census, outcome.Census = append(report.Notes, s.notes...), s.census, s.census
	if s.census.Names(compare.Unchanged) != nil {
		outcome.Doubts = nil // a limit without a row may be for one of those
	}
	outcome.Doubts = append(outcome.Doubts, s.doubts...)
	return Comparison{report, outcome, s.troubles, s.incomplete}
}

func (s *session) record(side Side, from testbin.Binary, r *result.Result) {
	s.recorded(s.recorder.add(side, from, r))
}

// recorded notes a failure to record.
func (s *session) recorded(err error) {
	if err != nil {
		s.note("The results were not recorded: " + err.Error() + ". Choose another folder with -db, or -db off.")
	}
}

// judge sets results side by side and puts them through the gate.
func (s *session) judge(tables compare.Options, results [2][]*result.Result, alpha float64, termsOf func(*compare.Row) terms) (*compare.Report, gate.Outcome) {
	b, _ := compare.NewBuilder(tables) // Run has tried the options
	for _, u := range s.units {
		b.Declare(u)
	}
	for side := range results {
		for _, r := range results[side] {
			b.Add(compare.Source{Label: s.Labels[side], Index: side}, r)
		}
	}
	report := b.Report()
	if len(report.Columns) < 2 {
		return report, gate.Outcome{}
	}
	// A false "better" is a false alarm too, so each direction gets half.
	return report, gate.Judge(report, paired(termsOf), s.Limits, alpha/2)
}
