package ab

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/build"
	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/plan"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/record/store"
	"github.com/tpbench/tpbench/internal/result"
)

// A setting is what measuring needs beside its method.
type setting struct {
	trees  [2]build.Tree
	blame  roster.Blame
	shards int
	// start is when the budget began.
	start    time.Time
	scratch  string
	recorder *store.Recorder
	progress func(string)
}

// measurements are what the stage of measuring returns.
type measurements struct {
	result.Findings
	trials []result.Trial
	// lone has the results of benchmarks that only one side has.
	lone   [2][]*result.Result
	units  []result.UnitInfo
	growth []string
}

// measure measures a roster, and records each benchmark as soon as it is finished.
func measure(ctx context.Context, r *roster.Roster, method Method, s setting) (m measurements) {
	method.Process.Unit = func(u result.UnitInfo) { m.units = result.AppendNew(m.units, u) }
	for _, lone := range r.Lone {
		s.progress("running " + lone.Name + ", which only " + s.blame.Labels[lone.Side] + " has")
		if res, err := runAlone(ctx, lone, method); err != nil {
			s.blame.Lose(&m.Findings, lone.Variant.Subject.Name, lone.Name, err)
		} else {
			m.lone[lone.Side] = append(m.lone[lone.Side], res)
			noteUnrecorded(&m.Findings, s.recorder.AddLone(lone.Side, res, lone.Variant.Linked(0)[lone.Side].Path))
		}
		lone.Variant.Release()
	}

	schedule := &plan.Schedule{
		Terms: method.Terms, Shards: s.shards, Time: method.Time, Budget: method.Budget, Start: s.start,
		FixedOps: method.Benchtime.Ops > 0, Now: time.Now,
	}
	tell := func(doing string) {
		f := schedule.Forecast()
		s.progress(fmt.Sprintf("%d of %d benchmarks decided, up to about %v left: %s",
			f.Finished, f.All, f.Left.Round(time.Second), doing))
	}
	var trials []trial
	for _, e := range r.Entries {
		l := newLauncher(e, method, tell)
		planned := &plan.Trial{Launcher: l, Affected: e.Variant.Subject.Affects(testbin.Function(e.Name))}
		trials = append(trials, trial{launcher: l, Trial: planned})
		schedule.Trials = append(schedule.Trials, planned)
	}
	schedule.Finished = func(i int) { m.take(ctx, trials[i], s) }
	schedule.Run(ctx)

	slices.SortStableFunc(m.trials, func(a, b result.Trial) int { return a.Order - b.Order })
	if over := time.Since(s.start) - method.Budget; method.Budget > 0 && over > method.Budget/10 && trials != nil {
		m.Note(fmt.Sprintf("Building, and a brief look at every benchmark, went %v over the budget; "+
			"raise -budget, or narrow -bench.", over.Round(time.Second)))
	}
	return m
}

// A trial is a benchmark, and what the schedule has measured of it.
type trial struct {
	*launcher
	*plan.Trial
}

// take keeps the results of a trial that is finished, or says why it has none.
func (m *measurements) take(ctx context.Context, t trial, s setting) {
	defer t.Variant.Release()
	if t.Err != nil {
		s.blame.Lose(&m.Findings, t.Variant.Subject.Name, t.Name, t.Err)
		return
	}
	measured := t.Measured()
	measured.Order = t.Order
	measured.Edited = t.Edited
	measured.Excuse = t.Excuse
	measured.Suspects = t.Suspects
	m.Merge(t.againstGoTest(ctx, &measured, s.start))

	counts, simulated := t.simulate(ctx, measured.Launches, s.blame)
	m.Merge(simulated)
	m.Diagnostics.Merge(t.remarks(counts[result.Old] != nil, s.blame)...)

	binaries := t.Variant.Linked(0)
	noteUnrecorded(&m.Findings, s.recorder.AddTrial(&measured, []string{binaries[result.Old].Path, binaries[result.New].Path}))
	m.trials = append(m.trials, measured)

	if t.method.Profile != "" {
		p := profiler{trial: t, trees: s.trees, blame: s.blame, scratch: s.scratch}
		growth, notes := p.explainTime(ctx, measured)
		m.growth = append(m.growth, growth...)
		m.Diagnostics.Merge(notes...)
		m.Diagnostics.Merge(p.explainCounts(counts)...)
	}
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
