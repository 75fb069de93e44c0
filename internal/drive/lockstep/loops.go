package lockstep

import (
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// loopWarmUpShare is the length of a warm-up beside that of the measurement. It has
	// at least leastWarmUp, in which turns grow from one operation to their full size.
	loopWarmUpShare = 0.1
	leastWarmUp     = 5 * shortTurn
	// coldShare is the most of the longest launch that goes into warming a heap.
	coldShare = 0.25
	// leastTurns is how many a launch has, so that each side goes first once.
	leastTurns = 4
	// leadIn is how many batches use up what became due while an Idle side stood still.
	leadIn = 2
)

// loops is a launch of a benchmark that uses tpbtest.
type loops struct {
	run
	turns
}

func (r run) runLoops(hello replies) (measurement, error) {
	l := &loops{run: r, turns: newTurns(hello)}
	if err := l.warmUp(scale(r.length(time.Since(r.start)).least, loopWarmUpShare)); err != nil {
		return measurement{}, err
	}
	if !r.studied {
		if err := l.study(); err != nil {
			return measurement{}, err
		}
		r.studied = true
	}
	return r.watchRelay(l.measure)
}

func (l *loops) orders(step follow.Step, length time.Duration) (o orders) {
	l.next(step, length)
	for side, ops := range l.ops {
		o[side] = l.order(step, ops)
		o[side].Batch = l.batch[side]
	}
	return o
}

// warmUp runs turns for at least the given time, and longer while a heap is cold.
func (l *loops) warmUp(least time.Duration) error {
	var all [2]tally
	start := time.Now()
	for {
		got, err := l.inTurn(l.orders(follow.Warm, shortTurn))
		if err != nil {
			return err
		}
		l.learnWarm(got, l.kind)
		for side := range all {
			all[side].add(l.ops[side], got[side], l.kind)
		}
		length := max(least, leastWarmUp)
		if cold(all, l.budget.Longest()) {
			length = max(length, scale(l.budget.Longest(), coldShare))
		}
		if time.Since(start) >= length {
			return nil
		}
	}
}

// study finds out the benchmark's traits.
func (l *loops) study() error {
	for _, recent := range l.recent {
		l.collects = l.collects || recent.collects(l.budget.Longest())
	}
	if l.width > 1 {
		return nil // it has said that it is Parallel
	}
	length := probeTime
	round := func() (replies, error) {
		o := l.orders(follow.Warm, length)
		for side := range o {
			o[side].Probe = true
		}
		got, err := l.inTurn(o)
		length = nextProbe(length, got)
		return longEnough(got), err
	}
	probes, err := l.probe(round)
	if err != nil {
		return err
	}
	if err := l.findKind(probes, func() ([2]probe, error) { return l.probe(round) }); err != nil {
		return err
	}
	l.placement = l.placeLoops(l.constraints())
	return l.warmUp(0)
}

func (l *loops) measure() (measurement, error) {
	measure := l.measureInTurns
	if l.kind == Idle {
		measure = l.measureOnce
	}
	tallies, err := measure(l.length(time.Since(l.start)))
	m := measurement{tallies: tallies, ops: int64(min(tallies[result.Old].ops, tallies[result.New].ops))}
	for side, t := range tallies {
		m.took[side] = time.Duration(t.cost)
	}
	return m, err
}

// measureInTurns runs turns until each side has had the time to show what happens seldom.
func (l *loops) measureInTurns(length launchLength) (measured [2]tally, err error) {
	wanted := l.wanted(length, l.budget.Longest(), jitter())
	turn := max(min(l.kind.turn(), length.least/leastTurns), shortTurn)
	start := time.Now()
	for {
		got, err := l.inTurn(l.orders(follow.Measure, turn))
		if err != nil {
			return measured, err
		}
		l.learn(got, l.kind)
		for side := range measured {
			measured[side].add(l.ops[side], got[side], l.kind)
		}
		if length.enough(time.Since(start), measured, wanted) && l.leastOps().reached(measured) {
			return measured, nil
		}
	}
}

// measureOnce gives each side half of the time as one turn.
func (l *loops) measureOnce(length launchLength) (measured [2]tally, err error) {
	wanted := time.Duration(2 * length.ops * l.slowest())
	o := l.orders(follow.Measure, min(max(length.least, wanted), length.most)/2)
	for side, least := range l.leastOps() {
		o[side].Ops = max(o[side].Ops, least)
	}
	err = l.each(func(side result.Side, leader *leader) error {
		first := o[side]
		first.Step = follow.Warm
		first.Ops = leadIn * first.Batch
		if _, err := leader.turn(first); err != nil {
			return err
		}
		got, err := leader.turn(o[side])
		measured[side].add(o[side].Ops, got, Idle)
		return err
	})
	return measured, err
}
