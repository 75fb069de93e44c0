package ab

import (
	"context"
	"fmt"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
)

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
	// Share, Edited and Excuse are those of a result.Trial.
	Share  float64
	Edited bool
	Excuse result.Excuse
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
	if t.EstimateCycles && (!t.benchmarks[result.Old].Wrapped() || !t.benchmarks[result.New].Wrapped()) {
		return t.Process.EstimatingCycles()
	}
	return t.Process
}

// startAfresh forgets all launches, and has the next ones made in fresh processes.
func (t *trial) startAfresh() {
	t.launcher = &lockstep.Fresh{Benchmarks: t.benchmarks, Process: t.launchOptions(), Events: t.Events, Benchtime: t.Benchtime}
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
	if t.spent, t.variant.measuring = t.spent+took, t.variant.measuring+took; len(t.launches) < result.FirstLook {
		t.variant.measuring -= min(took, t.pace.Shortest()) // so much was foreseen
	}
	if err == nil {
		t.launches = append(t.launches, launch{l, layout})
	}
	return err
}

// measured returns the trial as it stands.
func (t *trial) measured() result.Trial {
	m := result.Trial{Share: t.Share, Edited: t.Edited, Excuse: t.Excuse, Suspects: t.causes}
	for _, l := range t.launches {
		// Both are one benchmark, whatever their packages are called, and whatever
		// GOMAXPROCS has added to their names.
		old, now := l.Results[result.Old].Clone(), l.Results[result.New]
		old.Config = now.Config
		old.Name = now.Name
		m.Launches = append(m.Launches, result.Launch{Layout: l.layout, Results: []*result.Result{old, now}})
	}
	return m
}
