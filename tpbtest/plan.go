package tpbtest

import (
	"cmp"
	"math"
	"math/bits"
	"time"
)

const (
	// sampleTime is the least time that a batch should take, so that reading
	// the clock is a small part of it. Operations that take this long are
	// timed one by one.
	sampleTime = 10 * time.Microsecond
	// maxBatchWall bounds a batch that is mostly pauses.
	maxBatchWall = time.Millisecond
	// legTime is the longest that a serial leg lasts.
	legTime = 10 * time.Millisecond
	// maxWarmup bounds the default warm-up, a tenth of -benchtime.
	maxWarmup = 100 * time.Millisecond
	// pausePatience is how many times -benchtime a loop may take in wall time
	// before it is stopped, however little of that was measured.
	pausePatience = 3
	// probeOps is how many operations of a fixed count are probed for their
	// allocations, if that is not all of them.
	probeOps = 256
)

// newPlan returns the plan for what the flags and the body asked for.
func (m *measurement) newPlan() plan {
	goal := benchTime()
	steps := m.steps.Load()
	warmup := m.warmup.Load()
	switch {
	case m.simulation != nil:
		return simulatedPlan{m}
	case m.leader != nil:
		return &ledPlan{tuner: tuner{m: m}}
	case steps > 0 && warmup != nil:
		return &countedPlan{tuner: tuner{m: m}, goal: steps, warmup: *warmup}
	case steps > 0 || goal.ops > 0:
		return &countedPlan{tuner: tuner{m: m}, goal: cmp.Or(steps, goal.ops)}
	case warmup != nil:
		return &timedPlan{tuner: tuner{m: m}, goal: goal.time, warmup: *warmup}
	}
	return &timedPlan{tuner: tuner{m: m}, goal: goal.time, warmup: min(goal.time/10, maxWarmup)}
}

// A tuner finds the batch size by running legs of growing length.
type tuner struct {
	m     *measurement
	batch int64
	ops   int64 // of the last leg
}

// tune chooses the batch size that suits a lap. Sizes are powers of two, so
// that they seldom differ between runs.
func (t *tuner) tune(l lap) {
	asked := int64(t.m.cfg.batch)
	size := max(asked, 1)
	// Parallel goroutines are timed by the wall clock, from which the readings
	// around too small a batch could not be taken out again.
	if (asked == 0 || t.m.crew != nil) && l.Ops > 0 {
		// An operation of just 10 µs must not tip over into batches of two.
		target := 0.9 * float64(max(sampleTime, 20*t.m.batchClock.Grain))
		want := target * float64(l.Ops) / max(l.nanoseconds(t.m.batchClock), 1)
		if l.Pauses > 0 {
			want = min(want, float64(maxBatchWall)*float64(l.Ops)/float64(l.wall+1))
		}
		// A coarse clock reads nothing at first, so growth is bounded too.
		want = max(min(want, 16*float64(l.Ops)), 1)
		size = max(asked, 1<<bits.Len64(uint64(math.Ceil(want))-1))
	}
	if size != t.batch {
		t.m.forgetSamples()
	}
	t.batch = size
}

// grow returns a leg longer than the last, in whole batches for each goroutine.
func (t *tuner) grow(last lap) leg {
	t.tune(last)
	round := t.batch * int64(len(t.m.handles))
	t.ops = (max(2*last.Ops, 1) + round - 1) / round * round
	return leg{ops: t.ops, wall: forever, batch: t.batch, timed: true}
}

// timedPlan serves -benchtime=1s: it warms up, measures for that long, and then
// probes the allocations if pauses may have added to them.
type timedPlan struct {
	tuner
	goal    time.Duration
	warmup  time.Duration // what is left of it
	stage   timedStage
	started bool
}

type timedStage uint8

const (
	warming timedStage = iota
	measuring
	probing
)

func (p *timedPlan) next(last lap) (leg, bool) {
	first := !p.started
	p.started = true
	if p.stage == warming {
		if p.warmup -= last.wall; first || p.warmup > 0 {
			l := p.grow(last)
			l.wall = p.warmup
			return l, true
		}
		p.stage = measuring
		// A first operation that outlasts -benchtime is the measurement, as it
		// is in package testing.
		if p.m.total.Batches > int64(len(p.m.handles)) || last.wall < p.goal || p.m.warmup.Load() != nil {
			p.tuneFinally(last)
			p.m.forget()
		}
	}
	if p.stage == measuring {
		if left := p.left(); left > 0 {
			return leg{ops: unlimited, wall: min(left, p.legTime()), batch: p.batch, timed: true}, true
		}
		p.stage = probing
	}
	if p.m.everPaused && reportsAllocs(p.m.b) && p.m.allocs.wantsProbing() {
		return leg{ops: unlimited, wall: p.goal / 10, batch: p.batch, probe: true}, true
	}
	return leg{}, false
}

// tuneFinally fixes the batch size, from the last leg of the warm-up unless the
// deadline cut that short.
func (p *timedPlan) tuneFinally(last lap) {
	if last.Ops >= p.ops/2 {
		p.tune(last)
	}
}

// left returns how much longer to measure.
func (p *timedPlan) left() time.Duration {
	total := p.m.total
	left := max(p.goal-total.wall, min(p.goal-time.Duration(total.elapsed), pausePatience*p.goal-total.wall))
	if left <= 0 && p.m.meter.Waiting() && total.wall < pausePatience*p.goal {
		return p.legTime()
	}
	return left
}

func (p *timedPlan) legTime() time.Duration {
	turns := time.Duration(p.m.meter.Turns())
	if p.m.crew != nil {
		// Goroutines wait for each other at the end of a leg, so use few.
		return p.goal/turns + 1
	}
	return min(p.goal/(8*turns)+1, legTime)
}

// countedPlan serves -benchtime=100x: it runs just that many operations, so it
// has no warm-up, and tunes as it goes.
type countedPlan struct {
	tuner
	goal    int64
	settled bool
	// warmup is what is left of the one that K.SetSteps allows, and warmOps how
	// many operations it ran.
	warmup  time.Duration
	warmOps int64
}

func (p *countedPlan) next(last lap) (leg, bool) {
	if p.warmup > 0 {
		if p.warmup -= last.wall; p.warmup > 0 {
			l := p.grow(last)
			l.wall = p.warmup
			return l, true
		}
		p.warmOps = p.m.ops
		last = lap{}
		p.m.forget()
	}
	left := p.goal - (p.m.ops - p.warmOps)
	if left <= 0 {
		return leg{}, false
	}
	l := leg{ops: p.ops, wall: forever, batch: p.batch, timed: true}
	turns := int64(p.m.meter.Turns())
	if p.settled = p.settled || last.wall >= legTime/2; !p.settled {
		l = p.grow(last)
	} else if p.m.crew != nil {
		l.ops = p.goal
	}
	l.ops = min(l.ops, left, (p.goal+turns-1)/turns)
	l.even = p.m.crew != nil && p.m.crew.hasRoles.Load()
	if !reportsAllocs(p.m.b) {
		return l, true
	}
	switch {
	case p.goal <= 2*probeOps:
		l.probe = true
	case left > probeOps:
		l.ops = min(l.ops, left-probeOps)
	case p.m.everPaused:
		l.probe = true
		l.timed = false
	}
	return l, true
}
