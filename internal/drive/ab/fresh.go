package ab

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
)

// freshTime is how long a fresh process should measure. It is short, so that
// the two sides meet the same machine.
const freshTime = 20 * time.Millisecond

// A freshPlan says how many operations to ask of a benchmark that cannot take
// turns.
type freshPlan struct {
	ops int64
}

// alternate is a launch of such a benchmark: a fresh process for each side, with
// the same number of operations.
func (t *trial) alternate(ctx context.Context, binaries [2]testbin.Binary) (launch, error) {
	if t.fresh.ops == 0 {
		if err := t.calibrate(ctx, binaries); err != nil {
			return launch{}, err
		}
	}
	l := launch{ops: max(int64(float64(t.fresh.ops)*(0.75+rand.Float64()/2)+0.5), 1)}
	for _, side := range t.first.order() {
		var err error
		if l.results[side], err = t.once(ctx, side, binaries[side], fmt.Sprintf("%dx", l.ops)); err != nil {
			return l, err
		}
	}
	return l, nil
}

// calibrate finds out what an operation and a start cost.
func (t *trial) calibrate(ctx context.Context, binaries [2]testbin.Binary) error {
	start := time.Now()
	var each, measured float64
	for side, binary := range binaries {
		r, err := t.once(ctx, Side(side), binary, (freshTime / 2).String())
		if err != nil {
			return err
		}
		ns := float64(freshTime/2) / float64(max(r.Iters, 1))
		if m := r.Metric(result.UnitTime); m != nil && m.Value > 0 {
			ns = m.Value
		}
		each, measured = each+ns, measured+ns*float64(r.Iters)
	}
	// What is not measured may be set-up, or may grow with the operations.
	cost := max(time.Since(start)-time.Duration(measured), 0)
	stint := min(max(2*freshTime, cost, time.Duration(wantedOps*each)), t.longest())
	growth := float64(t.longest()) / float64(time.Since(start))
	t.fresh.ops = max(int64(min(float64(stint), max(growth, 1)*measured)/each), 1)
	return nil
}

func (t *trial) once(ctx context.Context, side Side, binary testbin.Binary, benchtime string) (*result.Result, error) {
	r, err := binary.Run(ctx, t.Name, benchtime, t.Process)
	if err != nil {
		return nil, t.blame(side, err, nil)
	}
	return r, nil
}
