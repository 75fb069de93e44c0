package ab

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
)

// A Side is one of the two versions.
type Side int

// The sides.
const (
	Old Side = iota
	New
)

// looks are the numbers of launches after which a trial may stop early. Together
// they get earlyShare of the chance of error, and the end gets the rest.
var looks = [...]int{6, 10, 15}

const earlyShare = 0.2

// A launcher measures both sides of one benchmark once. If one side is to blame
// for its error, that is a lockstep.Fault.
type launcher interface {
	Launch(context.Context, [2]testbin.Binary) (lockstep.Launch, error)
}

// A trial is the measurement of one benchmark.
type trial struct {
	Options
	Name     string
	layouts  *layouts
	launcher launcher
	launches []launch
	spent    time.Duration
	// share is the part of the chance of error that the last look may use.
	share float64
}

// A launch is one measurement of each side, in one layout.
type launch struct {
	lockstep.Launch
	layout int
}

// run launches both sides until the budget is spent or settled says yes.
func (t *trial) run(ctx context.Context, settled func() bool) error {
	for {
		n := len(t.launches)
		if n >= lockstep.LeastLaunches && t.spent+t.spent/time.Duration(2*n) >= t.Budget {
			t.share = 1 - earlyShare
			return nil
		}
		if t.share = earlyShare / float64(len(looks)); slices.Contains(looks[:], n) && settled() {
			return nil
		}
		if err := t.launch(ctx); err != nil {
			return err
		}
		t.Progress(fmt.Sprintf("%s: launch %d, %.1fs of %v", t.Name, n+1, t.spent.Seconds(), t.Budget))
	}
}

// launch makes one more launch.
func (t *trial) launch(ctx context.Context) error {
	layout, binaries, err := t.layouts.get(ctx, len(t.launches))
	if err != nil {
		return err
	}
	start := time.Now()
	l, err := t.launcher.Launch(ctx, binaries)
	if t.spent += time.Since(start); err != nil {
		return t.blame(err)
	}
	t.launches = append(t.launches, launch{l, layout})
	return nil
}

// blame names the side of a lockstep.Fault.
func (t *trial) blame(err error) error {
	if fault, ok := errors.AsType[lockstep.Fault](err); ok {
		return fmt.Errorf("in %s it %w", t.Labels[fault.Side], fault.Err)
	}
	return err
}

// results returns each side's results, those of one layout together and
// numbered as one process, since they share its luck.
func (t *trial) results() (results [2][]*result.Result) {
	for _, l := range slices.SortedStableFunc(slices.Values(t.launches), func(a, b launch) int { return a.layout - b.layout }) {
		// Two binaries are the same benchmarks, whatever their packages are called.
		l.Results[Old].Config = l.Results[New].Config
		for side, r := range l.Results {
			r.Process, results[side] = l.layout, append(results[side], r)
		}
	}
	return results
}
