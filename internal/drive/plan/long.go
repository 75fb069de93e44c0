package plan

import (
	"context"
	"errors"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/survey"
)

// A cost that comes every tenth of a second is in no short launch, and on a busy machine one
// reference can miss a fifth of the time. A long launch has that cost, and lock step's precision.

// longWitnesses is how many long launches in a row must find more than the short ones.
// One may have been disturbed.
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
// starts over with long ones. The witnesses do not count, since they were chosen for being high.
func (s *Schedule) tryLong(ctx context.Context, t *Trial) error {
	t.triedLong = true
	s.forReferences -= lockstep.Long.Shortest()
	var long []Launch
	for made := 0; len(long) < lockstep.LeastLaunches; made++ {
		l, err := t.Launcher.Launch(ctx, max(made-longWitnesses, 0), lockstep.Long)
		switch {
		case errors.Is(err, ErrStartOver):
			t.startOver()
			return nil
		case err != nil:
			return err
		case made >= longWitnesses:
			long = append(long, l)
		case !t.understates(l):
			return nil
		}
	}
	t.startOver()
	t.leastPace = lockstep.Long
	for _, l := range long {
		s.add(t, l)
	}
	return nil
}

// understates reports whether one launch finds the new side far worse than the trial's do.
func (t *Trial) understates(l Launch) bool {
	w := survey.Weigh(plain(t.Launches), plain([]Launch{l}))
	return w.Agreement == survey.Doubts && w.Accuses()
}
