package plan

import (
	"context"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/survey"
)

// A cost that comes every tenth of a second is in no short launch, and on a busy machine one
// reference can miss a fifth of the time. A long launch has that cost, and lock step's precision.

// longWitnesses is how many long launches in a row must find more than the short ones.
// One may have been disturbed, or had an unlucky layout.
const longWitnesses = 2

// wantsLongLaunch reports whether a trial might pass on short launches alone.
func (s *Schedule) wantsLongLaunch(t *Trial) bool {
	if t.triedLong || s.FixedOps || t.References != nil {
		return false
	}
	usual := took(t.Launches) / time.Duration(len(t.Launches))
	return 2*usual < lockstep.Long.Shortest() && JudgeTime(t.Measured(), s.Terms).Failed == nil
}

// tryLong makes long launches. If they find the new side worse than the short ones do, the trial
// starts over with long ones.
func (s *Schedule) tryLong(ctx context.Context, t *Trial) error {
	t.triedLong = true
	s.forReferences -= lockstep.Long.Shortest()
	for number := range longWitnesses {
		l, err := t.Launcher.Launch(ctx, number, lockstep.Long)
		if err != nil || !survey.Understate(plain(t.Launches), l.Launch) {
			return err
		}
	}
	if err := s.replaceLaunches(ctx, t, lockstep.Long); err != nil {
		return err
	}
	t.leastPace = lockstep.Long
	return nil
}

// replaceLaunches makes as many as a verdict needs, and only then drops those that the trial had. The
// witnesses that led to this do not count, since they were chosen for what they found.
func (s *Schedule) replaceLaunches(ctx context.Context, t *Trial, pace lockstep.Budget) error {
	var made []Launch
	for number := range lockstep.LeastLaunches {
		l, err := t.Launcher.Launch(ctx, number, pace)
		if err != nil {
			return err
		}
		made = append(made, l)
	}
	t.startOver()
	for _, l := range made {
		s.add(t, l)
	}
	return nil
}
