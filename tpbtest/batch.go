package tpbtest

import (
	"math/bits"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/meter"
)

// Reading the clock around every quick operation would take longer than the
// operations do, so they are timed in batches, which give the mean. One
// operation of each batch, the single, is also timed by itself, and those give
// the quantiles. Its place in the batch is random, so every operation is as
// likely to be chosen, whatever rhythm the slow ones have.

// A tally sums up batches.
type tally struct {
	meter.Shape
	ticks int64 // as read, with the cost of reading
}

func (t *tally) add(u tally) {
	t.Ops += u.Ops
	t.Batches += u.Batches
	t.Pauses += u.Pauses
	t.Singles += u.Singles
	t.ticks += u.ticks
}

// overhead returns the ticks that reading the clock added. A stretch holds
// half of the reading at each of its ends, and both readings around a single.
func (t tally) overhead(c *clock.Clock) float64 {
	return c.Cost * float64(t.Batches+t.Pauses+2*t.Singles)
}

// nanoseconds returns the time that the operations took. An interval that the
// overhead would use up is left whole: too high is safer than zero.
func (t tally) nanoseconds(c *clock.Clock) float64 {
	ticks := float64(t.ticks)
	if overhead := t.overhead(c); ticks > overhead {
		ticks -= overhead
	}
	return ticks * c.Tick
}

// A batch is one that is running. Its ticks are those of its finished stretches.
type batch struct {
	tally
	since int64 // when the running stretch began
	phase phase
	rest  int64 // operations that follow those in K.left

	// single has the batch's ticks and pauses at the start of the single, and
	// once that has ended, the single's own.
	single struct{ ticks, pauses int64 }
}

// A phase says where a batch stands with its single.
type phase uint8

const (
	noSingleAhead phase = iota
	beforeSingle
	inSingle
)

// advance is the slow path of Loop.
func (k *K) advance() bool {
	switch k.state {
	case running:
		if k.passSingle() {
			return true
		}
		now := k.closeBatch()
		if k.wallAt(now) < k.m.deadline && k.openBatch(k.claim()) {
			return true
		}
	case beforeLoop:
	default:
		k.m.fail(k.whyNot("k.Loop"))
	}
	size := k.awaitWork()
	if size == 0 {
		k.state = afterLoop
		return false
	}
	k.state = running
	k.clock = k.m.batchClock
	return k.openBatch(size)
}

// openBatch starts a batch, and its first operation, unless its size is 0.
func (k *K) openBatch(size int64) bool {
	if size == 0 {
		return false
	}
	b := &k.batch
	*b = batch{tally: tally{Shape: meter.Shape{Ops: size, Batches: 1}}}
	lead := size // the operations before the single
	if size > 1 && k.m.leg.timed && k.m.timesSingles {
		place, _ := bits.Mul64(k.rng.Uint64(), uint64(size))
		lead = int64(place)
		b.phase = beforeSingle
		b.rest = size - lead
	}
	k.left = max(lead-1, 0)
	b.since = k.clock.Now()
	return lead > 0 || k.passSingle()
}

// passSingle starts or ends the single, if one of those is due, and reports
// whether another operation of the batch has begun.
func (k *K) passSingle() bool {
	b := &k.batch
	switch {
	case b.phase == inSingle:
		b.single.ticks = k.clock.Now() + b.ticks - b.since - b.single.ticks
		b.single.pauses = b.Pauses - b.single.pauses
		b.Singles = 1
		b.phase = noSingleAhead
		if b.rest == 0 {
			return false
		}
		k.left = b.rest - 1
		b.rest = 0
		return true
	case b.phase == beforeSingle && b.rest > 0:
		b.phase = inSingle
		b.rest--
		b.single.pauses = b.Pauses
		b.single.ticks = k.clock.Now() + b.ticks - b.since
		return true
	}
	return false
}

// cutBatch makes the operation that is running the last of its batch.
func (k *K) cutBatch() {
	k.batch.Ops -= k.left + k.batch.rest
	k.batch.rest = 0
	k.left = 0
}

// closeBatch accounts for the batch that just ended, and returns when it did.
func (k *K) closeBatch() int64 {
	now := k.clock.Now()
	b := &k.batch
	b.ticks += now - b.since
	k.tally.add(b.tally)
	// A sample of a shorter batch would have too much weight.
	if leg := &k.m.leg; !leg.timed || b.Ops != leg.batch {
		return now
	}
	k.means.Add(float32(b.nanoseconds(k.clock) / float64(b.Ops)))
	if b.Ops == 1 {
		b.single.ticks = b.ticks
		b.single.pauses = b.Pauses
	}
	// This may be negative, and is mended once it is a quantile.
	net := float64(b.single.ticks) - k.clock.Cost*float64(1+b.single.pauses)
	k.singles.Add(float32(net * k.clock.Tick))
	return now
}

// resumeClock starts a stretch, and returns the wall time.
func (k *K) resumeClock() int64 {
	if k.clock.Kind == clock.Monotonic {
		k.batch.since = k.clock.Now()
		return k.batch.since
	}
	wall := clock.Wall()
	k.batch.since = k.clock.Now()
	return wall
}

// wallAt returns the wall time, given a reading of the timer just taken.
func (k *K) wallAt(now int64) int64 {
	if k.clock.Kind == clock.Monotonic {
		return now
	}
	return clock.Wall()
}
