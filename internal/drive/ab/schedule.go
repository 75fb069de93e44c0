package ab

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/result"
)

// DefaultTime is the most time for one benchmark, unless the user says otherwise.
const DefaultTime = 5 * time.Second

// The pace of a brief look lies between these. Below the lower, starting processes
// would take most of the time.
const (
	briefest = lockstep.Budget(300 * time.Millisecond)
	brief    = lockstep.Budget(time.Second)
)

// fullPace returns the pace of launches when there is no hurry. A trial that may use
// all of the suite's budget gets more launches for it, and not longer ones.
func (o *Options) fullPace() lockstep.Budget {
	if o.Time == o.Budget {
		return lockstep.Budget(min(o.Time, DefaultTime))
	}
	return lockstep.Budget(o.Time)
}

// schedule runs all trials. Without a budget each runs to its end. With one, each
// gets a brief look, and then those in doubt share the rest.
func (s *session) schedule(ctx context.Context) {
	pace, launches := s.fullPace(), result.FirstLook
	if s.Budget > 0 && s.trials != nil {
		// A brief look takes about half its pace.
		share := lockstep.Budget(s.left() / time.Duration(len(s.trials)))
		if pace = min(pace, brief, max(share, briefest)); share < brief {
			launches = lockstep.LeastLaunches
		}
	}
	for _, t := range s.trials {
		t.pace = pace
		t.variant.measuring += time.Duration(result.FirstLook) * pace.Shortest()
	}
	for _, t := range s.trials {
		s.visit(ctx, t, func() bool { return s.Budget > 0 && len(t.launches) >= launches })
	}
	s.shareTheRest(ctx)
	for _, t := range s.open() {
		if ctx.Err() == nil {
			s.finish(ctx, t, nil)
		}
	}
	if over := -s.left(); s.Budget > 0 && over > s.Budget/10 && s.trials != nil {
		s.note(fmt.Sprintf("Building, and a brief look at every benchmark, went %v over the budget; raise -budget, or narrow -bench.", over.Round(time.Second)))
	}
}

// shareTheRest advances the open trials round after round. Those that seem to have
// changed come first and get more. They get a little even if nothing is left, or a
// large change could go unreported for want of a second.
func (s *session) shareTheRest(ctx context.Context) {
	const favour, grace = 4, 10 // times as much; parts of the budget
	deadline := s.started.Add(s.Budget)
	lastCall := time.Now().Add(max(s.left(), s.Budget/grace))
	for moved := true; moved && ctx.Err() == nil; {
		open := s.open()
		suspects := slices.DeleteFunc(slices.Clone(open), func(t *trial) bool { return !s.suspect(t) })
		others := slices.DeleteFunc(open, func(t *trial) bool { return slices.Contains(suspects, t) })
		unit := time.Until(lastCall) / time.Duration(max(favour*len(suspects)+len(others), 1))
		moved = false
		for i, t := range slices.Concat(suspects, others) {
			share, end := unit, deadline
			if i < len(suspects) {
				share, end = favour*unit, lastCall
			}
			if time.Now().After(end) {
				break
			}
			// Half of a share, so that what the others do not need comes round again.
			moved, t.pace = true, max(t.pace, min(s.fullPace(), lockstep.Budget(2*share)))
			until := time.Now().Add(min(share/2, time.Duration(t.pace)))
			s.visit(ctx, t, func() bool { return time.Now().After(until) })
		}
	}
}

// suspect reports whether a trial's launches so far hint at a change.
func (s *session) suspect(t *trial) bool {
	const hint = 0.1
	if len(t.launches) == 0 {
		return false
	}
	report := s.judgeTime(t, 1, s.Terms.Alpha).Report
	for _, row := range report.Rows() {
		if c := row.Last(); c != nil && c.Test.P < hint {
			return true
		}
	}
	return false
}

// visit advances a trial until pause says yes, and finishes it if it is decided.
func (s *session) visit(ctx context.Context, t *trial, pause func() bool) {
	if ctx.Err() != nil {
		return
	}
	if err := s.advance(ctx, t, pause); err != nil || t.decided {
		s.finish(ctx, t, err)
	}
}

func (s *session) open() (trials []*trial) {
	for _, t := range s.trials {
		if !t.finished {
			trials = append(trials, t)
		}
	}
	return trials
}

// left returns what is left of the budget.
func (s *session) left() time.Duration { return s.Budget - time.Since(s.started) }

// tell reports progress, with the most time that is left once that is known.
func (s *session) tell(doing string) {
	open := s.open()
	if open == nil || open[0].pace == 0 {
		s.Progress(doing)
		return
	}
	var most, spent time.Duration
	for _, t := range open {
		most += max(s.Time-t.spent, 0)
	}
	// Those that have not begun get their brief look in any case.
	begun := slices.DeleteFunc(slices.Clone(s.trials), func(t *trial) bool { return t.spent == 0 })
	for _, t := range begun {
		spent += t.spent
	}
	if s.Budget > 0 {
		most = max(min(most, s.left()), spent/time.Duration(max(len(begun), 1))*time.Duration(len(s.trials)-len(begun)))
	}
	s.Progress(fmt.Sprintf("%d of %d benchmarks decided, up to about %v left: %s", len(s.trials)-len(open), len(s.trials), most.Round(time.Second), doing))
}
