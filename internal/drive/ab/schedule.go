package ab

import (
	"context"
	"fmt"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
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
// gets a brief look, and then those in doubt share the rest, round after round.
func (s *session) schedule(ctx context.Context) {
	pace := s.fullPace()
	if s.Budget > 0 && s.trials != nil {
		// Six launches take a third of their pace.
		pace = min(pace, brief, max(lockstep.Budget(s.left()/time.Duration(len(s.trials))), briefest))
	}
	for _, t := range s.trials {
		t.pace = pace
		t.variant.measuring += time.Duration(firstLooks[0]) * pace.Shortest()
	}
	s.round(ctx, func(t *trial, _ time.Duration) func() bool {
		return func() bool {
			n := len(t.launches)
			return s.Budget > 0 && (n >= firstLooks[0] || n >= lockstep.LeastLaunches && s.left() <= 0)
		}
	})
	if over := -s.left(); s.Budget > 0 && over > s.Budget/10 && s.trials != nil {
		s.note(fmt.Sprintf("Building, and a brief look at every benchmark, took %v more than the budget; raise -budget, or narrow -bench.", over.Round(time.Second)))
	}
	for s.open() != nil && s.left() > 0 && ctx.Err() == nil {
		s.round(ctx, func(t *trial, share time.Duration) func() bool {
			// Half of a share, so that what the others do not need comes round again.
			t.pace = max(t.pace, min(s.fullPace(), lockstep.Budget(2*share)))
			until := time.Now().Add(min(share/2, time.Duration(t.pace)))
			return func() bool { return time.Now().After(until) }
		})
	}
	for _, t := range s.open() {
		if ctx.Err() == nil {
			s.finish(ctx, t, nil)
		}
	}
}

// round advances each open trial. turn is told the trial's share of the time that
// is left, and returns the condition for moving on.
func (s *session) round(ctx context.Context, turn func(t *trial, share time.Duration) (pause func() bool)) {
	open := s.open()
	share := s.left() / time.Duration(max(len(open), 1))
	for _, t := range open {
		if ctx.Err() != nil || t.launches != nil && s.left() <= 0 {
			return
		}
		if err := s.advance(ctx, t, turn(t, share)); err != nil || t.decided {
			s.finish(ctx, t, err)
		}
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
	var most, least time.Duration
	for _, t := range open {
		most += max(s.Time-t.spent, 0)
		least += time.Duration(max(lockstep.LeastLaunches-len(t.launches), 0)) * t.pace.Shortest()
	}
	if s.Budget > 0 {
		most = max(min(most, s.left()), least)
	}
	s.Progress(fmt.Sprintf("%d of %d benchmarks decided, up to about %v left: %s", len(s.trials)-len(open), len(s.trials), most.Round(time.Second), doing))
}
