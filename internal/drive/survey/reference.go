// Package survey finds out what go test sees of a benchmark.
//
// Lock step takes shortcuts: short calls, of one benchmark alone, often on one
// processor. A reference takes none. It is too noisy to measure a small change, but it
// shows where lock step is far from the truth, and then takes its place.
package survey

import (
	"context"
	"errors"
	"time"

	"github.com/tpbench/tpbench/internal/drive/lockstep"
	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// GoTestLength is go test's default for -benchtime.
	GoTestLength = time.Second
	// overshoot is what go test measures for each second asked for: it aims a fifth too
	// high, and makes shorter calls first.
	overshoot = 1.3
	// rampCalls is how often it calls a benchmark on its way there, each time with the set-up.
	rampCalls = 4
	// mostStretch is by how much pauses of the timer may lengthen a reference. One that
	// would take longer, as go test then takes minutes, measures less.
	mostStretch = 4
	// patience is how many times the foreseen time a side may take. If it takes more, the
	// reference starts again with its length divided by cut, at most mostCuts times.
	patience = 5
	cut      = 10
	mostCuts = 2
	// morePatience multiplies it where only one side overruns. That is how a large late cost
	// looks, which a shorter run would hide.
	morePatience = 8
)

// ErrTooLong is the error of a reference that did not end in time, however short.
var ErrTooLong = errors.New("it takes too long at go test's length")

// A Reference runs one benchmark on both sides as go test would: at its length, with its
// processors, and after the benchmarks that precede it.
type Reference struct {
	Benchmarks [2]testbin.Benchmark
	// Siblings are those of its package, and Process says how to start them.
	Siblings *Siblings
	Process  testbin.Options
	// Benchtime is the user's, or zero.
	Benchtime testbin.Benchtime

	// first is the side that goes first next time. They alternate, so that a drift cancels.
	first result.Side
	// stretch is the least that a launch has taken for each second that it timed, or 0.
	stretch float64
	cuts    int
	// overran and ended say which sides have done so at this length.
	overran, ended [2]bool
	// last is the time that the last one took.
	last time.Duration
}

// Observe learns from a launch, which took so long, how much of the time goes to pauses.
func (r *Reference) Observe(results [2]*result.Result, took time.Duration) {
	var timed float64
	took -= max(r.Benchmarks[result.Old].Around, r.Benchmarks[result.New].Around)
	for side, res := range results {
		if each := res.Metric(result.UnitTime); each != nil {
			timed += each.Value * float64(res.Iters)
		}
		took -= rampCalls * r.setUp(result.Side(side))
	}
	if stretch := max(float64(took)/max(timed, 1), 1); r.stretch == 0 || stretch < r.stretch {
		r.stretch = stretch
	}
}

// setUp returns the time of a side's first call, without its one operation.
func (r *Reference) setUp(side result.Side) time.Duration {
	b := r.Benchmarks[side]
	if each := b.First.Metric(result.UnitTime); each != nil {
		return max(b.Took-time.Duration(each.Value*float64(b.First.Iters)), 0)
	}
	return b.Took
}

// pauses returns the factor by which pauses lengthen a call. A launch takes up to about
// mostStretch times what it timed for other reasons, so less than that says nothing.
func (r *Reference) pauses() float64 {
	if r.stretch <= mostStretch {
		return 1
	}
	return r.stretch
}

// Length returns the value of -benchtime with which it runs.
func (r *Reference) Length() testbin.Benchtime {
	if r.Benchtime != (testbin.Benchtime{}) {
		return r.Benchtime
	}
	length := time.Duration(float64(GoTestLength) * min(mostStretch/r.pauses(), 1))
	for range r.cuts {
		length /= cut
	}
	return testbin.Benchtime{Time: max(length.Round(time.Millisecond), time.Millisecond)}
}

// Shortened reports whether that is less than go test's, which would take too long.
func (r *Reference) Shortened() bool {
	return r.Benchtime == (testbin.Benchtime{}) && r.Length().Time < GoTestLength
}

// Cost foresees how long Run takes.
func (r *Reference) Cost() time.Duration {
	if r.last > 0 {
		return r.last
	}
	return r.sideCost(result.Old) + r.sideCost(result.New)
}

func (r *Reference) sideCost(side result.Side) time.Duration {
	loop := time.Duration(overshoot * r.pauses() * float64(r.Length().Time))
	return max(loop, r.Benchmarks[side].Took) + rampCalls*r.setUp(side) + r.Benchmarks[side].Around
}

// Run returns a result for each side. If one is to blame for the error, that is a
// lockstep.Fault.
func (r *Reference) Run(ctx context.Context, binaries [2]testbin.Binary) ([2]*result.Result, error) {
	for {
		start := time.Now()
		results, err := r.run(ctx, binaries, r.Call())
		r.last = time.Since(start)
		_, hung := errors.AsType[testbin.Hang](err)
		fault, _ := errors.AsType[lockstep.Fault](err)
		switch sibling, failed := errors.AsType[testbin.SiblingError](err); {
		case failed && r.Siblings.drop(sibling.Name):
			// Both sides start again without it.
		case !hung || r.Benchtime != testbin.Benchtime{}:
			return results, err
		case !r.retries(fault.Side):
			return results, ErrTooLong
		}
	}
}

// retries learns that a side ran out of patience, and reports whether to try again.
func (r *Reference) retries(side result.Side) bool {
	again := r.overran[side]
	r.overran[side] = true
	r.first = side.Other() // which shows whether it overruns too
	switch {
	case !r.overran[side.Other()]:
		return !again
	case r.cuts == mostCuts:
		return false
	}
	r.cuts++
	r.overran = [2]bool{}
	r.ended = [2]bool{}
	return true
}

// Overran reports whether one side ended at go test's length, and the other took many times as long.
func (r *Reference) Overran(side result.Side) bool { return r.overran[side] && r.ended[side.Other()] }

// Call returns how it calls the benchmark.
func (r *Reference) Call() testbin.Call {
	call := r.Siblings.before(r.Benchmarks[result.New].Name)
	call.Length = r.Length()
	if r.Benchtime == (testbin.Benchtime{}) {
		call.Patience = patience * max(r.sideCost(result.Old), r.sideCost(result.New), GoTestLength)
	}
	return call
}

func (r *Reference) run(ctx context.Context, binaries [2]testbin.Binary, call testbin.Call) (results [2]*result.Result, err error) {
	r.first = r.first.Other()
	for _, side := range []result.Side{r.first.Other(), r.first} {
		var costs map[string]time.Duration
		own := call
		if r.Overran(side) {
			own.Patience *= morePatience
		}
		results[side], costs, err = binaries[side].RunAfter(ctx, own, r.Process)
		if err != nil {
			return results, lockstep.Fault{Side: side, Err: err}
		}
		r.ended[side] = true
		r.Siblings.learn(costs, call.Brief)
	}
	return results, nil
}

// A Shortcut is a way in which launches differ from a reference.
type Shortcut uint8

// The shortcuts. Unknown stands for all that cannot be tried by itself, such as that
// both sides are alive.
const (
	Unknown Shortcut = iota
	ShortCalls
	WithoutSiblings
)

// shortRuns is how many short calls are tried, since one is noisy and costs little.
const shortRuns = 3

// Blame finds the shortcut that takes a reference to where the launches are. Those had
// calls of so many operations.
func (r *Reference) Blame(ctx context.Context, binaries [2]testbin.Binary, w Weighing, ops int64) Shortcut {
	explains := func(runs int, call testbin.Call) bool {
		var launches []result.Launch
		for range runs {
			results, err := r.run(ctx, binaries, call)
			if err != nil {
				return false
			}
			launches = append(launches, result.Launch{Results: results[:]})
		}
		return w.NearerToShort(launches)
	}
	short := r.Call()
	short.Length = testbin.Benchtime{Ops: ops}
	short.Patience = r.sideCost(result.New) // if so many take that long, they are not what the launches ran
	if explains(shortRuns, short) {
		return ShortCalls
	}
	alone := r.Call()
	alone.Siblings = nil
	if r.Call().Siblings != nil && explains(1, alone) {
		return WithoutSiblings
	}
	return Unknown
}
