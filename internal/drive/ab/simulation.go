package ab

import (
	"cmp"
	"context"
	"errors"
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

// A simulation is some runs of each side, which show their noise, or why there are none.
type simulation struct {
	runs []counts
	err  error
}

// simulateOnce simulates the benchmark once it has the launches that any verdict needs. So it
// has its counts even if the budget ends before it is decided.
func (l *launcher) simulateOnce(ctx context.Context, native result.Launch, number int) {
	if l.method.Simulated == nil || number+1 != lockstep.LeastLaunches || l.simulation.runs != nil {
		return
	}
	l.progress("simulating " + result.ShortName(l.Name))
	runs, err := l.simulateRuns(ctx, native)
	if err != nil && ctx.Err() != nil {
		err = errors.New("the time ran out")
	}
	l.simulation = simulation{runs, err}
}

// addSimulation adds the simulated counts to the first of a trial's launches, and returns the very first.
func (t trial) addSimulation(launches []result.Launch, blame roster.Blame) (first counts, f result.Findings) {
	if t.method.Simulated == nil {
		return first, f
	}
	all, err := t.simulation.runs, t.simulation.err
	if err != nil {
		f.Incomplete = true
		if missing := simulate.Installed(); missing != nil {
			f.Note(fmt.Sprintf("%s cannot be simulated: %v.", text.List(t.method.Simulated), missing))
		} else {
			f.Diagnostics.AddFor(result.Note, result.ShortName(t.Name), "could not be simulated: "+blame.Explain(err))
		}
		return first, f
	}
	for i, l := range launches[:min(len(launches), len(all))] {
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
func (l *launcher) simulateRuns(ctx context.Context, native result.Launch) ([]counts, error) {
	if err := l.Variant.Enter(); err != nil {
		return nil, err
	}
	all := make([]counts, lockstep.LeastLaunches)
	run := func(i int, side result.Side, ops int64) error {
		binary := l.Variant.Linked(i)[side]
		job, err := binary.Simulation(l.Benchmarks[side], native.Results[side], l.method.Simulated, l.method.Process)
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
	first := leadingSide(native)
	if err := run(0, first, l.method.Benchtime.Ops); err != nil {
		return nil, err
	}
	ops := all[0][first].Ops
	seats := make(chan struct{}, runtime.NumCPU())
	if l.method.Fresh || l.inLockStep != nil {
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
