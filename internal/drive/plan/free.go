package plan

import (
	"context"

	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/result"
)

// On one processor a benchmark pays for all that its process does, such as the work of a
// goroutine that go test would run beside it. References show that, but are too noisy to
// pass a benchmark. Launches on all processors have the same answer, and are precise.

// wantsFreeLaunches reports whether references speak against launches that were confined to
// one processor. A single reference must be far off for that.
func (t *Trial) wantsFreeLaunches() bool {
	confined := t.Launches[len(t.Launches)-1].Confined
	return confined && !t.triedFree && t.disputed() && (t.Weighing.Serious || len(t.References) > 1)
}

// tryFree has the trial start over with launches on all processors, if those side with the references.
func (s *Schedule) tryFree(ctx context.Context, t *Trial) error {
	t.triedFree = true
	confined := t.Weighing
	confine := t.Launcher.Free()
	convincing, err := t.sidesWithReferences(ctx)
	if convincing {
		err = s.replaceLaunches(ctx, t, t.nextPace())
	}
	if !convincing || err != nil {
		confine()
		return err
	}
	t.OnOneProcessor = confined
	return nil
}

// sidesWithReferences makes launches until they differ from the trial's beyond doubt, and towards
// its references, or will not.
func (t *Trial) sidesWithReferences(ctx context.Context) (bool, error) {
	var witnesses []result.Launch
	for number := range survey.MostReferences {
		l, err := t.Launcher.Launch(ctx, number, t.nextPace())
		if err != nil {
			return false, err
		}
		witnesses = append(witnesses, l.Launch)
		switch agreement := survey.Weigh(plain(t.Launches), witnesses).Agreement; {
		case number == 0: // one may have been disturbed
		case agreement == survey.Agrees, t.Weighing.NearerToShort(witnesses):
			return false, nil
		case agreement == survey.Overrules:
			return true, nil
		}
	}
	return false, nil
}
