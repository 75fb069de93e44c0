package ab

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/plan"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/drive/survey"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/result"
)

// A pairLauncher measures both sides of one benchmark once, at the pace that suits a
// budget. If one side is to blame for its error, that is a lockstep.Fault.
type pairLauncher interface {
	Launch(context.Context, [2]testbin.Binary, lockstep.Budget) (lockstep.Launch, error)
	Caveats() []lockstep.Caveat
}

// A launcher is the plan.Launcher of one entry.
type launcher struct {
	*roster.Entry
	method   Method
	progress func(string)

	pairs     pairLauncher
	reference *survey.Reference
	// inLockStep is the error for which it went over to fresh processes.
	inLockStep error
	simulation simulation
}

// newLauncher launches in lock step if that can be done, and else in fresh processes.
func newLauncher(e *roster.Entry, m Method, progress func(string)) *launcher {
	l := &launcher{Entry: e, method: m, progress: progress}
	l.reference = &survey.Reference{
		Benchmarks: e.Benchmarks, Siblings: e.Variant.Siblings, Process: l.timedOptions(), Benchtime: m.Benchtime,
	}
	old, now := e.Benchmarks[result.Old], e.Benchmarks[result.New]
	// tpbtest's loop cannot be told its length while it takes turns.
	if m.Fresh || !lockstep.Possible(old, now) || m.Benchtime.Ops > 0 && old.Wrapped() {
		l.pairs = l.fresh()
		return l
	}
	setsProcs := func(setting string) bool { return strings.HasPrefix(setting, "GOMAXPROCS=") }
	l.pairs = &lockstep.Match{
		Benchmarks: e.Benchmarks, Process: l.timedOptions(), Events: m.Events, Benchtime: m.Benchtime,
		KeepProcs: m.Process.CPU > 0 || slices.ContainsFunc(slices.Concat(m.Env[:]...), setsProcs),
	}
	return l
}

func (l *launcher) fresh() *lockstep.Fresh {
	return &lockstep.Fresh{
		Benchmarks: l.Benchmarks, Process: l.timedOptions(), Events: l.method.Events, Benchtime: l.method.Benchtime,
	}
}

// match returns its launcher in lock step, or nil.
func (l *launcher) match() *lockstep.Match {
	match, _ := l.pairs.(*lockstep.Match)
	return match
}

// Free implements plan.Launcher. Only lock step confines a launch.
func (l *launcher) Free() (confine func()) { return l.match().Free() }

// timedOptions returns how to start the processes that are timed.
func (l *launcher) timedOptions() testbin.Options {
	if l.method.EstimateCycles && (!l.Benchmarks[result.Old].Wrapped() || !l.Benchmarks[result.New].Wrapped()) {
		return l.method.Process.EstimatingCycles()
	}
	return l.method.Process
}

// Launch implements plan.Launcher.
func (l *launcher) Launch(ctx context.Context, number int, pace lockstep.Budget) (plan.Launch, error) {
	l.progress(fmt.Sprintf("measuring %s, launch %d", result.ShortName(l.Name), number+1))
	layout, binaries, err := l.Variant.Layout(ctx, number, result.FirstLook*pace.Shortest())
	if err != nil {
		return plan.Launch{}, err
	}
	var start time.Time
	made, err := awake.Unbroken(func() (lockstep.Launch, error) {
		start = awake.Now()
		return l.pairs.Launch(ctx, binaries, pace)
	})
	took := awake.Since(start)
	l.Variant.Measured(took)
	if err != nil {
		return plan.Launch{}, l.recover(ctx, err)
	}
	return l.keep(ctx, made, number, layout, took), nil
}

// keep learns from the launch of some number, and returns it as the schedule wants it.
func (l *launcher) keep(ctx context.Context, made lockstep.Launch, number, layout int, took time.Duration) plan.Launch {
	l.reference.Observe(made.Results, took)
	launch := paired(made, layout)
	l.simulateOnce(ctx, launch, number)
	return plan.Launch{Launch: launch, Ops: made.Ops, Took: took}
}

// recover goes over to fresh processes where lock step may be to blame for an error. Nobody
// wrote a plain benchmark with a second process in mind.
func (l *launcher) recover(ctx context.Context, err error) error {
	if l.match() == nil || l.Benchmarks[result.Old].Wrapped() || errors.Is(err, lockstep.ErrNoLoop) || ctx.Err() != nil {
		return err
	}
	l.inLockStep = err
	l.pairs = l.fresh()
	return plan.ErrStartOver
}

// Reference implements plan.Launcher.
func (l *launcher) Reference(ctx context.Context, number int) (plan.Launch, error) {
	l.progress(fmt.Sprintf("checking %s against go test, run %d", result.ShortName(l.Name), number+1))
	layout, binaries, err := l.Variant.Layout(ctx, number, 0)
	if err != nil {
		return plan.Launch{}, err
	}
	var start time.Time
	results, err := awake.Unbroken(func() ([2]*result.Result, error) {
		start = awake.Now()
		return l.reference.Run(ctx, binaries)
	})
	if errors.Is(err, survey.ErrTooLong) {
		return plan.Launch{}, plan.ErrNoReference
	}
	if err != nil {
		return plan.Launch{}, err
	}
	for _, r := range results {
		substitute.TakeCycles(r)
	}
	ops := min(results[result.Old].Iters, results[result.New].Iters)
	made := lockstep.Launch{Results: results, Processors: lockstep.Processors(l.Benchmarks, results)}
	return plan.Launch{Launch: paired(made, layout), Ops: ops, Took: awake.Since(start)}, nil
}

// ReferenceCost implements plan.Launcher.
func (l *launcher) ReferenceCost() time.Duration { return l.reference.Cost() }

// paired makes a launch of two results. Both are one benchmark, whatever their packages
// are called, and whatever GOMAXPROCS has added to their names.
func paired(made lockstep.Launch, layout int) result.Launch {
	old, now := made.Results[result.Old].Clone(), made.Results[result.New]
	old.Config = now.Config
	old.Name = now.Name
	return result.Launch{
		Layout: layout, Results: []*result.Result{old, now}, Processors: made.Processors, Confined: made.Confined,
	}
}
