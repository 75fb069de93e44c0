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

// wantsLongLaunch reports whether a trial might pass on launches that are too short.
func (s *Schedule) wantsLongLaunch(t *Trial) bool {
	pace := s.longPace(t)
	if t.triedPace >= pace || s.FixedOps {
		return false
	}
	usual := took(t.Launches) / time.Duration(len(t.Launches))
	return 3*usual < 2*pace.Shortest() && JudgeTime(t.Measured(), s.Terms).Failed == nil
}

// longPace returns the pace of the long launch that a trial deserves, or 0. A cost that grows is
// small in half a second, so any hint of one earns a launch of go test's length.
func (s *Schedule) longPace(t *Trial) lockstep.Budget {
	switch {
	case t.hinted, s.followsUp(t) && t.Weighing.Accuses():
		return 2 * lockstep.Long
	case t.References == nil:
		return lockstep.Long
	}
	return 0
}

// tryLong makes long launches. If they find the new side worse than the short ones do, the trial
// starts over with long ones.
func (s *Schedule) tryLong(ctx context.Context, t *Trial) error {
	pace := s.longPace(t)
	t.triedPace = pace
	s.forReferences -= pace.Shortest()
	for number := range longWitnesses {
		l, err := t.Launcher.Launch(ctx, number, pace)
		if err != nil {
			return err
		}
		if miss := survey.Missed(plain(t.Launches), l.Launch); miss != survey.ClearMiss {
			t.hinted = miss == survey.SlightMiss
			return nil
		}
	}
	if err := s.replaceLaunches(ctx, t, pace); err != nil {
		return err
	}
	t.leastPace = pace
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
