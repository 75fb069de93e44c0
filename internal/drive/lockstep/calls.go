package lockstep

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

// mostOps is where package testing stops raising b.N.
const mostOps = 1e9

// A callPlan is what is known of a plain benchmark.
type callPlan struct {
	sides [2]callCost
	// together says that the calls share a processor.
	together bool
	// reports says that it has metrics of its own. It may have read them off the wall
	// clock, so nothing may come between the start of its call and the end.
	reports bool
	// timed is the measured time of the last call that counted, on the shorter side.
	timed time.Duration
}

// A callCost is what the calls of one side take.
type callCost struct {
	marks follow.Marks
	// Whatever b.N is, a call takes setUp with the timer stopped, and fixed with the
	// timer running. The first in a process takes once more than that, timed.
	setUp, fixed, once time.Duration
	// pace is of the rest, and settled says that it comes from calls that counted.
	pace    pace
	settled bool
}

// learn takes in a call of so many operations.
func (c *callCost) learn(ops int64, r follow.Reply, counts bool) {
	if !c.settled {
		c.pace = pace{}
	}
	c.marks, c.setUp, c.settled = r.Marks, min(c.setUp, r.Untimed), c.settled || counts
	timed := ran(r) * r.Elapsed
	// Pauses, and a set-up that grows with b.N, stand out only beside its own noise.
	grown := max(r.Untimed-c.setUp*5/4, 0)
	c.pace.ops, c.pace.collections = c.pace.ops+float64(ops), c.pace.collections+r.Collections
	c.pace.cost += max(timed-float64(c.fixed), timed/10) + float64(grown)
}

// each returns what one operation on both sides costs.
func (c *callPlan) each() float64 { return c.sides[0].pace.each() + c.sides[1].pace.each() }

func (c *callPlan) setUp() time.Duration { return max(c.sides[0].setUp, c.sides[1].setUp) }

func (c *callPlan) fixed() time.Duration { return max(c.sides[0].fixed, c.sides[1].fixed) }

// wanted returns a b.N of at least ops, beside which a fixed cost is small.
// Each call begins with a collection that is not timed, so it must be long enough
// to pay for several, or for one not to matter.
func (c *callPlan) wanted(ops float64) float64 {
	const dwarfs = 50
	ops = max(ops, 2*dwarfs*float64(c.fixed())/c.each())
	for _, side := range c.sides {
		ops = max(ops, min(side.pace.opsFor(2*Jitter()*wantedCollections, time.Second), 4*dwarfs*float64(side.setUp)/side.pace.each()))
	}
	return ops
}

// calls is a launch of a plain benchmark.
type calls struct {
	*Match
	*pair
}

// runCalls returns what was measured, and in calls of how many operations.
func (m *Match) runCalls(p *pair, start time.Time) (measured [2]pace, ops int64, err error) {
	c, plan := calls{m, p}, &m.plan
	if err := p.each(func(_ result.Side, l *leader) error { return l.calibrate() }); err != nil {
		return measured, 0, err
	}
	if cost := time.Since(start); !m.studied {
		m.studied, err = true, c.study()
		start = time.Now().Add(-cost)
	} else {
		err = c.warmUp()
	}
	ops, count := c.size(m.stint(time.Since(start) + plan.setUp()))
	// With more events than counters, each call counts some of them.
	count = max(count, p.leaders[0].counters.Turns())
	var took [2]time.Duration
	decide := m.watchRelay(p)
	for ; err == nil && count > 0; count-- {
		var r replies
		if r, err = c.call(follow.Measure, ops, plan.together); err == nil {
			measured[0].add(ops, r[0], m.nature.alone)
			measured[1].add(ops, r[1], m.nature.alone)
			took[0], took[1] = took[0]+r[0].Wall+r[0].Untimed, took[1]+r[1].Wall+r[1].Untimed
			plan.timed = time.Duration(min(ran(r[0])*r[0].Elapsed, ran(r[1])*r[1].Elapsed))
		}
	}
	decide(measured, took)
	return measured, ops, err
}

// callLength returns the length of a call that has the processor to itself.
func (c calls) callLength() time.Duration {
	if c.nature.relay {
		return 2 * relayTurn
	}
	return longTurn
}

// size returns b.N and the number of calls.
func (c calls) size(s stint) (ops int64, count int) {
	plan := &c.plan
	length := s.least
	if !plan.together && !c.nature.idle && c.Benchtime.Time == 0 {
		length = min(length, time.Duration(Jitter()*float64(2*max(c.callLength(), plan.setUp()))))
	}
	n := min(max(float64(length)/plan.each(), min(plan.wanted(s.ops), float64(s.most)/plan.each()), 1), mostOps)
	// Every call starts its cycles afresh, and people count them in round numbers.
	unit := math.Pow10(int(math.Log10(n)))
	n = cmp.Or(float64(c.Benchtime.Ops), unit*math.Round(n/unit))
	return int64(n), max(int(float64(s.least)/(n*plan.each()+float64(plan.setUp()+2*plan.fixed()))+0.5), 1)
}

// warmUp makes a short call, as go test does, unless its set-up would cost more
// than that is worth.
func (c calls) warmUp() error {
	plan := &c.plan
	least := c.stint(plan.setUp()).least
	const negligible = 200
	if plan.setUp()+plan.fixed() > least/4 && max(plan.sides[0].once, plan.sides[1].once) < least/negligible {
		return nil
	}
	ops := int64(min(max(float64(least/5)/plan.each(), 1), mostOps))
	if c.Benchtime.Ops > 0 {
		ops = 1
	}
	_, err := c.atOnce(c.orders(follow.Warm, ops))
	return err
}

func (c calls) orders(step follow.Step, ops int64) (o orders) {
	for side, known := range c.plan.sides {
		o[side] = c.order(c.pair, step, ops)
		o[side].Batch, o[side].Marks = int64(float64(2*follow.BatchTime)/c.plan.each()), known.marks
	}
	return o
}

// call makes one call on each side. Both set up at once, and then do their work
// together or in turn.
func (c calls) call(step follow.Step, ops int64, together bool) (r replies, err error) {
	o := c.orders(step, ops)
	for side, l := range c.leaders {
		if together {
			o[side].CPU = -1
		}
		if o[side].Hold = !c.plan.reports; step == follow.Measure {
			l.beginCount(&o[side])
		}
	}
	if c.plan.reports {
		r, err = c.inTurn(o)
	} else if r, err = c.atOnce(o); err == nil {
		r, err = c.resume(r, together)
	}
	if err != nil {
		return r, err
	}
	for side, l := range c.leaders {
		if step == follow.Measure {
			l.endCount(o[side].Marks, r[side])
		}
		c.plan.sides[side].learn(ops, r[side], step == follow.Measure)
	}
	return r, nil
}

// resume ends the calls that are held. One whose timer was started less often than
// before has run to its end already.
func (c calls) resume(r replies, together bool) (replies, error) {
	var o orders
	for side := range o {
		if r[side].Held {
			o[side] = c.order(c.pair, follow.Resume, 0)
		}
	}
	run := c.inTurn
	if together {
		run = c.together
	}
	ended, err := run(o)
	for side := range o {
		if r[side].Held {
			r[side] = ended[side]
		}
	}
	return r, err
}

// Caveats returns what makes the benchmark's time differ from what go test prints.
// Each is the rest of a sentence that begins with its name.
func (m *Match) Caveats() []string {
	const noticeable = 20
	if fixed := m.plan.fixed(); fixed > m.plan.timed/noticeable {
		return []string{fmt.Sprintf("spends about %v in each call whatever b.N is, and that is timed. Its time for one operation therefore depends on b.N, and a change looks smaller than it is; call b.ResetTimer after the set-up, or raise -time", roughly(fixed))}
	}
	return nil
}

// roughly rounds to two digits.
func roughly(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 100 {
		unit *= 10
	}
	return d.Round(unit)
}
