// Package plan decides who gets the next second. It knows benchmarks only as
// Launchers and time only as a function, so a test can run a whole suite in
// milliseconds.
//
// A trial gets launches until its answer is clear or its time is used up. If a change
// can affect it, it also gets a reference, and more for as long as those dispute the
// launches. Under a budget every trial first gets a brief look, and the rest goes round
// those that are still in doubt.
package plan

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/result"
)

// DefaultTime is the most time for one benchmark, unless the user says otherwise.
const DefaultTime = 5 * time.Second

const (
	// The pace of a brief look lies between these. Below the lower, starting processes
	// would take most of the time.
	briefestPace = lockstep.Budget(300 * time.Millisecond)
	briefPace    = lockstep.Budget(time.Second)
	// suspectWeight is how many shares a trial gets that seems to have changed. Few do,
	// and the verdict hangs on them.
	suspectWeight = 4
	// graceParts divides the budget into parts, of which suspects get one even if nothing
	// is left. Otherwise a large change could go unreported for want of a second.
	graceParts = 10
)

// A Schedule divides time among trials.
type Schedule struct {
	Trials []*Trial
	// Terms say when an answer is clear. Shards is among how many the suite is divided, or 0.
	Terms  result.Terms
	Shards int
	// Time is the most for one trial's launches. Budget, unless 0, is the time for all,
	// counted from Start.
	Time, Budget time.Duration
	Start        time.Time
	// FixedOps says that the user has chosen b.N.
	FixedOps bool

	Now func() time.Time
	// Finished, if set, is called once for each trial that gets no more time, with its index.
	Finished func(index int)

	// forReferences is the time that first references may still take from undecided trials.
	forReferences time.Duration
	// confirming says that there is time for trials that have passed in few processes.
	confirming bool
}

// Run runs the trials until all are finished or ctx ends.
func (s *Schedule) Run(ctx context.Context) {
	if s.Budget == 0 {
		for _, t := range s.Trials {
			t.pace = s.fullPace()
			s.visit(ctx, t, func() step { return s.due(t) })
		}
		return
	}
	s.lookBriefly(ctx)
	// Precision and references matter alike, so each may have half.
	s.forReferences = s.left() / 2
	lastCall := s.Now().Add(max(s.left(), s.Budget/graceParts))
	for s.goRound(ctx, lastCall) {
	}
	// What no launch needs goes to the references that had to wait.
	s.forReferences = s.Budget
	for s.goRound(ctx, lastCall) {
	}
	s.confirming = true
	for s.goRound(ctx, lastCall) {
	}
	for _, t := range unfinished(s.Trials) {
		if ctx.Err() == nil {
			s.finish(t)
		}
	}
}

// fullPace returns the pace of launches when there is no hurry. A trial that may use
// all of the suite's budget gets more launches for it, and not longer ones.
func (s *Schedule) fullPace() lockstep.Budget {
	if s.Time == s.Budget {
		return lockstep.Budget(min(s.Time, DefaultTime))
	}
	return lockstep.Budget(s.Time)
}

// left returns what is left of the budget.
func (s *Schedule) left() time.Duration { return s.Start.Add(s.Budget).Sub(s.Now()) }

// lookBriefly gives every trial a few short launches, which take about half their pace.
func (s *Schedule) lookBriefly(ctx context.Context) {
	share := lockstep.Budget(s.left() / time.Duration(max(len(s.Trials), 1)))
	pace := min(s.fullPace(), briefPace, max(share, briefestPace))
	launches := result.FirstLook
	if share < briefPace {
		launches = lockstep.LeastLaunches
	}
	for _, t := range s.Trials {
		t.pace = pace
		s.visit(ctx, t, func() step {
			if len(t.Launches) >= launches || s.launchesEnough(t) {
				return nothing
			}
			return launch
		})
	}
}

// goRound visits each unfinished trial once, suspects first. Only those may go on past
// the budget, up to lastCall. It reports whether any trial made a step.
func (s *Schedule) goRound(ctx context.Context, lastCall time.Time) (moved bool) {
	var suspects, others []*Trial
	for _, t := range unfinished(s.Trials) {
		if s.suspect(t) {
			suspects = append(suspects, t)
		} else {
			others = append(others, t)
		}
	}
	unit := lastCall.Sub(s.Now()) / time.Duration(max(suspectWeight*len(suspects)+len(others), 1))
	for i, t := range slices.Concat(suspects, others) {
		share, end := unit, s.Start.Add(s.Budget)
		if i < len(suspects) {
			share = suspectWeight * unit
			end = lastCall
		}
		t.pace = max(t.pace, min(s.fullPace(), lockstep.Budget(2*share)))
		// Half of a share, so that what the others do not need comes round again.
		until := s.Now().Add(min(share/2, time.Duration(t.pace)))
		steps := 0
		s.visit(ctx, t, func() step {
			next := s.affordable(t, end.Sub(s.Now()))
			if next == nothing || steps > 0 && next == launch && s.Now().After(until) {
				return nothing
			}
			steps++
			return next
		})
		moved = moved || steps > 0
	}
	return moved && ctx.Err() == nil
}

// affordable returns the most needed step for which there is time.
func (s *Schedule) affordable(t *Trial, left time.Duration) step {
	next := s.due(t)
	switch {
	case left <= 0:
		return nothing
	case next == firstReference && t.Launcher.ReferenceCost() <= min(left, s.forReferences),
		next == laterReference && t.Launcher.ReferenceCost() <= left:
		return next
	case s.launchesEnough(t), t.passShare > 0 && !s.confirming:
		return nothing
	}
	return launch
}

// visit makes the steps that next chooses, and finishes the trial if it then needs no more.
func (s *Schedule) visit(ctx context.Context, t *Trial, next func() step) {
	for ctx.Err() == nil {
		chosen := next()
		if chosen == nothing {
			break
		}
		if chosen == launch {
			t.Err = s.launch(ctx, t)
		} else {
			t.Err = s.refer(ctx, t)
		}
		if t.Err != nil {
			break
		}
	}
	if ctx.Err() == nil && (t.Err != nil || s.due(t) == nothing) {
		s.finish(t)
	}
}

func (s *Schedule) launch(ctx context.Context, t *Trial) error {
	t.passShare = 0
	l, err := t.Launcher.Launch(ctx, len(t.Launches), cmp.Or(t.quickPace, t.pace))
	if errors.Is(err, ErrStartOver) {
		t.Launches = nil
		t.quickPace = 0
		t.Weighing = survey.Weighing{}
		return nil
	}
	if err != nil {
		return err
	}
	t.Launches = append(t.Launches, l)
	t.Weighing = survey.Weigh(plain(t.Launches), plain(t.References))
	s.lookAtLaunches(t)
	return nil
}

func (s *Schedule) refer(ctx context.Context, t *Trial) error {
	l, err := t.Launcher.Reference(ctx, len(t.References))
	if errors.Is(err, ErrNoReference) {
		t.noReference = true
		return nil
	}
	if err != nil {
		return err
	}
	if t.References == nil {
		s.forReferences -= l.Took
	}
	t.References = append(t.References, l)
	t.Weighing = survey.Weigh(plain(t.Launches), plain(t.References))
	t.referenceShare = s.lookAtReferences(t)
	if t.Weighing.Outlier {
		t.launchShare = 0 // an early stop before this reference no longer stands
		t.passShare = 0
	}
	return nil
}

func (s *Schedule) finish(t *Trial) {
	t.finished = true
	if s.Finished != nil {
		s.Finished(slices.Index(s.Trials, t))
	}
}
