// Package lockstep measures two versions of a benchmark so that the machine's
// noise falls on both alike. In a launch both are alive, and take turns of equal
// time. A turn begins with caches that the other side has filled, and equal times
// pay alike for that, so a change keeps its size.
//
// How long a turn is follows from what the benchmark does; see Kind. Who ends it
// follows from its form. tpbtest can leave its loop after any operation. A plain
// benchmark can only be called, so where its turns have to be short, both calls
// run on one processor and the kernel switches between them.
//
// What is decided follows from replies alone, by types that know no process and no clock:
// Kind, Budget, ramp, callCosts, turns, relayTest and calibration. A run carries it out,
// through a pair of leaders.
//
// Package follow has the protocol, and the benchmark's end of it.
package lockstep

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/result"
)

// Possible reports whether two versions of a benchmark can take turns.
func Possible(a, b testbin.Benchmark) bool {
	if a.Needs.Siblings || b.Needs.Siblings {
		return false
	}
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

	studied bool
	traits
	placement
	costs   callCosts
	short   shortCalls
	relay   relayTest
	absence absence
	history history
}

// A Launch is one measurement of each side, made under the same conditions.
type Launch struct {
	Results [2]*result.Result
	// Ops is how many operations ran in a row, on the side that had fewer.
	Ops int64
	// Processors and Confined are as in a result.Launch.
	Processors int
	Confined   bool
}

// A run is a launch under way.
type run struct {
	*Match
	*pair
	budget Budget
	start  time.Time
	// tour has the names of all that its processes launch, if it is on one.
	tour []string
}

// A measurement is what the turns that count gave.
type measurement struct {
	tallies [2]tally
	// took is how long each side ran for them, and ops as in Launch.
	took [2]time.Duration
	ops  int64
	// confined says that they ran as a Relay.
	confined bool
}

// Launch measures the benchmark in two fresh processes, for a fit part of a budget.
// If one side is to blame for the error, that is a Fault.
func (m *Match) Launch(ctx context.Context, binaries [2]testbin.Binary, budget Budget) (Launch, error) {
	l, err := m.launch(ctx, binaries, budget)
	if errors.Is(err, errRestart) {
		return m.launch(ctx, binaries, budget)
	}
	return l, err
}

// errRestart ends a launch whose study has chosen a setting that only a new process can have.
var errRestart = errors.New("the processes have to start again")

func (m *Match) launch(ctx context.Context, binaries [2]testbin.Binary, budget Budget) (Launch, error) {
	r := run{Match: m, pair: newPair(), budget: budget, start: time.Now()}
	defer r.close()
	hello, err := r.begin(ctx, binaries)
	if err != nil {
		return Launch{}, err
	}
	var measured measurement
	if m.wrapped() {
		measured, err = r.runLoops(hello)
	} else {
		measured, err = r.runCalls()
	}
	if err != nil {
		return Launch{}, err
	}
	results, err := r.finish(ctx)
	if err != nil {
		return Launch{}, err
	}
	return r.conclude(results, measured, time.Since(r.start)), nil
}

// conclude makes a launch of what the sides printed, which took so long.
func (r run) conclude(results [2]*result.Result, measured measurement, took time.Duration) Launch {
	for side, t := range measured.tallies {
		r.retime(results[side], t)
	}
	if !follow.TellsQueueing && r.kind == Serial {
		r.kind = r.absence.next(measured.tallies)
	}
	change := math.Log(measured.tallies[result.New].time() / measured.tallies[result.Old].time())
	r.history.add(r.parts(), change, took)
	l := Launch{Results: results, Ops: measured.ops, Processors: Processors(r.Benchmarks, results)}
	if measured.confined || r.oneProc || r.shared {
		l.Confined = l.Processors > 1
		l.Processors = 1
	}
	return l
}

// Processors returns the GOMAXPROCS that is in the names of both results, or 0 if they differ.
func Processors(benchmarks [2]testbin.Benchmark, results [2]*result.Result) int {
	old := benchmarks[result.Old].Procs(results[result.Old])
	if old != benchmarks[result.New].Procs(results[result.New]) {
		return 0
	}
	return old
}

// leastOps returns the fewest operations with which each side is known to pass, or 0.
func (m *Match) leastOps() opCounts {
	return opCounts{m.Benchmarks[result.Old].Needs.Ops, m.Benchmarks[result.New].Needs.Ops}
}

func (m *Match) wrapped() bool { return m.Benchmarks[result.Old].Wrapped() }

// begin starts both sides, and returns their first replies.
func (r run) begin(ctx context.Context, binaries [2]testbin.Binary) (hello replies, err error) {
	opts := r.Process
	if r.stopsToCollect {
		opts.Debug = "gcstoptheworld=1"
	}
	err = r.each(func(side result.Side, _ *leader) (err error) {
		r.leaders[side], err = lead(ctx, binaries[side], r.Benchmarks[side], opts, r.Events, r.tour...)
		return err
	})
	if err != nil {
		return hello, err
	}
	err = r.each(func(side result.Side, l *leader) (err error) {
		hello[side], err = l.await()
		return err
	})
	return hello, err
}

// length returns how long the launch should measure, given what it costs to get there.
func (r run) length(overhead time.Duration) launchLength {
	if r.Benchtime.Time > 0 {
		return fixedLength(r.Benchtime.Time)
	}
	if r.tour == nil && r.around() >= longSetUp {
		overhead = max(overhead, r.around()) // some of it comes after the benchmark
	}
	return r.budget.length(overhead, r.parts(), jitter())
}

// parts returns into how many parts a usual launch is split to give this one.
func (r run) parts() int {
	if r.budget == Long {
		return 1
	}
	return r.history.parts(r.traits)
}

func (r run) constraints() constraints {
	return constraints{keepProcs: r.KeepProcs, procs: r.Process.CPU, canPin: r.cpu != anyCPU}
}

// order returns an order with what all of a launch have in common.
func (r run) order(step follow.Step, ops int64) follow.Order {
	o := follow.Order{Step: step, Ops: ops, CPU: anyCPU, OneProc: r.oneProc}
	if r.kind == Serial { // the threads of any other would start in each other's way
		o.CPU = int64(r.cpu)
	}
	return o
}

// inTurn and atOnce are those of the pair, with what can be believed of the replies.

func (r run) inTurn(o orders) (replies, error) {
	got, err := r.pair.inTurn(o)
	return believed(got, r.kind, follow.TellsQueueing), err
}

func (r run) atOnce(o orders) (replies, error) {
	got, err := r.pair.atOnce(o)
	return believed(got, r.kind, follow.TellsQueueing), err
}

// findKind decides the kind from a probe of each side, and from more if those leave doubt.
func (r run) findKind(probes [2]probe, again func() ([2]probe, error)) (err error) {
	var kinds [2]Kind
	start := time.Now()
	for tries := 1; ; tries++ {
		for side, p := range probes {
			kinds[side] = p.kind(kinds[side])
		}
		r.kind = commonKind(kinds)
		if r.kind == Serial || tries == probeLimit(follow.TellsQueueing) || !r.budget.allowsProbe(time.Since(start), probes) {
			return nil
		}
		if probes, err = again(); err != nil {
			return err
		}
	}
}

// watchRelay measures, with both sides confined if they are a Relay, and decides
// whether they are one in the next launch.
func (r run) watchRelay(measure func() (measurement, error)) (measurement, error) {
	if !r.relay.open(r.kind) || r.cpu == anyCPU {
		return measure()
	}
	var before [2]time.Duration
	for side, l := range r.leaders {
		before[side] = demand(l.pid())
	}
	if r.kind == Relay {
		r.pin([]int{r.cpu})
	}
	measured, err := measure()
	if err != nil {
		return measured, err
	}
	var loads [2]load
	for side, l := range r.leaders {
		wanted := demand(l.pid()) - before[side]
		loads[side] = load{each: measured.tallies[side].time(), processors: float64(wanted) / float64(measured.took[side])}
	}
	measured.confined = r.kind == Relay
	r.kind = r.relay.next(r.kind, loads)
	return measured, nil
}

// retime corrects a side's result by its tally, if its time is that of the wall clock.
func (m *Match) retime(r *result.Result, measured tally) {
	each := r.Metric(result.UnitTime)
	if each == nil || measured.elapsed == 0 || r.Detail.Timer == string(clock.CPU) {
		return
	}
	timed := each.Samples != nil
	if !m.wrapped() {
		timed = measured.unround(each, r.Iters)
	}
	if timed {
		measured.deductQueueing(r)
	}
}

// Free has later launches treat the benchmark as Parallel, which leaves it all processors, until
// confine is called. There must have been a launch.
func (m *Match) Free() (confine func()) {
	before := *m
	m.kind = Parallel
	m.placement = placement{}
	m.relay.doubts = mostDoubts + 1
	return func() { *m = before }
}

// Kind returns the kind of the benchmark, as far as launches have shown it.
func (m *Match) Kind() Kind { return m.kind }

// OneProc reports whether the benchmark ran with GOMAXPROCS at 1.
func (m *Match) OneProc() bool { return m.oneProc }

// Collects reports whether it allocates enough for the collector to run.
func (m *Match) Collects() bool { return m.collects }

// A Caveat is something that makes a benchmark's row mislead.
type Caveat struct {
	// Topic is that of a result.Diagnostic. Text is the rest of a sentence that begins with
	// the benchmark's name.
	Topic, Text string
}

// Caveats returns those that the launches so far have shown.
func (m *Match) Caveats() []Caveat {
	return slices.Concat(m.costs.caveats(), m.short.caveats(), m.absence.caveats())
}
