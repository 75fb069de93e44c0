package lockstep

import (
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

// runCalls measures a plain benchmark.
func (r run) runCalls() (measurement, error) {
	if err := r.each(func(_ result.Side, l *leader) error { return l.calibrate() }); err != nil {
		return measurement{}, err
	}
	overhead := time.Since(r.start)
	if r.studied {
		if err := r.warmUp(); err != nil {
			return measurement{}, err
		}
		overhead = time.Since(r.start)
	} else {
		if err := r.study(); err != nil {
			return measurement{}, err
		}
		r.studied = true
		if r.stopsToCollect && r.tour == nil && overhead+r.costs.setUp() < r.budget.Shortest() {
			return measurement{}, errRestart // an expensive set-up is not paid again for that
		}
	}
	s := sizing{length: r.length(overhead + r.costs.setUp()), ops: r.Benchtime.Ops, stretch: jitter()}
	if !r.shared && r.kind != Idle && r.Benchtime.Time == 0 {
		s.call = r.kind.callLength(r.constraints())
	}
	ops, calls := r.costs.size(s)
	// With more events than counters, each call counts some of them.
	calls = max(calls, r.leaders[result.Old].counters.Turns())
	// These come first, since the last call leaves its SetBytes on the line.
	short, made, err := r.callShort(ops, s.length.least)
	if err != nil {
		return measurement{}, err
	}
	measured, err := r.watchRelay(func() (measurement, error) { return r.measureCalls(ops, calls) })
	if err == nil && made {
		for side, t := range measured.tallies {
			short.long[side] = t.time()
		}
		r.short.launches = append(r.short.launches, short)
	}
	return measured, err
}

// callShort makes a call of one operation and a short one, if that is possible and cheap
// beside a launch of some length with such long calls.
func (r run) callShort(long opCounts, length time.Duration) (l shortLaunch, made bool, err error) {
	if r.kind == Idle || r.Benchtime.Ops > 0 || r.costs.apart || r.costs.least != (opCounts{}) {
		return l, false, nil
	}
	ops := r.short.size(long.fewest(), r.costs.setUp()+r.costs.fixed(), length)
	if ops == 0 {
		return l, false, nil
	}
	one, err := r.inTurn(r.orders(follow.Warm, opCounts{1, 1}))
	if err != nil {
		return l, false, err
	}
	short, err := r.inTurn(r.orders(follow.Warm, opCounts{ops, ops}))
	for side := range short {
		l.one[side] = net(one[side])
		l.short[side] = net(short[side])
	}
	return l, true, err
}

func (r run) measureCalls(ops opCounts, calls int) (measurement, error) {
	m := measurement{ops: ops.fewest()}
	for range calls {
		got, err := r.call(follow.Measure, ops, r.shared)
		if err != nil {
			return m, err
		}
		for side, reply := range got {
			m.tallies[side].add(ops[side], reply, r.kind)
			m.took[side] += reply.Wall + reply.Untimed
		}
		r.costs.timed = min(net(got[result.Old]), net(got[result.New]))
	}
	r.costs.compare()
	return m, nil
}

func (r run) warmUp() error {
	ops := r.costs.warmUpOps(r.length(r.costs.setUp()).least)
	if ops == (opCounts{}) {
		return nil
	}
	if r.Benchtime.Ops > 0 {
		ops = opCounts{1, 1}
		if r.costs.least != (opCounts{}) {
			ops = opCounts{r.Benchtime.Ops, r.Benchtime.Ops}
		}
	}
	_, err := r.atOnce(r.orders(follow.Warm, ops))
	return err
}

func (r run) orders(step follow.Step, ops opCounts) (o orders) {
	for _, side := range sides {
		o[side] = r.order(step, ops[side])
		o[side].Batch = r.costs.batch(side)
		o[side].Marks = r.costs.sides[side].marks
	}
	return o
}

// call makes one call on each side. Both set up at once, and then do their work
// on a shared processor or in turn.
func (r run) call(step follow.Step, ops opCounts, shared bool) (got replies, err error) {
	o := r.orders(step, ops)
	for side, l := range r.leaders {
		o[side].Hold = !r.reports
		if shared {
			o[side].CPU = anyCPU
		}
		if step == follow.Measure {
			l.beginCount(&o[side])
		}
	}
	if r.reports {
		got, err = r.inTurn(o)
	} else {
		got, err = r.holdAndResume(o, shared)
	}
	if err != nil {
		return got, err
	}
	for side, l := range r.leaders {
		if step == follow.Measure {
			l.endCount(o[side].Marks, got[side])
		}
		r.costs.sides[side].learn(ops[side], got[side], step == follow.Measure)
	}
	return got, nil
}

// holdAndResume carries out orders that hold. A call whose timer was started less often
// than before is not held, and runs to its end at once.
func (r run) holdAndResume(o orders, shared bool) (replies, error) {
	got, err := r.atOnce(o)
	if err != nil {
		return got, err
	}
	var rest orders
	for side := range rest {
		if got[side].Held {
			rest[side] = r.order(follow.Resume, 0)
		}
	}
	resume := r.inTurn
	if shared {
		resume = r.together
	}
	ended, err := resume(rest)
	for side := range rest {
		if got[side].Held {
			got[side] = ended[side]
		}
	}
	return got, err
}
