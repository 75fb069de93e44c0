// Package cycles estimates cycles where no PMU counts them: as the CPU time of the work,
// times the core's clock as a chain of additions measures it between stretches of work.
//
// An [Estimator] gathers a [Usage] inside the benchmark's process, and [Usage.Cycles]
// decides whether that supports an estimate.
//
// Package hook copies this package into the standard library, where it shares one package
// with follow and magic. So it imports only what Go 1.24's standard library has.
package cycles

import (
	"slices"
	"time"
)

const (
	// readingPeriod is the CPU time that earns one reading of the core's clock. Readings
	// then lengthen a run by about 5%, which is enough to meet dozens of interrupts a second.
	readingPeriod = 3 * time.Millisecond
	// mostReadings bounds those between two stretches, to some 40 ms.
	mostReadings = 256
	// window is how many readings give one value of the clock, which is their best. The core's
	// other hardware thread can slow every chain for milliseconds, so they must span more.
	// Work does that if it lies between them, and otherwise it takes longWindow, some 8 ms.
	window, longWindow = 16, 48
	// shortStretch is the length below which the wall clock tells CPU time better than
	// the CPU clock, which is a system call. It leaves no room for a sleep.
	shortStretch = 5 * time.Microsecond
	// stirring is the CPU time that the runtime's own threads may add when they wake. It
	// would multiply the cycles of a very short run.
	stirring = 500 * time.Microsecond
	// spinning is what they may add to each stretch. StartTimer stops the world, and the
	// threads that it wakes afterwards look for work.
	spinning = 20 * time.Microsecond
)

// A spending is CPU time in nanoseconds: the part that one thread could have spent in the
// wall time of each stretch, and the excess.
type spending struct {
	within, excess float64
	stretches      int64
}

// total leaves out an excess that the runtime alone can explain.
func (s spending) total() float64 {
	if s.excess < float64(stirring+time.Duration(s.stretches)*spinning) {
		return s.within
	}
	return s.within + s.excess
}

// An Estimator adds up the CPU time of stretches of work, and reads the core's clock
// between them. It allocates nothing after NewEstimator.
type Estimator struct {
	cpuTime func() int64
	// These are the CPU times at the last Start, Stop and reading of the core's clock.
	began, ended, sampled int64
	// pending is the CPU time of the stretches since the last Keep or Drop, and kept that
	// of the ones before.
	pending, kept spending
	// cost is the CPU time that an empty stretch reads.
	cost float64
	// fine says that the CPU clock has been seen to move in small steps.
	fine bool

	readings clockReadings // one for each window
	// The open window has so many readings, and this is their best.
	inWindow int64
	best     float64
	// All readings took the CPU time spent, and would have taken ideal without interruptions.
	spent, ideal float64
}

// NewEstimator returns an Estimator that takes CPU time, in nanoseconds, from a clock such
// as ProcessTime.
func NewEstimator(cpuTime func() int64) *Estimator { return &Estimator{cpuTime: cpuTime} }

// Sample reads the core's clock, as often as the work since it last did calls for. It
// belongs before and after stretches, where nothing is timed or counted.
func (e *Estimator) Sample() {
	due := min((e.ended-e.sampled)/int64(readingPeriod), mostReadings)
	if e.readings.n == 0 {
		due = longWindow
	} else if due >= window {
		due = max(due, longWindow)
	}
	if due <= 0 {
		return
	}
	e.calibrate()
	moved := 0
	e.sampled = e.cpuTime()
	for range due {
		before := e.sampled
		ghz, ideal := readCoreClock()
		e.sampled = e.cpuTime()
		e.best = max(e.best, ghz)
		if e.sampled > before {
			moved++
		}
		// One long stall must not stand for a thousand that the work did not meet.
		const mostSlowdown = 2
		e.spent += min(float64(e.sampled-before)-e.cost, mostSlowdown*float64(ideal))
		e.ideal += float64(ideal)
	}
	// A clock that moves in the scheduler's ticks stands still during most readings.
	e.fine = e.fine || 2*int64(moved) > max(due, window)
	e.inWindow += due
	if e.inWindow >= window {
		e.readings.add(e.best)
		e.inWindow = 0
		e.best = 0
	}
}

// calibrate measures the cost of reading the CPU clock, which grows with the number of threads.
func (e *Estimator) calibrate() {
	var gaps [5]int64
	for i := range gaps {
		before := e.cpuTime()
		gaps[i] = e.cpuTime() - before
	}
	slices.Sort(gaps[:])
	e.cost = float64(gaps[len(gaps)/2])
}

// Start begins a stretch.
func (e *Estimator) Start() { e.began = e.cpuTime() }

// Stop ends a stretch, in which the work took so long by the wall clock, and the harness
// computed for overhead beside it.
func (e *Estimator) Stop(wall, overhead time.Duration) {
	e.ended = e.cpuTime()
	if wall < shortStretch {
		e.pending.within += float64(wall)
		return
	}
	spent := float64(e.ended-e.began) - e.cost - float64(overhead)
	e.pending.stretches++
	e.pending.within += min(spent, float64(wall))
	e.pending.excess += max(spent-float64(wall), 0)
}

// Keep makes the stretches since the last Keep or Drop count.
func (e *Estimator) Keep() {
	e.kept.within += e.pending.within
	e.kept.stretches += e.pending.stretches
	e.kept.excess += e.pending.excess
	e.pending = spending{}
}

// Drop forgets those stretches.
func (e *Estimator) Drop() { e.pending = spending{} }

// Reset forgets all stretches. The readings of the core's clock stay, and a set-up that has
// just ended earns new ones.
func (e *Estimator) Reset() {
	e.kept = spending{}
	e.pending = spending{}
	e.ended = e.cpuTime()
}

// Usage returns what was kept.
func (e *Estimator) Usage() Usage {
	if !e.fine {
		return Usage{}
	}
	return Usage{
		CPU:   e.kept.total(),
		Clock: summarizeClock(e.readings.values[:e.readings.n]),
		Lost:  max(1-e.ideal/max(e.spent, 1), 0),
	}
}

// clockReadings holds evenly spaced ones of any number of readings.
type clockReadings struct {
	values [256]float64
	n      int
	// Of all that were offered, it has one in 1<<halvings.
	offered, halvings int
}

func (r *clockReadings) add(value float64) {
	if r.n == len(r.values) {
		r.n /= 2
		r.halvings++
		for i := range r.n {
			r.values[i] = r.values[2*i]
		}
	}
	if r.offered%(1<<r.halvings) == 0 {
		r.values[r.n] = value
		r.n++
	}
	r.offered++
}
