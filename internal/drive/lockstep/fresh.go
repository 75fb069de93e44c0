package lockstep

import (
	"context"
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
}

// Launch runs a fresh process for each side, one after the other.
// If one side is to blame for the error, that is a Fault.
func (f *Fresh) Launch(ctx context.Context, binaries [2]testbin.Binary, budget Budget) (Launch, error) {
	ops := opCounts{f.Benchtime.Ops, f.Benchtime.Ops}
	if f.Benchtime.Ops == 0 {
		if err := f.calibrate(ctx, binaries); err != nil {
			return Launch{}, err
		}
		ops = f.calibration.size(budget, f.Benchtime.Time, jitter())
	}
	l := Launch{Ops: ops.fewest()}
	for _, side := range f.first.toss() {
		r, err := f.measure(ctx, binaries[side], f.Benchmarks[side], ops[side])
		if err != nil {
			return Launch{}, Fault{side, err}
		}
		l.Results[side] = r
	}
	return l, nil
}

func (f *Fresh) measure(ctx context.Context, binary testbin.Binary, b testbin.Benchmark, ops int64) (*result.Result, error) {
	r, err := binary.Run(ctx, b.Name, testbin.Benchtime{Ops: ops}.String(), f.Process)
	if err != nil {
		return nil, err
	}
	if f.Events.Named && !b.Wrapped() && Possible(b, b) {
		counts, err := Count(ctx, binary, b, ops, f.Process, f.Events)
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
		r, err := binaries[side].Run(ctx, f.Benchmarks[side].Name, calibrationTime.String(), f.Process)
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

// Caveats is like that of a Match.
func (f *Fresh) Caveats() []string {
	if f.calibration.ignoresN[result.Old] {
		return []string{oldIgnoresN}
	}
	return nil
}
