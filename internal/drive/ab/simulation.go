package ab

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/roster"
	"github.com/tpbench/tpbench/internal/measure/simulate"
	"github.com/tpbench/tpbench/internal/result"
	"github.com/tpbench/tpbench/internal/text"
)

// counts are those of one simulation of each side.
type counts [2]*simulate.Count

// simulate adds simulated counts to the first of a trial's launches, and returns the very
// first. Several runs of each side show their noise.
func (t trial) simulate(ctx context.Context, launches []result.Launch, blame roster.Blame) (first counts, f result.Findings) {
	if t.method.Simulated == nil {
		return first, f
	}
	t.progress("simulating " + result.ShortName(t.Name))
	launches = launches[:min(len(launches), lockstep.LeastLaunches)]
	all, err := t.simulateRuns(ctx, launches)
	if err != nil {
		f.Incomplete = true
		if missing := simulate.Installed(); missing != nil {
			f.Note(fmt.Sprintf("%s cannot be simulated: %v.", text.List(t.method.Simulated), missing))
		} else {
			f.Diagnostics.AddFor(result.Note, t.Name, "could not be simulated: "+blame.Explain(err))
		}
		return first, f
	}
	for i, l := range launches {
		for side, r := range l.Results {
			if r.Detail == nil {
				r.Detail = &result.Detail{Start: time.Now()}
			}
			all[i][side].AddTo(r)
		}
	}
	f.Note(strings.ToUpper(simulate.Remark[:1]) + simulate.Remark[1:] + ".")
	return all[0], f
}

// simulateRuns uses all processors, since nothing is being timed.
func (t trial) simulateRuns(ctx context.Context, launches []result.Launch) ([]counts, error) {
	if err := t.Variant.Enter(); err != nil {
		return nil, err
	}
	all := make([]counts, len(launches))
	run := func(i int, side result.Side, ops int64) error {
		binary := t.Variant.Linked(i)[side]
		job, err := binary.Simulation(t.Benchmarks[side], launches[i].Results[side], t.method.Simulated, t.method.Process)
		if err == nil {
			job.Ops = ops
			all[i][side], err = job.Run(ctx)
		}
		if err != nil {
			return lockstep.Fault{Side: side, Err: err}
		}
		return nil
	}
	// The first run chooses the number of operations for all.
	first := leadingSide(launches[0])
	if err := run(0, first, t.method.Benchtime.Ops); err != nil {
		return nil, err
	}
	ops := all[0][first].Ops
	seats := make(chan struct{}, runtime.NumCPU())
	if t.method.Fresh || t.inLockStep != nil {
		seats = make(chan struct{}, 1)
	}
	errs := make([]error, 2*len(all))
	var wg sync.WaitGroup
	for n := range errs {
		i, side := n/2, result.Side(n%2)
		if i == 0 && side == first {
			continue
		}
		seats <- struct{}{}
		wg.Go(func() {
			errs[n] = run(i, side, ops)
			<-seats
		})
	}
	wg.Wait()
	return all, cmp.Or(errs...)
}

// leadingSide returns the side that chooses the number of operations: the new one, unless
// the old is so much slower that as many of its operations would take too long.
func leadingSide(native result.Launch) result.Side {
	const muchSlower = 2
	before := native.Results[result.Old].Metric(result.UnitTime)
	after := native.Results[result.New].Metric(result.UnitTime)
	if before != nil && after != nil && before.Value > muchSlower*after.Value {
		return result.Old
	}
	return result.New
}
