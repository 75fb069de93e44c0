package rank

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/suite"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/result"
)

// A contender is a benchmark in a build.
type contender struct {
	suite     *suite.Suite
	benchmark testbin.Benchmark
}

// A Method says how contenders take turns.
type Method struct {
	Process testbin.Options
	// Events are counted in plain benchmarks. The others get them by Process.Env.
	Events         meter.Request
	EstimateCycles bool
	Benchtime      testbin.Benchtime
	// Fresh keeps two contenders from being alive at once.
	Fresh bool
}

// A launcher is a lockstep.Match or a lockstep.Fresh.
type launcher interface {
	Launch(context.Context, [2]testbin.Binary, lockstep.Budget) (lockstep.Launch, error)
}

// A duel has two contenders take turns.
type duel struct {
	contenders [2]contender
	launcher   launcher
	fresh      *lockstep.Fresh
	rounds     []result.Round
	results    [2][]*result.Result
}

func newDuel(first, second contender, m Method) *duel {
	benchmarks := [2]testbin.Benchmark{first.benchmark, second.benchmark}
	if m.EstimateCycles && (!first.benchmark.Wrapped() || !second.benchmark.Wrapped()) {
		m.Process = m.Process.EstimatingCycles()
	}
	d := &duel{contenders: [2]contender{first, second}}
	d.fresh = &lockstep.Fresh{Benchmarks: benchmarks, Process: m.Process, Events: m.Events, Benchtime: m.Benchtime}
	d.launcher = d.fresh
	if !m.Fresh && lockstep.Possible(first.benchmark, second.benchmark) && (m.Benchtime.Ops == 0 || !first.benchmark.Wrapped()) {
		d.launcher = &lockstep.Match{
			Benchmarks: benchmarks, Process: m.Process, Events: m.Events, Benchtime: m.Benchtime, KeepProcs: m.Process.CPU > 0,
		}
	}
	return d
}

// inLockStep reports whether both are alive in its launches.
func (d *duel) inLockStep() bool { return d.launcher != launcher(d.fresh) }

// launch adds a round of about some length. If one contender is to blame for the error, that is a lockstep.Fault.
func (d *duel) launch(ctx context.Context, length time.Duration) error {
	const launchesInABudget = 20
	number := len(d.rounds)
	var binaries [2]testbin.Binary
	for i, c := range d.contenders {
		var err error
		if binaries[i], err = c.suite.Layout(ctx, number); err != nil {
			return err
		}
	}
	made, err := awake.Unbroken(func() (lockstep.Launch, error) {
		return d.launcher.Launch(ctx, binaries, lockstep.Budget(launchesInABudget*length))
	})
	// Nobody wrote a plain benchmark with a second process in mind.
	if err != nil && d.inLockStep() && !errors.Is(err, lockstep.ErrNoLoop) && ctx.Err() == nil {
		*d = duel{contenders: d.contenders, launcher: d.fresh, fresh: d.fresh}
		return d.launch(ctx, length)
	}
	if err != nil {
		return err
	}
	round := result.Round{Layout: min(d.contenders[0].suite.Group(number), d.contenders[1].suite.Group(number))}
	for i, r := range made.Results {
		each := r.Metric(result.UnitTime)
		if each == nil {
			return lockstep.Fault{Side: result.Side(i), Err: fmt.Errorf("reports no %s", result.UnitTime)}
		}
		round.Nanoseconds[i] = each.Value
		d.results[i] = append(d.results[i], r)
	}
	d.rounds = append(d.rounds, round)
	return nil
}
