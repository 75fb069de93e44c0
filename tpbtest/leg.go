package tpbtest

import (
	"math"
	"time"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/meter"
)

// A measurement is a sequence of legs, and a leg is a sequence of batches. The
// clock is read around each batch, and the counters around each leg. Between
// legs nothing is measured, and a plan decides what comes next.

// A leg is an order to run operations until either limit is reached. It runs
// one batch at least.
type leg struct {
	ops   int64
	wall  time.Duration
	batch int64 // operations for each time sample

	even  bool // each goroutine gets the same number of its operations
	timed bool // its time and counts go into the result
	probe bool // its allocations are counted exactly, which makes pauses slow
}

// unlimited is a limit on a leg's operations that is never reached, and
// forever one on its wall time.
const (
	unlimited = math.MaxInt64 / 2
	forever   = time.Duration(math.MaxInt64 / 2)
)

// A lap is the outcome of a leg.
type lap struct {
	tally
	// elapsed is the measured time in nanoseconds: the sum of the batches, or
	// in a parallel benchmark the time that the whole leg took.
	elapsed float64
	wall    time.Duration
}

func (l *lap) add(m lap) {
	l.tally.add(m.tally)
	l.elapsed += m.elapsed
	l.wall += m.wall
}

// A plan decides which legs to run.
type plan interface {
	// next returns the leg to follow the one that gave last, which is zero the
	// first time, or false if the measurement is complete.
	next(last lap) (leg, bool)
}

// claim returns the size of the caller's next batch, which is 0 once the leg
// has no operations left for it.
func (k *K) claim() int64 {
	m := k.m
	size := m.leg.batch
	switch {
	case m.leg.ops == unlimited:
		// Parallel goroutines are spared a cache line that all would write.
	case m.leg.even:
		size = min(size, k.share)
		k.share -= size
	default:
		size = max(size+min(m.budget.Add(-size), 0), 0)
	}
	if m.crew != nil {
		m.crew.announce(k, size)
	}
	return size
}

// awaitWork ends the caller's part in the leg that is running, if any, and
// returns the size of its next batch, or 0 if the measurement is complete.
func (k *K) awaitWork() int64 {
	m := k.m
	for {
		var more bool
		if m.crew == nil {
			more = m.changeLeg()
		} else {
			var owed int64
			if owed, more = m.crew.meet(k, m.changeLeg); owed > 0 {
				owed = min(owed, m.leg.batch)
				m.crew.announce(k, owed)
				return owed
			}
		}
		if !more {
			return 0
		}
		if size := k.claim(); size > 0 {
			return size
		}
	}
}

func (m *measurement) changeLeg() bool {
	var last lap
	if m.plan == nil {
		m.begin()
	} else if m.inLeg {
		last = m.endLeg()
	}
	if m.leg, m.inLeg = m.plan.next(last); !m.inLeg {
		if !m.rehearsal {
			m.end()
		}
		return false
	}
	m.budget.Store(m.leg.ops)
	if m.leg.even {
		goroutines := int64(len(m.handles))
		for _, k := range m.handles {
			k.share = (m.leg.ops + goroutines - 1) / goroutines
		}
	}
	m.legStart = clock.Wall()
	m.deadline = m.legStart + int64(m.leg.wall)
	m.startStretch()
	if m.crew != nil {
		m.legTicks = m.clock.Now()
	}
	return true
}

func (m *measurement) endLeg() lap {
	var whole tally
	if m.crew != nil {
		whole.ticks = m.clock.Now() - m.legTicks
	}
	m.stopStretch()
	l := lap{wall: time.Duration(clock.Wall() - m.legStart)}
	for _, k := range m.handles {
		l.tally.add(k.tally)
		k.tally = tally{}
	}
	l.elapsed = l.nanoseconds(m.batchClock)
	if m.estimate != nil {
		m.endEstimatedLeg()
	}
	if m.rehearsal {
		return l
	}
	if m.crew != nil {
		// Each batch and each single read the clock twice, on one of several processors.
		readings := float64(2 * (l.Batches + l.Singles))
		reading := readings * m.batchClock.Cost * m.batchClock.Tick / float64(m.crew.procs)
		l.elapsed = whole.nanoseconds(m.clock)
		l.elapsed -= min(reading, l.elapsed/2)
	}
	if m.profiler != nil {
		m.profiler.Drain()
	}
	m.ops += l.Ops
	m.everPaused = m.everPaused || l.Pauses > 0
	if m.leg.probe {
		m.allocs.probedOps += l.Ops
	}
	if m.leg.timed {
		m.total.add(l)
		m.batch = m.leg.batch
		m.meter.Keep(l.Shape)
	} else {
		m.meter.Drop()
	}
	return l
}

// startStretch and stopStretch enclose work that counts.
func (m *measurement) startStretch() {
	if m.leg.probe {
		m.allocs.startProbe()
	}
	if m.counting {
		m.meter.Start()
	}
	if m.profiler != nil && m.leg.timed {
		m.profiler.Start()
	}
	if m.simulation != nil {
		m.simulation.Look(true)
	}
	if m.estimate != nil {
		m.estimate.Start()
	}
}

func (m *measurement) stopStretch() {
	if m.estimate != nil {
		m.stopEstimate()
	}
	if m.simulation != nil {
		m.simulation.Look(false)
	}
	if m.profiler != nil && m.leg.timed {
		m.profiler.Stop()
	}
	if m.counting {
		m.meter.Stop()
	}
	if m.leg.probe {
		m.allocs.stopProbe()
	}
}

// rehearse runs one leg of the given shape around no work, on a handle of its
// own, and returns the time it took. The counts are left in the meter.
func (m *measurement) rehearse(shape meter.Shape) lap {
	once := &oneLeg{leg: leg{ops: shape.Ops, wall: forever, batch: shape.Ops / shape.Batches, timed: true}}
	r := &measurement{
		plan: once, rehearsal: true, timesSingles: shape.Singles > 0, estimate: m.estimate,
		simulation: m.simulation, meter: m.meter, counting: m.counting, clock: m.clock, batchClock: m.batchClock,
	}
	k := r.newHandle(make([]float32, 4*shape.Batches))
	if shape.Pauses == 0 {
		idle(k)
	} else {
		for k.Loop() {
			for range shape.Pauses {
				k.Pause()
				k.Resume()
			}
		}
	}
	return once.lap
}

// idle is the empty loop, compiled as a body's would be.
//
//go:noinline
func idle(k *K) {
	for k.Loop() {
	}
}

// oneLeg is the plan of a rehearsal.
type oneLeg struct {
	leg   leg
	begun bool
	lap   lap
}

func (o *oneLeg) next(last lap) (leg, bool) {
	first := !o.begun
	o.begun = true
	o.lap = last
	return o.leg, first
}
