package freshrun

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// substitutes returns what stands in for events that cannot be counted.
func (s *session) substitutes(uncountable []result.Omission) substitute.Choice {
	return substitute.Choose(substitute.Request{Mode: s.Counters, Events: s.Events, Uncountable: uncountable})
}

// takeCycles turns what the hooks have put on r's line, if anything, into estimated cycles.
func (s *session) takeCycles(r *result.Result) {
	substitute.TakeCycles(r)
	if why := substitute.WhyNoCycles(r); why != "" {
		s.remark(why)
	} else if s.cycles && r.Metric(result.UnitEstimatedCycles) != nil {
		s.remark(substitute.CyclesRemark)
	}
}

// count adds events to r, from more processes of its benchmark.
func (s *session) count(ctx context.Context, binary testbin.Binary, b *testbin.Benchmark, r *result.Result) error {
	s.takeCycles(r)
	// A launcher may run the benchmark elsewhere, and its own counts would mislead.
	if s.events.Machine == nil || len(s.Launcher) > 0 && !s.events.Named {
		return nil
	}
	if testbin.IsMPI(s.Launcher) {
		s.remark("under MPI, only benchmarks that use tpbtest have their events counted")
		return nil
	}
	if b.Needs.Siblings {
		if s.events.Named {
			s.remark(b.Name + " passes only after the benchmarks before it, so its events are not counted")
		}
		return nil
	}
	count := s.countTimedPart
	if !lockstep.Possible(*b, *b) || len(s.Launcher) > 0 {
		count = s.countByDifference
	}
	report, err := count(ctx, binary, *b, r.Iters)
	if err != nil {
		return err
	}
	report.AddTo(r)
	if len(report.Metrics) > 0 {
		if report.UserOnly {
			s.remark("events are counted in user space only; " +
				"to include the kernel, run as root or set kernel.perf_event_paranoid to 1")
		}
		for _, doubt := range report.Diagnostics.Texts(result.Warning) {
			s.remark(b.Name + ": " + doubt)
		}
	}
	for _, remark := range report.Diagnostics.Texts(result.Note) {
		s.remark(remark)
	}
	simulated := s.simulate(ctx, binary, b, r)
	// The default events go unmentioned only on a machine that counts none of them.
	if s.events.Named || len(report.Metrics) > 0 || len(report.NotCounted) > len(s.events.Uncountable()) {
		given := substitute.Choice{Simulated: simulated, Cycles: s.cycles && binary.Hooked}
		covered := func(o result.Omission) bool { return given.Covers(o.Event) }
		s.explainOmissions(slices.DeleteFunc(slices.Clone(report.NotCounted), covered))
	}
	return nil
}

// simulate adds simulated counts to r, and returns the events that it has those of.
func (s *session) simulate(
	ctx context.Context, binary testbin.Binary, b *testbin.Benchmark, r *result.Result,
) simulate.Events {
	events := s.substitutes(r.Detail.NotCounted).Simulated
	if events == nil {
		return nil
	}
	job, err := binary.Simulation(*b, r, events, s.options)
	if len(s.Launcher) > 0 {
		err = errors.New("there is no simulation under -exec")
	}
	var count *simulate.Count
	who := ""
	job.Ops = s.simulatedOps[b]
	if err == nil {
		count, err = job.Run(ctx)
		who = b.Name + ": "
	}
	if err != nil {
		if ctx.Err() == nil {
			s.remark(who + text.List(events) + " cannot be simulated: " + err.Error())
		}
		return nil
	}
	s.simulatedOps[b] = count.Ops
	count.AddTo(r)
	s.remark(simulate.Remark)
	for _, doubt := range count.Diagnostics().Texts(result.Warning) {
		s.remark(who + doubt)
	}
	return events
}

func (s *session) countTimedPart(
	ctx context.Context, binary testbin.Binary, b testbin.Benchmark, ops int64,
) (meter.Report, error) {
	return lockstep.Count(ctx, binary, b, ops, s.options, s.events)
}

// countByDifference is for a process that cannot start and stop counters.
func (s *session) countByDifference(
	ctx context.Context, binary testbin.Binary, b testbin.Benchmark, ops int64,
) (meter.Report, error) {
	// With 1, a b.N benchmark would be called once, and with more twice.
	few := max(ops/10, min(b.Needs.Ops, ops), 2)
	many := max(ops, 2*few)
	spent := map[int64]timing{}
	report, err := meter.Difference(s.events.Machine, s.events.List, few, many, func(ops int64) error {
		start := time.Now()
		trial, err := binary.Run(ctx, b.Name, fmt.Sprintf("%dx", ops), s.options)
		if err == nil {
			spent[ops] = timingOf(trial, time.Since(start))
		}
		return err
	})
	report.NotCounted = slices.Concat(s.events.Unresolved, report.NotCounted)
	if len(report.Metrics) == 0 {
		return report, err
	}
	s.remark("events of plain benchmarks in a prebuilt binary, or under -exec, are estimates, " +
		"from the difference between two processes with different numbers of operations")
	if len(s.Launcher) > 0 {
		s.remark("those events are of the launcher and what it starts on this machine")
	}
	if untimedWorkGrows(spent[few], spent[many]) {
		report.Diagnostics.Add(result.Warning, "its events include work that its time leaves out "+
			"(after b.StopTimer, or a set-up that grows with b.N); name its package in place of a binary, or use tpbtest")
	}
	return report, err
}

// explainOmissions names the events that were left out, those with one cause together.
func (s *session) explainOmissions(omitted []result.Omission) {
	for _, o := range omitted {
		var names []string
		for _, other := range omitted {
			if other.Reason == o.Reason && !slices.Contains(names, other.Event) {
				names = append(names, other.Event)
			}
		}
		s.remark(text.List(names) + " cannot be counted: " + o.Reason)
	}
}

// A timing splits the life of a process by whether the benchmark's timer ran.
type timing struct {
	timed, untimed time.Duration
}

// timingOf returns the zero timing for a benchmark that reports no time.
func timingOf(r *result.Result, life time.Duration) timing {
	each := r.Metric(result.UnitTime)
	if each == nil {
		return timing{}
	}
	timed := time.Duration(each.Value * float64(r.Iters))
	return timing{timed, life - timed}
}

// untimedWorkGrows reports whether more operations took more untimed time, by
// more than the start of a process and a set-up are likely to vary.
func untimedWorkGrows(few, many timing) bool {
	const jitter = 20 * time.Millisecond
	return many.untimed-few.untimed > max(jitter, few.untimed/2, (many.timed-few.timed)/10)
}
