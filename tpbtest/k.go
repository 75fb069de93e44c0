package tpbtest

import (
	"runtime"
	"testing"
	"time"
	"unsafe"

	"github.com/tpbench/tpbench/internal/measure/clock"
	"github.com/tpbench/tpbench/internal/measure/meter"
	"github.com/tpbench/tpbench/internal/measure/series"
	"github.com/tpbench/tpbench/internal/result"
)

// K is the handle that a benchmark's body drives its loop with. It belongs to
// the goroutine that the body was called on.
type K struct {
	left  int64 // operations left in this batch
	state loopState
	m     *measurement

	clock   *clock.Clock
	size    int64 // operations in this batch
	since   int64 // when the running stretch began
	ticks   int64 // the length of this batch's finished stretches
	pauses  int64 // in this batch
	tally   tally // of this leg
	samples series.Series

	_ [128]byte // keeps the handles of parallel goroutines off each other's cache lines
}

type loopState uint8

const (
	beforeLoop loopState = iota
	running
	paused
	afterLoop
)

// A tally sums up batches.
type tally struct {
	meter.Shape
	ticks int64 // as read, with the cost of reading
}

func (t *tally) add(u tally) {
	t.Ops += u.Ops
	t.Batches += u.Batches
	t.Pauses += u.Pauses
	t.ticks += u.ticks
}

// overhead returns the ticks that reading the clock added.
func (t tally) overhead(c *clock.Clock) float64 { return c.Cost * float64(t.Batches+t.Pauses) }

// nanoseconds returns the time that the operations took. An interval that the
// overhead would use up is left whole: too high is safer than zero.
func (t tally) nanoseconds(c *clock.Clock) float64 {
	ticks := float64(t.ticks)
	if overhead := t.overhead(c); ticks > overhead {
		ticks -= overhead
	}
	return ticks * c.Tick
}

// Loop reports whether to run another operation. The body must call it as the
// condition of one loop, and stay in that loop until it returns false. What
// comes before and after the loop is not measured.
//
// Unlike [testing.B.Loop], it does not stop the compiler from removing work
// whose result is unused: pass results to [Keep].
func (k *K) Loop() bool {
	if k.left > 0 {
		k.left--
		return true
	}
	return k.nextBatch()
}

// Keep makes the compiler compute v although nothing uses it. It costs nothing
// and does not move v to the heap.
func Keep[T any](v T) {
	// As an interface, a large value would be copied to the heap.
	const small = 64
	if unsafe.Sizeof(v) <= small {
		runtime.KeepAlive(v)
	} else {
		keepLarge(v)
	}
}

// keepLarge is apart so that a small value's address is never taken, and it can stay in
// registers.
func keepLarge[T any](v T) { runtime.KeepAlive(&v) }

// Pause leaves what follows, up to [K.Resume], out of the time, the counters
// and the allocations. Both calls must be in the same turn of the loop.
func (k *K) Pause() {
	if k.state != running || k.m.crew != nil {
		k.m.fail(k.whyNot("k.Pause"))
	}
	k.ticks += k.clock.Now() - k.since
	k.m.stopStretch()
	k.state = paused
}

// Resume ends a pause.
func (k *K) Resume() {
	if k.state != paused {
		k.m.fail(k.whyNot("k.Resume"))
	}
	k.state = running
	k.pauses++
	k.m.startStretch()
	// Pauses can make a batch last any time at all, so it may end early.
	if k.resumeClock() >= k.m.deadline {
		k.size, k.left = k.size-k.left, 0
	}
}

// SetBytes says how many bytes one operation processes, and adds MB/s to the
// result.
func (k *K) SetBytes(n int64) { k.m.perOp.bytes.Store(n) }

// SetFLOPs says how many floating-point operations one operation performs, and
// adds GFLOP/s to the result.
func (k *K) SetFLOPs(n int64) { k.m.perOp.flops.Store(n) }

// SetSteps makes the loop measure exactly n operations, whatever -benchtime
// says. There is then no warm-up unless [K.SetWarmup] asks for one. Call it
// before the loop. An n of 0 changes nothing.
func (k *K) SetSteps(n int64) {
	k.mustPrecedeLoop("k.SetSteps")
	k.m.steps.Store(n)
}

// SetWarmup makes the loop run for d before measuring, in place of a tenth of
// -benchtime or 100 ms, whichever is less. Call it before the loop. With
// -benchtime=100x and the like there is still no warm-up.
func (k *K) SetWarmup(d time.Duration) {
	k.mustPrecedeLoop("k.SetWarmup")
	k.m.warmup.Store(&d)
}

func (k *K) mustPrecedeLoop(call string) {
	if k.state != beforeLoop {
		k.m.fail(call + " must be called before the loop")
	}
}

// B returns the benchmark whose line this is. In a sweep that is the point's own
// sub-benchmark, and otherwise the B that Run was given.
func (k *K) B() *testing.B { return k.m.b }

// Goroutines returns how many goroutines run the body: 1, unless it is parallel.
func (k *K) Goroutines() int { return len(k.m.handles) }

// Verify fails the benchmark for a wrong answer if err is not nil, and then does not
// return. The result is recorded with TPBench's exit code 7, and never compared.
// Call it after the loop, with the outcome of checking what the loop computed.
func (k *K) Verify(err error) {
	if err != nil {
		k.m.status.Store(uint32(result.WrongAnswer))
		k.m.fail("wrong answer: " + err.Error())
	}
}

// whyNot explains why a call is out of place.
func (k *K) whyNot(call string) string {
	switch {
	case k.m.crew != nil && call != "k.Loop":
		return call + " cannot be used in RunParallel, because the other goroutines go on working"
	case k.state == paused:
		return call + " called while paused: call k.Resume first, in the same turn of the loop"
	case k.state == running:
		return call + " called without k.Pause"
	case call == "k.Loop":
		return "k.Loop called after its loop ended: a body has one loop, so use b.Run for another"
	}
	return call + " called outside the k.Loop loop, where nothing is measured"
}

// nextBatch is the slow path of Loop.
func (k *K) nextBatch() bool {
	switch k.state {
	case running:
		if now := k.closeBatch(); k.wallAt(now) < k.m.deadline && k.openBatch() {
			return true
		}
	case beforeLoop:
	default:
		k.m.fail(k.whyNot("k.Loop"))
	}
	for k.m.awaitLeg() {
		k.state, k.clock = running, k.m.batchClock
		if k.openBatch() {
			return true
		}
	}
	k.state = afterLoop
	return false
}

// openBatch starts a batch, and its first operation, if the leg has any left.
func (k *K) openBatch() bool {
	if k.size = k.m.claim(); k.size <= 0 {
		return false
	}
	k.left, k.ticks, k.pauses = k.size-1, 0, 0
	k.since = k.clock.Now()
	return true
}

// closeBatch accounts for the batch that just ended, and returns when it did.
func (k *K) closeBatch() int64 {
	now := k.clock.Now()
	batch := tally{meter.Shape{Ops: k.size, Batches: 1, Pauses: k.pauses}, k.ticks + now - k.since}
	k.tally.add(batch)
	if leg := &k.m.leg; leg.timed && k.size == leg.batch {
		k.samples.Add(float32(batch.nanoseconds(k.clock) / float64(k.size)))
	}
	return now
}

// resumeClock starts a stretch, and returns the wall time.
func (k *K) resumeClock() int64 {
	if k.clock.Kind == clock.Monotonic {
		k.since = k.clock.Now()
		return k.since
	}
	wall := clock.Wall()
	k.since = k.clock.Now()
	return wall
}

// wallAt returns the wall time, given a reading of the timer just taken.
func (k *K) wallAt(now int64) int64 {
	if k.clock.Kind == clock.Monotonic {
		return now
	}
	return clock.Wall()
}
