package ab

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
)

// firstLooks are the first numbers of launches after which a trial may stop early.
// Together they get firstShare of the chance of error. There are more looks at
// laterLook and at each double of it, which get laterShare, half of that and so on.
var firstLooks = [...]int{6, 10, 15}

const (
	firstShare = 0.2
	laterLook  = 40
	laterShare = 0.04
)

// earlyShare returns the part of the chance of error that a look after so many
// launches may use, or 0 if there is none then.
func earlyShare(launches int) float64 {
	if slices.Contains(firstLooks[:], launches) {
		return firstShare / float64(len(firstLooks))
	}
	for n := laterLook; n <= launches; n *= 2 {
		if n == launches {
			return laterShare * laterLook / float64(n)
		}
	}
	return 0
}

// lastShare returns what is left for a trial whose time ran out.
func lastShare(launches int) float64 {
	share := 1 - firstShare
	for n := laterLook; n <= launches; n *= 2 {
		share -= earlyShare(n)
	}
	return share
}

// A launcher measures both sides of one benchmark once, at the pace that suits a
// budget. If one side is to blame for its error, that is a lockstep.Fault.
type launcher interface {
	Launch(context.Context, [2]testbin.Binary, lockstep.Budget) (lockstep.Launch, error)
}

// A trial is the measurement of one benchmark.
type trial struct {
	*Options
	Name       string
	variant    *variant
	benchmarks [2]testbin.Benchmark
	terms
	// causes are the changes that it can reach.
	causes []string

	// counts are those of one simulation of each side, if there was one.
	counts [2]*simulate.Count

	launcher launcher
	// inLockStep is the error for which it went over to fresh processes.
	inLockStep error
	// pace is the budget that sets the length of its launches.
	pace     lockstep.Budget
	launches []launch
	spent    time.Duration
	// decided says that it needs no more launches, and finished that it gets none.
	decided, finished bool
}

// A launch is one measurement of each side, in one layout.
type launch struct {
	lockstep.Launch
	layout int
}

func (s *session) newTrial(v *variant, old, now testbin.Benchmark) *trial {
	v.users++
	return &trial{Options: &s.Options, Name: now.Name, variant: v, benchmarks: [2]testbin.Benchmark{old, now}}
}

// launchOptions returns how to start the processes that are timed.
func (t *trial) launchOptions() testbin.Options {
	if t.EstimateCycles && (!t.benchmarks[Old].Wrapped() || !t.benchmarks[New].Wrapped()) {
		return t.Process.EstimatingCycles()
	}
	return t.Process
}

// startAfresh forgets all launches, and has the next ones made in fresh processes.
func (t *trial) startAfresh() {
	t.launcher = &fresh{benchmarks: t.benchmarks, process: t.launchOptions(), events: t.Events, benchtime: t.Benchtime}
	t.launches = nil
	t.spent = 0
}

// exhausted reports whether another launch would mostly lie beyond the trial's time.
func (t *trial) exhausted() bool {
	n := len(t.launches)
	return n >= lockstep.LeastLaunches && t.spent+t.spent/time.Duration(2*n) >= t.Time
}

// launch makes one more launch.
func (s *session) launch(ctx context.Context, t *trial) error {
	s.tell(fmt.Sprintf("measuring %s, launch %d", short(t.Name), len(t.launches)+1))
	layout, binaries, err := t.variant.get(ctx, len(t.launches))
	if err != nil {
		return err
	}
	start := time.Now()
	l, err := t.launcher.Launch(ctx, binaries, t.pace)
	took := time.Since(start)
	if t.spent, t.variant.measuring = t.spent+took, t.variant.measuring+took; len(t.launches) < firstLooks[0] {
		t.variant.measuring -= min(took, t.pace.Shortest()) // so much was foreseen
	}
	if err == nil {
		t.launches = append(t.launches, launch{l, layout})
	}
	return err
}

// results returns each side's results, those of one layout together and
// numbered as one process, since they share its luck.
func (t *trial) results() (results [2][]*result.Result) {
	for _, l := range slices.SortedStableFunc(slices.Values(t.launches), func(a, b launch) int { return a.layout - b.layout }) {
		// Both are one benchmark, whatever their packages are called, and whatever
		// GOMAXPROCS has added to their names.
		l.Results[Old].Config, l.Results[Old].Name = l.Results[New].Config, l.Results[New].Name
		for side, r := range l.Results {
			r.Process, results[side] = l.layout, append(results[side], r)
		}
	}
	return results
}
