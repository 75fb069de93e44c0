// Package lockstep measures two versions of a benchmark so that the machine's
// noise falls on both alike. In a launch both are alive, and take turns of equal
// time. A turn begins with caches that the other side has filled, and equal times
// pay alike for that, so a change keeps its size.
//
// How long a turn is follows from what the benchmark does; see nature. Who ends it
// follows from its form. tpbtest can leave its loop after any operation. A plain
// benchmark can only be called, so where its turns have to be short, both calls
// run on one processor and the kernel switches between them.
//
// Package follow has the protocol, and the benchmark's end of it.
package lockstep

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/process"
	"github.com/tpbench/tpbench/internal/result"
)

// Possible reports whether two versions of a benchmark can take turns.
func Possible(a, b testbin.Benchmark) bool {
	return follow.Supported && a.Protocol == b.Protocol && (a.Protocol == follow.Wrapped || a.Protocol == follow.Plain)
}

// A Match is two versions of one benchmark, and what launches have shown of them.
type Match struct {
	Benchmarks [2]testbin.Benchmark
	Process    testbin.Options
	// Events are counted in a plain benchmark.
	Events meter.Request
	// Benchtime, unless zero, is how much a launch measures of each side. As a number
	// it is b.N in every call that counts, and the benchmark must be plain.
	Benchtime testbin.Benchtime
	// KeepProcs says that the user has chosen GOMAXPROCS.
	KeepProcs bool

	budget    Budget // of the launch under way
	studied   bool
	nature    nature
	plan      callPlan
	relayTest relayTest
	// long and short are the launches so far, by their length.
	long, short series
}

// A nature is what a benchmark does, on either side. The first launch finds it out.
type nature struct {
	// alone says that one goroutine computes. Its turns are short, and the time for
	// which it had no processor is left out. Any other benchmark needs the machine to
	// itself for a while, and is timed by the wall clock.
	alone bool
	// relay says that several goroutines take over from each other, and keep just one
	// processor busy. Both sides then get the same one, since two may differ in speed.
	relay bool
	// idle says that it mostly waits. It gets one turn, since what it waits for would
	// go on happening while it stood still.
	idle bool
	// collects says that it allocates enough for the collector to run.
	collects bool
	// oneProc says that it runs with GOMAXPROCS at 1. On a processor of its own the
	// collector would work unseen, and waking it there is most of the noise.
	oneProc bool
}

const (
	// shortTurn is short beside the machine's changes of speed, and longTurn long
	// beside the time that the kernel takes to spread threads over processors.
	shortTurn = 2 * time.Millisecond
	longTurn  = 50 * time.Millisecond
	// relayTurn is long beside the time that it takes to stop and wake several threads.
	relayTurn = 5 * time.Millisecond
	// probeTime is how long a probe should be, and probes how many may be tried. A
	// disturbance can only make a benchmark seem not to be alone.
	probeTime = 10 * time.Millisecond
	probes    = 3
)

// A Launch is one measurement of each side, made under the same conditions.
type Launch struct {
	Results [2]*result.Result
	// Ops is how many operations ran in a row, on the side that had fewer.
	Ops int64
}

// Launch measures the benchmark in two fresh processes, for a fit part of a budget.
// If one side is to blame for the error, that is a Fault.
func (m *Match) Launch(ctx context.Context, binaries [2]testbin.Binary, budget Budget) (launch Launch, err error) {
	m.budget = budget
	start := time.Now()
	p := &pair{cpu: -1}
	if cpus := process.AllowedCPUs(); cpus != nil {
		p.cpu = cpus[rand.IntN(len(cpus))]
	}
	defer p.close()
	var hello replies
	var measured [2]pace
	err = p.each(func(side result.Side, _ *leader) (err error) {
		p.leaders[side], err = lead(ctx, binaries[side], m.Benchmarks[side], m.Process, m.Events)
		return err
	})
	if err == nil {
		err = p.each(func(side result.Side, l *leader) (err error) {
			hello[side], err = l.await()
			return err
		})
	}
	switch {
	case err != nil:
	case m.Benchmarks[0].Wrapped():
		measured, err = m.runLoops(p, hello, start)
		launch.Ops = int64(min(measured[0].ops, measured[1].ops))
	default:
		measured, launch.Ops, err = m.runCalls(p, start)
	}
	if err != nil {
		return launch, err
	}
	for _, l := range p.leaders {
		l.give(follow.Order{Step: follow.Finish})
	}
	err = p.each(func(side result.Side, l *leader) (err error) {
		if launch.Results[side], err = l.result(ctx); err == nil {
			m.retime(launch.Results[side], measured[side])
		}
		return err
	})
	kind := &m.long
	if m.luckDominates() {
		kind = &m.short
	}
	kind.changes, kind.spent = append(kind.changes, math.Log(measured[1].time()/measured[0].time())), kind.spent+time.Since(start)
	return launch, err
}

// turn returns the length of a turn.
func (n nature) turn() time.Duration {
	switch {
	case n.alone:
		return shortTurn
	case n.relay:
		return relayTurn
	}
	return longTurn
}

// order returns an order with what all of a launch have in common.
func (m *Match) order(p *pair, step follow.Step, ops int64) follow.Order {
	o := follow.Order{Step: step, Ops: ops, CPU: -1, OneProc: m.nature.oneProc}
	if m.nature.alone { // the threads of any other would start in each other's way
		o.CPU = int64(p.cpu)
	}
	return o
}

// retime takes the time that a side had no processor out of its result. Quantiles
// and the benchmark's own metrics stay as they were measured.
func (m *Match) retime(r *result.Result, measured pace) {
	each := r.Metric(result.UnitTime)
	if each == nil || measured.elapsed == 0 || r.Detail.Timer == string(clock.CPU) {
		return
	}
	if !m.Benchmarks[0].Wrapped() {
		// The line has four digits. A time that differs by more is the benchmark's own.
		if exact := measured.elapsed / float64(r.Iters); each.Value > 0.998*exact && each.Value < 1.002*exact {
			each.Value = exact
		} else {
			return
		}
	} else if each.Samples == nil {
		return
	}
	share := measured.net / measured.elapsed
	for i := range r.Metrics {
		switch metric := &r.Metrics[i]; metric.Unit {
		case result.UnitTime, "ticks/op":
			metric.Value *= share
		case result.UnitSpeed, "GFLOP/s":
			metric.Value /= share
		}
	}
}

// OneProc reports whether the benchmark ran with GOMAXPROCS at 1.
func (m *Match) OneProc() bool { return m.nature.oneProc }

// Collects reports whether it allocates enough for the collector to run.
func (m *Match) Collects() bool { return m.nature.collects }
