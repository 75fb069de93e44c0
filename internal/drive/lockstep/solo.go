package lockstep

import (
	"context"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/measure/meter"
)

// Count runs so many operations of a plain benchmark in a process of its own, and
// counts events while its timer runs. It runs nothing if nothing can be counted.
func Count(
	ctx context.Context, binary testbin.Binary, b testbin.Benchmark, ops int64,
	opts testbin.Options, events meter.Request,
) (meter.Report, error) {
	loan := meter.Lend(events)
	counting := loan.Counting()
	if err := loan.Close(); err != nil || !counting {
		return loan.Report(), err
	}
	return solo(ctx, binary, b, ops, opts, events)
}

// soloWarmUp is the part of the operations that first find the end of the set-up, and
// warm the caches. It is small, since it is not counted.
const soloWarmUp = 20

func solo(
	ctx context.Context, binary testbin.Binary, b testbin.Benchmark, ops int64,
	opts testbin.Options, events meter.Request,
) (meter.Report, error) {
	l, err := lead(ctx, binary, b, opts, events)
	if err != nil {
		return meter.Report{}, err
	}
	defer l.close()
	if _, err := l.await(); err != nil {
		return meter.Report{}, err
	}
	if err := l.calibrate(); err != nil {
		return meter.Report{}, err
	}
	o := follow.Order{Step: follow.Warm, Ops: max(ops/soloWarmUp, min(b.Needs.Ops, ops), 1), CPU: anyCPU}
	r, err := l.turn(o)
	if err != nil {
		return meter.Report{}, err
	}
	for range l.counters.Turns() {
		batch := int64(float64(follow.BatchTime) * float64(o.Ops) / max(r.Elapsed, 1))
		o = follow.Order{Step: follow.Measure, Ops: ops, Batch: batch, CPU: anyCPU, Marks: r.Marks}
		l.beginCount(&o)
		if r, err = l.turn(o); err != nil {
			return meter.Report{}, err
		}
		l.endCount(o.Marks, r)
	}
	l.give(follow.Order{Step: follow.Finish})
	_, err = l.result(ctx)
	return l.counters.Report(), err
}
