package lockstep

import (
	"context"
	"errors"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/substitute"
	"github.com/tpbench/tpbench/internal/result"
)

// Fresh launches a benchmark that cannot take turns, or must not. Its fields are those of a Match.
type Fresh struct {
	Benchmarks [2]testbin.Benchmark
	Process    testbin.Options
	Events     meter.Request
	Benchtime  testbin.Benchtime

	first coin
	// calibration is zero until the first launch.
	calibration calibration
	// lastLength is -benchtime of the latest process.
	lastLength testbin.Benchtime
}

// Launch runs a fresh process for each side, one after the other. A side that fails gets
// what go test would have given it, if that helps. If one side is to blame for the error,
// that is a Fault.
func (f *Fresh) Launch(ctx context.Context, binaries [2]testbin.Binary, budget Budget) (Launch, error) {
	for {
		l, err := f.launch(ctx, binaries, budget)
		fault, ok := errors.AsType[Fault](err)
		if !ok || errors.Is(err, ErrNoLoop) {
			return l, err
		}
		side := fault.Side
		accommodated, ok := binaries[side].Accommodate(ctx, f.Benchmarks[side], f.lastLength, fault.Err, f.Process)
		if !ok {
			return l, err
		}
		f.Benchmarks[side] = accommodated // it has Needs now, so this happens once
	}
}

func (f *Fresh) launch(ctx context.Context, binaries [2]testbin.Binary, budget Budget) (Launch, error) {
	lengths, err := f.lengths(ctx, binaries, budget)
	if err != nil {
		return Launch{}, err
	}
	var l Launch
	for _, side := range f.first.toss() {
		if l.Results[side], err = f.measure(ctx, binaries[side], side, lengths[side]); err != nil {
			return Launch{}, Fault{side, err}
		}
	}
	l.Ops = min(l.Results[result.Old].Iters, l.Results[result.New].Iters)
	l.Processors = Processors(f.Benchmarks, l.Results)
	return l, nil
}

// needs returns what either side needs. Both get it, so that they run alike.
func (f *Fresh) needs() testbin.Needs {
	old, now := f.Benchmarks[result.Old].Needs, f.Benchmarks[result.New].Needs
	return testbin.Needs{Time: max(old.Time, now.Time), Siblings: old.Siblings || now.Siblings}
}

// lengths returns -benchtime for each side.
func (f *Fresh) lengths(ctx context.Context, binaries [2]testbin.Binary, budget Budget) ([2]testbin.Benchtime, error) {
	if f.Benchtime.Ops > 0 {
		return [2]testbin.Benchtime{f.Benchtime, f.Benchtime}, nil
	}
	if needed := f.needs().Time; needed > 0 {
		length := testbin.Benchtime{Time: max(needed, f.Benchtime.Time, freshTime)}
		return [2]testbin.Benchtime{length, length}, nil
	}
	if err := f.calibrate(ctx, binaries); err != nil {
		return [2]testbin.Benchtime{}, err
	}
	ops := f.calibration.size(budget, f.Benchtime.Time, jitter())
	return [2]testbin.Benchtime{{Ops: ops[result.Old]}, {Ops: ops[result.New]}}, nil
}

func (f *Fresh) measure(
	ctx context.Context, binary testbin.Binary, side result.Side, length testbin.Benchtime,
) (*result.Result, error) {
	b := f.Benchmarks[side]
	b.Needs.Siblings = f.needs().Siblings
	f.lastLength = length
	r, err := binary.RunAsNeeded(ctx, b, length, f.Process)
	if err != nil {
		return nil, err
	}
	if f.Events.Named && !b.Wrapped() && Possible(b, b) {
		counts, err := Count(ctx, binary, b, r.Iters, f.Process, f.Events)
		if err != nil {
			return nil, err
		}
		r.Detail = &result.Detail{Start: time.Now()}
		counts.AddTo(r)
	}
	substitute.TakeCycles(r)
	return r, nil
}

// calibrate finds out what an operation and a start cost, unless that is known.
func (f *Fresh) calibrate(ctx context.Context, binaries [2]testbin.Binary) error {
	if f.calibration.took > 0 {
		return nil
	}
	var c calibration
	start := time.Now()
	for _, side := range sides {
		f.lastLength = testbin.Benchtime{Time: calibrationTime}
		r, err := binaries[side].RunAsNeeded(ctx, f.Benchmarks[side], f.lastLength, f.Process)
		if err != nil {
			return Fault{side, err}
		}
		c.add(side, r)
	}
	c.took = time.Since(start)
	if err := checkLoops(c.ignoresN); err != nil {
		return err
	}
	f.calibration = c
	return nil
}

// Accommodated reports whether the benchmark has Needs. If it failed in lock step, they are why.
func (f *Fresh) Accommodated() bool { return f.needs() != testbin.Needs{} }

// Caveats is like that of a Match.
func (f *Fresh) Caveats() []Caveat {
	switch {
	case f.needs().Siblings:
		return []Caveat{{Text: "passes only after the benchmarks before it, so it ran after them in fresh processes, " +
			"which is less precise"}}
	case f.Accommodated():
		return []Caveat{{Text: "fails in calls that go test does not make, so it ran as go test runs it, in fresh " +
			"processes, which is less precise"}}
	case f.calibration.ignoresN[result.Old]:
		return []Caveat{{Text: oldIgnoresN}}
	}
	return nil
}
