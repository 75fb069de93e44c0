package lockstep

import (
	"context"
	"slices"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/meter"
)

// Count runs so many operations of a plain benchmark in a process of its own, and
// counts events while its timer runs. It runs nothing if nothing can be counted.
func Count(ctx context.Context, binary testbin.Binary, b testbin.Benchmark, ops int64, opts testbin.Options, events meter.Request) (meter.Report, error) {
	trial := meter.Lend(events)
	counting := trial.Counting()
	if err := trial.Close(); err != nil || !counting {
		return trial.Report(), err
	}
	return solo(ctx, binary, b, ops, opts, events)
}

// Profile is like Count, but writes a CPU profile of those stretches to a file.
func Profile(ctx context.Context, binary testbin.Binary, b testbin.Benchmark, ops int64, opts testbin.Options, file string) error {
	opts.Args = append(slices.Clip(opts.Args), "-test.cpuprofile="+file)
	_, err := solo(ctx, binary, b, ops, opts, meter.Request{})
	return err
}

func solo(ctx context.Context, binary testbin.Binary, b testbin.Benchmark, ops int64, opts testbin.Options, events meter.Request) (meter.Report, error) {
	l, err := lead(ctx, binary, b, opts, events)
	if err != nil {
		return meter.Report{}, err
	}
	defer l.close()
	if _, err = l.await(); err == nil {
		err = l.calibrate()
	}
	if err != nil {
		return meter.Report{}, err
	}
	// A short call finds the end of the set-up, and warms up.
	o := follow.Order{Step: follow.Warm, Ops: max(ops/20, 1), CPU: -1}
	r, err := l.turn(o)
	for calls := l.counters.Turns(); calls > 0 && err == nil; calls-- {
		o.Step, o.Marks, o.Batch = follow.Measure, r.Marks, int64(float64(follow.BatchTime)*float64(o.Ops)/max(r.Elapsed, 1))
		o.Ops = ops
		l.beginCount(&o)
		if r, err = l.turn(o); err == nil {
			l.endCount(o.Marks, r)
		}
	}
	if err == nil {
		l.give(follow.Order{Step: follow.Finish})
		_, err = l.result(ctx)
	}
	return l.counters.Report(), err
}
