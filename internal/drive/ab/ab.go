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
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/judge/verdict"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// An Outcome is that of Run.
type Outcome struct {
	Comparison *result.Comparison
	// Growth has, for each row that was profiled, the functions that grew.
	Growth []string
}

// A session is one call of Run.
type session struct {
	Options
	started  time.Time
	scratch  string
	seed     int // of the first link layout
	versions [2]version
	diff     *treediff.Diff
	recorder *store.Recorder
	runs     []result.Run

	stage build.Stage
	// staged is the variant whose edits the stage has, if any.
	staged   *variant
	variants int // how many have been made
	trials   []*trial
	// dealt has the benchmarks of all shards, by package and name.
	dealt  []string
	growth []string
	// lone has the results of benchmarks that only one side has.
	lone  [2][]*result.Result
	units []result.UnitInfo
	account
}

// Run builds and measures both versions. It leaves nothing behind, also when
// ctx ends, and then returns that error.
func Run(ctx context.Context, opts Options) (o Outcome, err error) {
	err = inSession(ctx, opts, func(s *session, subjects []*subject) error {
		s.startRecording()
		for i, sub := range subjects {
			if ctx.Err() == nil {
				s.plan(ctx, sub, fmt.Sprintf("package %d of %d", i+1, len(subjects)))
			}
		}
		if s.schedule(ctx); ctx.Err() != nil {
			return ctx.Err()
		}
		if s.dealt == nil && s.Census == nil && s.Diagnostics.Texts(result.Warning, result.Error) == nil {
			return fmt.Errorf("nothing was compared: %w %s%s", ErrNoMatch, opts.Bench, s.hint)
		}
		o = Outcome{s.comparison(), s.growth}
		noteUnrecorded(&o.Comparison.Diagnostics, s.recorder.End(o.Comparison))
		return nil
	})
	return o, err
}

// ErrNoMatch means that neither version has a benchmark that was asked for.
var ErrNoMatch = errors.New("no benchmark matches -bench")

// Same reports whether both versions build, and no benchmark can reach a difference
// between them. It measures nothing.
func Same(ctx context.Context, opts Options) (same bool, err error) {
	opts.OnlyChanged = true
	err = inSession(ctx, opts, func(s *session, subjects []*subject) error {
		same = !s.Diagnostics.HasError() && subjects != nil && s.unchangedPackages == len(subjects)
		return ctx.Err()
	})
	return same, err
}

// inSession checks out both versions, and calls work with what has changed.
func inSession(ctx context.Context, opts Options, work func(*session, []*subject) error) (err error) {
	if err := verdict.Check(opts.Terms); err != nil {
		return err
	}
	if err := opts.Check(); err != nil {
		return err
	}
	s := &session{Options: opts, started: time.Now(), seed: 1 + rand.IntN(1<<30)}
	s.Process.Unit = func(u result.UnitInfo) { s.units = result.AppendNew(s.units, u) }
	if s.scratch, err = build.NewScratch(); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(s.scratch)) }()
	s.stage.Scratch = s.scratch
	if err := s.getVersions(ctx); err != nil {
		return err
	}
	subjects, err := s.findSubjects(ctx)
	if err != nil {
		return err
	}
	s.choose(ctx, subjects)
	return work(s, subjects)
}
