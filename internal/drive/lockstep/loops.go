package lockstep

import (
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

// loops is a launch of a benchmark that uses tpbtest.
type loops struct {
	*Match
	*pair
	batch int64
	width int64 // the fewest batches in a turn
	// recent is each side's pace, and ops the size of its last turn. owed is the
	// part of a step that rounding has taken from its turns.
	recent [2]pace
	ops    [2]int64
	owed   [2]float64
}

func (m *Match) runLoops(p *pair, hello replies, start time.Time) ([2]pace, error) {
	l := &loops{Match: m, pair: p, batch: 1, width: 1}
	if goroutines := max(hello[0].Goroutines, hello[1].Goroutines); goroutines > 1 {
		// A turn ends when the last goroutine does, so each needs several batches.
		l.width = 8 * goroutines
	}
	err := l.warmUp(m.stint(time.Since(start)).least / 10)
	if err == nil && !m.studied {
		m.studied, err = true, l.study()
	}
	if err != nil {
		return [2]pace{}, err
	}
	decide := m.watchRelay(p)
	measured, err := l.measure(m.stint(time.Since(start)))
	decide(measured, [2]time.Duration{time.Duration(measured[0].cost), time.Duration(measured[1].cost)})
	return measured, err
}

// orders returns turns that take both sides equally long, and at least so long.
func (l *loops) orders(step follow.Step, length time.Duration) (o orders) {
	unit := l.batch * l.width
	span := max(float64(length), float64(unit)*max(l.recent[0].each(), l.recent[1].each()))
	for side, p := range l.recent {
		want := span / p.each()
		if step == follow.Warm {
			want = min(want, 16*p.ops) // the first operations say little
		}
		units := want/float64(unit) + l.owed[side]
		l.ops[side] = max(int64(units), 1) * unit
		l.owed[side] = units - float64(int64(units))
		o[side] = l.order(l.pair, step, l.ops[side])
		o[side].Batch = l.batch
	}
	return o
}

// warmUp runs turns for at least the given time, and longer until each side's heap
// has been through the collector, since fresh memory is slow.
func (l *loops) warmUp(least time.Duration) error {
	const warmCollections = 3
	least = max(least, 5*shortTurn)
	var all [2]pace
	for start := time.Now(); ; {
		r, err := l.inTurn(l.orders(follow.Warm, shortTurn))
		if err != nil {
			return err
		}
		cold := false
		for side := range all {
			// Older turns count for less and less.
			p := &l.recent[side]
			*p = pace{ops: p.ops / 2, cost: p.cost / 2, collections: p.collections / 2}
			p.add(l.ops[side], r[side], l.nature.alone)
			all[side].add(l.ops[side], r[side], l.nature.alone)
			cold = cold || all[side].collects(l.budget.Longest()) && all[side].collections < warmCollections
		}
		l.batch = max(r[0].Batch, r[1].Batch, 1)
		if spent := time.Since(start); spent >= least && (!cold || spent >= l.budget.Longest()/4) {
			return nil
		}
	}
}

// study finds out the benchmark's nature.
func (l *loops) study() error {
	n := &l.nature
	n.collects = l.recent[0].collects(l.budget.Longest()) || l.recent[1].collects(l.budget.Longest())
	if l.width > 1 {
		return nil
	}
	length := probeTime
	if err := l.probe(l.pair, func() (replies, error) {
		o := l.orders(follow.Warm, length)
		o[0].Probe, o[1].Probe = true, true
		r, err := l.inTurn(o)
		// Without the collector, operations may be several times as fast. In too short
		// a probe the runtime's own stirring passes for a second goroutine.
		const mostGrowth = 8
		took := min(max(min(r[0].Wall, r[1].Wall), probeTime/mostGrowth), probeTime)
		length = length * probeTime / took
		return r, err
	}); err != nil {
		return err
	}
	n.oneProc = n.alone && n.collects && !l.KeepProcs
	return l.warmUp(0)
}

// measure runs turns until each side has had the time to show what happens seldom.
func (l *loops) measure(s stint) (measured [2]pace, err error) {
	var wanted [2]float64
	for side, p := range l.recent {
		wanted[side] = max(s.ops, p.opsFor(Jitter()*wantedCollections, l.budget.Longest()))
		if l.batch > 1 {
			wanted[side] = max(wanted[side], float64(wantedBatches*l.batch))
		}
	}
	if l.nature.idle {
		return l.measureOnce(min(max(s.least, time.Duration(2*s.ops*max(l.recent[0].each(), l.recent[1].each()))), s.most))
	}
	length := max(min(l.nature.turn(), s.least/4), shortTurn)
	warm := l.recent
	for start := time.Now(); ; {
		r, err := l.inTurn(l.orders(follow.Measure, length))
		if err != nil {
			return measured, err
		}
		for side := range measured {
			measured[side].add(l.ops[side], r[side], l.nature.alone)
			l.recent[side] = pace{ops: warm[side].ops + measured[side].ops, cost: warm[side].cost + measured[side].cost}
		}
		if spent := time.Since(start); spent >= s.most || spent >= s.least && measured[0].ops >= wanted[0] && measured[1].ops >= wanted[1] {
			return measured, nil
		}
	}
}

// measureOnce gives each side half of the time as one turn. What became due while
// it stood still is used up just before.
func (l *loops) measureOnce(length time.Duration) (measured [2]pace, err error) {
	const leadIn = 2
	o := l.orders(follow.Measure, length/2)
	err = l.each(func(side result.Side, leader *leader) error {
		first := o[side]
		first.Step, first.Ops = follow.Warm, leadIn*l.batch
		if _, err := leader.turn(first); err != nil {
			return err
		}
		r, err := leader.turn(o[side])
		measured[side].add(o[side].Ops, r, false)
		return err
	})
	return measured, err
}
