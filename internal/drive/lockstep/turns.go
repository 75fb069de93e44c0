package lockstep

import (
	"time"

	"github.com/tpbench/tpbench/internal/measure/hook/follow"
	"github.com/tpbench/tpbench/internal/result"
)

const (
	// batchesEach is how many batches a turn has for each goroutine. It ends when the last
	// of them does, so the others then wait for a small part of it.
	batchesEach = 8
	// warmGrowth is by how many times a warm-up turn may exceed the operations so far,
	// the first of which say little.
	warmGrowth = 16
	// warmCollections is how many it takes until the heap is made of memory that has been
	// used before. Fresh memory is slow.
	warmCollections = 3
	// wantedBatches is how many a launch should run, since each gives one sample for the
	// quantiles. With so many, a stall in one operation of fifty reaches p99 in all but one
	// launch of some thousand.
	wantedBatches = 2000
	// probeGrowth is by how many times a probe may be lengthened. Without the collector,
	// operations may be several times as fast as in the warm-up.
	probeGrowth = 8
)

// turns sizes the turns of a benchmark that uses tpbtest, in one launch.
type turns struct {
	// batch is the same on both sides, unless they are apart.
	batch opCounts
	apart bool
	width int64 // the fewest batches in a turn
	// recent is each side's speed, and ops the size of its last turn. owed is the
	// part of a step that rounding has taken from its turns.
	recent [2]tally
	ops    opCounts
	owed   [2]float64
}

func newTurns(hello replies) turns {
	t := turns{batch: opCounts{1, 1}, width: 1}
	if goroutines := max(hello[result.Old].Goroutines, hello[result.New].Goroutines); goroutines > 1 {
		t.width = batchesEach * goroutines
	}
	return t
}

// slowest returns the cost of an operation on the side where it is higher.
func (t *turns) slowest() float64 {
	return max(t.recent[result.Old].each(), t.recent[result.New].each())
}

// next sets ops to turns that take both sides equally long, and at least so long.
func (t *turns) next(step follow.Step, length time.Duration) {
	span := float64(length)
	for side, recent := range t.recent {
		span = max(span, float64(t.batch[side]*t.width)*recent.each())
	}
	for side, recent := range t.recent {
		unit := t.batch[side] * t.width
		want := span / recent.each()
		if step == follow.Warm {
			want = min(want, warmGrowth*recent.ops)
		}
		units := want/float64(unit) + t.owed[side]
		t.ops[side] = max(int64(units), 1) * unit
		t.owed[side] = units - float64(int64(units))
	}
}

// learnWarm takes in a round of the warm-up. Each halves the weight of those before.
func (t *turns) learnWarm(got replies, kind Kind) {
	for side, before := range t.recent {
		t.recent[side] = tally{ops: before.ops / 2, cost: before.cost / 2, collections: before.collections / 2}
		t.recent[side].add(t.ops[side], got[side], kind)
	}
	t.apart = areApart([2]float64{t.recent[result.Old].each(), t.recent[result.New].each()}, t.apart)
	for _, side := range sides {
		t.batch[side] = max(got[side].Batch, 1)
		// A slow first operation may still hide that the other side is far faster.
		other := got[side.Other()].Batch
		if !t.apart && float64(other)*t.recent[side].each() <= float64(longTurn) {
			t.batch[side] = max(t.batch[side], other)
		}
	}
}

// learn takes in a round that counts.
func (t *turns) learn(got replies, kind Kind) {
	for side := range t.recent {
		t.recent[side].add(t.ops[side], got[side], kind)
	}
}

// wanted returns how many operations each side needs to show what happens seldom.
func (t *turns) wanted(length launchLength, within time.Duration, stretch float64) (ops [2]float64) {
	for side, recent := range t.recent {
		if t.apart && recent.each() == t.slowest() {
			continue // nothing that it might miss would make it the faster
		}
		ops[side] = max(length.ops, recent.opsFor(stretch*wantedCollections, within))
		if t.batch[side] > 1 {
			ops[side] = max(ops[side], float64(wantedBatches*t.batch[side]))
		}
	}
	return ops
}

// cold reports whether a side's heap has yet to go through the collector, after
// the turns of a warm-up.
func cold(warmUp [2]tally, within time.Duration) bool {
	for _, t := range warmUp {
		if t.collects(within) && t.collections < warmCollections {
			return true
		}
	}
	return false
}

// nextProbe returns the length to ask for, after a probe of some length gave these replies.
func nextProbe(length time.Duration, got replies) time.Duration {
	took := min(got[result.Old].Wall, got[result.New].Wall)
	return length * probeTime / min(max(took, probeTime/probeGrowth), probeTime)
}

// longEnough returns probes of which none is called alone if it ended far sooner than planned.
// What it waits for, such as a tick, may have become due while it stood still.
func longEnough(got replies) replies {
	for side, r := range got {
		got[side].Alone = r.Alone && r.Wall >= probeTime/probeGrowth
	}
	return got
}

// enough reports whether a launch that has measured for some time may end.
func (l launchLength) enough(spent time.Duration, measured [2]tally, wanted [2]float64) bool {
	if spent >= l.most {
		return true
	}
	for side, t := range measured {
		if t.ops < wanted[side] {
			return false
		}
	}
	return spent >= l.least
}
