package lockstep

import (
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

// listed returns the call by which a benchmark was found.
func listed(b testbin.Benchmark) follow.Reply {
	var timed time.Duration
	if each := b.First.Metric(result.UnitTime); each != nil {
		timed = min(time.Duration(each.Value*float64(b.First.Iters)), b.Took)
	}
	return follow.Reply{Elapsed: float64(timed), Wall: timed, Untimed: b.Took - timed, Ops: max(b.Needs.Ops, 1)}
}

// study finds out a plain benchmark's traits, and what its calls cost.
func (r run) study() error {
	r.costs.least = r.leastOps()
	var ramps [2]*ramp
	for side, b := range r.Benchmarks {
		ramps[side] = newRamp(listed(b), r.Benchtime.Ops)
		if r.tour != nil {
			ramps[side].length = min(probeTime, r.budget.Shortest())
		}
	}
	probes, err := r.climb(ramps)
	if err != nil {
		return err
	}
	var ops opCounts
	for side, ramp := range ramps {
		ops[side] = ramp.ops
		r.costs.ignoresN[side] = ramp.ignoresN()
		r.costs.sides[side] = ramp.result()
		r.collects = r.collects || ramp.cost.work.collects(goTestTime)
		r.reports = r.reports || ramp.last.Reports
	}
	if err := checkLoops(r.costs.ignoresN); err != nil {
		return err
	}
	if err := r.findKind(probes, func() ([2]probe, error) { return r.probeCalls(ops) }); err != nil {
		return err
	}
	r.placement = r.placeCalls(r.constraints())
	if err := r.confirmCosts(); err != nil {
		return err
	}
	r.costs.compare()
	return r.suspectClock(ops, replies{ramps[result.Old].last, ramps[result.New].last})
}

// confirmCosts repeats calls of some length until they take about as long as was foreseen. On a
// busy machine, a short call of several threads is mostly their wait for a processor. A ramp takes
// that for the cost of its few operations, and launches of as few would measure nothing else.
func (r run) confirmCosts() error {
	if r.kind == Serial || r.Benchtime.Ops > 0 {
		return nil
	}
	var done opCounts
	for {
		ops := r.costs.confirmingOps(done)
		if ops == (opCounts{}) {
			return nil
		}
		if _, err := r.call(follow.Warm, ops, false); err != nil {
			return err
		}
		for side := range done {
			done[side] = max(done[side], ops[side])
		}
	}
}

// climb makes the calls that the ramps ask for, and returns the last of each.
func (r run) climb(ramps [2]*ramp) (last [2]probe, err error) {
	for {
		var ops opCounts
		for side, ramp := range ramps {
			ops[side] = ramp.next()
			r.costs.sides[side] = ramp.cost
		}
		if ops == (opCounts{}) {
			return last, nil
		}
		probes, err := r.probeCalls(ops)
		if err != nil {
			return last, err
		}
		for side, ramp := range ramps {
			if ops[side] > 0 {
				last[side] = probes[side]
				ramp.take(ops[side], probes[side].Reply)
			}
		}
	}
}

// probeCalls makes a call on both sides at once, as a probe. A side without operations
// is left alone.
func (r run) probeCalls(ops opCounts) ([2]probe, error) {
	o := r.orders(follow.Warm, ops)
	for side := range o {
		o[side].Probe = true
		o[side].CPU = anyCPU
		if ops[side] == 0 {
			o[side] = follow.Order{}
		}
	}
	return r.probe(func() (replies, error) { return r.atOnce(o) })
}

// suspectClock keeps a benchmark from sharing a processor if its operations then
// take less of it. alone is the outcome of calls of so many operations that did not share.
func (r run) suspectClock(ops opCounts, alone replies) error {
	if !r.shared {
		return nil
	}
	test := r.costs.clockTest(ops, r.budget)
	if test.rounds == 0 {
		return nil
	}
	for range test.rounds {
		var err error
		if test.rounds > 1 {
			if alone, err = r.call(follow.Warm, ops, false); err != nil {
				return err
			}
		}
		shared, err := r.call(follow.Warm, ops, true)
		if err != nil || !test.shrank(alone, shared) {
			return err
		}
	}
	r.shared = false
	r.kind = Parallel
	return nil
}
