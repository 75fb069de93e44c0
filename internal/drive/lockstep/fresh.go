package lockstep

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/result"
)

// freshTime is how long a fresh process should measure. It is short, so that
// the two sides meet the same machine.
const freshTime = 20 * time.Millisecond

// Fresh launches a benchmark that cannot take turns, or must not.
type Fresh struct {
	Benchmarks [2]testbin.Benchmark
	Process    testbin.Options
	Events     meter.Request
	Benchtime  testbin.Benchtime

	first coin
	// ops suits budget.
	ops    int64
	budget Budget
}

// Launch runs a fresh process for each side, with the same number of operations.
func (f *Fresh) Launch(ctx context.Context, binaries [2]testbin.Binary, budget Budget) (Launch, error) {
	if f.budget != budget && f.Benchtime.Ops == 0 {
		f.budget = budget
		if err := f.calibrate(ctx, binaries); err != nil {
			return Launch{}, err
		}
	}
	l := Launch{Ops: cmp.Or(f.Benchtime.Ops, max(int64(float64(f.ops)*jitter()+0.5), 1))}
	for _, side := range f.first.toss() {
		b := f.Benchmarks[side]
		r, err := binaries[side].Run(ctx, b.Name, fmt.Sprintf("%dx", l.Ops), f.Process)
		if err == nil && f.Events.Named && !b.Wrapped() && Possible(b, b) {
			var counts meter.Report
			counts, err = Count(ctx, binaries[side], b, l.Ops, f.Process, f.Events)
			r.Detail = &result.Detail{Start: time.Now()}
			counts.AddTo(r)
		}
		if err != nil {
			return l, Fault{Side: side, Err: err}
		}
		substitute.TakeCycles(r)
		l.Results[side] = r
	}
	return l, nil
}

// calibrate finds out what an operation and a start cost.
func (f *Fresh) calibrate(ctx context.Context, binaries [2]testbin.Binary) error {
	start := time.Now()
	var each, measured float64
	for _, side := range sides {
		r, err := binaries[side].Run(ctx, f.Benchmarks[side].Name, (freshTime / 2).String(), f.Process)
		if err != nil {
			return Fault{Side: side, Err: err}
		}
		ns := float64(freshTime/2) / float64(max(r.Iters, 1))
		if m := r.Metric(result.UnitTime); m != nil && m.Value > 0 {
			ns = m.Value
		}
		if !Loops(r.Iters, time.Duration(ns*float64(r.Iters))) {
			return Fault{Side: side, Err: ErrNoLoop}
		}
		each, measured = each+ns, measured+ns*float64(r.Iters)
	}
	// What is not measured may be set-up, or may grow with the operations.
	cost := max(time.Since(start)-time.Duration(measured), 0)
	length := min(max(2*freshTime, cost, time.Duration(wantedOps*each)), f.budget.Longest())
	growth := float64(f.budget.Longest()) / float64(time.Since(start))
	f.ops = max(int64(min(float64(length), max(growth, 1)*measured)/each), 1)
	if f.Benchtime.Time > 0 {
		f.ops = max(int64(float64(2*f.Benchtime.Time)/each), 1)
	}
	return nil
}
