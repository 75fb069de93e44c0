// Package plan decides who gets the next second. It knows benchmarks only as
// Launchers and time only as a function, so a test can run a whole suite in
// milliseconds.
//
// A trial gets launches until its answer is clear or its time is used up. If a change
// can affect it, it also gets a long launch and a reference, and more for as long as those dispute the
// launches. Under a budget trials first get a brief look, in their order, and the rest goes
// round those that are still in doubt. They do not wait until all have had their look.
package plan

import (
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

// DefaultOvertime goes with DefaultTime. Thrice the launches narrow an interval by two fifths.
const DefaultOvertime = 2 * DefaultTime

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
	graceParts = 20
	// lookShare is how much of what is left may go to brief looks, before any trial gets more.
	lookShare = 0.6
)

// A Source makes trials as they are needed, since that takes time too.
type Source interface {
	// Pending returns the fewest trials that are still to come, or 0 if none is.
	Pending() int
	// Next returns some of them, perhaps none.
	Next(ctx context.Context) []*Trial
}

// A Schedule divides time among trials.
type Schedule struct {
	// Trials are in the order of their importance. Those of Source, if it is set, are appended.
	Trials []*Trial
	Source Source
	// Terms say when an answer is clear. Shards is among how many the suite is divided, or 0.
	Terms  result.Terms
	Shards int
	// Time is the most for one trial's launches. Budget, unless 0, is the time for all,
	// counted from Start.
	Time, Budget time.Duration
	Start        time.Time
	// Overtime is added to Time for a trial that may then be on either side of its limit, if it
	// seems worse or there is a Budget. With a Budget it may be added again.
	Overtime time.Duration
	// Aftermath is kept back from Budget, for what follows the trials, once one seems to fail.
	Aftermath time.Duration
	// FixedOps says that the user has chosen b.N.
	FixedOps bool

	Now func() time.Time
	// Finished, if set, is called once for each trial that gets no more time, with its index.
	Finished func(index int)

	// forReferences is the time that first references may still take from undecided trials.
	forReferences time.Duration
	// confirming says that there is time for trials that have passed in few processes.
	confirming bool
	// reserved says that Aftermath has been kept back.
	reserved bool
}

// Run runs the trials until all are finished, the budget is spent or ctx ends. A trial
// that has too few launches by then is never finished.
func (s *Schedule) Run(ctx context.Context) {
	if s.Budget == 0 {
		s.runEach(ctx)
	} else {
		s.runTogether(ctx)
	}
	for _, t := range unfinished(s.Trials) {
		if t.looked() {
			s.finish(t)
		}
	}
}

// runEach runs one trial after the other to its end.
func (s *Schedule) runEach(ctx context.Context) {
	for s.pending() > 0 && ctx.Err() == nil {
		s.Trials = append(s.Trials, s.Source.Next(ctx)...)
	}
	for _, t := range s.Trials {
		t.pace = s.fullPace()
		s.visit(ctx, t, func() step { return s.due(t) })
	}
}

func (s *Schedule) runTogether(ctx context.Context) {
	for !s.lookBriefly(ctx) {
		if ctx.Err() != nil {
			return
		}
		// Those that have had their look are the nearest to the change, and get half of the rest.
		forLooks := s.left() / 2
		s.forReferences = forLooks / 2
		for busy := true; busy && s.left() > forLooks; {
			busy = s.goRound(ctx, forLooks)
		}
		if s.left() <= 0 {
			break
		}
	}
	// Precision and references matter alike, so each may have half.
	s.forReferences = s.left() / 2
	for s.goRound(ctx, 0) {
	}
	// What no launch needs goes to the references that had to wait.
	s.forReferences = s.Budget
	for s.goRound(ctx, 0) {
	}
	s.confirming = true
	for s.goRound(ctx, 0) {
	}
}

// reserveIfWorse keeps Aftermath back, the first time that a trial seems to fail in any unit. When
// the budget is short most trials are finished only as it ends, which would be too late.
func (s *Schedule) reserveIfWorse(t *Trial) {
	if s.Aftermath == 0 || s.reserved || len(t.Launches) < lockstep.LeastLaunches {
		return
	}
	if judgeAll(t.Measured(), s.Terms).Failed != nil {
		s.reserved = true
		s.Start = s.Start.Add(-s.Aftermath)
	}
}

func (s *Schedule) pending() int {
	if s.Source == nil {
		return 0
	}
	return s.Source.Pending()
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

// lookBriefly gives trials a few short launches each, which take about half their pace. It
// stops at its share of the time, and reports whether all have then had their look.
func (s *Schedule) lookBriefly(ctx context.Context) (all bool) {
	until := s.Now().Add(time.Duration(lookShare * float64(s.left())))
	for ctx.Err() == nil {
		waiting := slices.DeleteFunc(unfinished(s.Trials), (*Trial).looked)
		switch {
		case len(waiting) == 0 && s.pending() == 0:
			return true
		case s.Now().After(until) || s.left() < 0:
			return false
		case len(waiting) == 0:
			s.Trials = append(s.Trials, s.Source.Next(ctx)...)
		default:
			s.look(ctx, waiting[0], lockstep.Budget(s.left()/time.Duration(len(waiting)+s.pending())))
		}
	}
	return false
}

// look gives a trial its brief look, out of its share of the budget.
func (s *Schedule) look(ctx context.Context, t *Trial, share lockstep.Budget) {
	t.pace = min(s.fullPace(), briefPace, max(share, briefestPace))
	launches := result.FirstLook
	// A trial may stop at its first look only once it is known among how many it must stand.
	if share < briefPace || s.pending() > 0 {
		launches = lockstep.LeastLaunches
	}
	s.visit(ctx, t, func() step {
		if len(t.Launches) >= launches || s.launchesEnough(t) {
			return nothing
		}
		return launch
	})
}

// goRound visits each trial that has had its look and is not finished, suspects first. The
// others leave some time that is kept back, while suspects may go on past the budget, for their
// grace. It reports whether any trial made a step.
func (s *Schedule) goRound(ctx context.Context, kept time.Duration) (moved bool) {
	grace := s.Budget / graceParts
	var suspects, others []*Trial
	for _, t := range unfinished(s.Trials) {
		switch {
		case !t.looked():
		case s.suspect(t):
			suspects = append(suspects, t)
		default:
			others = append(others, t)
		}
	}
	unit := (s.left() + grace) / time.Duration(max(suspectWeight*len(suspects)+len(others), 1))
	for i, t := range slices.Concat(suspects, others) {
		share, beyond := unit, -kept
		if i < len(suspects) {
			share = suspectWeight * unit
			beyond = grace
		}
		t.pace = max(t.pace, min(s.fullPace(), lockstep.Budget(2*share)))
		// Half of a share, so that what the others do not need comes round again.
		until := s.Now().Add(min(share/2, time.Duration(t.pace)))
		steps := 0
		if t.invited { // that was its turn
			t.invited = false
			steps = 1
			until = s.Start
		}
		s.visit(ctx, t, func() step {
			next := s.affordable(t, s.left()+beyond)
			// No round would come back to one that has started over, and still lacks its look.
			if next == nothing || steps > 0 && next == launch && t.looked() && s.Now().After(until) {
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
	forCheck := left
	if t.References == nil { // a dispute is followed up with whatever is left
		forCheck = min(left, s.forReferences)
	}
	switch {
	case left <= 0:
		return nothing
	case next > launch && t.Launcher.ReferenceCost() <= forCheck:
		return next
	case s.launchesEnough(t), t.passShare > 0 && !s.confirming:
		return nothing
	}
	return launch
}

// visit makes the steps that next chooses, and finishes the trial if it then needs no more.
func (s *Schedule) visit(ctx context.Context, t *Trial, next func() step) {
	if t.finished { // on the tour of another
		return
	}
	for t.Err == nil && ctx.Err() == nil {
		chosen := next()
		if chosen == nothing {
			break
		}
		do := s.refer
		switch chosen {
		case launch:
			do = s.launch
		case longLaunch:
			do = s.tryLong
		case freeLaunches:
			do = s.tryFree
		}
		switch err := do(ctx, t); {
		case errors.Is(err, ErrStartOver):
			t.startOver()
		case ctx.Err() == nil: // a step that was cut short is no fault of the benchmark
			t.Err = err
		}
	}
	if t.Err != nil || s.due(t) == nothing {
		s.finish(t)
	}
}

func (s *Schedule) launch(ctx context.Context, t *Trial) error {
	if s.tour(ctx, t) || ctx.Err() != nil {
		return ctx.Err()
	}
	t.passShare = 0
	l, err := t.Launcher.Launch(ctx, len(t.Launches), t.nextPace())
	if err != nil {
		return err
	}
	s.add(t, l)
	return nil
}

func (s *Schedule) add(t *Trial, l Launch) {
	t.passShare = 0
	t.Launches = append(t.Launches, l)
	t.Weighing = survey.Weigh(plain(t.Launches), plain(t.References))
	s.lookAtLaunches(t)
	s.reserveIfWorse(t)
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
	if t.seeksStall() {
		t.launchShare = 0 // an early stop before this reference no longer stands
		t.passShare = 0
	}
	s.reserveIfWorse(t)
	return nil
}

func (s *Schedule) finish(t *Trial) {
	t.finished = true
	if s.Finished != nil {
		s.Finished(slices.Index(s.Trials, t))
	}
}
