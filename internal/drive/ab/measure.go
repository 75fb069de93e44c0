package ab

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/awake"
	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/plan"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/drive/treediff"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// A setting is what measuring needs beside its method.
type setting struct {
	trees  [2]build.Tree
	diff   *treediff.Diff
	blame  roster.Blame
	shards int
	// start is when the budget began.
	start    time.Time
	scratch  string
	recorder *store.Recorder
	progress func(string)
	alert    func(result.Diagnostics)
}

// measurements are what the stage of measuring returns.
type measurements struct {
	result.Findings
	trials []result.Trial
	// lone has the results of benchmarks that only one side has.
	lone  [2][]*result.Result
	units []result.UnitInfo
}

// measure measures the packages of a queue for as long as the budget lasts, and records each
// benchmark as soon as it is finished.
func measure(ctx context.Context, queue *roster.Queue, method Method, s setting) measurements {
	m := &measurer{queue: queue, method: method, setting: s}
	m.method.Process.Unit = func(u result.UnitInfo) { m.units = result.AppendNew(m.units, u) }
	if method.Budget > 0 {
		queue.Build(ctx)
		var stop time.Time
		m.start, stop = plan.Deadline(s.start, awake.Now(), method.Budget)
		var cancel context.CancelFunc
		ctx, cancel = context.WithCancel(ctx)
		defer cancel()
		defer awake.AfterFunc(stop.Sub(awake.Now()), cancel).Stop()
	}
	m.schedule = &plan.Schedule{
		Source: m, Terms: method.Terms, Shards: s.shards, Time: method.Time, Budget: method.Budget, Start: m.start,
		Overtime: method.Overtime, FixedOps: method.Benchtime.Ops > 0, Now: awake.Now,
		Finished: func(i int) { m.take(ctx, m.all[i]) },
	}
	if method.Explain {
		m.schedule.Aftermath = min(explainingTime, method.Budget/5)
	}
	m.schedule.Run(ctx)
	for _, t := range m.all {
		if !t.Finished() {
			m.Count(t.Variant.Subject.Name, t.Name, result.NotMeasured, "")
		}
	}
	m.explain(ctx)
	for _, f := range m.finished {
		f.Variant.Release()
	}
	slices.SortStableFunc(m.trials, func(a, b result.Trial) int { return a.Order - b.Order })
	return m.measurements
}

// A measurer is the plan.Source that makes trials of a queue's packages.
type measurer struct {
	measurements
	setting
	queue    *roster.Queue
	method   Method
	schedule *plan.Schedule
	all      []trial
	finished []finished
}

// Pending implements plan.Source.
func (m *measurer) Pending() int { return m.queue.Pending() }

// Next implements plan.Source.
func (m *measurer) Next(ctx context.Context) (planned []*plan.Trial) {
	if m.method.Budget > 0 {
		m.queue.Deadline = m.start.Add(m.method.Budget + awake.Lost()) // by the system's clock
	}
	r := m.queue.Next(ctx)
	m.Merge(r.Findings)
	m.alert(r.Diagnostics)
	for _, lone := range r.Lone {
		m.takeLone(ctx, lone)
	}
	families := guides{}
	for _, e := range r.Entries {
		for _, method := range m.method.byProcessors() {
			e.Variant.Retain()
			l := newLauncher(e, method, m.tell)
			t := &plan.Trial{Launcher: l, Affected: e.Variant.Subject.Affects(testbin.Function(e.Name))}
			t.Guide = families.join(l)
			m.all = append(m.all, trial{launcher: l, Trial: t})
			planned = append(planned, t)
		}
		e.Variant.Release()
	}
	return planned
}

func (m *measurer) tell(doing string) {
	f := m.schedule.Forecast()
	m.progress(fmt.Sprintf("%d of %d benchmarks decided, up to about %v left: %s",
		f.Finished, f.All, f.Left.Round(time.Second), doing))
}

func (m *measurer) takeLone(ctx context.Context, lone roster.Lone) {
	defer lone.Variant.Release()
	m.progress("running " + lone.Name + ", which only " + m.blame.Labels[lone.Side] + " has")
	r, err := awake.Unbroken(func() (*result.Result, error) { return runAlone(ctx, lone, m.method) })
	switch {
	case ctx.Err() != nil: // the census has it already
	case err != nil:
		m.blame.Lose(&m.Findings, lone.Variant.Subject.Name, lone.Name, err)
	default:
		m.lone[lone.Side] = append(m.lone[lone.Side], r)
		noteUnrecorded(&m.Findings, m.recorder.AddLone(lone.Side, r, lone.Variant.Linked(0)[lone.Side].Path))
	}
}

// A trial is a benchmark, and what the schedule has measured of it.
type trial struct {
	*launcher
	*plan.Trial
}

// take keeps the results of a trial that is finished, or says why it has none.
func (m *measurer) take(ctx context.Context, t trial) {
	s := m.setting
	if t.Err != nil {
		t.Variant.Release()
		s.blame.Lose(&m.Findings, t.Variant.Subject.Name, t.Name, t.Err)
		return
	}
	measured := t.Measured()
	measured.Order = t.Order
	measured.Edited = t.Edited
	measured.Excuse = t.Excuse
	measured.Suspects = t.Suspects
	m.Merge(t.againstGoTest(ctx, &measured, s.start))

	counts, simulated := t.addSimulation(measured.Launches, s.blame)
	m.Merge(simulated)
	m.Diagnostics.Merge(t.remarks(counts[result.Old] != nil, s.blame)...)

	binaries := t.Variant.Linked(0)
	noteUnrecorded(&m.Findings, s.recorder.AddTrial(&measured, []string{binaries[result.Old].Path, binaries[result.New].Path}))
	m.finished = append(m.finished, finished{trial: t, index: len(m.trials), counts: counts})
	m.trials = append(m.trials, measured)
}

// runAlone measures a benchmark that runs on one side only.
func runAlone(ctx context.Context, lone roster.Lone, m Method) (*result.Result, error) {
	// Its row is only shown, so it gets little of a budget.
	const underBudget = 100 * time.Millisecond
	length := testbin.Benchtime{Time: lockstep.Budget(m.Time).Longest()}
	if m.Budget > 0 {
		length.Time = min(length.Time, underBudget)
	}
	if err := lone.Variant.Enter(); err != nil {
		return nil, err
	}
	r, err := lone.Variant.Linked(0)[lone.Side].Run(ctx, lone.Name, cmp.Or(m.Benchtime, length).String(), m.Process)
	if err != nil {
		return nil, lockstep.Fault{Side: lone.Side, Err: err}
	}
	return r, nil
}
