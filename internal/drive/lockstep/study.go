package lockstep

import (
	"errors"
	"slices"
	"time"

	"github.com/tpbench/tpbench/internal/drive/testbin"
	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

// ErrNoLoop is the error of a benchmark that takes no longer for more operations.
var ErrNoLoop = errors.New("does not loop: it takes the same time whatever b.N is; put the work inside `for b.Loop()`")

// Loops reports whether a call of so many operations, which took so long, could
// have run them. Even an empty loop takes several times the least that passes.
func Loops(ops int64, timed time.Duration) bool {
	const picoseconds = 20
	return timed > time.Duration(ops*picoseconds/1000)
}

const (
	// expensiveCall is the cost from which the study makes no call that it can do without.
	expensiveCall = 250 * time.Millisecond
	// negligibleCost is what cold caches may add to a call.
	negligibleCost = 200 * time.Microsecond
)

// listed returns the call by which a benchmark was found.
func listed(b testbin.Benchmark) follow.Reply {
	var timed time.Duration
	if each := b.First.Metric(result.UnitTime); each != nil {
		timed = min(time.Duration(each.Value*float64(b.First.Iters)), b.Took)
	}
	return follow.Reply{Elapsed: float64(timed), Wall: timed, Untimed: b.Took - timed, Ops: 1}
}

// A ramp raises b.N until a call says what an operation costs.
type ramp struct {
	run
	// base is a call of one operation, and last one of ops. cold says that base was
	// the first of its process.
	base, last replies
	ops        int64
	cold       bool
}

// study finds out the benchmark's traits, and what its calls cost.
func (c run) study() error {
	first := replies{listed(c.Benchmarks[0]), listed(c.Benchmarks[1])}
	r := &ramp{run: c, base: first, last: first, ops: 1, cold: true}
	for side := range first {
		c.costs.sides[side].setUp = first[side].Untimed
		c.costs.sides[side].learn(1, first[side], false)
	}
	if !r.expensive() {
		// The first of these calls is the first of its process too.
		for range 2 {
			if err := r.rebase(); err != nil {
				return err
			}
		}
	}
	if err := r.confirmBase(); err != nil {
		return err
	}
	if err := r.climb(); err != nil {
		return err
	}
	for side := range c.costs.sides {
		r.divide(side, net(first[side]))
		c.collects = c.collects || c.costs.sides[side].work.collects(goTestTime)
		c.reports = c.reports || r.last[side].Reports
	}
	c.placement = c.placeCalls(c.constraints())
	return r.suspectClock()
}

// expensive reports whether even a call of one operation is.
func (r *ramp) expensive() bool {
	return slices.ContainsFunc(r.base[:], func(base follow.Reply) bool { return net(base)+base.Untimed > expensiveCall })
}

// try makes a call on both sides at once, as a probe.
func (r *ramp) try(ops int64) (err error) {
	o := r.orders(follow.Warm, ops)
	o[0].Probe, o[1].Probe, o[0].CPU, o[1].CPU = true, true, -1, -1
	if r.last, err = r.atOnce(o); err == nil {
		r.ops = ops
		r.costs.sides[0].learn(ops, r.last[0], false)
		r.costs.sides[1].learn(ops, r.last[1], false)
	}
	return err
}

func (r *ramp) rebase() error {
	err := r.try(1)
	r.base, r.cold = r.last, false
	return err
}

// confirmBase repeats a cheap base call that may have been interrupted, which would
// pass for a cost of every call.
func (r *ramp) confirmBase() error {
	before := r.base
	if longer := max(net(before[0]), net(before[1])); r.cold || longer < negligibleCost || longer+r.costs.setUp() > expensiveCall/10 {
		return nil
	}
	err := r.rebase()
	for side := range before {
		if net(before[side]) < net(r.base[side]) {
			r.base[side] = before[side]
		}
	}
	return err
}

// climb raises b.N until a call is long enough to be a probe, and is mostly
// operations.
func (r *ramp) climb() error {
	for {
		ops := r.next()
		err := r.findKind(func() (replies, error) {
			err := r.try(ops)
			if err == nil {
				err = r.assess()
			}
			return r.last, err
		})
		if !errors.Is(err, errShort) {
			return err
		}
		// The first call of a process may have paid for something once.
		if r.cold && net(r.last[0])+r.last[0].Untimed < (net(r.base[0])+r.base[0].Untimed)/2 {
			if err := r.rebase(); err != nil {
				return err
			}
		}
	}
}

var errShort = errors.New("the call was too short")

// flat reports whether a side's last call took little longer than one operation. An
// interrupt can multiply a very short one, so that must also have paused more often.
func (r *ramp) flat(side int) bool {
	const interrupt = 50 * time.Microsecond
	last, base := r.last[side], r.base[side]
	return net(last) < 2*net(base) || net(last) < interrupt && last.Stretches <= base.Stretches
}

// assess returns errShort if the last call does not say what an operation costs,
// and a Fault if no call ever will.
func (r *ramp) assess() error {
	if r.last[0].Ops != r.ops || r.last[1].Ops != r.ops {
		return nil // it sets b.N itself
	}
	if r.Benchtime.Ops > 0 {
		return nil
	}
	longer := max(net(r.last[0]), net(r.last[1]))
	// These are where go test stops too.
	final := r.ops >= mostOps || longer >= time.Second
	for side, last := range r.last {
		hopeless := r.ops >= mostOps || r.ops > 1 && net(last) < longer/100
		if final && hopeless && !Loops(r.ops, net(last)-2*net(r.base[side])) {
			return Fault{result.Side(side), ErrNoLoop}
		}
	}
	long := probeTime
	if r.expensive() {
		long /= 10
	}
	if final || !r.flat(0) && !r.flat(1) && float64(r.ops)*r.costs.each() >= float64(long) {
		return nil
	}
	return errShort
}

// next returns the b.N to try.
func (r *ramp) next() int64 {
	if r.Benchtime.Ops > 0 {
		return r.Benchtime.Ops
	}
	if max(net(r.base[0]), net(r.base[1])) >= time.Second {
		return 1
	}
	// The bound is for work that grows faster than b.N.
	least, most, length := 3.0, 100.0, 2*probeTime
	if r.expensive() {
		most, length = most*most, 5*length // there may be no second try
	}
	if r.ops > 1 && (r.flat(0) || r.flat(1)) {
		least = 6
	}
	ops := float64(r.ops)
	return int64(min(max(float64(length)/r.costs.each(), least*ops), most*ops, mostOps))
}

// divide separates what every call of a side costs, and what only the first of a
// process does, from what its operations cost.
func (r *ramp) divide(side int, first time.Duration) {
	if r.ops == 1 || r.last[side].Ops != r.ops {
		return
	}
	c, base := &r.costs.sides[side], net(r.base[side])
	each := (net(r.last[side]) - base) / time.Duration(r.ops-1)
	if extra := base - each; extra > max(2*each, negligibleCost) && !r.cold {
		c.fixed = extra
		c.learn(r.ops, r.last[side], false)
	}
	if extra := first - c.fixed - each; extra > 2*each {
		c.once = extra
	}
}

// suspectClock keeps a benchmark from sharing a processor if its operations then
// take less of it. That happens when they watch the clock, and spin until a time
// has come. It matters only if they are long beside the kernel's slices.
func (r *ramp) suspectClock() error {
	const long = 200 * time.Microsecond
	plan := &r.costs
	if !r.shared || plan.each() < float64(2*long) {
		return nil
	}
	// One round has to go by the probe, and by a larger difference.
	rounds, limit, solo, ops := 1, 0.8, r.last, r.ops
	if cheap := plan.setUp()+time.Duration(float64(ops)*plan.each()) < r.budget.Longest()/10; cheap {
		rounds, limit = 3, 0.93
	}
	for range rounds {
		var err error
		if rounds > 1 {
			if solo, err = r.call(follow.Warm, ops, false); err != nil {
				return err
			}
		}
		shared, err := r.call(follow.Warm, ops, true)
		if err != nil || float64(net(shared[0])) > limit*float64(net(solo[0])) && float64(net(shared[1])) > limit*float64(net(solo[1])) {
			return err
		}
	}
	r.shared = false
	r.kind = Parallel
	return nil
}
